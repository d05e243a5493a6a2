"""Waves entering and leaving, in both models."""

import numpy as np
import pytest
from support import G, uneven

from serre import Dirichlet, LinearSerre, Mesh, Open, Serre, Sponge, Wall
from serre._models._incoming.seas import harmonics
from serre.waves import Jonswap, Record, Regular, Soliton


def both(mesh, depth, **settings):
    return LinearSerre(mesh, depth=depth, **settings), Serre(mesh, bed=-depth, **settings)


def period_of(kh, depth):
    return 2 * np.pi * depth / (kh * np.sqrt(G * depth / (1 + kh**2 / 3)))


@pytest.mark.parametrize("depth", [0.3, 40])
def test_a_long_gaussian_leaves_still_water(depth):
    for model in both(uneven(-60 * depth, 60 * depth, 30, 6), depth, boundary=(Open(), Open())):
        run = model.solve(
            lambda x: 1e-3 * depth * np.exp(-((x / (8 * depth)) ** 2)),
            times=110 * np.sqrt(depth / G),
        )
        assert np.abs(run.eta).max() < 0.005 * 1e-3 * depth


@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_gaussian_leaves_against_a_current(sign):
    depth = 2.0
    current = sign * 0.19 * np.sqrt(G * depth)
    sponge = Sponge(-sign * 120, -sign * 200)
    model = LinearSerre(
        Mesh.uniform(-200, 200, 200, 6),
        depth=depth,
        current=current,
        boundary=(Open(), Open()),
        sponges=[sponge],
    )
    run = model.solve(lambda x: np.exp(-((x / (8 * depth)) ** 2)), times=190 * np.sqrt(depth / G))
    assert np.abs(run.eta).max() < 0.005


@pytest.mark.parametrize("kh", [0.2, 0.7, 1.2])
@pytest.mark.parametrize("side", [1, -1])
def test_a_wall_makes_a_steady_standing_wave(kh, side):
    depth, length = 0.5, 2.3 * 2 * np.pi * 0.5 / kh
    period, mesh = period_of(kh, depth), uneven(0, length, 10, 7)
    for model in both(mesh, depth, boundary=(Open(Regular(1e-5, period)), Wall())[::side]):
        run = model.solve(
            times=30 * period, gauges=[length * (side > 0)], gauge_interval=period / 100
        )
        crests = run.gauges.eta[-1000:, 0].reshape(10, 100).max(axis=1)
        assert crests == pytest.approx(2e-5, rel=0.02)


@pytest.mark.parametrize("current", [0, 0.5, -0.5])
@pytest.mark.parametrize("side", [1, -1])
def test_a_regular_wave_enters_smoothly_with_its_amplitude_and_phase(current, side):
    mesh, end = uneven(0, 120, 40, 6), 60 - 60 * side
    ends = (Open(Regular(1e-4, 5), current), Open(current=current))[::side]
    sponges = [Sponge(60, 120 - end, current=current)]
    linear = LinearSerre(mesh, depth=1.5, current=current, boundary=ends, sponges=sponges)
    for model, u in ((linear, 0), (Serre(mesh, bed=-1.5, boundary=ends, sponges=sponges), current)):
        gauges = model.solve(u=u, times=90, gauges=[end], gauge_interval=0.1).gauges
        assert np.abs(gauges.eta[gauges.t < 1]).max() < 1e-7
        late = gauges.t > 70
        assert gauges.eta[late, 0] == pytest.approx(
            1e-4 * np.sin(2 * np.pi * gauges.t[late] / 5), abs=2e-6
        )


