"""Users' waves as sums of harmonics, for the open ends and sides of every model."""
