"""Figures printed for public forecasts."""

import numpy as np
import pytest
from pyarrow import csv

from tests.answers import ok
from tests.payloads import as_npz
from tests.public_data import innsbruck


def test_innsbruck_ensemble(client, data):
    answer = ok(client.post("/v1/score/crps_ensemble", **as_npz(innsbruck(data))))
    assert (answer["count"], round(answer["mean"], 3)) == (3153, 1.321)


def test_meps_by_lead_time(client, data):
    table = csv.read_csv(data / "meps_t2m.csv")
    request = {
        "obs": table["obs"].to_pylist(),
        "fct": np.column_stack([table[f"m{member}"] for member in range(10)]).tolist(),
        "group_by": {"lead": table["lead_h"].to_pylist()},
    }
    answer = ok(client.post("/v1/score/crps_ensemble", json=request))
    expected = {0: 0.767202, 3: 0.974219, 6: 0.994480, 9: 1.066610, 12: 1.082398}
    assert {row["lead"]: row["mean"] for row in answer["groups"]} == pytest.approx(
        expected, abs=5e-7
    )
    assert answer["missing"] == 7017
