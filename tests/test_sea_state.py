"""Wave statistics against seas whose spectra are known."""

import numpy as np
import pytest

from serre.analysis import sea_state


def test_a_random_sea_has_its_spectrum_and_rayleigh_heights(rng):
    t, f = 0.4 * np.arange(2**16), np.fft.rfftfreq(2**16, 0.4)
    # A narrow Gaussian spectrum with Hm0 = 2 m and a peak at 10 s.
    density = 0.25 * np.exp(-(((f - 0.1) / 0.008) ** 2) / 2) / (0.008 * np.sqrt(2 * np.pi))
    amplitudes = np.sqrt(2 * density * f[1]) * np.exp(2j * np.pi * rng.random(f.size))
    eta = np.fft.irfft(amplitudes) * t.size / 2
    sea = sea_state(t, np.column_stack([eta + 3 + 1e-4 * t, eta / 2]), segments=100)
    assert sea.hm0 == pytest.approx([2, 1], rel=1e-3)
    assert sea.tp == pytest.approx(10, rel=0.03)
    assert [sea.tm01[0], sea.tz[0]] == pytest.approx([10, 10], rel=0.015)
    assert [sea.h13[0], sea.hrms[0]] == pytest.approx([2, 2**0.5], rel=0.025)
    assert np.abs(sea.density[:, 0] - np.interp(sea.frequency, f, density)).max() < 1.5


def test_crests_between_coarse_uneven_samples_are_found(rng):
    t = np.cumsum(rng.uniform(0.7, 1.1, 600))
    sea = sea_state(t, np.where(t > 90, 0.7 * np.sin(2 * np.pi * t / 7.3), np.nan), (100, 500))
    assert sea.heights[0] == pytest.approx(1.4, rel=0.01)
    assert [sea.tp[0], sea.tz[0]] == pytest.approx([7.3, 7.3], rel=0.005)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [0, 1.2])
def test_still_water_has_no_waves(level):
    sea = sea_state(np.arange(100), np.full(100, level))
    assert sea.hm0 == 0
    assert np.isnan([sea.tp, sea.tm01, sea.h13, sea.tz]).all()
    assert "nan" in repr(sea)


@pytest.mark.parametrize(
    ("t", "eta", "during", "message"),
    [
        (np.arange(99), np.zeros((2, 99)), None, r"\(time, gauge\)"),
        (np.arange(99), np.zeros(99), (200, 300), "0 are to be used"),
        (np.arange(99), np.r_[np.zeros(98), np.nan], None, "nan at t = 98"),
        (np.r_[:50, 150:199], np.zeros(99), None, "none for 101 s"),
    ],
)
def test_bad_records(t, eta, during, message):
    with pytest.raises(ValueError, match=message):
        sea_state(t, eta, during)
