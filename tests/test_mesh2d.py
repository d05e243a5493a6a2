"""The 2D mesh, fields on it, and sampling."""

import itertools
import pickle

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq
from support import uneven

import serre
from serre._geometry import _fields, _fields2d, _sampling


def rough(degree=4, solid=None, x=(-3, 9), y=(1, 6)):
    edges = uneven(*x, 5, 1, seed=1).edges, uneven(*y, 4, 1, seed=2).edges
    return serre.Mesh2D(*edges, degree, solid=solid)


def plane(x, y):
    return -4 + 0.2 * x - 0.1 * y


def raster_of(function, x, y):
    return serre.Raster(x, y, function(*np.meshgrid(x, y)))


def test_weights_integrate_polynomials_over_the_water():
    mesh = serre.Mesh2D([0, 1, 3], [0, 2, 3], 3, solid=lambda x, y: (x > 1) & (y > 2))
    x, y = np.meshgrid(mesh.x, mesh.y)
    whole, solid = 3**5 / 5 * 3**3 / 3, (3**5 - 1) / 5 * (3**3 - 2**3) / 3
    assert np.sum(mesh.weights * x**4 * y**2) == pytest.approx(whole - solid, rel=1e-13)
    assert pickle.loads(pickle.dumps(mesh)) == mesh != serre.Mesh2D([0, 1, 3], [0, 2, 3], 3)


@pytest.mark.parametrize("degree", [1, 5])
def test_polynomials_are_sampled_exactly(degree, rng):
    mesh = rough(degree)
    values = np.outer((mesh.y / 6) ** degree, (mesh.x / 9) ** degree) * [[[1]], [[-2]]]
    x, y = np.append(rng.uniform(-3, 9, 30), [-3, 9]), np.append(rng.uniform(1, 6, 30), [6, 1])
    exact = np.outer((y / 6) ** degree, (x / 9) ** degree) * [[[1]], [[-2]]]
    assert _sampling.on_grid(mesh, values, x, y) == pytest.approx(exact, abs=1e-13)
    assert mesh.sample(values, x, y[:, None]) == pytest.approx(exact, abs=1e-13)


def test_a_solid_is_empty_but_its_faces_belong_to_the_water():
    mesh = serre.Mesh2D.uniform((0, 3), (0, 3), (3, 3), 2, solid=np.pad([[True]], 1))
    values = np.where(mesh._solid_nodes(), np.nan, plane(*np.meshgrid(mesh.x, mesh.y)))
    at = np.array([1, 1.5, 2])
    exact = plane(*np.meshgrid(at, at))
    exact[1, 1] = np.nan
    assert mesh.sample(values, at, at[:, None]) == pytest.approx(exact, nan_ok=True)
    assert _sampling.on_grid(mesh, values, at, at) == pytest.approx(exact, nan_ok=True)
    with pytest.raises(ValueError, match=r"\(1.5, 1.5\) is inside a solid"):
        _sampling.gauges(mesh, [(1, 1.5), (1.5, 1.5)])


def test_straight_elements_do_not_overshoot(rng):
    mesh = rough(6)
    values, straight = rng.integers(0, 2, mesh._shape) * 1.0, np.ones((4, 5), bool)
    x, y = np.linspace(-3, 9, 90), np.linspace(1, 6, 70)
    found = _sampling.on_grid(mesh, values, x, y, straight)
    assert (
        np.abs(found - 0.5).max() < 0.5 + 1e-12 < _sampling.on_grid(mesh, values, x, y).max() - 0.5
    )
    assert _sampling.at_points(mesh, values, *np.meshgrid(x, y), straight) == pytest.approx(found)


def test_every_kind_of_field_gives_a_plane_exactly():
    mesh = rough()
    exact = plane(*np.meshgrid(mesh.x, mesh.y))
    fine = raster_of(plane, np.linspace(-3, 9, 700), np.linspace(0, 7, 300))
    labelled = xr.DataArray(fine.z, coords={"y": fine.y, "x": fine.x})
    kinds = [plane, exact, exact.tolist(), fine, raster_of(plane, [-3, 0, 9], [1, 6]), labelled]
    kinds += [labelled.T, labelled[::-1].expand_dims("band"), (-labelled).rename("depth")]
    kinds += [xr.DataArray(exact, coords={"y": mesh.y, "x": mesh.x}).T]
    for field in kinds:
        assert _fields2d.on_nodes("bed", field, mesh) == pytest.approx(exact, abs=1e-11)
    assert (_fields2d.on_nodes("bed", -2, mesh) == np.full(exact.shape, -2)).all()


