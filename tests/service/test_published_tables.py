"""Published figures, from the untouched files, by one request and by one command."""

import csv
import json
import subprocess

import pytest

from tests.answers import ok
from tests.servers import FORESCORE

HUB_EXAMPLES = (["hubexamples_forecast_outputs.csv"], "hubexamples_oracle_output.csv")


@pytest.fixture(params=["request", "command"])
def score(request, data):
    def by_request(forecasts, observations=None, **options):
        named = [("forecasts", data / name) for name in forecasts]
        named += [("observations", data / observations)] if observations else []
        files = [(field, (path.name, path.read_bytes())) for field, path in named]
        fields = {name: json.dumps(value) for name, value in options.items()}
        client = request.getfixturevalue("client")
        return ok(client.post("/v1/tables", files=files, data=fields))["rows"]

    def by_command(forecasts, observations=None, **options):
        words = [*FORESCORE, "score", *forecasts, "--format", "json"]
        words += ["--observations", observations] if observations else []
        words += [
            f"--{name.replace('_', '-')}={json.dumps(each)}" for name, each in options.items()
        ]
        done = subprocess.run(words, cwd=data, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)["rows"]

    return by_request if request.param == "request" else by_command


def one(rows, **labels):
    (row,) = (row for row in rows if labels.items() <= row.items())
    return row


def printed(figure):
    """Equal once rounded to the digits that the source prints."""
    return pytest.approx(float(figure), rel=0, abs=0.5 * 10 ** -len(figure.partition(".")[2]))


def test_flusight(score):
    figures = {
        "FluSight-baseline": 370.507012959866,
        "FluSight-ensemble": 221.044088628763,
        "UMass-flusion": 143.142585951267,
    }
    rows = score(
        [f"flusight/2025-12-20-{model}.csv" for model in figures],
        "flusight/target-hospital-admissions.csv",
        on={"target_end_date": "date", "location": "location"},
        columns={"obs": "value"},
        where={
            "target": "wk inc flu hosp",
            "output_type": "quantile",
            "horizon": [0, 1, 2, 3],
            "location": {"not": "US"},
        },
    )
    for model, figure in figures.items():
        row = one(rows, model_id=model, rule="wis_quantile")
        assert (row["mean"], row["count"]) == (pytest.approx(figure, rel=1e-13), 208)


def test_flusight_against_persistence(score, data):
    with (data / "flusight/target-hospital-admissions.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["location"] != "US"]
    weeks = ["2025-12-13", "2025-12-20", "2025-12-27", "2026-01-03", "2026-01-10"]
    seen = {
        (row["location"], row["date"]): float(row["value"]) for row in rows if row["date"] in weeks
    }
    # The WIS of a point is its error. At horizon 0, the round's own week is not yet the past.
    errors = [
        abs(value - seen[location, weeks[0] if week == weeks[1] else weeks[1]])
        for (location, week), value in seen.items()
        if week != weeks[0]
    ]
    models = ["UMass-flusion", "FluSight-ensemble", "persistence", "FluSight-baseline"]
    rows = score(
        [f"flusight/2025-12-20-{model}.csv" for model in models if model != "persistence"],
        "flusight/target-hospital-admissions.csv",
        rules=["wis_quantile"],
        where={"target": "wk inc flu hosp", "horizon": [0, 1, 2, 3], "location": {"not": "US"}},
        reference=["persistence"],
        baseline="persistence",
    )
    rows.sort(key=lambda row: -row["skill"])
    assert [(row["model_id"], row["count"]) for row in rows] == [(each, 208) for each in models]
    assert rows[2]["mean"] == pytest.approx(sum(errors) / 208)
    assert rows[0]["skill"] == pytest.approx(1 - 143.142585951267 * 208 / sum(errors))


def test_scoringutils_quantiles(score):
    rows = score(["scoringutils_quantile.csv"], group_by=["model", "target_type"])
    rows = [row for row in rows if row["target_type"] == "Cases"]
    rows = {row["rule"]: row for row in rows if row["model"] == "EuroCOVIDhub-ensemble"}
    wis = rows["wis_quantile"]
    assert wis["mean"] == printed("17943.82383")
    assert wis["overprediction"] == printed("10043.121943")
    assert wis["underprediction"] == printed("4237.177310")
    assert wis["dispersion"] == printed("3663.52458")
    assert rows["bias_quantile"]["mean"] == printed("-0.05640625")
    assert rows["coverage_50"]["mean"] == printed("0.390625")
    assert rows["ae_median_quantile"]["mean"] == printed("24101.07031")


def test_scoringutils_samples(score):
    rows = score(
        ["scoringutils_sample_continuous_cases.csv"],
        rules=["crps_ensemble", "logs_ensemble", {"rule": "dssuv_ensemble", "bias": True}],
        where={"model": "EuroCOVIDhub-ensemble"},
    )
    assert one(rows, rule="crps_ensemble")["mean"] == printed("19703.05522")
    assert one(rows, rule="logs_ensemble")["mean"] == printed("15.633420")
    assert one(rows, rule="dssuv_ensemble")["mean"] == printed("22.89997")


def test_hub_examples(score):
    rows = score(
        *HUB_EXAMPLES,
        where={"model_id": "PSI-DICE", "output_type": ["quantile", "sample", "pmf"]},
        categories=["low", "moderate", "high", "very high"],
    )
    assert one(rows, rule="wis_quantile")["mean"] == printed("227.9527")
    assert one(rows, rule="crps_ensemble")["mean"] == printed("247.3640")
    assert one(rows, rule="rps_score")["mean"] == printed("0.679")


def test_hub_examples_jointly(score):
    rows = score(*HUB_EXAMPLES, where={"output_type": "sample"}, joint=["horizon"])
    assert one(rows, model_id="PSI-DICE", rule="es_ensemble")["mean"] == printed("571.0879")


def test_meps(score):
    rows = score(["meps_t2m.csv"], group_by=["lead_h"])
    figures = {0: "0.767202", 3: "0.974219", 6: "0.994480", 9: "1.066610", 12: "1.082398"}
    for lead, figure in figures.items():
        assert one(rows, rule="crps_ensemble", lead_h=str(lead))["mean"] == printed(figure)
