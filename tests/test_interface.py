"""The public interface is pinned in interface.txt. Lines may be added there, and a signature may
gain optional arguments; nothing else may change."""

import dataclasses
import inspect
import re
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import serre
from serre._geometry._strips import Strip


def public(owner=serre, prefix="serre"):
    """Every public name, with its object."""
    if isinstance(owner, types.ModuleType):
        names = set(owner.__all__)
    else:
        ours = [base for base in owner.__mro__ if base.__module__.startswith("serre")]
        names = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
    for name in sorted(name for name in names if name == "__call__" or not name.startswith("_")):
        value = inspect.getattr_static(owner, name, None)
        value = getattr(owner, name) if isinstance(value, classmethod) else value
        yield f"{prefix}.{name}", value
        if isinstance(value, types.ModuleType | type):
            yield from public(value, f"{prefix}.{name}")


def listing():
    for name, value in public():
        if name in RESULTS or not callable(value):
            yield name
            continue
        parameters = inspect.signature(value).parameters.values()
        bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        yield f"{name}{inspect.Signature(bare)}"


#: The package makes these; their constructors are not part of the interface.
RESULTS = {
    "serre.Gauges",
    "serre.Gridded",
    "serre.Solution",
    "serre.Statistics",
    "serre.SolverError",
    "serre.Table",
    "serre.analysis.Dispersion",
    "serre.analysis.SeaState",
    "serre.convergence.Study",
    "serre.plots.Animation",
}


def test_the_interface_is_the_pinned_one():
    pinned = Path(__file__).with_name("interface.txt").read_text("utf-8")
    assert list(listing()) == pinned.splitlines()


def test_nothing_else_is_public():
    assert {name for name in vars(serre) if not name.startswith("_")} == set(serre.__all__)
    for name, module in public():
        if isinstance(module, types.ModuleType):
            own = {
                key
                for key, value in vars(module).items()
                if getattr(value, "__module__", None) == name and not key.startswith("_")
            }
            assert own <= set(module.__all__)


def test_objects_show_only_pinned_attributes():
    """Nor may the private types that they hand out have public ones."""
    bed = serre.Raster([500000, 500060], [6000000, 6000040], [[-2, -1]] * 2, crs="EPSG:32631")
    table = [(0, 0), (20, 0), (40, 0)]
    sides = {"west": serre.Open(tide=table), "east": serre.Discharge(table)}
    coast = serre.Coast(serre.Mesh2D.for_bed(bed, 2, size=10), bed=bed, boundary=sides)
    run = coast.solve(times=1, gauges=[(500030, 6000020)], statistics=(0, 1), grid=3)
    names = {value: name for name, value in public() if isinstance(value, type)}
    pinned = {name for name, _ in public()}
    waiting, seen = [bed, coast, run, *sides.values()], set()
    while waiting:
        item = waiting.pop()
        if type(item) in seen or not type(item).__module__.startswith("serre"):
            continue
        seen.add(type(item))
        own = set(dir(item)) - set(dir(np.ndarray) if isinstance(item, np.ndarray) else ())
        for key in (key for key in own if not key.startswith("_")):
            assert f"{names.get(type(item), type(item))}.{key}" in pinned
            waiting.append(getattr(item, key, None))
    assert {type(coast.bed), type(sides["west"].tide), serre.Gridded, serre.Statistics} <= seen


@pytest.mark.parametrize(("name", "value"), [item for item in public() if callable(item[1])])
def test_each_has_a_docstring_and_an_example(name, value):
    text = inspect.getdoc(value)
    assert text
    assert not (dataclasses.is_dataclass(value) and text.startswith(value.__name__ + "("))
    if ">>>" not in text:
        owner, _, method = name.rpartition(".")
        assert re.search(rf">>> .*\.{method}\b", inspect.getdoc(dict(public())[owner]))


def test_the_stubs_match_the_extension(tmp_path):
    command = [sys.executable, "-m", "mypy.stubtest", "serre._core"]
    config = ["--mypy-config-file", str(Path(__file__).parents[1] / "pyproject.toml")]
    done = subprocess.run(command + config, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_rank_s_strip_shows_no_more_than_a_mesh():
    whole = serre.Mesh2D.uniform((0, 1), (0, 1), (2, 2), 2)
    added = set(dir(Strip(whole, range(1)))) - set(dir(whole))
    assert [key for key in added if not key.startswith("_")] == []