def test_rows_alone_are_those_of_the_whole(rng):
    mesh = rough()
    noise = serre.Raster(np.linspace(-3, 9, 200), np.linspace(1, 6, 90), rng.normal(size=(90, 200)))
    step = mesh.y_edges[2]
    for field in (noise, rng.normal(size=mesh._shape), lambda x, y: np.sin(x) + (y > step), 2.0):
        parts = [
            _fields2d.on_nodes("bed", field, mesh, range(*ends))
            for ends in itertools.pairwise([0, 1, 2, 4])
        ]
        assert np.array_equal(np.vstack(parts), _fields2d.on_nodes("bed", field, mesh))


def test_a_step_on_a_face_stays_sharp():
    mesh = serre.Mesh2D([0, 1, 2], [0, 1, 2], 3)
    values = _fields2d.on_nodes("bed", lambda x, y: 1.0 * (x >= 1) + 2 * (y > 1), mesh)
    assert np.array_equal(values, np.kron([[0, 1], [2, 3]], np.ones((4, 4))))


def test_ripples_finer_than_the_mesh_are_averaged_and_the_rest_kept():
    mesh = serre.Mesh2D.uniform((5e5, 5e5 + 400), (6e6, 6e6 + 200), (10, 5), 5)
    x, y = 5e5 + np.arange(-20, 420, 0.5), 6e6 + np.arange(-20, 220, 0.5)

    def smooth(x, y):
        return -8 + np.sin((x - 5e5) / 60) * np.cos((y - 6e6) / 80)

    bed = raster_of(lambda x, y: smooth(x, y) + 0.5 * np.sin(2.1 * x) + 0.5 * np.cos(1.7 * y), x, y)
    nodes = np.meshgrid(mesh.x, mesh.y)
    error = np.abs(_fields2d.on_nodes("bed", bed, mesh) - smooth(*nodes))
    assert np.abs(bed(*nodes) - smooth(*nodes)).max() > 0.8
    assert error[2:-2, 2:-2].max() < 0.05
    assert error.max() < 0.3


def test_a_noisy_survey_is_averaged_and_keeps_its_step(rng):
    x = np.concatenate([np.linspace(0, 50, 5001), np.linspace(50, 100, 5001)])
    level = np.repeat([-3.0, -1.0], 5001) + 0.05 * rng.normal(size=x.size)
    mesh = serre.Mesh.uniform(0, 100, 10, 5)
    found = _fields.on_nodes("bed", (x, level), mesh, average=True)
    assert found == pytest.approx(np.repeat([-3, -1], 30), abs=0.02)


def test_no_data_is_refused_with_its_place_unless_solid_or_filled():
    x = np.arange(0.25, 3, 0.5)
    bed = raster_of(lambda x, y: np.where((x == 2.25) & (y == 0.75), np.nan, -1), x, x)
    mesh = serre.Mesh2D.uniform((0, 3), (0, 3), (3, 3), 2)
    with pytest.raises(ValueError, match=r"no data at \(2.25, 0.75\).*fill"):
        _fields2d.on_nodes("bed", bed, mesh, range(2, 3))
    walled = serre.Mesh2D.uniform((0, 3), (0, 3), (3, 3), 2, solid=lambda x, y: (x > 2) & (y < 1))
    assert _fields2d.on_nodes("bed", bed, walled) == pytest.approx(-1)
    assert _fields2d.on_nodes("bed", bed.filled(), mesh) == pytest.approx(-1)


