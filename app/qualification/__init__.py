"""A self-check of an installation, against reference values that ship with it."""
