"""The log for people: as rows, tables and a PDF."""
