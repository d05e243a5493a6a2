import os
from pathlib import Path

import numpy as np
import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture(scope="session")
def lab_data():
    folder = os.environ.get("SERRE_LAB_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SERRE_LAB_DATA does not name the folder of laboratory measurements")
    return Path(folder)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
