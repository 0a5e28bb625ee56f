"""Backups, restores, and moving an installation to another database."""
