"""What the plots draw, read back from their axes."""

import base64
import io
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image, ImageSequence
from support import G, uneven

import serre
from serre import LinearSerre, Mesh, Serre, Wall, analysis, plots

pytestmark = pytest.mark.filterwarnings("error")

WALLS = (Wall(), Wall())
MODEL = LinearSerre(Mesh.uniform(0, 20, 8, 5), depth=2, current=0.4, boundary="periodic")
#: A step, then an island that is dry from x = 17.35 to 21.3, then a pond.
BED = [(0, -2), (8, -2), (8, -1.1), (20, 0.312), (24, -0.648), (30, -0.648)]
SAND = to_rgb("#dcc9a0")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def run():
    return MODEL.solve(
        lambda x: 0.1 * np.exp(-((x - 10) ** 2) / 4),
        times=np.linspace(0, 3, 13),
        gauges=[4, 13.5],
        gauge_interval=0.1,
    )


@pytest.fixture(scope="module")
def island():
    model = Serre(Mesh.uniform(0, 30, 30, 4), bed=BED, boundary=WALLS)
    return model.solve(
        lambda x: 0.2 * np.exp(-(x**2) / 9),
        times=np.linspace(0, 7, 8),
        gauges=[4, 17.7, 20],
        gauge_interval=0.1,
    )


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def frames(gif):
    with Image.open(io.BytesIO(gif)) as movie:
        return [np.asarray(frame.convert("RGB")) / 255 for frame in ImageSequence.Iterator(movie)]


def test_importing_serre_loads_no_plotting_library():
    code = "import sys, serre; serre.plots.profiles, serre.convergence.study; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "serre.plots" in loaded
    assert not {"matplotlib", "PIL", "xarray"} & set(loaded)


@pytest.mark.parametrize(
    ("draw", "xlabel", "ylabel"),
    [
        (plots.profiles, "$x$ (m)", r"$\eta$ (m)"),
        (lambda run, **ax: run.plot("u", **ax), "$x$ (m)", "$u$ (m/s)"),
        (plots.surface, "$x$ (m)", "level (m)"),
        (plots.spacetime, "$x$ (m)", "$t$ (s)"),
        (lambda _, **ax: plots.dispersion(MODEL, **ax), "(rad/m)", "(rad/s)"),
        (lambda _, **ax: plots.spectrum(MODEL, **ax), r"Re $\lambda", r"Im $\lambda"),
    ],
)
def test_a_plot_takes_or_makes_its_axes_and_labels_them(run, draw, xlabel, ylabel):
    given = Figure().add_subplot()
    assert draw(run, ax=given) is given
    assert not plt.get_fignums()
    made = draw(run)
    assert made.figure is plt.gcf()
    for ax in (given, made):
        ax.figure.canvas.draw()
        assert xlabel in ax.get_xlabel()
        assert ylabel in ax.get_ylabel()


@pytest.mark.parametrize(("draw", "count"), [(plots.gauges, 2), (plots.conserved, 3)])
def test_panels_are_taken_or_made_and_label_their_time_axis(run, draw, count):
    row = Figure().subplots(1, count, squeeze=False)
    assert draw(run, axes=row) == list(row.flat)
    assert not plt.get_fignums()
    assert [ax.get_xlabel() for ax in row.flat] == ["$t$ (s)"] * count
    assert [ax.get_xlabel() for ax in draw(run)] == [""] * (count - 1) + ["$t$ (s)"]


def test_profiles_follow_the_element_polynomials_and_show_jumps():
    model = LinearSerre(Mesh([-2, 1, 2], 3), depth=2, boundary="periodic")
    nodes = model.mesh.x
    run = model.solve(nodes**3 - 2 * nodes + np.repeat([0, 1], 4), times=[0])
    x, eta = run.plot().lines[0].get_xydata().T
    assert eta == pytest.approx(x**3 - 2 * x + (x >= 1), abs=1e-12)
    assert (x[0], x[-1]) == (-2, 2)
    assert 0 < np.diff(x).min() < 1e-12
    assert np.diff(x).max() < 0.25