@pytest.mark.parametrize("beta", [0, 0.106])
def test_a_record_is_reproduced_at_the_end(beta, rng):
    t = 100 + np.cumsum(rng.uniform(0.04, 0.06, 1200))

    def level(t):
        return 1e-4 * np.exp(-(((t - 130) / 8) ** 2)) * (np.sin(2 * t) + 0.5 * np.sin(3.1 * t))

    model = Serre(
        Mesh.uniform(0, 50, 50, 5),
        bed=-0.8,
        beta=beta,
        boundary=(Open(Record(t, level(t))), Open()),
        sponges=[Sponge(20, 50)],
    )
    gauges = model.solve(start=t[0], times=t[-1], gauges=[0], gauge_interval=0.1).gauges
    assert gauges.eta[:, 0] == pytest.approx(level(gauges.t), abs=1e-6)


def test_a_gauges_offset_drives_no_current_but_a_surge_enters():
    t = np.linspace(0, 83, 1661)
    sine, pulse = 1e-3 * np.sin(2 * t), 1e-3 / np.cosh(t - 40) ** 2
    assert Record(t, sine + 3e-5).offset == pytest.approx(3e-5, rel=0.01)
    assert Record(t, sine + 5e-4).offset == Record(t, pulse + 0.01 * sine).offset == 0

    def mean_velocity(record):
        ends = (Open(record), Open())
        model = LinearSerre(Mesh.uniform(0, 30, 20, 5), depth=0.8, boundary=ends)
        times = np.linspace(80 - 10 * np.pi, 80, 201)[1:]
        return model.solve(times=times, gauges=[15]).gauges.u.mean()

    assert abs(mean_velocity(Record(t, sine + 3e-5))) < 1e-6
    assert abs(mean_velocity(Record(t, sine + 0.8, offset=0.8))) < 1e-6
    long_wave = 3e-5 * np.sqrt(G / 0.8)
    assert mean_velocity(Record(t, sine + 3e-5, offset=0)) == pytest.approx(long_wave, rel=0.01)


def test_a_jonswap_sea_has_its_height_and_period_and_follows_its_seed():
    def sea(seed, end):
        model = LinearSerre(
            Mesh.uniform(0, 150, 16, 5),
            depth=2,
            boundary=(Open(Jonswap(0.1, 8, seed)), Open()),
            sponges=[Sponge(30, 150)],
        )
        return model.solve(times=end, gauges=[0], gauge_interval=0.5, tolerance=1e-5).gauges.eta[
            :, 0
        ]

    eta = sea(1, 8000)
    assert 4 * eta.std() == pytest.approx(0.1, rel=0.05)
    power = np.abs(np.fft.rfft(eta[:16000].reshape(-1, 400))) ** 2
    assert 200 / power.mean(axis=0).argmax() == pytest.approx(8, rel=0.05)
    assert sea(1, 100) == pytest.approx(eta[:201], abs=1e-5)
    assert np.abs(sea(2, 100) - eta[:201]).max() > 0.02


def test_an_hour_of_irregular_waves_does_not_drift():
    wave, mesh = Jonswap(0.04, 4, seed=3), Mesh.uniform(0, 30, 16, 5)
    model = Serre(mesh, bed=-0.8, boundary=(Open(wave), Wall()))
    run = model.solve(times=np.arange(0, 3600, 0.5), tolerance=1e-6)
    incoming = np.fft.irfft(harmonics(wave).amplitudes, 4096 * 8)[:7200] * 4096 * 4
    level, energy, variance = (
        series.reshape(6, -1).mean(axis=1) for series in (run.mass / 30, run.energy, incoming**2)
    )
    assert np.abs(level).max() < 0.01 * wave.height
    assert np.ptp(level) < 0.002 * wave.height
    # The sea and its reflection each hold g · variance for every metre.
    assert energy / variance == pytest.approx(2 * G * 30, rel=0.06)


@pytest.mark.parametrize("side", [1, -1])
def test_a_solitary_wave_enters_and_leaves(side):
    depth = 0.5
    wave, mesh = (
        Soliton(0.1, depth, -side * 45 * depth, side),
        uneven(-25 * depth, 25 * depth, 30, 7),
    )
    times = np.array([45, 100]) * depth / wave.speed
    run = Serre(mesh, bed=-depth, boundary=(Open(wave), Open())[::side]).solve(times=times)
    assert np.abs(run.eta[0] - wave.eta(mesh.x, times[0])).max() < 1e-4 * 0.1
    assert np.abs(run.eta[1]).max() < 0.025 * 0.1


