import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr


@pytest.fixture
def mean(score, tmp_path, monkeypatch):
    """The forecasts are 0, and each observation is its position, so a score shows the match."""
    monkeypatch.chdir(tmp_path)

    def run(times, *words):
        coords = {"time": times[2:4], "lead": [1, 2], "member": [0, 1]}
        xr.DataArray(np.zeros((2, 2, 2)), coords, name="v").to_netcdf("f.nc")
        positions = ("time", np.arange(len(times), dtype=float))
        xr.Dataset({"v": positions, "w": positions}, {"time": times}).to_netcdf("o.nc")
        out = score("f.nc", "--observations", "o.nc", "--format", "json", *words).out
        return json.loads(out)["rows"][0]["mean"]

    return run


def test_a_year_chooses_forecasts_and_not_observations(mean):
    assert mean(np.arange(1960, 1970), "--lead-units", "years", "--where", "time=1963") == 4.5


def test_a_negative_shift_moves_the_observations_and_their_weights(mean):
    words = ["--lead-units", "days", "--shift-observations", "-1d", "--weights", "w"]
    found = mean(pd.date_range("2026-01-01", periods=9), *words)
    assert found == pytest.approx(np.average([4, 5, 5, 6], weights=[4, 5, 5, 6]))
