"""The flume experiments, with nothing fitted. benchmarks/laboratory.py sets them up."""

import laboratory
import numpy as np
import pytest


def test_waves_over_a_bar_need_beta(lab_data):
    improved, classical = (
        laboratory.dingemans_errors(laboratory.dingemans(lab_data, beta)) for beta in (0.106, 0)
    )
    assert (improved < [0.15, 0.15, 0.30, 0.35, 0.35]).all()
    assert (classical[-2:] > 0.8).all()


def test_peaks_on_the_composite_beach(lab_data):
    assert np.abs(laboratory.peak_errors(laboratory.composite_beach(lab_data))).max() < 0.16


@pytest.mark.parametrize("froude", [1.04, 1.075, 1.11, 1.149, 1.2])
def test_the_leading_wave_of_a_bore_is_within_the_scatter(lab_data, froude):
    measured = laboratory.bore_measurements(lab_data)
    trend, scatter = laboratory.bore_trend(measured)
    assert scatter < 0.03
    assert laboratory.bore_height(froude) == pytest.approx(trend(froude), abs=scatter)


@pytest.mark.parametrize("name", laboratory.PROFILES)
def test_every_profile_on_synolakiss_beach(lab_data, name):
    run = laboratory.profile_case(name)
    assert laboratory.profile_errors(run, laboratory.profiles(lab_data, name)).max() < 0.15


def test_the_small_wave_needs_no_friction_until_the_backwash(lab_data):
    run = laboratory.profile_case("0_0185", manning=0)
    assert laboratory.profile_errors(run, laboratory.profiles(lab_data, "0_0185")[:4]).max() < 0.15


def test_the_run_up_curve(lab_data):
    height, measured, computed = laboratory.runup_curve(lab_data, every=4).T
    errors = computed / measured - 1
    assert height.min() < 0.01 < 0.5 < height.max()
    assert np.abs(errors).mean() < 0.12
