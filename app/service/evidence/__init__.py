"""The logs as evidence: who saw what, the stored entries, and the exports."""
