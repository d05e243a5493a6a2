"""Monai's valley on a coarse mesh. benchmarks/monai.py runs the one that resolves the valley."""

import monai
import numpy as np


def test_the_gauges_peak_as_measured(lab_data):
    run, measured = monai.solve(lab_data, size=8), monai.measured(lab_data)
    assert np.abs(monai.peak_errors(run, lab_data)).max() < 0.1
    # The main wave is the first to pass 2.5 cm.
    computed = run.gauges.t[(run.gauges.eta > 0.025).argmax(axis=0)]
    assert np.abs(computed - measured[(measured[:, 1:] > 0.025).argmax(axis=0), 0]).max() < 0.3
