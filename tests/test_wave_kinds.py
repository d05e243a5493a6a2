"""What the open ends of `Serre` make of records, steady waves and spectra."""

import dataclasses

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import fsolve
from scipy.special import ellipe, ellipj, ellipk
from support import G, uneven

from serre import Discharge, LinearSerre, Mesh, Open, Serre, Sponge, Wall
from serre.waves import Jonswap, Record, Regular, Soliton, Spectrum, Steady

pytestmark = pytest.mark.filterwarnings("error")


def entering(record, depth, length, until):
    """The times and the elevation at the end that lets the record in."""
    model = LinearSerre(
        Mesh.uniform(0, length, 100, 5), depth=depth, boundary=(Open(record), Open())
    )
    gauges = model.solve(times=until, gauges=[0], gauge_interval=until / 500).gauges
    return gauges.t, gauges.eta[:, 0]


@pytest.mark.parametrize(
    ("level", "duration", "depth", "length", "until"),
    [
        (lambda t: 0.1 / np.cosh(0.85 * (t - 5)) ** 2, 100, 1, 40, 10),
        (lambda t: 0.1 * np.exp(-0.5 * (t - 5) ** 2), 2000, 1, 40, 10),
        (lambda t: -2 * np.sin(t / 150) * np.exp(-t / 900), 20000, 60, 3e4, 900),
        (lambda t: 1.5 * np.sin(2 * np.pi * t / 44714), 2e5, 20, 4e5, 2e4),
        (lambda t: 0.01 * np.sin(t) * np.tanh(t / 3) ** 2 * (t < 6 * np.pi), 300, 0.4, 40, 15),
    ],
    ids=["pulse", "pulse in a long record", "tsunami", "tide", "paddle"],
)
def test_a_record_that_starts_calm_enters_whole(level, duration, depth, length, until):
    t = np.linspace(0, duration, 20001)
    times, eta = entering(Record(t, level(t)), depth, length, until)
    assert eta == pytest.approx(level(times), abs=0.02 * np.abs(level(t)).max())


@pytest.mark.parametrize(("height", "depth", "side"), [(0.1, 1, 1), (0.12, 0.4, -1), (1.5, 30, 1)])
def test_the_record_of_a_solitary_wave_enters_with_its_height(height, depth, side):
    wave, unit = Soliton(height, depth, position=-25 * depth), np.sqrt(depth / G)
    t = np.linspace(0, 300 * unit, 2001)
    ends = (Open(Record(t, wave.eta(0, t))), Open())[::side]
    model = Serre(uneven(*sorted([0, side * 50 * depth]), 30, 5), bed=-depth, boundary=ends)
    gauges = model.solve(
        times=55 * unit, gauges=[side * 20 * depth], gauge_interval=unit / 9
    ).gauges
    assert gauges.eta.max() == pytest.approx(height, rel=0.02)


def test_users_hear_when_their_own_ramp_erases_a_record():
    t = np.linspace(0, 100, 2001)
    pulse = 0.1 / np.cosh(0.85 * (t - 5)) ** 2
    entering(Record(t, pulse, ramp=2), 1, 40, 1)
    with pytest.warns(UserWarning, match=r"ramp = 30 s takes 9\d% of the peak"):
        entering(Record(t, pulse, ramp=30), 1, 40, 1)


def test_a_record_that_starts_amid_waves_grows_smoothly():
    t = np.linspace(0, 200, 4001)
    times, eta = entering(Record(t, 0.01 * np.cos(t)), 0.7, 150, 40)
    assert np.abs(eta[times < 2]).max() < 1e-4
    assert eta[times > 20] == pytest.approx(0.01 * np.cos(times[times > 20]), abs=1e-4)


def test_users_hear_when_a_record_must_lose_much():
    t = np.linspace(0, 100, 2001)
    with pytest.warns(UserWarning, match=r"starts at 0\.1 m, not calm.* of its peak"):
        entering(Record(t, 0.1 / np.cosh(t) ** 2), 1, 40, 1)
    assert entering(Record(t, 0.1 / np.cosh(t - 2) ** 2), 1, 40, 5)[1].max() > 0.095


@pytest.mark.parametrize(("kind", "side"), [("regular", 1), ("record", -1), ("steady", -1)])
def test_a_wave_pumps_no_water_in(kind, side):
    depth, amplitude, period, t = 0.6, 0.03, 2.5, np.linspace(0, 200, 4001)
    wave = {
        "regular": Regular(amplitude, period),
        "record": Record(t, amplitude * np.sin(2 * np.pi * t / period)),
        "steady": Steady(2 * amplitude, period),
    }[kind]
    bed = [(0, -depth), (side * 15, -depth), (side * 39, 0.2)]
    mesh = Mesh.uniform(*sorted([0, side * 39]), 60, 4)
    model = Serre(mesh, bed=bed, boundary=(Open(wave), Wall())[::side], breaking=True)
    times, places = 150 + period * np.arange(400) / 20, side * np.linspace(1, 14, 27)
    level = model.solve(times=times, gauges=places, tolerance=1e-5).gauges.eta.mean()
    assert abs(level) < 0.1 * amplitude**2 / (2 * depth)


