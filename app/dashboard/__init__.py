"""Server-rendered pages. They translate and never decide."""
