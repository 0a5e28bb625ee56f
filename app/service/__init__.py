"""Use cases: authorise, lock the trial, decide, append, commit."""
