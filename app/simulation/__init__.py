"""Operating characteristics of a design, by simulation."""
