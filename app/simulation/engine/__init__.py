"""Runs a block of simulated platforms at once, as arrays."""
