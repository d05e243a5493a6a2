"""One lopsided terrain, and writers for the formats that it is read back from."""

import numpy as np
import rasterio
from rasterio.transform import Affine

UTM = "EPSG:32631"
X, Y = 500_005 + 10.0 * np.arange(7), 6_000_010 + 20.0 * np.arange(5)
Z = np.round(-9 + 0.16 * (X - X[0]) + 0.0002 * np.outer(Y - Y[0], X - X[2]), 2)
Z[3, 1] = -2.5


def geotiff(path, x=X, y=Y[::-1], z=Z[::-1], *, crs=UTM, notes=None, **profile):
    """`x` and `y` are the cells' centres, in the file's order."""
    dx, dy = (x[-1] - x[0]) / (x.size - 1), (y[-1] - y[0]) / (y.size - 1)
    profile.setdefault("transform", Affine(dx, 0, x[0] - dx / 2, 0, dy, y[0] - dy / 2))
    with rasterio.open(
        path, "w", "GTiff", x.size, y.size, 1, crs=crs, dtype=z.dtype, **profile
    ) as file:
        for name, value in (notes or {}).items():
            file.update_tags(**value) if name == "tags" else setattr(file, name, value)
        file.write(z, 1)
    return path


def rows(values, delimiter=" "):
    return "".join(delimiter.join(f"{value:.12g}" for value in row) + "\n" for row in values)


def points(x=X, y=Y, z=Z):
    return np.column_stack([part.ravel() for part in (*np.meshgrid(x, y), z)])


def metres_apart(a, b):
    """Between two nearby (longitude, latitude), from the radii of curvature of WGS 84."""
    lat, flat = np.radians((a[1] + b[1]) / 2), 0.00669438
    across = 6378137 / np.sqrt(1 - flat * np.sin(lat) ** 2)
    along = across * (1 - flat) / (1 - flat * np.sin(lat) ** 2)
    east, north = np.radians(np.subtract(b, a))
    return np.hypot(across * np.cos(lat) * east, along * north)
