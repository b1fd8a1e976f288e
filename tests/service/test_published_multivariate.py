"""Multivariate figures printed for public forecasts."""

import csv
from collections import defaultdict

from tests.answers import ok


def samples(path):
    with path.open() as file:
        return [row for row in csv.DictReader(file) if row["output_type"] == "sample"]


def test_hub_examples_energy_score(client, data):
    """A case is a location and reference date; a member is a sample's path over the horizons."""
    observed = {
        (row["location"], row["target_end_date"]): float(row["oracle_value"])
        for row in samples(data / "hubexamples_oracle_output.csv")
    }
    obs, paths = defaultdict(dict), defaultdict(lambda: defaultdict(list))
    rows = samples(data / "hubexamples_forecast_outputs.csv")
    for row in sorted(rows, key=lambda row: int(row["horizon"])):
        if row["model_id"] == "PSI-DICE":
            case = row["location"], row["reference_date"]
            obs[case][row["horizon"]] = observed[row["location"], row["target_end_date"]]
            paths[case][row["output_type_id"]].append(float(row["value"]))
    request = {
        "obs": [list(obs[case].values()) for case in obs],
        "fct": [list(paths[case].values()) for case in obs],
    }
    answer = ok(client.post("/v1/score/es_ensemble", json=request))
    assert (answer["count"], round(answer["mean"], 4)) == (4, 571.0879)
