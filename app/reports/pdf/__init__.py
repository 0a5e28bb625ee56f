"""Setting text, tables and figures in a PDF."""
