"""What a result means: its endpoint, its estimate, and whether its figures agree."""