def test_profiles_pick_and_name_their_times(run):
    names = list(lines(plots.profiles(run)))
    assert (len(names), names[0], names[-1]) == (6, "$t$ = 0 s", "$t$ = 3 s")
    x, u = lines(plots.profiles(run, "u", times=1.25))["$t$ = 1.25 s"]
    assert u == pytest.approx(run.sample(x)[1][5])


def test_the_time_that_a_refusal_advises_is_accepted():
    single = MODEL.solve(times=np.pi)
    with pytest.raises(ValueError, match="no snapshot") as caught:
        plots.surface(single, 3)
    advised = float(re.search(r"nearest is at (\S+) s", str(caught.value))[1])
    assert plots.surface(single, advised).get_title() == "$t$ = 3.14159 s"


def test_a_large_mesh_is_thinned_without_losing_its_peaks():
    mesh = Mesh.uniform(0, 1e4, 20_000, 4)
    eta = np.zeros(mesh.x.size)
    eta[[31_337, 77_771]] = 0.3, -0.2
    run = LinearSerre(mesh, depth=2, boundary="periodic").solve(eta, times=[0])
    x, drawn = run.plot().lines[0].get_xydata().T
    assert x.size <= 20_000
    assert (x[0], x[-1], drawn.min(), drawn.max()) == pytest.approx((0, 1e4, -0.2, 0.3))


@pytest.mark.parametrize("field", ["eta", "u"])
def test_profiles_leave_land_blank_and_reach_the_shore(island, field):
    x, values = plots.profiles(island, field, times=0).lines[0].get_xydata().T
    assert np.isnan(values[(x > 17.35) & (x < 21.3)]).all()
    assert np.isfinite(values[(x < 17.3) | (x > 21.35)]).all()
    assert np.nanmax(np.abs(values[x > 15])) < 1e-9


def test_the_surface_shows_water_air_and_land_where_they_are(island):
    ax = plots.surface(island, 0)
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255

    def colour(x, z):
        column, row = ax.transData.transform((x, z)).astype(int)
        return tuple(pixels[row, column])

    assert colour(7.7, -1.5) == colour(27, -0.3) == colour(1, 0.08) == to_rgb("#b5dcf2")
    assert colour(8.3, -1.5) == colour(20, 0.15) == colour(19, -0.1) == SAND
    assert colour(27, 0.15) == colour(20, 0.42) == (1, 1, 1)


def test_spacetime_colours_the_field_about_zero(run):
    ax = plots.spacetime(run, "u")
    (picture,) = ax.collections
    values = picture.get_array()
    assert values.data == pytest.approx(run.sample(np.linspace(0, 20, values.shape[1]))[1])
    assert picture.get_clim() == (-np.abs(values).max(), np.abs(values).max())
    assert picture.colorbar.ax.get_ylabel() == "$u$ (m/s)"


def test_spacetime_shows_land_as_sand_until_it_floods(island):
    (picture,) = plots.spacetime(island).collections
    colours = picture.to_rgba(picture.get_array())[..., :3]
    sand = np.isclose(colours, SAND).all(axis=-1)
    x = np.linspace(0, 30, sand.shape[1])
    assert x[sand[0]][[0, -1]] == pytest.approx([17.35, 21.3], abs=0.03)
    assert not sand[:, np.searchsorted(x, 17.7)].all()


def test_gauges_are_drawn_against_the_measurements_within_the_run(run, tmp_path):
    path = tmp_path / "measured.csv"
    path.write_text("t,a,b\n-1,9,9\n1,0.01,0.02\n2,NaN,0.04\n7,9,9\n")
    panels = plots.gauges(run, serre.read_table(path))
    for index, (ax, measured) in enumerate(
        zip(panels, [(0.01, np.nan), (0.02, 0.04)], strict=True)
    ):
        assert np.array_equal(lines(ax)["measured"], [(1, 2), measured], equal_nan=True)
        assert np.array_equal(lines(ax)["computed"], [run.gauges.t, run.gauges.eta[:, index]])
        assert ax.get_ylabel() == r"$\eta$ (m)"
    assert [ax.get_title("left") for ax in panels] == ["$x$ = 4 m", "$x$ = 13.5 m"]
    assert panels[0].get_ylim() == panels[1].get_ylim()


