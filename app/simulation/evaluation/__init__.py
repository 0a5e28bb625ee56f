"""Evaluates a design as a real platform would run it: in months, patients and events."""
