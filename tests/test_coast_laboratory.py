"""`Coast` against measurements, with its defaults. benchmarks/ sets the cases up."""

import basins
import flumes
import laboratory
import numpy as np
import pytest

import serre


def test_waves_over_dingemanss_bar(lab_data):
    errors = laboratory.dingemans_errors(flumes.dingemans(lab_data))
    assert (errors < [0.15, 0.10, 0.25, 0.30, 0.25]).all()


@pytest.mark.parametrize("case", flumes.PERIODS)
def test_regular_waves_break_and_decay_as_hansen_and_svendsen_saw(lab_data, case):
    _, (height, _), (measured, _), _ = flumes.hansen_svendsen(lab_data, case)
    assert laboratory.relative_rms(height, measured) < 0.14
    assert height[-1] == pytest.approx(measured[-1], rel=0.2)


def test_the_shape_of_mase_and_kirbys_waves(lab_data):
    sea = flumes.mase_kirby(lab_data)
    assert (laboratory.relative_rms(sea.found, sea.measured) < [0.10, 0.27, 0.35]).all()


def test_synolakiss_run_up(lab_data):
    _, measured, found = laboratory.runup_curve(lab_data, every=4, kind=serre.Coast).T
    assert basins.mean_error(found, measured) < 0.08


def test_berkhoffs_shoal(lab_data):
    assert basins.berkhoff_error(basins.berkhoff(basins.berkhoff_mesh(1.25)), lab_data) < 0.125


def test_the_gauges_around_the_conical_island(lab_data):
    run = basins.island(basins.island_mesh(2))
    assert basins.mean_error(*basins.island_peaks(run, lab_data)) < 0.12


def test_a_steep_sea_on_a_barred_beach_keeps_its_level():
    run = basins.barred_beach(size=2).solve(times=np.linspace(0, 300, 101), statistics=(100, 300))
    early, late = run.mass[41:].reshape(2, -1).mean(axis=1) / (250 * 160)
    assert abs(late - early) < 0.03
    assert run.statistics.hs[:, run.x < 40].mean() == pytest.approx(2, rel=0.15)
    assert run.statistics.asymmetry[:, abs(run.x - 155) < 7].mean() < -0.2
    assert run.runup.max() > 0.2