def test_a_gauge_on_land_reads_dry(island):
    sea, beach, summit = map(lines, plots.gauges(island))
    assert "dry" not in sea
    assert np.isnan(summit["computed"][1]).all()
    assert summit["dry"][1] == pytest.approx(0.312)
    flooded = np.isfinite(beach["computed"][1])
    assert flooded.any()
    assert not flooded[0]
    assert np.array_equal(flooded, np.isnan(beach["dry"][1]))


def test_conserved_draws_the_changes_in_each_models_units(run, island):
    for result, momentum in ((run, "m²/s"), (island, "m³/s")):
        units = {"mass": "m²", "momentum": momentum, "energy": "m⁴/s²"}
        for ax, (name, unit) in zip(plots.conserved(result), units.items(), strict=True):
            total = getattr(result, name)
            assert np.array_equal(ax.lines[0].get_ydata(), total - total[0])
            assert f"{name} ({unit})" in ax.get_ylabel()


def test_an_animation_is_a_gif_file_that_also_shows_inline(run, tmp_path):
    movie = plots.animate(run, tmp_path / "hump.gif", frames=4, fps=5, dpi=40)
    assert (tmp_path / "hump.gif").read_bytes() == movie.gif
    inline = re.fullmatch(r'<img .* src="data:image/gif;base64,(.*)">', movie._repr_html_())
    assert base64.b64decode(inline[1]) == movie.gif
    with Image.open(tmp_path / "hump.gif") as file:
        assert (file.size, file.n_frames) == ((320, 140), 4)
        assert (file.info["duration"], file.info["loop"]) == (200, 0)
    assert not plt.get_fignums()


def test_an_animation_keeps_its_scale_and_erases_earlier_frames(run):
    def crest(picture):
        return np.flatnonzero((picture[..., 2] - picture[..., 0] > 0.2).any(axis=1))[0]

    first, last = frames(plots.animate(run, frames=2).gif)
    assert crest(last) > crest(first) + 50
    assert np.abs(first[:, :45] - last[:, :45])[40:].max() < 0.2


def test_an_animation_of_a_beach_has_sand_and_zooms_to_xlim(island):
    def sand(**settings):
        picture = frames(plots.animate(island, frames=2, dpi=40, **settings).gif)[0]
        return (np.abs(picture - SAND).max(axis=-1) < 0.04).mean()

    assert sand() > 0.2
    assert sand(field="eta") == 0
    # Over the pond's flat floor, a scale for the whole bed would be half sand.
    assert sand(xlim=(25, 29)) < 0.1 < 0.3 < sand(xlim=(25, 29), ylim=(-2, 0.3))


@pytest.mark.parametrize("method", ["rk4", "dop853", "ssp"])
def test_the_spectrum_fills_the_stability_region_at_the_stable_step(method):
    ax, limit = plots.spectrum(MODEL, method=method), analysis.stable_step(MODEL, method=method)
    assert set(lines(ax)) == {"eigenvalues"}
    assert [1, 1j] @ lines(ax)["eigenvalues"] == pytest.approx(limit * analysis.spectrum(MODEL))
    outlines = ax.collections[1].allsegs[0]
    assert np.abs(
        analysis.amplification(np.concatenate(outlines) @ [1, 1j], method)
    ) == pytest.approx(1, abs=0.03)
    assert all(np.allclose(outline[0], outline[-1]) for outline in outlines), "cut off"
    assert "unstable" in lines(plots.spectrum(MODEL, method=method, dt=1.02 * limit))


def test_unstable_eigenvalues_are_those_that_rk4_amplifies():
    drawn = lines(plots.spectrum(MODEL, method="rk4", dt=0.6))
    for name, z in ((name, [1, 1j] @ points) for name, points in drawn.items()):
        growth = np.abs(1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24)
        assert ((growth > 1 + 1e-9) == (name == "unstable")).all()
    assert drawn["eigenvalues"].shape[1] + drawn["unstable"].shape[1] == 96


def test_implicit_steps_have_no_unstable_eigenvalues():
    assert set(lines(plots.spectrum(MODEL, method="gauss", dt=1e3))) == {"eigenvalues"}