@pytest.mark.parametrize(
    ("field", "message"),
    [
        (np.zeros((25, 20)), "transpose it"),
        (lambda x, y: np.where(x > 8, np.nan, y), r"NaN at \(8"),
        (lambda x, y: x[0], "returned shape"),
        ("bed.tif", "read_raster"),
        (serre.Raster([0, 1], [0, 1], np.zeros((2, 2))), "the mesh covers"),
        (xr.DataArray(np.zeros((3, 3))), "no coordinates"),
        (xr.Dataset(), "pick one variable"),
    ],
)
def test_bad_fields(field, message):
    with pytest.raises((TypeError, ValueError), match=message):
        _fields2d.on_nodes("bed", field, rough())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: serre.Mesh2D([0, 1], [1, 0], 3), "y_edges must increase"),
        (lambda: rough(solid=np.zeros((5, 4), bool)), r"\(y, x\) = \(4, 5\)"),
        (lambda: rough(solid=lambda x, y: x), "True or False"),
        (lambda: rough(solid=True), "every element is solid"),
        (lambda: serre.Mesh2D.uniform((0, 1), (0, 1), 4, 3), "pair"),
        (lambda: serre.Mesh2D.uniform((0, 1), (0, 1), (10**7, 10**7), 3), "memory"),
        (lambda: rough().sample(np.zeros((20, 25)), 0, 7), r"\(0, 7\), which is outside"),
    ],
)
def test_bad_meshes(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def true_wavelength(period, depth):
    omega = 2 * np.pi / period
    return 2 * np.pi / brentq(lambda k: 9.81 * k * np.tanh(k * depth) - omega**2, 1e-6, 100)


@pytest.mark.parametrize("level", [0, 3.5])
def test_elements_follow_the_wavelength_along_either_axis(level):
    x, y = 5e5 + np.linspace(0, 3000, 61), 6e6 + np.linspace(0, 900, 7)
    bed = raster_of(lambda x, y: level - 30 + (x - 5e5) * 0.009, x, y)
    mesh = serre.Mesh2D.for_bed(bed, period=9, size=0.4, level=level)
    centres = (mesh.x_edges[1:] + mesh.x_edges[:-1]) / 2
    wanted = [0.4 * true_wavelength(9, level - z) for z in bed(centres, y[0])]
    assert np.diff(mesh.x_edges) == pytest.approx(wanted, rel=0.07)
    assert np.diff(mesh.y_edges) == pytest.approx(0.4 * true_wavelength(9, 5.7), rel=0.07)
    assert (*mesh.x_edges[[0, -1]], *mesh.y_edges[[0, -1]]) == (*x[[0, -1]], *y[[0, -1]])
    swapped = serre.Mesh2D.for_bed(serre.Raster(y, x, bed.z.T), period=9, size=0.4, level=level)
    assert swapped.y_edges == pytest.approx(mesh.x_edges, abs=1e-6)


def test_elements_grow_gently_from_a_cliff():
    window = (0, 900), (0, 100)
    mesh = serre.Mesh2D.for_bed(lambda x, y: np.where(x < 700, -20, 5), window=window)
    lengths = np.diff(mesh.x_edges)
    assert lengths[[0, -1]] == pytest.approx([40, 10], rel=0.03)
    assert (lengths[:-1] / lengths[1:]).max() < 1.3


def test_structures_have_their_exact_area():
    blocks = [((103, 111), (-50, 170)), ((111, 190), (162.5, 170))]
    mesh = serre.Mesh2D.for_bed(-8, period=8, window=((0, 400), (0, 300)), structures=blocks)
    assert mesh.weights.sum() == pytest.approx(400 * 300 - 8 * 170 - 79 * 7.5, rel=1e-12)


@pytest.mark.parametrize(
    ("bed", "options", "message"),
    [
        (plane, {"window": None}, "window="),
        (4, {}, 'positive="down"'),
        (np.zeros((3, 3)), {}, "give a Raster"),
        (plane, {"size": 1e-9}, "raise size"),
        (plane, {"period": 0}, "period must be positive"),
        (plane, {"structures": [((2, 2), (0, 5))]}, "thickness"),
        (raster_of(plane, [0, 1], [0, 1]), {}, "the mesh covers"),
    ],
)
def test_bad_beds_for_a_mesh(bed, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        serre.Mesh2D.for_bed(bed, **{"window": ((0, 9), (0, 9)), **options})


@pytest.mark.parametrize("rows", [150, 400, 5000])
@pytest.mark.parametrize("noise", [0.002, 0.02])
def test_the_noise_of_a_survey_adds_few_elements(rows, noise, rng):
    drawn = np.array([(0, -4), (100, -4), (160, -1.5), (190, -1.5), (220, -3), (300, -3)])
    x = np.sort(np.append(rng.uniform(0, 300, rows), [0, 300]))
    level = np.interp(x, *drawn.T) + noise * rng.normal(size=x.size)
    clean, noisy = (serre.Mesh.for_bed(bed, 5, period=6) for bed in (drawn, (x, level)))
    assert noisy.elements <= 1.15 * clean.elements
    assert np.abs(noisy.edges - drawn[:, :1]).min(axis=1).max() < 4


def test_a_window_in_degrees_is_refused_by_for_bed():
    lon, lat = np.linspace(235.8, 236, 21), np.linspace(44.5, 44.7, 21)
    grid = xr.DataArray(np.full((21, 21), -30.0), coords={"lat": lat, "lon": lon})
    bed = serre.read_raster(grid)
    with pytest.raises(ValueError, match=r"looks like degrees.*read_raster"):
        serre.Mesh2D.for_bed(bed, window=((235.85, 235.98), (44.57, 44.63)))
    assert serre.Mesh2D.for_bed(bed, window=((0, 2000), (0, 900))).x_edges[-1] == 2000
