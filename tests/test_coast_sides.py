"""What the sides of `Coast` let in and out."""

import numpy as np
import pytest
import sides
import xarray as xr
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from support import G, uneven

from serre import Coast, Discharge, Mesh, Mesh2D, Open, Raster, Serre, Sponge, Wall
from serre.waves import Jonswap, Record, Regular, Soliton, Spectrum, Steady

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ("west", "east", "south", "north")
#: Each side's inward normal, in degrees anticlockwise from +x.
FACING = dict(zip(NAMES, (0, 180, 90, 270), strict=True))
ALONG_Y = {"south": "periodic", "north": "periodic"}


def frequency(k, depth, shear=0.159):
    squared = (k * depth) ** 2 / 3
    return k * np.sqrt(G * depth * (1 + shear * squared) / (1 + (1 + shear) * squared))


def wavenumber(omega, depth):
    return brentq(lambda k: frequency(k, depth) - omega, 1e-6, 20 / depth)


def turned(name, x, y):
    """The distances inwards from a side and leftwards along it, from the middle of the domain."""
    angle = np.radians(FACING[name])
    return x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)


def channel(name, length, width, elements, side, far, **settings):
    """Centred on the origin, with `side` at `name`, `far` opposite, and periodic between."""
    index = NAMES.index(name)
    spans = [(-length / 2, length / 2), (-width / 2, width / 2)][:: -1 if index > 1 else 1]
    mesh = Mesh2D.uniform(*spans, elements[:: -1 if index > 1 else 1], 5)
    boundary = dict.fromkeys(NAMES, "periodic") | {name: side, NAMES[index ^ 1]: far}
    return Coast(mesh, boundary=boundary, **settings)


@pytest.mark.parametrize("zone", [0, None])
@pytest.mark.parametrize("kh", [0.3, 1, 3])
def test_a_wave_stands_before_a_wall_at_twice_its_amplitude(kh, zone):
    depth, level, side = 0.6, 250, 1 if kh == 1 else -1
    length, period = 7.3 * 2 * np.pi * depth / kh, 2 * np.pi / frequency(kh / depth, depth)
    ends = (Open(Regular(1e-4, period), zone=zone), Wall())[::side]
    coast = Coast(uneven(0, length, 24, 6), bed=level - depth, level=level, boundary=ends)
    run = coast.solve(times=period * (70 + np.arange(400) / 80), gauges=[length * (side > 0)])
    crests = run.gauges.eta.reshape(5, 80).max(axis=1) - level
    assert crests == pytest.approx(2e-4, rel=0.01)


@pytest.mark.parametrize(
    ("name", "angle", "zone"),
    [("west", 30, 0), ("north", -60, 0), ("east", 60, 0), ("south", 30, None), ("east", -30, 12)],
)
def test_an_oblique_wave_enters_reflects_and_leaves(name, angle, zone):
    depth, k, amplitude = 2.0, 0.5, 1e-4
    omega, wavelength = frequency(k, depth), 2 * np.pi / k
    across, along = k * np.cos(np.radians(angle)), k * np.sin(np.radians(angle))
    length, width, period = (
        (2.3 if zone == 0 else 5.3) * wavelength,
        2 * np.pi / abs(along),
        2 * np.pi / omega,
    )
    side = Open(Regular(amplitude, period, angle=angle), zone=zone)
    coast = channel(name, length, width, (6 if zone == 0 else 14, 3), side, Wall(), bed=-depth)
    run = coast.solve(times=50 * period)

    inwards, leftwards = turned(name, *np.meshgrid(run.x, run.y))
    # The phase is 0 at the corner that the wave reaches first.
    phase = along * leftwards + abs(along) * width / 2
    paths = inwards + length / 2, 1.5 * length - inwards
    exact = sum(-amplitude * np.sin(across * path + phase) for path in paths)
    clear = inwards + length / 2 >= (0.15 * length if zone is None else zone)
    assert np.abs(run.eta[-1] - exact)[clear].max() < 0.02 * amplitude