def test_users_hear_of_a_period_near_the_cut_off():
    def model(period, **settings):
        ends = (Open(Regular(0.01, period)), Wall())
        return Serre(uneven(0, 9, 3, 3), bed=-2, boundary=ends, **settings)

    with pytest.warns(UserWarning, match=r"near the cut-off of 1\.638 s.*little will arrive"):
        model(1.75)
    model(2.5)
    model(1.75, beta=0.106)


def cnoidal(height, period, depth, t):
    """Serre's exact periodic wave, with no mean level or discharge and a crest at t = 0."""

    def parts(m):
        trough = depth - height * (ellipe(m) / ellipk(m) - 1 + m) / m
        roots = trough + height - height / m, trough, trough + height
        speed = np.sqrt(G * np.prod(roots)) / depth
        return trough, ellipk(m) / np.sqrt(3 * height / m / np.prod(roots)) * 4 / speed

    m = 1 - np.exp(fsolve(lambda s: parts(1 - np.exp(s[0]))[1] - period, -2)[0])
    return parts(m)[0] - depth + height * ellipj(2 * ellipk(m) * t / period, m)[1] ** 2


@pytest.mark.parametrize(("height", "period"), [(0.07, 3.33), (0.15, 2.0)])
def test_a_steady_wave_is_the_cnoidal_one(height, period):
    ends = (Open(Steady(height, period)), Open())
    model = Serre(uneven(0, 60, 90, 6), bed=-0.36, boundary=ends)
    gauges = model.solve(times=40, gauges=[0], gauge_interval=0.05, tolerance=1e-6).gauges
    late = gauges.t > 34
    exact = cnoidal(height, period, 0.36, gauges.t[late] - period / 4)
    # The train's front pushes on still water, which lowers the mean level behind it.
    eta = gauges.eta[late, 0]
    assert eta - eta.mean() == pytest.approx(exact - exact.mean(), abs=0.01 * height)


@pytest.mark.parametrize(("side", "current"), [(1, 0), (-1, 0.3), (1, 0.3)])
def test_a_steady_wave_keeps_its_height_where_a_sine_does_not(side, current):
    def heights(wave):
        model = Serre(
            uneven(0, 100, 70, 6),
            bed=-1.2,
            beta=0.106,
            boundary=(Open(wave, current), Open(current=current))[::side],
            sponges=[Sponge(50, 50 + 50 * side, current=current)],
        )
        places = 50 - side * np.linspace(15, 48, 12)
        times = np.linspace(66, 70, 161)
        return np.ptp(
            model.solve(u=current, times=times, gauges=places, tolerance=1e-6).gauges.eta, axis=0
        )

    assert heights(Steady(0.25, 4)) == pytest.approx(0.25, rel=0.015)
    assert np.ptp(heights(Regular(0.125, 4))) > 0.08 * 0.25


def test_a_spectrum_enters_with_the_variance_of_each_of_its_peaks():
    f = np.linspace(0.02, 0.4, 153)
    peaks = [
        np.exp(-0.5 * ((f - at) / 0.015) ** 2) / (0.015 * np.sqrt(2 * np.pi)) for at in (0.08, 0.25)
    ]
    wave = Spectrum(f, 1e-4 * peaks[0] + 4e-4 * peaks[1], seed=2)
    assert (wave.height, wave.period) == pytest.approx((4 * np.sqrt(5e-4), 4), rel=1e-3)
    model = LinearSerre(
        Mesh.uniform(0, 120, 20, 5),
        depth=1.5,
        boundary=(Open(wave), Open()),
        sponges=[Sponge(20, 120)],
    )
    eta = model.solve(times=12000, gauges=[0], gauge_interval=0.5, tolerance=1e-5).gauges.eta[:, 0]
    power = 2 * np.abs(np.fft.rfft(eta) / eta.size) ** 2
    low = np.fft.rfftfreq(eta.size, 0.5) < 0.16
    assert [power[low].sum(), power[~low].sum()] == pytest.approx([1e-4, 4e-4], rel=0.06)


def test_a_spectrum_is_the_same_from_whatever_holds_it(rng):
    f, density = np.geomspace(0.04, 0.4, 20), rng.uniform(0, 1, 20)
    labelled = xr.DataArray(density, {"freq": f}, name="efth")
    for given in (
        (f[::-1], density[::-1]),
        (np.column_stack([f, density]),),
        (labelled,),
        (labelled.expand_dims(site=[3], dir=[0.0]).to_dataset(),),
    ):
        wave = dataclasses.replace(Spectrum(*given), seed=4)
        assert np.array_equal([wave.frequency, wave.density], [f, density])
        assert wave.directions is None

    for directions in (np.arange(0, 360, 15), np.arange(0, 361, 15), np.arange(-30, 31, 15)):
        wave = Spectrum(f, np.outer(density, np.ones(directions.size)), directions, compass=False)
        covered = min(15 * directions.size, 360)
        assert wave.height == pytest.approx(np.sqrt(covered) * Spectrum(f, density).height)


