"""The server believes only what it has signed: heads, keys, and checks of the logs."""
