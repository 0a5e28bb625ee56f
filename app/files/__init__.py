"""People's tables: first cells, then a layout, then results."""
