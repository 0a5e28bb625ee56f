"""Charts as plain shapes, which pages and PDFs draw alike."""
