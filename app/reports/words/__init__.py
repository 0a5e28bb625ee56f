"""A trial in the committee's words, alike on the dashboard and in the reports."""
