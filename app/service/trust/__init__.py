"""The server believes only what it has signed: heads, sealing old logs, checks, and restores."""
