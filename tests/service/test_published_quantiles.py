"""Figures printed for public forecasts of quantiles, categories and events."""

import csv
from collections import defaultdict

import pytest

from tests.answers import ok


def read(path, **wanted):
    with path.open(newline="", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def by_case(rows, *columns):
    cases = defaultdict(list)
    for row in rows:
        cases[tuple(row[column] for column in columns)].append(row)
    return list(cases.values())


def numbers(cases, column):
    return [[float(row[column]) for row in case] for case in cases]


def score(client, rule, **request):
    return ok(client.post(f"/v1/score/{rule}", json=request))


def test_european_hub_ensemble(client, data):
    path = data / "scoringutils_quantile.csv"
    rows = read(path, model="EuroCOVIDhub-ensemble", target_type="Cases")
    cases = by_case(rows, "location", "forecast_date", "target_end_date")
    request = {
        "obs": [float(case[0]["observed"]) for case in cases],
        "fct": numbers(cases, "predicted"),
        "alpha": numbers(cases, "quantile_level"),
    }
    wis = score(client, "wis_quantile", **request)
    parts = {name: part["mean"] for name, part in wis["components"].items()}
    assert round(wis["mean"], 5) == 17943.82383
    assert round(parts["overprediction"], 6) == 10043.121943
    assert round(parts["underprediction"], 6) == 4237.177310
    assert round(parts["dispersion"], 5) == 3663.52458
    assert round(score(client, "bias_quantile", **request)["mean"], 8) == -0.05640625
    assert score(client, "coverage_quantile", **request, coverage=0.5)["mean"] == 0.390625
    assert round(score(client, "ae_median_quantile", **request)["mean"], 5) == 24101.07031


def hub_example(data, output_type):
    """The cases of PSI-DICE, and for each the rows of its observation."""
    path = data / "hubexamples_forecast_outputs.csv"
    rows = read(path, model_id="PSI-DICE", output_type=output_type)
    cases = by_case(rows, "location", "reference_date", "horizon")
    oracle = defaultdict(list)
    for row in read(data / "hubexamples_oracle_output.csv", output_type=output_type):
        oracle[row["location"], row["target_end_date"]].append(row)
    return cases, [oracle[case[0]["location"], case[0]["target_end_date"]] for case in cases]


def test_hub_example_wis(client, data):
    cases, observed = hub_example(data, "quantile")
    obs = [value for (value,) in numbers(observed, "oracle_value")]
    fct, alpha = numbers(cases, "value"), numbers(cases, "output_type_id")
    assert (
        round(score(client, "wis_quantile", obs=obs, fct=fct, alpha=alpha)["mean"], 4) == 227.9527
    )


def test_hub_example_rps(client, data):
    order = ["low", "moderate", "high", "very high"]
    cases, observed = hub_example(data, "pmf")
    for rows in cases + observed:
        rows.sort(key=lambda row: order.index(row["output_type_id"]))
    obs, fct = numbers(observed, "oracle_value"), numbers(cases, "value")
    assert round(score(client, "rps_score", obs=obs, fct=fct, onehot=True)["mean"], 3) == 0.679


def test_niamey_brier(client, data):
    rows = read(data / "niamey_2016.csv")
    obs, fct = ([float(row[column]) for row in rows] for column in ("obs", "EMOS"))
    assert score(client, "brier_score", obs=obs, fct=fct)["mean"] == pytest.approx(0.232, abs=5e-4)
