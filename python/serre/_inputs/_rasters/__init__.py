"""Grids of levels from users' files, in metres, and where they lie on the Earth."""
