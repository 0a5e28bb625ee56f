"""A design and its evaluation: in tables, in charts, and as the document for a protocol."""
