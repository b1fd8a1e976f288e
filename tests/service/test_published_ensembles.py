"""Figures printed for weighted scores and for forecasts given as samples."""

import csv
import math

import pytest

from tests.answers import ok
from tests.public_data import innsbruck


@pytest.mark.parametrize(
    ("weighting", "printed"),
    [
        ({"a": math.sqrt(30)}, 0.0774),
        ({"v_func": {"kind": "normal_cdf", "location": math.sqrt(30)}}, 0.1079),
    ],
)
def test_innsbruck_heavy_rain(client, data, weighting, printed):
    arrays = {name: values.tolist() for name, values in innsbruck(data).items()}
    answer = ok(client.post("/v1/score/twcrps_ensemble", json=arrays | weighting))
    assert (answer["count"], round(answer["mean"], 4)) == (3153, printed)


@pytest.mark.parametrize(
    ("rule", "options", "printed", "decimals"),
    [
        ("crps_ensemble", {}, 19703.05522, 5),
        ("logs_ensemble", {}, 15.633420, 6),
        ("dssuv_ensemble", {"bias": True}, 22.89997, 5),
    ],
)
def test_covid_case_samples(client, data, rule, options, printed, decimals):
    obs, fct = {}, {}
    with (data / "scoringutils_sample_continuous_cases.csv").open() as file:
        for row in csv.DictReader(file):
            if (row["model"], row["target_type"]) == ("EuroCOVIDhub-ensemble", "Cases"):
                case = row["location"], row["target_end_date"], row["horizon"]
                obs[case] = float(row["observed"])
                fct.setdefault(case, []).append(float(row["predicted"]))
    request = {"obs": list(obs.values()), "fct": list(fct.values()), **options}
    assert round(ok(client.post(f"/v1/score/{rule}", json=request))["mean"], decimals) == printed