def test_two_sides_that_meet_let_in_one_wave():
    depth, k, amplitude = 5.0, 0.15, 1e-3
    period, mesh = 2 * np.pi / frequency(k, depth), Mesh2D.uniform((0, 160), (0, 120), (8, 6), 5)
    boundary = {
        "west": Open(Regular(amplitude, period, angle=40)),
        "south": Open(Regular(amplitude, period, angle=-50)),
        "east": Open(zone=0),
        "north": Open(zone=0),
    }
    run = Coast(mesh, bed=-depth, boundary=boundary).solve(times=25 * period)
    x, y = np.meshgrid(run.x, run.y)
    exact = -amplitude * np.sin(k * (x * np.cos(np.radians(40)) + y * np.sin(np.radians(40))))
    assert np.abs(run.eta[-1] - exact).max() < 0.03 * amplitude


@pytest.mark.parametrize("radius", [3, 7])
def test_a_ring_wave_leaves_through_four_sides(radius):
    assert sides.ring(radius) < 0.05


def test_a_zone_absorbs_a_wave_whose_angle_it_does_not_know():
    # A bare side reflects (1 − cos θ)/(1 + cos θ).
    assert sides.reflection(60, wavelengths=0) == pytest.approx(1 / 3, abs=0.02)
    assert sides.reflection(60, wavelengths=1) < 0.06


def test_sides_that_are_given_the_wave_cast_no_shadow():
    period = sides.period_of(1 / sides.DEPTH)
    wave, south, north = (Regular(1e-3, period, angle=angle) for angle in (0, -90, 90))
    assert sides.shadow(wave, Open(south), Open(north), periods=2) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    "settings",
    [
        {"bed": -1},
        {"bed": -5, "shear": 0.125},
        {"bed": -2, "shear": 0},
        {"bed": -1, "dispersion": False},
        {"bed": -1, "dissipation": 0.3, "sponges": [Sponge(8, 15, axis="y")]},
        {"bed": lambda x, y: -1 + x / 12 + 0.2 * np.sin(x + y)},
    ],
    ids=["plain", "deep", "no shear", "shallow water", "sponge", "beach"],
)
def test_noise_dies_away_between_zones_that_cross(settings, rng):
    solid = np.zeros((6, 6), bool)
    solid[4, 1] = True
    mesh = Mesh2D(uneven(0, 15, 6, 4).edges, uneven(0, 15, 6, 4).edges, 4, solid=solid)
    coast = Coast(mesh, boundary=dict.fromkeys(NAMES, Open(zone=4)), **settings)
    run = coast.solve(lambda x, y: 1e-3 * rng.standard_normal(x.shape), times=[0, 120])
    assert run.energy[1] < 0.02 * run.energy[0]


@pytest.mark.parametrize(("depth", "period"), [(2, 9), (20, 9), (20, 5)])
def test_the_longest_step_is_stable_where_open_sides_meet(depth, period, rng):
    boundary = {"west": Open(Regular(0, period, angle=45), zone=0), "north": Open(zone=0)}
    mesh = Mesh2D.uniform((0, 60), (0, 60), (4, 4), 5)
    noise = 1e-7 * rng.standard_normal((mesh.y.size, mesh.x.size))
    run = Coast(mesh, bed=-depth, boundary=boundary).solve(noise, times=60, dt=10)
    assert np.abs(run.eta).max() < 1e-6


def test_a_run_with_zones_continues_as_if_unbroken(tmp_path):
    lateral = dict.fromkeys(NAMES[1:], Open(zone=20))
    coast = basin({"west": Open(Regular(0.05, 6, angle=20), zone=20), **lateral})
    exact = {"dt": 0.125, "tolerance": 1e-9}
    unbroken = coast.solve(times=[16, 20], **exact).eta[-1]
    path = tmp_path / "run.nc"
    for earlier in (coast.solve(times=16, output=path, **exact), coast.solve(times=16, **exact)):
        assert coast.solve(earlier, times=20, **exact).eta[-1] == pytest.approx(unbroken, abs=1e-5)
    # A file takes parts with zones and without, in any order.
    basin(None).solve(path, times=17, output=path)
    assert list(coast.solve(path, times=18, output=path).t) == [16, 17, 18]
    basin(None).solve(times=1, output=path)
    assert list(coast.solve(path, times=2, output=path).t) == [1, 2]


