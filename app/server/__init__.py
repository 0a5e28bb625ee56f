"""Wires the API and the dashboard into one running process."""
