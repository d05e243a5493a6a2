"""The same terrain from every format, and clear refusals of what cannot be known."""

import pickle
import struct
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr
from raster_forms import (
    CORNER,
    FORMS,
    PACKED,
    cdf5,
    edited_geotiff,
    flat,
    labelled,
    matrix,
    netcdf,
    read,
    text,
)
from rasterio import warp
from rasterio.transform import Affine
from terrain import UTM, X, Y, Z, geotiff, metres_apart, points, rows

import serre

LONLAT = "EPSG:4326"
pytestmark = pytest.mark.usefixtures("empty_folder")


@pytest.mark.parametrize("form", FORMS)
def test_the_same_terrain_from_each_form(form):
    bed = read(FORMS[form]())
    assert bed.x == pytest.approx(X, abs=1e-4)
    assert bed.y == pytest.approx(Y, abs=1e-4)
    assert bed.z == pytest.approx(Z, abs=1e-9)
    assert bed.crs == (UTM if form.startswith("geotiff") else None)
    assert pickle.loads(pickle.dumps(bed)) == bed


def test_unequal_spacings_keep_their_places():
    x = X[0] + np.array([0, 1, 3, 7, 15, 40, 90.0])
    for path in (text(rows(points(x))), netcdf(labelled().assign_coords(x=x))):
        bed = serre.read_raster(path)
        assert np.array_equal(bed.x, x)
        assert np.array_equal(bed.z, Z)


def holed(marker):
    return np.where(Z == -2.5, marker, Z)


@pytest.mark.parametrize(
    "make",
    [
        lambda: geotiff("bed.tif", z=holed(-3.4e38)[::-1].astype("f4"), nodata=-3.4e38),
        lambda: geotiff("bed.tif", z=holed(-9999)[::-1]),
        lambda: geotiff("bed.tif", z=holed(-(2**31))[::-1]),
        lambda: text(CORNER + "NODATA_value -77\n" + rows(holed(-77)[::-1])),
        lambda: netcdf(labelled(z=holed(np.nan)), encoding=PACKED),
        lambda: text(rows(points()[Z.ravel() != -2.5])),
        lambda: matrix(holed(-77), nodata=-77, first_row="south"),
    ],
)
def test_gaps(make):
    path, options = made if isinstance(made := make(), tuple) else (made, {})
    assert read(made).z == pytest.approx(holed(np.nan), abs=1e-6, nan_ok=True)
    assert serre.read_raster(path, fill=3, **options).z == pytest.approx(holed(3), abs=1e-6)


def test_scattered_points_give_a_plane_exactly(rng):
    x, y = rng.uniform(0, 1000, (2, 3000))
    table = np.column_stack([x + 5e5, y + 6e6, -20 + 0.01 * x - 0.004 * y])
    bed = serre.read_raster(text(rows(table)))
    x, y = rng.uniform(80, 920, (2, 200))
    assert bed(x + 5e5, y + 6e6) == pytest.approx(-20 + 0.01 * x - 0.004 * y, abs=1e-6)
    assert not np.isnan(bed.z).any()


def test_a_lost_fix_among_scattered_points_is_named(rng):
    table = np.column_stack([*rng.uniform(0, 3e4, (2, 99)) + np.c_[[5e5, 6e6]], np.full(99, -9)])
    with pytest.warns(UserWarning, match=r"point \(0, 0\) lies far from most"):
        serre.read_raster(text(rows(table) + "0 0 -9\n"))


def test_survey_lines_leave_no_gaps_between_their_ends(rng):
    x, y = np.meshgrid(np.arange(500.0), np.arange(0, 500.0, 50)) + rng.normal(0, 0.3, (2, 10, 500))
    bed = serre.read_raster(text(rows(np.column_stack([x.flat, y.flat, -9 + x.ravel() / 100]))))
    assert bed.z == pytest.approx(np.broadcast_to(-9 + bed.x / 100, bed.z.shape), abs=0.05)


def test_three_bare_columns_with_a_spacing_may_be_either():
    with pytest.warns(UserWarning, match="first_row="):
        assert serre.read_raster(text(rows(points())), spacing=10).z.shape == Z.shape
    assert serre.read_raster("bed.txt", spacing=10, first_row="south", positive="up").x.size == 3


def test_a_turned_geotiff_is_straightened():
    place, count = Affine(4, 3, 5e5, 3, -4, 6e6), np.arange(40) + 0.5
    i, j = np.meshgrid(count, count)
    east, north = 5e5 + 4 * i + 3 * j, 6e6 + 3 * i - 4 * j
    z = -9 + 0.02 * (east - 5e5) + 0.01 * (north - 6e6)
    bed = serre.read_raster(geotiff("bed.tif", count, count, z, transform=place))
    inner = np.s_[3:-3, 3:-3]
    assert bed(east[inner], north[inner]) == pytest.approx(z[inner], abs=1e-8)


def summit(bed):
    weight = bed.z - bed.z.min()
    return np.array([weight.sum(0) @ bed.x, weight.sum(1) @ bed.y]) / weight.sum()


