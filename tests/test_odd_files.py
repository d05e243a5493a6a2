"""Seeded searches of format 2: loading and extending files that were damaged, cut or edited."""

import functools
import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from runs import assert_same
from searches import NUMBERS, mutated, search
from support import FUZZ_ROUNDS

import serre

pytestmark = pytest.mark.usefixtures("empty_folder")

PATH = Path("run.nc")
KINDS = ["shore", "open", "chosen", "thinned", "resampled", "line"]
THINNING = {"chosen": {"fields": ["eta"]}, "thinned": {"fields": ["eta"], "grid": 4}}
PLAIN = [*NUMBERS, np.nan, np.inf, 10**400, None, True, "", "a", [], [1], [{}], {}, {"type": 1}]
PLAIN += ["long" * 80] * 4


def hump(x, y=2):
    return 0.05 * np.exp(-((x - 3) ** 2) - (y - 2) ** 2)


@functools.cache
def coast(kind, manning=0.0):
    if kind == "line":
        return serre.Coast(serre.Mesh([0, 3, 7, 9], 3), bed=[(0, -1), (9, 0.2)], manning=manning)
    mesh = serre.Mesh2D([0, 3, 7, 9], [0, 2, 5], 2, solid=[[0, 0, 0], [0, 1, 0]])
    if kind == "open":
        sea = {"west": serre.Open(serre.waves.Regular(0.02, 4), zone=3)}
        return serre.Coast(mesh, bed=-1, boundary=sea, manning=manning)
    crs = "+proj=tmerc +lon_0=3" if kind == "resampled" else None
    bed = serre.Raster([0, 9], [0, 5], [[-1, 0.2], [-1, 0.1]], crs=crs)
    return serre.Coast(mesh, bed=bed, manning=manning)


def solved(kind, start, times, manning=0.02, gather=True):
    options = THINNING.get(kind, {})
    statistics = (0, times[-1]) if gather else None
    gauges = [2] if kind == "line" else [(2, 1)]
    return coast(kind, manning).solve(
        start, times=times, gauges=gauges, statistics=statistics, output=PATH, **options
    )


@functools.cache
def good(kind):
    """A file in two parts, with other settings in each."""
    solved(kind, hump, [0, 0.05], manning=0.01)
    run = solved(kind, PATH, [0.1])
    assert len(run.settings["earlier"]) == 1
    if kind == "resampled":
        run.save(PATH, 5)
    return PATH.read_bytes()


def loaded():
    try:
        run = serre.load(PATH)
    except ValueError as error:
        assert type(error) is ValueError and "run.nc: " in str(error) and "; " in str(error), error
        raise
    # Nothing notices a changed value in a field, so arithmetic on it may overflow.
    with np.errstate(all="ignore"):
        assert repr(run) and run.to_xarray(3).time.size == run.t.size
        run.save("copy.nc")
    assert_same(serre.load("copy.nc"), run)
    return run


def extended(kind, rng):
    """A refusal leaves the file as it was, and an extension keeps its snapshots."""
    before = PATH.read_bytes()
    try:
        run = loaded()
    except ValueError:
        with pytest.raises(ValueError):
            solved(kind, PATH, [0.15])
        assert PATH.read_bytes() == before
        raise
    try:
        with np.errstate(all="ignore"):
            longer = solved(kind, PATH, rng.choice([[0.15], [0, 0.05, 0.1, 0.15]]))
            hs = longer.statistics.hs
    except ValueError:
        assert PATH.read_bytes() == before
        raise
    assert_same(serre.load(PATH), longer)
    for name in (row.name for row in run._rows if row.by_time):
        np.testing.assert_array_equal(longer._array(name)[: run.t.size], run._array(name))
    if longer.t.size == run.t.size:
        return []
    new = [*map(longer._last, longer._schema.state), longer.highest, hs]
    return [longer.mass[-1], *(longer._space.blanked(values, 0.0) for values in new)]


def damaged(rng):
    kind = rng.choice(KINDS)
    PATH.write_bytes(mutated(good(kind), rng))
    return extended(kind, rng)


def spoiled(tree, rng):
    """JSON with one of its branches dropped or replaced, or with another."""
    if not isinstance(tree, dict | list) or not tree or rng.random() < 0.15:
        return rng.choice(PLAIN)
    keys = list(tree) if isinstance(tree, dict) else range(len(tree))
    key = rng.choice([*keys, *(k for k in keys if isinstance(tree[k], dict | list))])
    if rng.random() < 0.15:
        del tree[key]
    elif rng.random() < 0.15 and isinstance(tree, dict):
        tree["mine"] = rng.choice(PLAIN)
    else:
        tree[key] = spoiled(tree[key], rng)
    return tree


