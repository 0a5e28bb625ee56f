"""Proposes a layout for a table that came without one, with its doubts. It reads no result."""