def test_dispersion_compares_several_models_with_the_equations():
    other = LinearSerre(Mesh.uniform(0, 20, 20, 2), depth=2, current=0.4, boundary="periodic")
    ax = plots.dispersion(other, ax=plots.dispersion(MODEL))
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names == ["equations", "degree 5", "degree 2"]
    k, omega = lines(ax)["equations"]
    assert omega == pytest.approx(k * (0.4 + np.sqrt(2 * G / (1 + 4 * k**2 / 3))))
    assert lines(ax)["degree 5"][1, :4] == pytest.approx(omega[1:5], rel=1e-4)


ROUGH = LinearSerre(uneven(0, 9, 3, 3), depth=2, boundary="periodic")


@pytest.mark.parametrize(
    ("draw", "error", "message"),
    [
        (lambda _: plots.profiles(MODEL), TypeError, "run must be a Solution"),
        (lambda _: plots.surface("run.nc"), TypeError, r"serre\.load, not 'run\.nc'"),
        (lambda run: plots.profiles(run, "h"), ValueError, "'eta', 'u', not 'h'"),
        (lambda run: plots.profiles(run, times=[]), ValueError, "times is empty"),
        (lambda run: plots.profiles(run, times=1.1), ValueError, r"1\.1 s.*nearest is at 1 s"),
        (lambda run: plots.profiles(run, times=np.nan), ValueError, "times is NaN"),
        (lambda run: plots.profiles(run, ax=Figure()), TypeError, "one matplotlib Axes"),
        (lambda run: plots.surface(run, [0, 1]), TypeError, "t must be one number"),
        (lambda _: plots.spacetime(MODEL.solve(times=1)), ValueError, "several snapshots"),
        (lambda _: plots.conserved(MODEL.solve(times=1)), ValueError, "several snapshots"),
        (lambda _: plots.animate(MODEL.solve(times=1)), ValueError, "several snapshots"),
        (lambda run: plots.conserved(run, axes=Figure().subplots(2)), ValueError, "give 3"),
        (lambda run: plots.conserved(run, axes="abc"), TypeError, "list of matplotlib Axes"),
        (lambda _: plots.gauges(MODEL.solve(times=1)), ValueError, "no gauges"),
        (lambda run: plots.gauges(run, [(1, 0)]), ValueError, "rows of 3 columns"),
        (lambda run: plots.gauges(run, [(50, 0, 0)]), ValueError, "shift its first column"),
        (lambda run: plots.gauges(run, [(np.nan, 0, 0)]), ValueError, "first column of measured"),
        (lambda run: plots.gauges(run, "gauges.csv"), TypeError, r"serre\.read_table"),
        (lambda run: plots.animate(run, "wave.mp4"), ValueError, r"end it in \.gif"),
        (lambda run: plots.animate(run, "missing/wave.gif"), ValueError, "'missing'"),
        (lambda run: plots.animate(run, "folder.gif"), ValueError, "is a folder"),
        (lambda run: plots.animate(run, 3), TypeError, "path must be"),
        (lambda run: plots.animate(run, field="bed"), ValueError, "'surface', not 'bed'"),
        (lambda run: plots.animate(run, frames=1), ValueError, "frames must be at least 2"),
        (lambda run: plots.animate(run, fps=0), ValueError, "fps must be positive"),
        (lambda run: plots.animate(run, fps=60), ValueError, "at most 50"),
        (lambda run: plots.animate(run, dpi=10**5), ValueError, "dpi must be from 20 to 400"),
        (lambda run: plots.animate(run, ylim=(1, 1)), ValueError, "two different numbers"),
        (lambda run: plots.animate(run, xlim=(30, 40)), ValueError, r"overlap \[0, 20\]"),
        (lambda run: plots.spectrum(run), TypeError, "model must be"),
        (lambda _: plots.spectrum(MODEL, method="euler"), ValueError, "not 'euler'"),
        (lambda _: plots.spectrum(MODEL, method="gauss"), ValueError, "give the dt"),
        (lambda _: plots.spectrum(MODEL, dt=-1), ValueError, "dt must be positive"),
        (lambda _: plots.dispersion(ROUGH), ValueError, r"Mesh\.uniform"),
    ],
)
def test_bad_input_is_refused_without_leaving_a_figure(
    run, draw, error, message, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.gif").mkdir()
    with pytest.raises(error, match=message):
        draw(run)
    assert not plt.get_fignums()
