import numpy as np
import pytest
from pyarrow import csv
from scipy import stats

from tests.answers import ok, problem, refused_field
from tests.payloads import FORMATS, as_arrow, as_form

COMPARE = "/v1/compare"
SCORES = {"ifs": [1, 2, 1, 3, 2], "gfs": [2, 2, 3, 4, 4]}


def daily_scores(days, stations):
    """Shuffled cases, and the p-value of a paired t-test on the daily means."""
    rng = np.random.default_rng(0)
    a, b = rng.gamma(2, size=(2, days, stations))
    order = rng.permutation(a.size)
    day = np.repeat(np.arange(days), stations)[order]
    expected = stats.ttest_rel(a.mean(axis=1), b.mean(axis=1)).pvalue
    return a.ravel()[order], b.ravel()[order], day, pytest.approx(expected)


@pytest.mark.parametrize("stations", [2, 500])
@pytest.mark.parametrize("form", FORMATS)
def test_every_payload_type(client, form, stations):
    a, b, day, expected = daily_scores(20, stations)
    time = day if form == "packed json" else (np.datetime64("2026-01-01") + day).astype("U10")
    payload = FORMATS[form]({"scores.a": a, "scores.v1.2": b, "time": time})
    row = ok(client.post(f"{COMPARE}?baseline=v1.2", **payload))["rows"][0]
    assert (row["model"], row["times"], row["p_value"]) == ("a", 20, expected)


@pytest.mark.parametrize("encode", [as_arrow, as_form])
def test_times_may_be_timestamps(client, encode):
    a, b, day, expected = daily_scores(20, 3)
    payload = encode({"scores.a": a, "scores.b": b, "time": day.astype("datetime64[s]")})
    assert ok(client.post(f"{COMPARE}?baseline=b", **payload))["rows"][0]["p_value"] == expected


def test_large_nested_json_with_nulls(client):
    a, b, day, expected = daily_scores(20, 500)
    body = {
        "scores": {"a": [*a, None], "time": [*b, 1]},
        "time": [*(f"2026-01-{each + 1:02}" for each in day), None],
        "baseline": "time",
    }
    row = ok(client.post(COMPARE, json=body))["rows"][0]
    assert (row["missing"], row["shared"], row["p_value"]) == (1, 10_000, expected)


def test_a_thin_group_does_not_fail_the_others(client):
    body = {"scores": SCORES, "baseline": ["gfs"], "group_by": {"lead": [6, 6, 6, 6, 12]}}
    answer = ok(client.post(COMPARE, json=body))
    full, _, thin, _ = answer["rows"]
    assert (full["lead"], full["difference"], full["statistic"]) == (
        6,
        -1,
        pytest.approx(-(6**0.5)),
    )
    assert (thin["lead"], thin["skill"], thin["p_value"]) == (12, 0.5, None)
    assert "lead=12" in answer["warnings"][0]
    assert answer["options"] == {"horizon": 1, "confidence": 0.95}


def test_no_cases(client):
    answer = ok(client.post(COMPARE, json={"scores": {"a": [], "b": []}, "baseline": "b"}))
    assert [(row["count"], row["skill"]) for row in answer["rows"]] == [(0, None)] * 2


def test_an_unknown_baseline_gets_the_nearest_name(client):
    response = client.post(COMPARE, json={"scores": SCORES, "baseline": "gfz"})
    assert refused_field(response) == "baseline"
    assert "'gfs'" in problem(response, 422)["detail"]


def test_a_model_may_come_only_once(client):
    body = {"scores": SCORES, "scores.ifs": SCORES["ifs"]}
    assert refused_field(client.post(COMPARE, json=body)) == "scores.ifs"


def test_too_many_pairs_are_refused(client):
    scores = {str(model): [1] for model in range(100_000)}
    assert problem(client.post(COMPARE, json={"scores": scores}), 413)["limit"]


def test_the_relative_skills_that_scoringutils_prints(client, data):
    [path] = data.glob("scoringutils_quantile*.csv")
    cases = {}
    for row in csv.read_csv(path).to_pylist():
        if row["predicted"] is not None and row["target_type"] == "Cases":
            key = (row["location"], row["target_end_date"], row["horizon"])
            cases.setdefault(key, {}).setdefault(row["model"], []).append(row)

    def wis(rows):
        """Twice the mean pinball loss."""
        error = np.array([row["observed"] - row["predicted"] for row in rows])
        level = np.array([row["quantile_level"] for row in rows])
        return 2 * np.mean(error * (level - (error < 0)))

    scores = {
        model: [wis(case[model]) if model in case else None for case in cases.values()]
        for model in set().union(*cases.values())
    }
    answer = ok(client.post(COMPARE, json={"scores": scores, "baseline": "EuroCOVIDhub-baseline"}))
    rows = {row["model"]: row for row in answer["rows"]}
    assert rows["EuroCOVIDhub-ensemble"]["mean"] == pytest.approx(17943.82383, abs=5e-6)
    assert rows["EuroCOVIDhub-ensemble"]["relative_skill"] == pytest.approx(0.8156514, abs=5e-8)
    assert rows["EuroCOVIDhub-baseline"]["relative_skill"] == pytest.approx(1.2947445, abs=5e-8)
