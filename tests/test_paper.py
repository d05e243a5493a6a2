"""`python -m serre paper`. The experiments run once, through the command."""

import contextlib
import csv
import io
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import serre
from serre import _paper
from serre._paper import experiments
from serre._paper.tables import published_rates, rows


def command(*arguments):
    """Runs the command line in this process, and returns its exit status."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as caught:
        patch.setattr(sys, "argv", ["serre", *map(str, arguments)])
        patch.delitem(sys.modules, "serre.__main__", raising=False)
        runpy.run_module("serre", run_name="__main__")
    return caught.value.code


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    found = SimpleNamespace(folder=tmp_path_factory.mktemp("paper") / "new folder" / "figures")

    def run_and_keep():
        found.results = experiments.run_all()
        return found.results

    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()) as out:
        patch.setattr(_paper, "run_all", run_and_keep)
        assert command("paper", "--out", found.folder) == 0
    found.text = out.getvalue()
    return found


def test_the_published_rates_are_reproduced(paper):
    clean, touched = [], []
    for row in rows(paper.results):
        eta, u = np.subtract(row.computed, row.published)
        clean.append(eta)
        (touched if (row.degree, row.current) == (4, 0.2) else clean).append(u)
    assert clean == pytest.approx([0] * 60, abs=0.005)
    assert touched == pytest.approx([0] * 4, abs=0.1)


def test_the_errors_are_those_of_a_sparse_matrix_prototype(paper):
    text = Path(__file__).with_name("prototype_errors.csv").read_text("utf-8")
    lines = list(csv.DictReader(text.splitlines()))
    assert len(lines) == 96
    for line in lines:
        study = paper.results.studies[line["problem"], float(line["current"]), float(line["alpha"])]
        at = study.degrees.index(int(line["degree"])), study.elements.index(int(line["elements"]))
        for field in ("eta", "u"):
            expected = float(line[f"error_{field}"])
            assert abs(getattr(study, field)[at] - expected) <= 1e-3 * expected + 1e-9, line


def test_both_tables_are_printed_beside_the_published_rates(paper):
    assert paper.text.isascii()
    printed = {}
    for problem, table in zip(("periodic", "ibvp"), paper.text.split("Table ")[1:], strict=True):
        for line in table.splitlines()[3:19]:
            degree, current, alpha, *numbers = map(float, line.rstrip("*").split())
            printed[problem, degree, current, alpha] = np.reshape(numbers, (2, 3)).T
    assert printed.keys() == published_rates().keys()
    for row in rows(paper.results):
        expected = [row.computed, row.published, np.subtract(row.computed, row.published)]
        assert printed[row[:4]] == pytest.approx(np.array(expected), abs=5.1e-4)


def test_eight_figures_are_written_and_listed(paper):
    paths = sorted(paper.folder.iterdir())
    assert [path.name.split("_")[0] for path in paths] == [f"figure{n}" for n in range(1, 9)]
    assert len({path.read_bytes() for path in paths}) == 8
    for path in paths:
        assert str(path) in paper.text
        with Image.open(path) as picture:
            assert picture.format == "PNG"
            colours = np.asarray(picture.convert("RGB"))
        assert (np.ptp(colours, axis=-1) > 50).mean() > 0.002, f"{path.name} has no curves"


@pytest.mark.parametrize("current", [0, 0.2])
def test_only_the_penalty_changes_a_total(paper, current):
    kept, damped = (paper.results.conservation[current, alpha] for alpha in (0, 1))
    for total in (kept.mass, kept.momentum, kept.energy, damped.mass, damped.momentum):
        assert total.size == 1001
        assert np.abs(np.diff(total)).max() < 2e-14
    assert abs(kept.energy[-1] - kept.energy[0]) < 2e-13
    assert np.diff(damped.energy).max() < 2e-14
    assert damped.energy[-1] - damped.energy[0] < -2e-12


def test_the_papers_step_needs_two_wavelengths():
    wave = serre.waves.Travelling(0.5, 1, current=0.2, gravity=9.8)

    def limit(wavelengths):
        mesh = serre.Mesh.uniform(0, wavelengths * wave.wavelength, 20, 4)
        model = serre.LinearSerre(
            mesh, depth=1, current=0.2, gravity=9.8, dissipation=1, boundary="periodic"
        )
        return serre.analysis.stable_step(model, method="rk4")

    assert limit(1) < 1e-3 < limit(2)


@pytest.mark.parametrize("field", ["eta", "u"])
def test_high_degree_resolves_the_gaussian_with_fewer_nodes(paper, field):
    exact = getattr(paper.results.gaussian_exact, field)
    runs = paper.results.gaussian
    assert [run.x.size for run in runs] == [144, 288, 144]
    coarse, fine, high = (run.mesh.norm(getattr(run, field)[-1] - exact(run.x, 6)) for run in runs)
    assert coarse > 5 * fine > 25 * high


@pytest.mark.parametrize("out", ["", "taken", "taken/below"])
def test_a_bad_folder_is_refused_before_the_runs(out, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_paper, "run_all", lambda: pytest.fail("the runs began"))
    Path("taken").write_text("a file")
    assert command("paper", "--out", out) == 2
    assert f"cannot write the figures to --out {out!r}" in capsys.readouterr().err


def test_the_tables_survive_a_figure_that_cannot_be_written(paper, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_paper, "run_all", lambda: paper.results)
    (tmp_path / "figure1_conservation_U0.png").mkdir()
    assert command("paper", "--out", tmp_path) == 2
    out, err = capsys.readouterr()
    assert "Table 2" in out
    assert "cannot write the figures" in err


def test_an_interruption_stops_the_runs_without_a_traceback(tmp_path, monkeypatch, capsys):
    def interrupt(futures):
        started.extend(futures)
        raise KeyboardInterrupt

    started = []
    monkeypatch.setattr(experiments, "as_completed", interrupt)
    assert command("paper", "--out", tmp_path) == 130
    assert capsys.readouterr().err == "Interrupted.\n"
    assert started[0].cancelled() or isinstance(started[0].exception(), KeyboardInterrupt)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [(["--version"], 0, serre.__version__), (["paper"], 2, "--out"), ([], 2, "{paper}")],
)
def test_the_interpreter_finds_the_command(arguments, status, words, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "serre", *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == status
    assert words in done.stdout + done.stderr