@pytest.mark.parametrize("depth", [0.2, 50])
def test_the_default_sponge_absorbs_a_solitary_wave_at_any_scale(depth):
    wave, mesh = Soliton(0.2 * depth, depth), Mesh.uniform(-60 * depth, 50 * depth, 55, 6)
    model = Serre(
        mesh, bed=-depth, boundary=(Open(), Open()), sponges=[Sponge(20 * depth, 50 * depth)]
    )
    run = model.solve(wave.eta, wave.u, times=np.linspace(45, 130, 30) * depth / wave.speed)
    assert np.abs(run.eta[:, mesh.x < 20 * depth]).max() < 0.002 * wave.amplitude


@pytest.mark.parametrize(("whole", "tolerance"), [(True, 1e-4), (False, 0.005)])
def test_a_piston_makes_a_solitary_wave(whole, tolerance):
    wave, mesh = Soliton(0.14, 0.7, position=-14), Mesh.uniform(0, 30, 30, 7)
    piston = Dirichlet(wave=wave) if whole else Dirichlet(u=lambda t: wave.u(0, t))
    run = Serre(mesh, bed=-0.7, boundary=(piston, Open())).solve(times=10)
    # The slope guessed from u alone leaves ripples that stay beside the piston.
    assert (
        np.abs(run.eta[0] - wave.eta(mesh.x, 10))[mesh.x >= (0 if whole else 3)].max()
        < tolerance * 0.14
    )


@pytest.mark.parametrize("current", [0.4, -0.4])
def test_open_ends_and_sponges_keep_a_current(current):
    ends, sponges = [Open(current=current)] * 2, [Sponge(20, 40, current=current)]
    run = Serre(uneven(0, 40, 12, 5), bed=-0.6, boundary=ends, sponges=sponges, beta=0.1).solve(
        u=current, times=100
    )
    assert np.abs(run.eta).max() < 1e-9
    assert np.abs(run.u - current).max() < 1e-9


def test_a_steady_inflow_settles():
    ends = (Dirichlet(u=lambda t: 0.2 * np.tanh(t / 5) ** 3), Open())
    run = Serre(uneven(0, 30, 12, 5), bed=-0.6, boundary=ends).solve(times=[250, 300])
    assert run.u == pytest.approx(0.2, abs=0.002)
    assert np.abs(run.eta[1] - run.eta[0]).max() < 1e-4


@pytest.mark.parametrize(
    ("end", "message"),
    [
        (Open(Regular(0.01, 1.0)), r"cut-off is 1\.638 s"),
        (Open(Jonswap(0.01, 1.0, 0)), r"cut-off is 1\.638 s"),
        (Open(current=5), "supercritical"),
        (Open(Soliton(0.1, 1)), "make it with depth=2"),
        (Open(Soliton(0.1, 2, direction=-1)), "make it with direction=1"),
        (Open(Record([0, 1, 2], [2.0, 2.1, 2.0])), "from the still level"),
    ],
)
def test_what_cannot_enter_is_refused(end, message):
    with pytest.raises(ValueError, match=message):
        Serre(uneven(0, 9, 3, 3), bed=-2, boundary=(end, Wall()))


def test_users_hear_when_much_of_a_record_cannot_travel():
    t = np.linspace(0, 100, 2001)
    with pytest.warns(UserWarning, match=r"5\d% of the wave's energy"):
        LinearSerre(
            uneven(0, 9, 3, 3),
            depth=2,
            boundary=(Open(Record(t, np.sin(t) + 1.1 * np.sin(6 * t))), Wall()),
        )
