"""Exports, charts and PDF reports."""
