"""Small runs of `Coast`, for the tests of its interface and its results."""

import numpy as np

import serre

LEVEL = 3.25
GAUGES = [(2.0, 1.5), (6.1, 4.0), (11.8, 0.3)]


def plane():
    """Uneven, not square, and with two solid elements."""
    solid = np.zeros((4, 6), bool)
    solid[2:, 3] = True
    return serre.Mesh2D([0, 1.5, 4, 6.1, 7, 9.5, 12], [0, 1, 3, 4.5, 7], 3, solid=solid)


def hump(x, y=2.5):
    return LEVEL + 0.04 * np.exp(-((x - 3.5) ** 2 + (y - 2.5) ** 2) / 4)


def floor(x, y=0):
    return LEVEL - 0.7 + 0.02 * x + 0.01 * y


def slope(x, y=0):
    return LEVEL - 0.7 + 0.07 * x + 0.01 * y


def basin(**options):
    return serre.Coast(plane(), **{"bed": floor, "level": LEVEL, **options})


def shore(**options):
    return basin(bed=slope, **options)


def flume(**options):
    mesh = serre.Mesh([0, 1.5, 4, 6.1, 7, 9.5, 10.5, 12], 3)
    return serre.Coast(mesh, **{"bed": slope, "level": LEVEL, **options})


def gauges(model):
    return GAUGES if isinstance(model.mesh, serre.Mesh2D) else [x for x, _ in GAUGES]
