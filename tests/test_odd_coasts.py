"""A seeded search of `Coast` in 2D, from its mesh to its results, with odd arguments."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from searches import NUMBERS, ODD, search
from support import FUZZ_ROUNDS

import serre
from serre import waves

T = np.linspace(0, 20, 50)
BED = serre.Raster([0, 12], [0, 8], [[-1, -0.6], [-1, 0.2]])
IN_A_PLANE = [
    *ODD,
    *[(a, b) for a in (0, 2, -1e5, 1e-9, np.nan) for b in (1, 3.5, 1e12)],
    *[[(1, 1)], [(1e5, 1)], [(1, 1, 1)], ((0, 5), (0, 5)), [((0, 12), (0, 8))], 89.999, 90, 180],
    *["x", "y", "eta", "hs", ["v"], {"west": None}, {"up": serre.Wall()}, {"west": "periodic"}],
    *[BED, serre.Raster([0, 1], [0, 1], np.full((2, 2), np.nan)), serre.Discharge(1)],
    *[xr.DataArray(np.ones((2, 2))), np.ones((8, 12)), np.ones((2, 3), bool)],
    *[lambda x, *_: x + np.inf, lambda x, *_: np.transpose(x), lambda *_: (1e9, 0, 0)],
]


def hump(x, y):
    return 0.05 * np.exp(-((x - 4) ** 2) - (y - 3) ** 2)


def corner(x, y):
    return (x > 8) & (y > 4)


def mesh(rng):
    call, solid = rng.call, rng.choice([None, corner])
    # Surveying a bed is slow, so it gets fewer turns.
    builders = (
        lambda: call(serre.Mesh2D, x_edges=[0, 3, 8, 12], y_edges=[0, 4, 8], degree=3, solid=solid),
        lambda: call(
            serre.Mesh2D.uniform, x=(0, 12), y=(0, 8), elements=(3, 2), degree=2, solid=solid
        ),
        lambda: call(
            serre.Mesh2D.for_bed,
            bed=BED,
            degree=2,
            period=4,
            size=None,
            smallest=3,
            level=0,
            window=None,
            structures=rng.choice([(), [((8, 12), (5, 8))]]),
            solid=None,
            gravity=9.81,
        ),
    )
    return rng.choices(builders, [3, 3, 1])[0]()


def wave(rng):
    call, common = rng.call, {"ramp": None, "angle": rng.choice([0, 20])}
    spectrum = {"frequency": [0.1, 0.15, 0.2], "seed": 1, "ramp": None, "compass": None}
    return rng.pick(
        lambda: None,
        lambda: call(waves.Regular, amplitude=0.03, period=5, **common),
        lambda: call(waves.Record, t=T, eta=0.03 * np.sin(T), **common),
        lambda: call(waves.Jonswap, height=0.1, period=6, seed=1, spread=15, **common),
        lambda: call(waves.Steady, height=0.1, period=5, **common),
        lambda: call(waves.Spectrum, density=[0, 0.01, 0], angle=0, spread=10, **spectrum),
        lambda: call(
            waves.Spectrum, density=np.full((3, 3), 1e-4), directions=[-20, 0, 20], **spectrum
        ),
        lambda: call(waves.Soliton, amplitude=0.1, depth=1, position=-20),
    )


def model(rng):
    call = rng.call

    def side():
        tide = rng.choice([None, None, 0.01, np.sin, [(0, 0), (9, 0.1)]])
        return rng.pick(
            lambda: call(serre.Discharge, flow=rng.choice([0.1, np.sin, [(0, 0), (9, 1)]])),
            *[lambda: call(serre.Open, wave=wave(rng), current=None, tide=tide, zone=None)] * 3,
        )

    def sponge():
        axis = rng.choice("xy")
        return call(serre.Sponge, start=3, end=0, strength=None, current=None, axis=axis)

    return call(
        serre.Coast,
        mesh=mesh(rng),
        bed=rng.choice([-1, BED, lambda x, y: x / 40 - 1]),
        boundary=rng.pick(
            lambda: None,
            lambda: call(dict, west=side()),
            lambda: call(dict, west=side(), south=serre.Open()),
            lambda: call(dict, west=side(), south="periodic", north="periodic"),
        ),
        level=0,
        gravity=9.81,
        shear=0.159,
        dispersion=True,
        breaking=True,
        manning=0.01,
        sponges=rng.pick(list, lambda: [sponge()]),
        source=None,
        dissipation=None,
    )


def solved(rng, coast, eta=hump, end=0.1):
    return rng.call(
        coast.solve,
        eta=eta,
        u=0,
        v=0,
        times=[end - 0.05, end],
        start=None,
        gauges=[(1, 1), (5, 3)],
        gauge_interval=0.04,
        statistics=(0, end),
        tolerance=1e-3,
        dt=None,
        output=rng.choice([None, None, "run.nc"]),
        fields=None,
        grid=None,
    )


def in_the_water(run):
    """Only solids may hold NaN."""
    repr(run)
    names = [name for name in ("eta", "u", "v", "highest", "fastest") if hasattr(run, name)]
    fields = [getattr(run, name) for name in names]
    if run.statistics is not None:
        fields += [run.statistics.hs, run.statistics.skewness, run.statistics.u]
    water = run.mesh.weights > 0
    return [*(field[..., water] for field in fields), run.mass, run.energy, run.gauges.eta]


def odd_model(rng):
    # Numbers more often get past the checks, and into the core.
    rng.share, rng.odd = 0.03, rng.choice([IN_A_PLANE, NUMBERS])
    coast = model(rng)
    repr(coast)
    return in_the_water(solved(rng, coast))


def odd_use(rng):
    """Of a run that went well."""
    rng.share, rng.odd, call = 0, IN_A_PLANE, rng.call
    coast = serre.Coast(mesh(rng), bed=rng.choice([-1, BED]))
    run = solved(rng, coast)
    field = rng.choice(["eta", "hs", "bed", "highest", "arrival"])
    t = rng.choice([None, 0.1]) if field == "eta" else None

    def continued():
        rng.share = 0.06
        return in_the_water(solved(rng, coast, run, 0.2))

    def plotted():
        options = {"arrows": False, "limits": None, "xlim": None, "ylim": None}
        axes = call(run.plot, field=field, times=t, ax=Figure().add_subplot(), **options)
        return axes.get_xlim()

    def mapped():
        path = rng.choice(["map.tif", "map.nc"])
        call(run.to_raster, field=field, path=path, t=t, spacing=None)
        return []

    def saved():
        run.save("saved.nc", **call(dict, x=rng.choice([None, 5]), y=None))
        return in_the_water(serre.load("saved.nc"))

    rng.share = 0.3
    return rng.pick(
        continued,
        continued,
        plotted,
        mapped,
        saved,
        lambda: [np.isinf(call(run.sample, x=[1, 5], y=3))],
        lambda: [np.isinf(call(run.mesh.sample, values=run.bed, x=[1, 5], y=3))],
        lambda: [call(run.to_xarray, x=rng.choice([None, 5]), y=None).mass],
    )


@pytest.mark.parametrize(("scenario", "fewer"), [(odd_model, 10), (odd_use, 25)])
def test_odd_arguments_in_a_plane(scenario, fewer):
    search(scenario, range(FUZZ_ROUNDS // fewer))
