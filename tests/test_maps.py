"""Maps of 2D runs, on paper and in files: a marked feature must lie where it did in the input."""

import io
import re
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image
from rasterio import warp
from terrain import UTM, geotiff

import serre
from serre import plots

LONLAT = "EPSG:4326"
#: A system, the place of a shoal in it, and its units in a metre along each axis.
SITES = {
    "utm": (UTM, (512_340.0, 6_001_230.0), (1, 1)),
    "degrees": (LONLAT, (-70.512, -33.021), (1 / 93_400, 1 / 110_900)),
    "date line": (LONLAT, (180.0004, -17.0), (1 / 106_500, 1 / 110_700)),
    "feet": ("EPSG:2227", (6_001_000.0, 2_101_000.0), (3937 / 1200, 3937 / 1200)),
    "web mercator": ("EPSG:3857", (556_600.0, 8_400_000.0), (2, 2)),
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


def shoal_run(site, angle):
    crs, at, units = SITES[site]
    x, y = np.arange(-400, 301, 5.0), np.arange(-260, 341, 5.0)
    z = -9 + 6 * np.exp(-(x**2 + y[:, None] ** 2) / 40**2)
    path = geotiff("bed.tif", at[0] + units[0] * x, at[1] + units[1] * y, z, crs=crs)
    bed = serre.read_raster(path, unit="m")
    bed = bed.rotated(angle) if angle else bed
    return serre.Coast(serre.Mesh2D.for_bed(bed, period=7), bed=bed).solve(times=0.01)


def centroid(name):
    """Of the shoal, as GDAL places it."""
    with rasterio.open(name) as file:
        weight = np.maximum(file.read(1, masked=True).filled(-9) + 8, 0)
        rows, columns = np.indices(weight.shape)
        place = [np.average(index, weights=weight) for index in (rows, columns)]
        assert file.transform.b == file.transform.d == 0 > file.transform.e
        return file.crs, np.array(file.xy(*place))


@pytest.mark.parametrize("angle", [0, 35])
@pytest.mark.parametrize("site", SITES)
def test_a_shoal_comes_back_where_it_was(site, angle):
    (crs, at, units), run = SITES[site], shoal_run(site, angle)
    run.save("run.nc")
    serre.load("run.nc").to_raster("bed", "map.tif")
    system, found = centroid("map.tif")
    assert system == crs
    assert np.abs((found - at) / units).max() < 0.1


@pytest.mark.parametrize("angle", [0, 35])
def test_netcdf_carries_its_grid_mapping(angle):
    run = shoal_run("utm", angle)
    run.to_raster("bed", "map.nc", spacing=4)
    run.save("grid.nc", x=150)
    for name in ("map.nc", "grid.nc"):
        system, found = centroid(f"netcdf:{name}:bed")
        found = np.ravel(warp.transform(system, UTM, *found[:, None]))
        assert found == pytest.approx(SITES["utm"][1], abs=0.1)
        with xr.open_dataset(name) as data:
            assert "crs_wkt" in data[data.bed.grid_mapping].attrs


def in_degrees():
    axis = np.linspace(-0.002, 0.002, 9)
    z = np.full((9, 9), -5.0)
    bed = serre.read_raster(geotiff("bed.tif", 3 + axis, 54 + axis, z, crs=LONLAT))
    return serre.Coast(serre.Mesh2D.for_bed(bed, period=9), bed=bed)


def test_gauges_may_be_given_in_degrees():
    found = in_degrees().solve(times=0.01, gauges=[(3.001, 54), (3, 54.001), (20, 30)]).gauges
    assert found.x == pytest.approx([65.58, 0, 20], abs=0.01)
    assert found.y == pytest.approx([0, 111.30, 30], abs=0.01)


def test_mistaken_degrees_do_not_pass_for_metres():
    coast = in_degrees()
    with pytest.raises(ValueError, match=r"longitude first, as in \(3.001, 54\)"):
        coast.solve(times=0.01, gauges=[(54, 3.001)])
    with pytest.raises(ValueError, match=r"\(3.003, 54\) are 65.* outside the mesh.* 3.00200°"):
        coast.solve(times=0.01, gauges=[(3.003, 54)])
    with pytest.warns(UserWarning, match="taken as metres.* 32.7 km outside"):
        coast.solve(times=0.01, gauges=[(3.5, 54)])


def test_samples_may_be_taken_in_degrees():
    run = in_degrees().solve(lambda x, y: 1e-4 * x, times=[0, 0.01])
    assert run.sample([3.001, 2.999], 54)[0][0] == pytest.approx([65.58e-4, -65.58e-4], rel=1e-3)
    assert run.sample([2, 3, 4], 54)[0][0] == pytest.approx([2e-4, 3e-4, 4e-4])


def test_a_grid_in_longitudes_up_to_360_is_exported_where_gdal_shows_it():
    x, y = np.arange(-400, 301, 5.0), np.arange(-260, 341, 5.0)
    z = -9 + 6 * np.exp(-(x**2 + y[:, None] ** 2) / 40**2)
    axes = {
        "lat": ("lat", 44.6 + y / 111_100, {"units": "degrees_north"}),
        "lon": ("lon", 235.9 + x / 79_400, {"units": "degrees_east"}),
    }
    xr.Dataset({"elevation": (("lat", "lon"), z)}, axes).to_netcdf("bed.nc")
    bed = serre.read_raster("bed.nc")
    run = serre.Coast(serre.Mesh2D.for_bed(bed, period=7), bed=bed).solve(times=0.01)
    run.to_raster("bed", "map.tif")
    assert centroid("map.tif")[1] == pytest.approx(centroid("bed.nc")[1], abs=2e-6)
    assert centroid("map.tif")[1] == pytest.approx([-124.1, 44.6], abs=2e-6)


def test_a_flood_covers_the_land_and_a_polder_but_not_the_sea():
    def bed(x, y):
        return np.interp(x, [0, 20, 30, 40, 50, 60], [0, 2, 2.2, 1.5, 1.5, 5])

    mesh = serre.Mesh2D.uniform((0, 60), (0, 10), (30, 1), 3)
    tide = serre.Open(tide=[(0, 2), (30, 2.6), (90, 2.6)])
    coast = serre.Coast(mesh, bed=bed, level=2, boundary={"west": tide}, manning=0.03)
    run = coast.solve(lambda x, y: np.where(x < 25, 2, 0), times=90)
    flood, deepest = (exported(run, name)([10, 25, 45, 58], 5) for name in ("flood", "deepest"))
    assert np.isnan(flood).tolist() == [True, False, False, True]
    assert flood[1:3] == pytest.approx(deepest[1:3])
    ground = run.plot("flood").images[0].get_array()
    sea, land = (ground[0, ground.shape[1] * x // 60] for x in (10, 58))
    assert sea[2] > sea[0]
    assert land[2] < land[0]


def test_saving_under_the_name_of_a_map_warns():
    with pytest.warns(UserWarning, match="writes NetCDF.* .tif.* to_raster"):
        in_degrees().solve(times=0.01).save("flood.tif")


def test_a_site_from_file_to_file():
    x, y = np.arange(2.5, 300, 5), np.arange(2.5, 200, 5)
    z = np.broadcast_to(x / 35 - 5, (y.size, x.size))
    bed = serre.read_raster(geotiff("harbour.tif", 5e5 + x, 6e6 + y, z))
    sea = serre.Open(serre.waves.Jonswap(height=1, period=10, seed=1, angle=15, spread=20))
    mesh = serre.Mesh2D.for_bed(bed, 4, period=10, smallest=20)
    coast = serre.Coast(mesh, bed=bed, level=1.2, boundary={"west": sea})
    gauge = (500_100, 6_000_100)
    run = coast.solve(times=80, gauges=[gauge], gauge_interval=0.2, statistics=(40, 80))
    hm0 = run.gauges.sea_state((40, 80)).hm0[0]
    assert shown(run.plot("hs"), *gauge) == pytest.approx(hm0, rel=0.03)
    flood = exported(run, "highest", spacing=1)
    assert flood.crs == UTM
    assert flood(*gauge) == pytest.approx(run.gauges.eta.max(), abs=0.02)
    # The still shoreline is at x = 217 m.
    assert (flood(500_218, 6e6 + y[1:-1]) > 1.2).all()
    assert np.isnan(flood(500_290, 6e6 + y)).all()


def tilted(x, y):
    return 2 + 0.002 * y


def beach(**options):
    """The shore is at x = 15 m, the level is 2 m, and there is a pier."""
    mesh = serre.Mesh2D.uniform((0, 20), (-5, 5), (10, 5), 4, solid=lambda x, y: (x < 4) & (y > 3))
    coast = serre.Coast(mesh, bed=lambda x, y: 0.5 + x / 10, level=2)
    gauges = [(6, -2), (19, 0)]
    return coast.solve(tilted, 0.1, -0.05, times=[0, 0.1, 0.2], gauges=gauges, **options)


@pytest.fixture(scope="module")
def run():
    return beach(statistics=(0, 0.2))


def exported(run, field, **options):
    run.to_raster(field, "map.tif", **options)
    return serre.read_raster("map.tif", positive="up")


@pytest.mark.parametrize("kept", [{}, {"grid": (81, 41)}])
def test_only_water_is_exported_and_land_does_not_lift_it(kept):
    run = beach(**kept)
    eta, depth, speed = (exported(run, f, t=0, spacing=0.1) for f in ("eta", "depth", "speed"))
    x, y = np.meshgrid(eta.x, eta.y)
    known, pier = ~np.isnan(eta.z), (x < 4.2) & (y > 2.8)
    assert known[(x < 14.4) & ~pier].all()
    assert not known[(x > 15.5) | ((x < 3.8) & (y > 3.2))].any()
    assert eta.z[known] == pytest.approx(tilted(x, y)[known], abs=1e-3)
    assert depth(8, 1) == pytest.approx(0.702, abs=1e-6)
    assert speed(8, 1) == pytest.approx(np.hypot(0.1, 0.05), abs=1e-6)


def test_a_failed_export_leaves_the_old_file(run, tmp_path):
    before = exported(run, run.bed * 2)
    assert before(10, 0) == pytest.approx(3)
    for field, options, message in [
        ("hieght", {}, "'height'"),
        ("hs", {"t": 0.1}, "whole run"),
        ("eta", {"t": 0.13}, "nearest is at 0.1"),
        ("eta", {"spacing": 1e-6}, "wider spacing"),
        (np.zeros(3), {}, "each node"),
    ]:
        with pytest.raises(ValueError, match=message):
            run.to_raster(field, "map.tif", **options)
    with pytest.raises(ValueError, match=r"\.tif"):
        run.to_raster("eta", "map.png")
    assert serre.read_raster("map.tif", positive="up") == before
    assert [path.name for path in tmp_path.iterdir()] == ["map.tif"]


def shown(ax, x, y):
    picture = ax.images[-1]
    (west, east, south, north), values = picture.get_extent(), picture.get_array().filled(np.nan)
    rows, columns = values.shape
    return values[
        int(rows * (y - south) / (north - south)), int(columns * (x - west) / (east - west))
    ]


def test_a_map_shows_the_field_its_current_and_its_gauges(run):
    ax = run.plot("eta", times=0, arrows=True)
    assert shown(ax, 7, 4) == pytest.approx(tilted(7, 4), abs=1e-4)
    assert np.isnan([shown(ax, 18, 0), shown(ax, 2, 4)]).all()
    assert np.mean(ax.images[-1].get_clim()) == pytest.approx(2)
    assert ax.lines[0].get_xydata().tolist() == [[6, -2], [19, 0]]
    arrows = ax.collections[-1]
    middle = np.hypot(arrows.X - 8, arrows.Y) < 2
    assert arrows.U[middle] == pytest.approx(0.1)
    assert arrows.V[middle] == pytest.approx(-0.05)


@pytest.mark.filterwarnings("error")
def test_every_field_is_drawn(run):
    fields = "u v speed depth highest deepest fastest arrival bed hs height mean_level mean_speed"
    for field in [*fields.split(), "skewness", "asymmetry"]:
        ax = run.plot(field, arrows=True, xlim=(5, 30), ylim=(0, 2))
        assert ax.get_xlim() == (5, 20)
        assert field == "bed" or np.isnan(shown(ax, 19, 1))
    ax.figure.canvas.draw()


def test_a_transect_follows_its_corners(run):
    distance, depth = plots.transect(run, [(0, 0), (4, 3), (20, 3)], "depth", 0).lines[0].get_data()
    assert np.interp([0, 5, 11], distance, depth) == pytest.approx([1.5, 1.106, 0.506], abs=1e-6)
    assert np.isnan(depth[distance > 17]).all()
    assert plots.transect(run, [(0, 4), (20, 4)], "surface").get_ylabel() == "level (m)"


def test_animations_and_histories(run):
    assert Image.open(io.BytesIO(plots.animate(run, dpi=40).gif)).n_frames == 3
    wet, dry = plots.gauges(run)
    assert [[line.get_label() for line in ax.lines] for ax in (wet, dry)] == [
        ["computed"],
        ["computed", "dry"],
    ]
    assert len(plots.conserved(run)) == 2


def test_plots_say_what_they_need(run):
    line = serre.Coast(serre.Mesh.uniform(0, 9, 3, 3), bed=-1).solve(times=[0, 0.1])
    for call, message in [
        (lambda: plots.profiles(run), "field_map"),
        (lambda: plots.spacetime(run), "field_map"),
        (lambda: plots.field_map(line), "profiles"),
        (lambda: line.to_raster("eta", "map.tif"), "in 1D"),
        (lambda: plots.animate(run, field="hs"), "does not change"),
        (lambda: plots.transect(run, [(0, 0), (25, 0)]), "outside the mesh"),
        (lambda: run.plot(times=[0, 0.1]), "one time"),
        (lambda: beach().plot("hs"), "statistics="),
        (lambda: beach(fields=["eta"]).plot("speed", t=0), "fields="),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_mesh_is_drawn_over_its_bed():
    bed = serre.Raster([0, 600], [0, 400], [[-12, 3], [-12, 3]])
    mesh = serre.Mesh2D.for_bed(bed, period=10, level=1)
    ax = plots.bathymetry(bed, mesh, level=1)
    assert shown(ax, 200, 100) == pytest.approx(8, abs=0.02)
    assert np.isnan(shown(ax, 530, 100))
    drawn = [[piece[0, 0] for piece in lines.get_segments()] for lines in ax.collections[-2:]]
    assert drawn[0] == mesh.x_edges.tolist()


@pytest.mark.parametrize(
    ("depth", "size", "options", "message"),
    [
        (8, 0.5, {}, None),
        (8, 1.5, {}, "too short for the mesh"),
        (8, 0.5, {"dispersion": False}, "too short for the equations.*defaults"),
        (60, 0.5, {}, "too short for the equations.*shallower"),
    ],
)
def test_short_waves_are_warned_of(depth, size, options, message):
    edges = serre.Mesh2D.for_bed(-depth, period=6, size=size, window=((0, 900), (0, 9))).x_edges
    mesh, sea = serre.Mesh2D(edges, [0, 500], 5), serre.Open(serre.waves.Regular(0.1, 6))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        serre.Coast(mesh, bed=-depth, boundary={"west": sea}, **options)
    assert len(caught) == (message is not None)
    assert all(re.search(message, str(warning.message)) for warning in caught)