@pytest.mark.parametrize(("name", "sign"), [("west", 1), ("north", 1), ("east", -1)])
def test_a_current_passes_and_carries_a_hump_out(name, sign):
    depth = 0.8
    current = sign * 0.3 * np.sqrt(G * depth)
    side = Open(current=current)
    coast = channel(name, 40, 8, (16, 3), side, side, bed=-depth)
    flow = {"u" if name in NAMES[:2] else "v": current}
    still = coast.solve(times=20, **flow)
    assert np.abs(still.eta).max() < 1e-9
    run = coast.solve(
        lambda x, y: 0.01 * np.exp(-(turned(name, x, y)[0] ** 2) / 16), times=80, **flow
    )
    assert np.abs(run.eta).max() < 0.02 * 0.01


@pytest.mark.parametrize("current", [(0.4, 0), (-0.4, 0), (0.2, -0.5)])
def test_a_wave_enters_on_a_current(current):
    depth, k, angle = 2.0, 0.4, np.radians(25)
    omega = frequency(k, depth) + k * (current[0] * np.cos(angle) + current[1] * np.sin(angle))
    side, width = (
        Open(Regular(1e-4, 2 * np.pi / omega, angle=25), current),
        2 * np.pi / k / np.sin(angle),
    )
    far = Open(current=current, zone=30)
    coast = channel("west", 90, width, (14, 3), side, far, bed=-depth)
    run = coast.solve(u=current[0], v=current[1], times=60 * np.pi / omega)
    x, y = np.meshgrid(run.x + 45, run.y + width / 2)
    exact = -1e-4 * np.sin(k * (x * np.cos(angle) + y * np.sin(angle)))
    assert np.abs(run.eta[-1] - exact)[x < 55].max() < 0.03 * 1e-4


@pytest.mark.parametrize("zone", [0, 8])
def test_a_record_enters_as_it_was_measured(zone, rng):
    t = 100 + np.cumsum(rng.uniform(0.04, 0.06, 1200))

    def level(t):
        return 1e-4 * np.exp(-(((t - 130) / 8) ** 2)) * (np.sin(2 * t) + 0.5 * np.sin(4.1 * t))

    ends = (Open(zone=15), Open(Record(t, level(t)), zone=zone))
    coast = Coast(uneven(0, 50, 50, 5), bed=-0.8, boundary=ends)
    gauges = coast.solve(start=t[0], times=t[-1], gauges=[50], gauge_interval=0.1).gauges
    assert gauges.eta[:, 0] == pytest.approx(level(gauges.t), abs=2e-6)


def test_a_high_pulse_enters_with_its_height():
    t = np.linspace(0, 100, 2001)
    ends = (Open(Record(t, 0.1 / np.cosh(0.85 * (t - 5)) ** 2)), Open())
    coast = Coast(Mesh.uniform(0, 60, 40, 5), bed=-1, boundary=ends)
    eta = coast.solve(times=15, gauges=[0, 20], gauge_interval=0.05).gauges.eta
    assert eta.max(axis=0) == pytest.approx(0.1, rel=0.02)


