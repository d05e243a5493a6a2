"""The one terrain in each form that `read_raster` reads, written to the working folder."""

import netCDF4
import numpy as np
import rasterio
import xarray as xr
from terrain import X, Y, Z, geotiff, points, rows

import serre

CORNER = "ncols 7\nnrows 5\nxllcorner 500000\nyllcorner 6000000\ndx 10\ndy 20\n"


def text(content, encoding="utf-8", name="bed.txt"):
    with open(name, "w", encoding=encoding, newline="") as file:
        file.write(content)
    return name


def netcdf(array, **options):
    array.to_netcdf("bed.nc", **options)
    return "bed.nc"


def cdf5(unlimited=None):
    with netCDF4.Dataset("bed.nc", "w", format="NETCDF3_64BIT_DATA") as file:
        file.title = "A bed"
        for name, values in (("y", Y), ("x", X)):
            file.createDimension(name, None if name == unlimited else values.size)
            file.createVariable(name, "f8", name)[:] = values
        file.createVariable("elevation", "f8", ("y", "x"))[:] = Z
    return "bed.nc"


def edited_geotiff(**profile):
    """Its tags then follow its values."""
    path = geotiff("bed.tif", z=np.round(100 * Z[::-1]).astype("i2"), **profile)
    with rasterio.open(path, "r+") as file:
        file.scales = [0.01]
    return path


def flat():
    """GMT's older layout."""
    ranges = {"x_range": X[[0, -1]], "y_range": Y[[0, -1]], "dimension": np.int32([7, 5])}
    return xr.Dataset({k: ("side", v) for k, v in ranges.items()} | {"z": ("n", Z[::-1].ravel())})


def labelled(name="elevation", z=Z, **attrs):
    return xr.DataArray(z, coords={"y": Y, "x": X}, name=name, attrs=attrs)


def matrix(z=Z, **options):
    return text(rows(z)), {"spacing": (10, 20), "origin": (X[0], Y[0]), **options}


def coordinate_files():
    for name, values in zip("xy", np.meshgrid(X, Y), strict=True):
        text(rows(values), name=f"{name}.grd")
    return text(rows(-Z)), {"x": "x.grd", "y": "y.grd", "positive": "down"}


PACKED = {"elevation": {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -32767}}
FORMS = {
    "geotiff": lambda: geotiff("bed.tif"),
    "geotiff, south first": lambda: geotiff("bed.tif", X, Y, Z),
    "geotiff, east first": lambda: geotiff("bed.tif", X[::-1], Y, Z[:, ::-1]),
    "geotiff of points": lambda: geotiff("bed.tif", notes={"tags": {"AREA_OR_POINT": "Point"}}),
    "geotiff, scaled": lambda: geotiff(
        "bed.tif",
        z=np.round(100 * (Z[::-1] + 20)).astype("uint16"),
        notes={"scales": [0.01], "offsets": [-20]},
    ),
    "geotiff in feet": lambda: geotiff("bed.tif", z=Z[::-1] / 0.3048, notes={"units": ["ft"]}),
    "geotiff of depths": lambda: (geotiff("bed.tif", z=-Z[::-1]), {"positive": "down"}),
    "geotiff, edited": edited_geotiff,
    "geotiff, big": lambda: edited_geotiff(BIGTIFF="YES", ENDIANNESS="BIG"),
    "esri": lambda: text(CORNER + rows(Z[::-1])),
    "esri, centres": lambda: text(
        "NCOLS 7\nNROWS 5\nXLLCENTER 500005\nYLLCENTER 6000010\nCELLSIZE 10 20\n" + rows(Z[::-1])
    ),
    "esri, values first": lambda: text(
        "7 mx\n5 my\n500005 xlower\n6000010 ylower\n10 20 cellsize\n-9999 nodata_value\n"
        + rows(Z[::-1])
    ),
    "esri, wrapped": lambda: text(CORNER + rows(Z[::-1].reshape(-1, 1))),
    "esri from Windows": lambda: text(
        (CORNER + rows(Z[::-1], "\t")).replace(".", ",").replace("\n", "\r\n"), "utf-16"
    ),
    "netcdf 3": lambda: netcdf(labelled(), engine="scipy"),
    "netcdf 4, packed": lambda: netcdf(labelled()[::-1], encoding=PACKED),
    "netcdf, x first": lambda: netcdf(labelled().T),
    "netcdf of depths in feet": lambda: netcdf(
        labelled("h", -Z / 0.3048, positive="down", units="feet")
    ),
    "netcdf among others": lambda: netcdf(xr.merge([labelled(), labelled("tid", 0 * Z)])),
    "netcdf, CDF-5": cdf5,
    "netcdf, CDF-5 by records": lambda: cdf5(unlimited="y"),
    "netcdf, flat": lambda: netcdf(flat(), engine="scipy"),
    "xarray": labelled,
    "xyz": lambda: text(rows(points())),
    "xyz, shuffled": lambda: text(rows(np.random.default_rng(1).permutation(points()), ",")),
    "xyz from a spreadsheet": lambda: text(
        "Survey\r\nNorthing;Easting;Depth (m)\r\n"
        + rows(points(z=-Z)[:, [1, 0, 2]], ";").replace(".", ","),
        "utf-8-sig",
    ),
    "xyz with remarks": lambda: text(
        "Point,N,E,Elev,Remarks\n"
        + "".join(f"P{k},{y},{x},{z},sea bed\n" for k, (x, y, z) in enumerate(points()))
    ),
    "xyz in feet": lambda: text("x (ft),y (ft),level (ft)\n" + rows(points() / 0.3048, ",")),
    "funwave": lambda: matrix(-Z, positive="down", first_row="south"),
    "swash": lambda: matrix(Z[::-1].reshape(-1, 1), first_row="north", shape=(5, 7)),
    "xbeach": coordinate_files,
}


def read(made):
    path, options = made if isinstance(made, tuple) else (made, {})
    return serre.read_raster(path, **options)