def seamount(lon, lat, at):
    east = (lon - at[0] + 180) % 360 - 180
    return -50 + 40 * np.exp(-(east**2 + (lat[:, None] - at[1]) ** 2) / 0.01**2)


@pytest.mark.parametrize("at", [(3.21, 54.03), (-70.48, -33.01), (179.99, -17.02)])
@pytest.mark.parametrize("form", ["gebco", "geotiff", "xyz"])
def test_degrees_become_true_metres(at, form):
    lon, lat = (round(middle, 1) + np.arange(-40, 41) / 500 for middle in at)
    z, wrapped = seamount(lon, lat, at), (lon + 180) % 360 - 180
    if form == "gebco":
        array = xr.DataArray(z, coords={"lat": lat, "lon": wrapped}, name="elevation")
        path = netcdf(array.sortby("lon"))
    elif form == "geotiff":
        path = geotiff("bed.tif", lon, lat, z, crs=LONLAT)
    else:
        path = text("lon lat z\n" + rows(points(wrapped, lat, z)))
    bed, other = serre.read_raster(path), (at[0] + 0.03, at[1] - 0.02)
    assert summit(bed) == pytest.approx(bed.locate(at), abs=2)
    assert np.linalg.norm(bed.locate(at) - bed.locate(other)) == pytest.approx(
        metres_apart(at, other), rel=1e-5
    )
    assert bed.to_source(bed.locate(at)) % 360 == pytest.approx(np.mod(at, 360), abs=1e-8)


def test_a_window_across_the_date_line_of_a_global_grid():
    lon, lat = np.arange(-179.75, 180, 0.5), np.arange(-89.75, 90, 0.5)
    z = -3000 + 10 * (lon % 360 - 180) + lat[:, None]
    path = netcdf(xr.DataArray(z, coords={"lat": lat, "lon": lon}, name="z"))
    with pytest.raises(ValueError, match="window="):
        serre.read_raster(path)
    bed = serre.read_raster(path, window=((178, -177), (-20, -15)))
    found = bed(*bed.locate([(179, -17), (-178.5, -16)]).T)
    assert found == pytest.approx([-3027, -3001], abs=0.05)


def test_web_mercator_and_state_planes_become_true_metres():
    for crs, at, unit in (("EPSG:3857", (5, 60), "m"), ("EPSG:2227", (-122.4, 37.8), "us-ft")):
        (x,), (y,) = warp.transform(LONLAT, crs, at[:1], at[1:])
        axis, other = 100.0 * np.arange(-20, 21), (at[0] + 0.003, at[1] + 0.002)
        path = geotiff("bed.tif", x + axis, y + axis, np.full((41, 41), -10.0), crs=crs)
        bed = serre.read_raster(path, unit=unit)
        ends = bed.locate([at, other], crs=LONLAT)
        assert np.linalg.norm(ends[1] - ends[0]) == pytest.approx(metres_apart(at, other), rel=2e-4)
        assert bed(*ends[1]) == pytest.approx(-10 if unit == "m" else -3.048006)


