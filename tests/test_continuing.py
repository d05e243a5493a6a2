"""Continuing a run with the same model or a changed one, and changing models."""

import dataclasses
import inspect

import numpy as np
import pytest
from runs import WALLS, beach, hump
from support import uneven

import serre
from serre import LinearSerre, Mesh, Serre, waves


def depth(run):
    return run.eta[-1] - run.bed


@pytest.mark.parametrize("change", [-0.3, -0.02, 0.1, lambda x: 0.1 * np.sin(x)])
def test_land_keeps_its_water_and_the_sea_its_level_when_the_bed_changes(change):
    model = beach()
    first = model.solve(hump, times=9)
    bed = model.bed + (change(model.mesh.x) if callable(change) else change)
    second = dataclasses.replace(model, bed=bed).solve(first, times=9)
    land, sea = (model.bed > 0) | ~first.wet[-1], model.bed < -0.3
    assert first.wet[-1, model.bed > 0].any() and not first.wet[-1].all()
    assert depth(second)[land] == pytest.approx(depth(first)[land], abs=1e-15)
    assert second.eta[-1, sea] == pytest.approx(first.eta[-1, sea], abs=1e-15)


def test_a_lake_stays_at_rest_when_it_is_dredged_and_gains_dispersion_there():
    model = beach()
    first = model.solve(times=1)
    bed = model.bed * np.where(model.bed < 0, 3, 1)
    second = dataclasses.replace(model, bed=bed).solve(first, times=3)
    assert np.abs(second.eta - np.maximum(bed, 0)).max() < 1e-13
    shelf = Serre(model.mesh, bed=[(0, -2), (10, -0.05), (20, -0.05)], boundary=WALLS)
    deepened = dataclasses.replace(shelf, bed=-2).solve(shelf.solve(times=1), times=2)
    assert deepened.stats["method"] == "dop853"


def test_dispersion_comes_on_after_a_run_without_it():
    model = Serre(uneven(0, 20, 15, 4), bed=-0.7, boundary=WALLS, breaking=True)
    first = dataclasses.replace(model, dispersion=False).solve(hump, times=0.5)
    fresh = model.solve(first.eta[-1], first.u[-1], start=0.5, times=2)
    assert np.array_equal(model.solve(first, times=2).eta, fresh.eta)


def test_the_linear_model_refuses_dry_land():
    first = beach().solve(times=1)
    with pytest.raises(ValueError, match=r"dry land at x = 16\..*continue it with Serre"):
        LinearSerre(first.mesh, depth=0.8, boundary=WALLS).solve(first, times=2)


@pytest.mark.parametrize("floor", [0, -0.1])
@pytest.mark.parametrize("kept", ["memory", "saved", "extended", "unrecorded"])
def test_a_continued_dam_break_is_the_unbroken_one(floor, kept, tmp_path):
    model, path = Serre(Mesh.uniform(0, 40, 40, 3), bed=floor, boundary=WALLS), tmp_path / "a.nc"
    dam, steps = floor + 0.06 + 1 / (1 + np.exp(2 * (model.mesh.x - 3))), {"dt": 1 / 256}
    steps["method"] = "ssp"
    whole = model.solve(dam, times=6, **steps)
    run = model.solve(dam, times=[0, 2] if kept == "unrecorded" else 2, **steps)
    if kept == "unrecorded":
        del run.settings["reference"]
    for end in (3, 4, 6):
        if kept != "memory":
            run.save(path)
        output = path if kept == "extended" else None
        run = model.solve(run if kept == "memory" else path, times=end, output=output, **steps)
    assert np.abs(run.eta[-1] - whole.eta[-1]).max() < 1e-11
    assert np.array_equal(run.wet[-1], whole.wet[-1])


def examples():
    mesh, t = uneven(0, 20, 5, 3), np.arange(9.0)
    shared = {"gravity": 3.7, "sponges": [serre.Sponge(15, 20, 0.5)], "dissipation": 0.2}
    ends = (serre.Open(), serre.Dirichlet(u=0.1))
    others = {"beta": 0.1, "manning": 0.02, "breaking": serre.Breaking(onset=0.2)}
    return [
        LinearSerre(mesh, depth=2, current=0.1, penalty="paper", boundary=ends, **shared),
        Serre(mesh, bed=[(0, -2), (20, -1)], boundary=ends, source=np.add, **shared, **others),
        Serre(mesh, bed=-2, boundary="periodic", dispersion=False),
        mesh,
        serre.Breaking(onset=0.1, full=0.2, mixing=1),
        serre.Characteristic(0.1, 0.2, 0.3, [1, 2, 3]),
        serre.Dirichlet(u=np.sin, eta=0.1, u_x=0.2, u_t=0.3),
        serre.Open(waves.Regular(0.1, 3), 0.2),
        serre.Sponge(1, 2, 3, 4),
        waves.Jonswap(0.1, 3, 7, gamma=2, ramp=1),
        waves.Record(t, np.sin(t), ramp=1, offset=0.1),
        waves.Regular(0.1, 3, ramp=1),
        waves.Soliton(0.1, 2, 3, -1, gravity=3.7),
        waves.Travelling(0.5, 2, current=0.1, gravity=3.7),
    ]


@pytest.mark.parametrize("original", examples(), ids=lambda item: type(item).__name__)
def test_replace_keeps_every_setting(original):
    copy = dataclasses.replace(original)
    for name in inspect.signature(type(original)).parameters:
        if hasattr(original, name):
            np.testing.assert_equal(getattr(copy, name), getattr(original, name), err_msg=name)


def test_a_replaced_model_is_built_anew():
    ends = (serre.Open(waves.Regular(0.01, 5)), serre.Wall())
    shared = {"bed": -2, "boundary": ends, "sponges": [serre.Sponge(15, 20)]}
    mesh = uneven(0, 20, 5, 3)
    replaced = dataclasses.replace(Serre(mesh, **shared), gravity=3.7)
    built = Serre(mesh, gravity=3.7, **shared)
    assert np.array_equal(replaced.rhs(hump, 0, t=20), built.rhs(hump, 0, t=20))
    assert dataclasses.replace(mesh, degree=5) == Mesh(mesh.edges, 5)