def test_an_oblique_record_reaches_each_node_in_its_time():
    depth, angle, t = 3.0, np.radians(-35), np.linspace(0, 90, 901)
    eta = 1e-4 * np.exp(-(((t - 22) / 6) ** 2)) * np.sin(1.2 * t)
    boundary = dict.fromkeys(NAMES, Open(zone=0)) | {
        "west": Open(Record(t, eta, angle=-35)),
        "north": Open(Record(t, eta, angle=55)),
    }
    coast = Coast(Mesh2D.uniform((0, 120), (0, 90), (12, 9), 5), bed=-depth, boundary=boundary)
    points = np.array([(0, 20), (30, 50), (60, 70)])
    gauges = coast.solve(times=60, gauges=points, gauge_interval=0.1).gauges

    omega = 2 * np.pi * np.fft.rfftfreq(4000, 0.1)[1:300]
    k = np.array([wavenumber(own, depth) for own in omega])
    for (x, y), found in zip(points, gauges.eta.T, strict=True):
        path = x * np.cos(angle) + (y - 90) * np.sin(angle)
        moved = np.fft.rfft(eta, 4000)[1:300] * np.exp(-1j * k * path)
        assert found == pytest.approx(np.fft.irfft([0, *moved], 4000)[:601], abs=3e-6)


@pytest.mark.parametrize("zone", [0, None])
def test_a_seed_gives_the_same_sea_as_in_serre(zone):
    mesh, sea, shared = Mesh.uniform(0, 300, 60, 5), Jonswap(0.002, 7, 5), {"bed": -3}
    shared["sponges"] = [Sponge(150, 300)]
    models = (
        Serre(mesh, beta=0.106, boundary=(Open(sea), Open()), **shared),
        Coast(mesh, boundary=(Open(sea, zone=zone), Open()), **shared),
    )
    first, second = (
        model.solve(times=200, gauges=[60], gauge_interval=0.25, tolerance=1e-5).gauges.eta[240:]
        for model in models
    )
    assert np.std(first - second) < 0.03 * np.std(first)


def directional(name, sea, bed=-6):
    """The height, and the mean and the spread of the heading from the normal, in a long channel."""
    coast = channel(name, 200, 480, (8, 16), Open(sea), Open(zone=60), bed=bed)
    inwards, leftwards = np.meshgrid([-60, -20], np.arange(-240, 240, 20))
    x, y = turned({"south": "north", "north": "south"}.get(name, name), inwards, leftwards)
    points = np.column_stack([x.ravel(), y.ravel()])
    gauges = coast.solve(times=500, gauges=points, gauge_interval=1).gauges
    eta, (u, v) = gauges.eta[60:], turned(name, gauges.u[60:], gauges.v[60:])
    mean = np.arctan2((eta * v).mean(), (eta * u).mean())
    sideways = (v * np.cos(mean) - u * np.sin(mean)).var() / (u.var() + v.var())
    # For a normal distribution, the mean of cos 2θ is exp(−2σ²).
    return 4 * eta.std(), np.degrees(mean), np.degrees(np.sqrt(-np.log(1 - 2 * sideways) / 2))


def test_a_directional_sea_has_its_height_angle_and_spread():
    height, angle, spread = directional("west", Jonswap(0.05, 8, 1, angle=15, spread=20))
    assert height == pytest.approx(0.05, rel=0.05)
    assert (angle, spread) == pytest.approx((15, 20), abs=2.5)


def from_bearing(bearing):
    """As wavespectra holds a sea of 0.05 m and 8 s that comes from there."""
    f, bearings = np.geomspace(0.06, 0.25, 25), np.arange(0, 360, 10)
    off = (bearings - bearing + 180) % 360 - 180
    density = np.outer(np.exp(-(((f - 0.125) / 0.03) ** 2)), np.exp(-0.5 * (off / 15) ** 2))
    density *= (0.05 / 4) ** 2 / (10 * np.trapezoid(density.sum(axis=1), f))
    return xr.DataArray(density.T, {"dir": bearings, "freq": f}, name="efth")


def test_a_compass_spectrum_comes_from_its_bearing():
    # The y axis points 30° west of north. From the bearing 350°, a sea heads 20° to the right of
    # the north side's inward normal.
    bed = Raster([-900, 900], [-900, 900], np.full((2, 2), -6.0)).rotated(30)
    height, angle, spread = directional("north", Spectrum(from_bearing(350), seed=2), bed)
    assert height == pytest.approx(0.05, rel=0.05)
    assert (angle, spread) == pytest.approx((-20, 15), abs=2.5)


