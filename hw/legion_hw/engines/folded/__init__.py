"""The folded engine: cells in RAM, worked on a 4×4 tile at a time."""