def test_only_the_window_of_a_huge_file_is_read():
    place, size = Affine(1, 0, 4e5, 0, -1, 6e6), 200_000
    profile = {"tiled": True, "sparse_ok": True, "blockxsize": 1024, "blockysize": 1024}
    with rasterio.open(
        "bed.tif", "w", "GTiff", size, size, 1, UTM, place, "float32", BIGTIFF="YES", **profile
    ) as file:
        file.write(Z[::-1].astype("f4"), 1, window=((1000, 1005), (2000, 2007)))
    with pytest.raises(ValueError, match=r"memory.*window="):
        serre.read_raster("bed.tif")
    tracemalloc.start()
    bed = serre.read_raster("bed.tif", window=((402000.5, 402006.5), (5998995.5, 5998999.5)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert bed.z == pytest.approx(Z, abs=1e-6)
    assert peak < 3e7


@pytest.mark.parametrize("angle", [30, -110, 90])
def test_rotation_keeps_the_terrain_in_its_place(angle):
    x, y = 5e5 + np.arange(0, 900, 5.0), 6e6 + np.arange(0, 700, 5.0)
    z = -9 + 5 * np.exp(-((x - 500_500) ** 2 + (y[:, None] - 6_000_330) ** 2) / 30**2)
    bed = serre.Raster(x, y, z, crs=UTM).rotated(angle, about=(500_400, 6_000_330))
    turn = np.radians(angle)
    assert not np.isnan(bed.z).any()
    assert summit(bed) == pytest.approx([100 * np.cos(turn), -100 * np.sin(turn)], abs=0.01)
    back = warp.transform(bed.crs, UTM, *summit(bed)[:, None])
    assert np.ravel(back) == pytest.approx([500_500, 6_000_330], abs=0.01)


def test_a_survey_in_utm_is_laid_over_a_chart_in_degrees():
    lon, lat = np.linspace(2.98, 3.02, 9), np.linspace(54.13, 54.17, 9)
    chart = serre.read_raster(geotiff("bed.tif", lon, lat, np.full((9, 9), -20.0), crs=LONLAT))
    axis = np.arange(0, 201, 4.0)
    survey = serre.Raster(5e5 + axis, 6e6 + axis, np.full((51, 51), -5), crs=UTM)
    places = chart.locate([(500_100, 6e6 + north) for north in (100, 25, -30)], crs=UTM).T
    assert chart.overlaid(survey)(*places) == pytest.approx([-5, -5, -20])
    assert chart.overlaid(survey, blend=50)(*places) == pytest.approx([-5, -12.5, -20], abs=1)


def test_threads_may_read_at_once():
    paths = [netcdf(labelled()), geotiff("bed.tif")] * 30
    with ThreadPoolExecutor(6) as pool:
        assert all(np.array_equal(bed.z, Z) for bed in pool.map(serre.read_raster, paths))


def cut(path, lost=150):
    with open(path, "r+b") as file:
        file.truncate(file.seek(0, 2) - lost)
    return path


def with_tag(number, count, value):
    """A GeoTIFF in which a tag's count and value are damaged."""
    path = Path(geotiff("bed.tif"))
    data = bytearray(path.read_bytes())
    struct.pack_into("<HII", data, data.index(struct.pack("<HH", number, 3)) + 2, 4, count, value)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: text(rows(points(z=-Z))), 'positive="down"'),
        (lambda: text(rows(Z)), "spacing="),
        (lambda: text(rows(points(3 + (X - X[0]) / 1e4, 54 + (Y - Y[0]) / 1e4))), "crs="),
        (lambda: geotiff("bed.tif", X + 55e5, Y - 39e5, Z, crs="EPSG:2227"), "unit="),
        (lambda: netcdf(xr.merge([labelled("a"), labelled("b")])), "variable="),
        (lambda: text(CORNER + rows(Z[1:])), "28 values.*cut off"),
        (lambda: text(CORNER + rows(Z).replace("-2.5 ", "-2.S ")), "line 10"),
        (lambda: text(rows(points()) + f"{X[0]} {Y[0]} -1\n"), "two values"),
        (lambda: cut(geotiff("bed.tif")), "damaged"),
        (lambda: cut(netcdf(labelled(), engine="scipy")), "damaged"),
        (lambda: cut(netcdf(labelled())), "damaged"),
        (lambda: cut(cdf5(), 1), "cut off: it has"),
        (lambda: cut(cdf5(unlimited="y"), 1), "cut off: it has"),
        (lambda: cut(edited_geotiff(), 20), "cut off: it has"),
        (lambda: cut(edited_geotiff(BIGTIFF="YES"), 20), "cut off: it has"),
        (lambda: with_tag(256, 1, 10**9), "grid of 1,000,000,000 × 5"),
        (lambda: geotiff("bed.tif", transform=Affine(1, 1, 5e5, 1, 1, 6e6)), "no area"),
        (lambda: geotiff("bed.tif", transform=Affine(1, 1e11, 0, 0, 1, 0)), "makes a grid of"),
        (lambda: geotiff("bed.tif", transform=Affine(1, 0, np.inf, 0, 1, 0)), "transform holds"),
        (lambda: geotiff("bed.tif", notes={"scales": [np.nan]}), "scale of nan"),
        (lambda: netcdf(labelled(scale_factor=1e12)), "values reach 9.32e.12"),
        (lambda: netcdf(labelled(nodata="none")), "nodata of elevation is 'none'"),
        (lambda: netcdf(flat().assign(dimension=("side", [7, 4]))), "dimension is 7 × 4"),
        (lambda: text("x;y;z\n500,005;6,000,010;-1.5\n"), "decimal=.*read_table's"),
        (lambda: labelled()[:0], "no rows"),
        (lambda: text(rows(points()) + "1e300 0 -1\n"), "x holds 1e.300"),
        (lambda: (geotiff("bed.tif"), {"window": ((0, 9), (0, 9))}), "file's own coordinates"),
        (lambda: (geotiff("bed.tif"), {"crs": "EPSG:1"}), "names no coordinate system"),
        (lambda: (geotiff("bed.tif"), {"first_row": "north"}), "does not apply"),
    ],
)
def test_what_cannot_be_known_is_asked_for(make, message):
    made = make()
    with pytest.raises(ValueError, match=message):
        read(made)


@pytest.mark.filterwarnings("ignore:Duplicate dimension")
def test_a_dimension_that_comes_twice_is_refused():
    with pytest.raises(ValueError, match="give each its own name"):
        serre.read_raster(xr.DataArray(Z[:, :5], dims=("y", "y")))


def test_an_area_below_the_rounding_of_its_place_is_not_resampled():
    with pytest.raises(ValueError, match="too small to resample"):
        serre.Raster(X, Y, Z).rotated(30, window=((0, 5e-324), (0, 1)))


def test_monai_as_it_is(lab_data):
    path = lab_data / "monai" / "Benchmark_2_Bathymetry.txt"
    with pytest.raises(ValueError, match="positive="):
        serre.read_raster(path)
    bed, (x, y, depth) = serre.read_raster(path, positive="down"), np.loadtxt(path, skiprows=1).T
    assert bed.z.shape == (244, 393)
    assert bed(x, y) == pytest.approx(-depth, abs=1e-12)