@pytest.mark.parametrize("zone", [0, None])
@pytest.mark.parametrize(("height", "period", "side"), [(0.07, 3.33, 1), (0.08, 1.2, -1)])
def test_a_steady_wave_keeps_its_form(height, period, side, zone):
    ends = (Open(Steady(height, period), zone=zone), Open())[::side]
    coast = Coast(Mesh.uniform(0, 60, 200, 5), bed=-0.36, boundary=ends)
    times, places = np.linspace(30, 30 + period, 201), 30 - side * np.linspace(18, 30, 25)
    eta = coast.solve(times=times, gauges=places).gauges.eta
    assert np.ptp(eta, axis=0) == pytest.approx(height, rel=0.025)


@pytest.mark.parametrize(("side", "zone"), [(1, None), (-1, 3)])
def test_a_solitary_wave_enters(side, zone):
    wave, mesh = Soliton(0.1, 0.5, -side * 22, side), uneven(-12, 12, 40, 6)
    coast = Coast(mesh, bed=-0.5, shear=0, boundary=(Open(wave, zone=zone), Open())[::side])
    run = coast.solve(times=9, tolerance=1e-6)
    assert run.eta[-1] == pytest.approx(wave.eta(mesh.x, 9), abs=1e-3 * 0.1)


def test_a_wave_has_its_height_all_along_a_side_of_varying_depth():
    mesh = Mesh2D.uniform((0, 150), (0, 400), (10, 20), 5)
    boundary = {"west": Open(Regular(0.01, 7)), "east": Open(zone=70), "north": Open()}
    coast = Coast(mesh, bed=lambda x, y: -8 + y / 100, boundary=boundary)
    gauges = [(20, y) for y in range(100, 301, 25)]
    eta = coast.solve(times=np.linspace(100, 107, 57), gauges=gauges).gauges.eta
    assert np.ptp(eta, axis=0) == pytest.approx(0.02, rel=0.05)


def test_a_wave_pumps_no_water_onto_a_beach():
    ends, bed = (Open(Regular(0.03, 2.5)), Wall()), [(0, -0.6), (15, -0.6), (39, 0.2)]
    coast = Coast(Mesh.uniform(0, 39, 80, 4), bed=bed, boundary=ends)
    run = coast.solve(times=150 + np.arange(400) / 8, gauges=np.linspace(6, 14, 17))
    assert abs(run.gauges.eta.mean()) < 0.25 * 0.03**2 / (2 * 0.6)


@pytest.mark.parametrize("kind", ["function", "table"])
def test_a_tide_fills_and_drains_a_basin(kind):
    level, period, t = 12.0, 3000, np.linspace(0, 3000, 301)

    def tide(t):
        return level + 0.8 * np.sin(2 * np.pi * t / period) ** 3

    mesh = Mesh2D.uniform((0, 60), (0, 40), (6, 3), 3)
    side = Open(tide=tide if kind == "function" else (t, tide(t)))
    coast = Coast(
        mesh,
        bed=lambda x, y: level - 3 + y / 10,
        level=level,
        manning=0.02,
        boundary={"west": side},
    )
    gauges = coast.solve(times=period, gauges=[(0, 5), (55, 5)], gauge_interval=50).gauges
    assert gauges.eta == pytest.approx(tide(gauges.t)[:, None].repeat(2, 1), abs=0.04)


@pytest.mark.parametrize("start", [0, 0.5], ids=["wet", "dry"])
def test_a_side_falls_dry_and_floods_again(start):
    def tide(t):
        return 0.8 * np.cos(2 * np.pi * (t / 4000 + start))

    mesh = Mesh2D.uniform((0, 40), (0, 30), (4, 3), 3)
    coast = Coast(
        mesh,
        bed=lambda x, y: -0.3 + x / 100 + y / 40,
        level=tide(0),
        manning=0.02,
        boundary={"west": Open(tide=tide)},
    )
    run = coast.solve(times=4000 * (np.array([0.5, 1]) + start))
    depth = run.eta - run.bed
    assert depth.min() >= 0 and depth[0].max() < 0.005
    assert run.eta[1][run.bed < 0.7] == pytest.approx(0.8, abs=0.01)


