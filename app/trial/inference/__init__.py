"""Figures that are derived when a result is read. None is stored, and none decides."""