@pytest.mark.parametrize("order", [1, -1])
def test_a_buoy_s_mean_directions_and_spreads_are_kept(order):
    f, density = np.array([0.06, 0.1, 0.2]), np.array([1, 4, 0.5])
    means, spreads = np.array([355.3, -40, 120]), np.array([10, 30, 80])
    given = (part[::order] for part in (f, density, means))
    wave = dataclasses.replace(Spectrum(*given, spread=spreads[::order], compass=True), seed=3)
    assert wave.compass
    assert wave.density.sum(axis=1) == pytest.approx(density)
    moment = wave.density @ np.exp(1j * np.radians(wave.directions)) / density
    exact = np.exp(1j * np.radians(means) - np.radians(spreads) ** 2 / 2)
    assert moment == pytest.approx(exact, abs=1e-4)


def test_one_direction_serves_all_frequencies():
    wave = Spectrum([0.1, 0.2], [1, 3], -20)
    assert not wave.compass
    assert wave.density[:, wave.directions == 340].tolist() == [[1], [3]]
    assert wave.height == pytest.approx(Spectrum([0.1, 0.2], [1, 3]).height)


def test_a_spectrum_named_as_by_cdip():
    assert Spectrum(xr.DataArray([1, 3], {"waveFrequency": [0.1, 0.2]})).period == 5


def test_directions_in_radians_warn():
    with pytest.warns(UserWarning, match="0 to 6.11, like radians"):
        Spectrum([0.1, 0.2], np.ones((2, 36)), np.radians(np.arange(0, 360, 10)), compass=True)


def flume(end, model=Serre, **settings):
    water = {"bed": -2} if model is Serre else {"depth": 2}
    return model(uneven(0, 9, 3, 3), boundary=(end, Wall()), **water, **settings)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Regular(0.1, 5, angle=120), "angle = 120 heads out"),
        (lambda: Jonswap(0.1, 5, 1, spread=-1), "spread must be zero or positive"),
        (lambda: Spectrum([0.1, 0.2], [1, -1]), "density must be zero or positive"),
        (lambda: Spectrum([0.1, 0.2], [1, np.nan]), "density is NaN"),
        (lambda: Spectrum([0.1, 0.2, 0.15], [1, 1, 1]), "frequency must increase"),
        (lambda: Spectrum([0.1, 0.2], np.ones((2, 3))), "give its directions too"),
        (lambda: Spectrum([0.1, 0.2], np.ones((2, 2)), [0, 9], angle=3), "its own directions"),
        (
            lambda: Spectrum(xr.DataArray(np.ones((3, 2)), {"time": [0, 1, 2], "freq": [1, 2]})),
            r"isel\(time=0\)",
        ),
        (lambda: Spectrum([0.1, 0.2], np.ones((2, 2)), [0, 350]), "350°.* compass=True"),
        (lambda: Spectrum([0.1, 0.2], [1, 1], 290), "290°.* compass=True"),
        (lambda: Spectrum([0.1, 0.2], [1, 1], angle=290, compass=True), "as directions="),
        (lambda: Spectrum([0.1, 0.2], [1, 1], [9, 999], compass=True), "999 at 0.2 Hz"),
        (lambda: Spectrum([0.1, 0.2], [1, 1], 9, spread=[9, -1]), "spread is -1 at 0.2 Hz"),
        (lambda: Spectrum([0.1, 0.2], [1, 1], [1, 2, 3]), "3 values for 2 frequencies"),
        (lambda: Spectrum([0.1, 0.2, 0.3], [1, 999, 2]), "density has 999 in row 1"),
        (lambda: Open(zone=-1), "zone must be zero or positive"),
        (lambda: Open(tide=[(0, 1), (5, np.nan), (9, 1)]), "tide has NaN in row 1"),
        (lambda: Discharge([1, 2, 3]), "a table of times and values"),
        (lambda: Sponge(0, 1, axis="z"), "axis must be one of"),
        (lambda: flume(Open(Regular(0.1, 5, angle=10))), "needs two dimensions"),
        (lambda: flume(Open(Jonswap(0.1, 5, 1, spread=10))), "needs two dimensions"),
        (lambda: flume(Open(current=(0.1, 0.2))), "one number"),
        (lambda: flume(Open(tide=np.sin)), "only Coast takes"),
        (lambda: flume(Open(zone=3)), "only Coast takes"),
        (lambda: flume(Discharge(1)), "only Coast takes"),
        (lambda: flume(Wall(), sponges=[Sponge(0, 1, axis="y")]), "needs two dimensions"),
        (lambda: flume(Open(Steady(1.9, 6))), "no steady wave of height 1.9 m"),
        (lambda: flume(Open(Steady(0.1, 6)), dispersion=False), "use a Regular"),
        (lambda: flume(Open(Steady(0.1, 6)), LinearSerre), "give LinearSerre a Regular"),
    ],
)
def test_what_makes_no_sense_is_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.parametrize("wave", [Steady(0, 5), Spectrum([0.1, 0.2], [0, 0]), Regular(0, 5)])
def test_a_wave_of_no_height_leaves_the_water_still(wave):
    assert not flume(Open(wave)).solve(times=5).eta.any()