def test_waves_ride_on_a_tide():
    ends = (
        Open(Regular(0.02, 5), tide=lambda t: 0.3 * np.tanh(t / 40) ** 2),
        Open(tide=lambda t: 0.3 * np.tanh(t / 40) ** 2),
    )
    coast = Coast(Mesh.uniform(0, 200, 30, 5), bed=-4, boundary=ends)
    eta = coast.solve(times=400 + np.arange(100) / 20, gauges=[60, 70, 80]).gauges.eta
    assert eta.mean(axis=0) == pytest.approx(0.3, abs=0.003)
    assert np.ptp(eta, axis=0) == pytest.approx(0.04, rel=0.05)


@pytest.mark.parametrize("name", ["west", "north"])
@pytest.mark.parametrize(
    ("flow", "volume"),
    [(1.5, 150), ([(0, 0), (40, 3), (100, 0)], 150), (lambda t: -t / 50, -100)],
    ids=["number", "table", "function"],
)
def test_a_discharge_brings_its_volume(name, flow, volume):
    mesh = Mesh2D.uniform((0, 40), (0, 30), (5, 4), 3)
    coast = Coast(mesh, bed=lambda x, y: -2 + (x + y) / 25, boundary={name: Discharge(flow)})
    run = coast.solve(times=[0, 100])
    assert run.mass[1] - run.mass[0] == pytest.approx(volume, rel=1e-3)


def test_a_discharge_enters_a_dry_channel_between_solids():
    mesh = Mesh2D.uniform((0, 40), (0, 30), (5, 3), 3, solid=lambda x, y: (x < 16) & (y > 10))
    coast = Coast(mesh, bed=lambda x, y: 2 - x / 50, manning=0.03, boundary={"west": Discharge(2)})
    assert coast.solve(times=60).mass[-1] == pytest.approx(120, rel=1e-3)


@pytest.mark.parametrize("side", [1, -1])
def test_a_river_flows_out_to_sea(side):
    coast = Coast(
        uneven(0, 200, 20, 4), bed=-2, boundary=(Discharge(1.0), Open(current=side * 0.5))[::side]
    )
    run = coast.solve(times=400)
    assert (run.eta[-1] + 2) * run.u[-1] == pytest.approx(side, rel=0.005)
    assert np.abs(run.eta).max() < 0.005


def test_a_sponge_absorbs_along_y():
    period = 2 * np.pi / frequency(0.5, 1.5)
    sponges = [Sponge(-5, -30, axis="y")]
    coast = channel(
        "north", 60, 4, (12, 1), Open(Regular(1e-3, period)), Wall(), bed=-1.5, sponges=sponges
    )
    gauges = [(0, y) for y in range(0, 20)]
    eta = coast.solve(times=period * (20 + np.arange(60) / 60), gauges=gauges).gauges.eta
    assert np.ptp(eta, axis=0) == pytest.approx(2e-3, rel=0.02)


def basin(boundary, **settings):
    mesh = Mesh2D.uniform((0, 100), (0, 70), (10, 7), 4)
    return Coast(mesh, boundary=boundary, **{"bed": -4, **settings})


def test_a_tide_in_another_datum_warns_in_deep_water_too():
    with pytest.warns(UserWarning, match="give level=1.9"):
        basin({"west": Open(tide=1.9)}, bed=-25).solve(times=0.1)
    basin({"west": Open(tide=0.05)}, bed=-25).solve(times=0.1)