def edited(rng):
    """By another program, which leaves a valid NetCDF file."""
    kind = rng.choice(KINDS)
    PATH.write_bytes(good(kind))
    with netCDF4.Dataset(PATH, "a") as file:
        file.set_auto_maskandscale(False)
        name, change = rng.choice(list(file.variables)), rng.randrange(8)
        variable = file[name]
        if change < 2:
            key = rng.choice(["settings", "settings", "stats"])
            file.setncattr(key, json.dumps(spoiled(json.loads(file.getncattr(key)), rng)))
        elif change < 5:
            values = np.array(variable[...])
            odd = [*NUMBERS, *[np.nan, np.inf] * 4] if values.dtype.kind == "f" else [-1, 0, 2, 9]
            values.flat[rng.choice([rng.randrange(values.size), slice(None)])] = rng.choice(odd)
            variable[...] = values
        elif change == 5:
            file.renameVariable(name, rng.choice(["other", f"raw_{name}_"]))
        elif change == 6:
            key = rng.choice(["units", "long_name", "scale_factor", "coordinates", "dtype"])
            variable.setncattr(key, rng.choice(["", "é", "bool", 2.0, [1.0, 2.0]]))
        else:
            dims = rng.sample(list(file.dimensions), rng.randrange(3))
            name = rng.choice(["mine", "wet", "crs", "raw_mass", "last_u", "grid_v", "memory_x"])
            if name not in file.variables:
                dims.sort(key=lambda dim: dim != "time")
                file.createVariable(name, rng.choice(["f8", "f4", "i1", "S1"]), dims)
    if rng.random() < 0.3:
        # It then has serre's own layout again, and grows in place.
        loaded().save(PATH)
    return extended(kind, rng)


@pytest.mark.parametrize(("scenario", "fewer"), [(damaged, 16), (edited, 25)])
def test_a_file_is_extended_or_clearly_refused(scenario, fewer):
    search(scenario, range(FUZZ_ROUNDS // fewer), least=0.05)


def test_stats_of_another_length_do_not_spoil_the_header():
    run = solved("shore", hump, [0, 0.05])
    run.stats["note"] = "long" * 80
    for manning in (0.02, 0.03):
        run.save(PATH)
        solved("shore", PATH, [0.1], manning)
        assert list(serre.load(PATH).t) == [0, 0.05, 0.1]


@pytest.mark.filterwarnings("error")
def test_a_run_up_that_was_blanked_is_shown_as_it_is():
    run = solved("shore", hump, [0.05])
    assert "run-up nan" in repr(run._with({"runup": run.runup * np.nan}))


def without_reference(data):
    return data.assign_attrs(settings=data.settings.replace("reference", "other"))


@pytest.mark.parametrize(
    ("kind", "edit", "message"),
    [
        ("shore", without_reference, "damaged: its settings lack the reference"),
        ("open", lambda data: data.drop_vars("memory_y"), "no variable 'memory_y'"),
        ("shore", lambda data: data.assign(stat_duration=0 * data.stat_duration), "positive"),
        ("thinned", lambda data: data.isel(grid_x=[1, 0]), "grid_x must increase"),
        ("shore", lambda data: data.assign(stat_u=data.stat_u * np.nan), "stat_u is nan at"),
        ("chosen", lambda data: data.isel(time=[0]), "last_eta is not its eta at t = 0 s"),
    ],
)
def test_what_another_program_has_spoiled_is_not_extended(kind, edit, message):
    PATH.write_bytes(good(kind))
    edit(xr.load_dataset(PATH, engine="scipy")).to_netcdf(PATH, engine="scipy")
    with pytest.raises(ValueError, match=message):
        solved(kind, PATH, [0.15], gather=False)
    with pytest.raises(ValueError, match=message):
        coast(kind).solve(PATH, times=0.15)


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_anywhere_is_seen(kind):
    data = good(kind)
    # The last three bytes may be padding.
    for size in range(len(data) - 4, 0, -(1 + 2_000_000 // FUZZ_ROUNDS)):
        PATH.write_bytes(data[:size])
        for use in (serre.load, lambda path: solved(kind, path, [0.15])):
            with pytest.raises(ValueError, match="cut off"):
                use(PATH)
        assert PATH.read_bytes() == data[:size]