def test_a_table_of_high_and_low_waters_warns_and_its_remedy_follows_the_tide():
    t, levels = 22357.0 * np.arange(4), np.array([3.5, 0.5, 3.5, 0.5])
    with pytest.warns(UserWarning, match="only high and low waters.* 0.32 m"):
        Open(tide=(t, levels))
    ends = (Open(tide=CubicHermiteSpline(t, levels, 0 * t)), Wall())
    coast = Coast(Mesh.uniform(0, 200, 1, 2), bed=-10, level=3.5, boundary=ends, dispersion=False)
    run = coast.solve(times=np.linspace(0, t[1], 9))
    assert run.eta[:, 0] == pytest.approx(2 + 1.5 * np.cos(np.pi * run.t / t[1]), abs=0.04)


def test_a_record_in_the_datum_of_the_bed_warns():
    t = np.arange(200.0)
    pulse = np.exp(-(((t - 50) / 10) ** 2))
    with pytest.warns(UserWarning, match="give it offset=0.8"):
        basin({"west": Open(Record(t, 0.8 + pulse))}, level=0.8)
    surge = 0.8 * np.tanh(t / 20) ** 2
    for record in (Record(t, 0.8 + pulse, offset=0.8), Record(t, pulse), Record(t, surge)):
        basin({"west": Open(record)}, level=0.8)


def test_users_hear_of_a_tide_that_does_not_fit():
    with pytest.warns(UserWarning, match="the west side has a tide and the north side none"):
        basin({"west": Open(tide=np.sin), "north": Open()})
    coast = basin({"west": Open(tide=lambda t: 0.1 * np.sin(t))}, level=1.2)
    with pytest.warns(UserWarning, match=r"at 0 m at t = 0 s, but the water starts at 1\.2 m"):
        coast.solve(times=1)


def test_a_wave_is_turned_to_fit_periodic_sides():
    k = wavenumber(2 * np.pi / 5, 4)
    fitting = np.degrees(np.arcsin(2 * np.pi / 70 / k))
    with pytest.warns(UserWarning, match=rf"angle is {fitting:.1f}° in place of 30\.0°"):
        turned = basin({"west": Open(Regular(0.01, 5, angle=30, ramp=15)), **ALONG_Y})
    exact = basin({"west": Open(Regular(0.01, 5, angle=fitting, ramp=15)), **ALONG_Y})
    tight = {"times": 15, "tolerance": 1e-6}
    assert turned.solve(**tight).eta == pytest.approx(exact.solve(**tight).eta, abs=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: basin({"left": Open()}), "'west', 'east', 'south', 'north', not 'left'"),
        (lambda: basin({"west": "open"}), "the west side must be Wall"),
        (lambda: basin({"west": Regular(0.1, 5)}), "the west side must be Wall"),
        (lambda: basin({"south": "periodic"}), "the north side must be too"),
        (lambda: basin((Open(), Wall())), "a dict such as"),
        (lambda: basin({"west": Open(zone=101)}), "101 m wide"),
        (lambda: basin({"west": Open(current=7)}), "supercritical"),
        (lambda: basin({"west": Open(Regular(5, 8))}), "from the still level"),
        (lambda: basin({"west": Open(Regular(0.1, 2))}, shear=0), "the cut-off is 2.31"),
        (
            lambda: basin({"east": Open(Regular(0.1, 8))}, bed=lambda x, y: x / 10 - 5),
            "all dry.* in the sea",
        ),
        (lambda: basin({"east": Open(Spectrum(from_bearing(270)))}), "of the bearing 90°"),
        (lambda: basin({"west": Open(Record([0, 9], [0, 0.1], angle=5)), **ALONG_Y}), "cannot fit"),
        (lambda: basin(None, sponges=[Sponge(80, 100, axis="y")]), "covers no node"),
        (lambda: basin({"west": Open(tide=[(0, 0), (9, 1)])}).solve(times=10), "add rows"),
        (lambda: basin({"west": Open(Record([0, 9], [0, 0.1]))}).solve(times=10), "ends at t = 9"),
        (lambda: basin({"west": Discharge(lambda t: np.nan)}).solve(times=1), "flow at the west"),
    ],
)
def test_what_cannot_run_is_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
