"""Posts and settings at the edges: each is scored rightly, counted as missing, or refused."""

import math

import numpy as np
import pytest

from tests.answers import ok, refused_field

RUN = {"model": "ifs", "issued": "2026-01-01T00:00Z"}
DAY = {"valid": "2026-01-02T00:00Z"}
DAYS = {"valid": ["2026-01-02", "2026-01-03"]}
PLANE = [[3, 4], [0, 0]]  # whose energy score at the origin is 5/2 - 5/4


def counts(monitor):
    return [(row["rule"], row["count"], row["missing"]) for row in monitor.scores()]


@pytest.mark.parametrize("keys", [[], ["site"]])
def test_empty_posts_store_nothing(new_monitor, keys):
    monitor, nothing = (
        new_monitor(keys=keys),
        {"stored": 0, "replaced": 0, "warnings": [], "notices": []},
    )
    empty = {"valid": [], "labels": {key: [] for key in keys}}
    for forecast in {"fct": []}, {"mu": [], "sigma": 1}, {"fct": [], "alpha": []}:
        assert monitor.forecast(**RUN, **empty, **forecast) == nothing
    for observed in {"obs": []}, {"retract": True}, {"obs": [], "as_of": []}:
        assert monitor.observe(**empty, **observed) == nothing
    assert monitor.observe(**DAY, labels=dict.fromkeys(keys, "a"), obs=None) == nothing
    assert monitor.put(keys=["other"])["last_observation"] is None
    assert monitor.scores() == []


@pytest.mark.parametrize(
    ("rule", "fct", "obs", "expected"),
    [("crps_ensemble", [5], 3, 2), ("es_ensemble", PLANE, [0, 0], 1.25)],
)
def test_a_retraction_may_come_before_any_observation(new_monitor, rule, fct, obs, expected):
    monitor = new_monitor(rules=[rule])
    monitor.observe(**DAYS, retract=True, as_of=["2026-01-05", "2026-01-09"])
    monitor.forecast(**RUN, **DAYS, fct=[fct] * 2)
    assert monitor.scores() == []
    monitor.observe(**DAYS, obs=[obs] * 2, as_of="2026-01-07")
    assert (monitor.means(), counts(monitor)) == ([expected], [(rule, 1, 0)])


@pytest.mark.parametrize(
    ("rules", "fct", "obs", "expected"),
    [
        ([], [5], 3, {"crps_ensemble": 2, "ae_median_ensemble": 2, "se_mean_ensemble": 4}),
        (["es_ensemble"], [[3, 4]], [0, 0], {"es_ensemble": 5}),
        (["es_ensemble"], [[3], [3]], [1], {"es_ensemble": 2}),
    ],
)
@pytest.mark.parametrize("cases", [1, 2])
def test_one_case_is_read_as_each_of_several_is(new_monitor, cases, rules, fct, obs, expected):
    monitor, valid = new_monitor(rules=rules), DAYS["valid"][:cases]
    monitor.forecast(**RUN, valid=valid, fct=[fct] * cases)
    monitor.observe(valid=valid, obs=[obs] * cases)
    assert {row["rule"]: row["mean"] for row in monitor.scores()} == expected


@pytest.mark.parametrize(
    ("rule", "fct", "obs"),
    [
        ("es_ensemble", PLANE, 0),
        ("es_ensemble", PLANE, [0, 0, 0]),
        ("crps_ensemble", [1, 2], [0, 0]),
    ],
)
@pytest.mark.parametrize("cases", [1, 2])
def test_vectors_never_meet_observations_of_another_length(new_monitor, cases, rule, fct, obs):
    monitor, valid = new_monitor(rules=["es_ensemble", "crps_ensemble"]), DAYS["valid"][:cases]
    monitor.forecast(**RUN, valid=valid, fct=[fct] * cases)
    monitor.observe(valid=valid, obs=[obs] * cases)
    assert counts(monitor) == [(rule, 0, cases)]
    again = monitor.post("forecasts", **RUN, valid=valid, fct=[fct] * cases)
    assert refused_field(again) == "fct"


@pytest.mark.parametrize(
    ("rule", "field", "forecast"),
    [
        ("crps_normal", "mu", {**DAY, "mu": [1, 2, 3], "sigma": 1}),
        ("crps_normal", "mu", {**DAYS, "mu": [[1, 2], [3, 4]], "sigma": 1}),
        ("crps_mixnorm", "w", {**DAYS, "m": PLANE, "s": [[1, 1]] * 2, "w": [0.3, 0.7]}),
        ("brier_ensemble", "threshold", {**DAYS, "fct": PLANE, "threshold": PLANE}),
    ],
)
def test_an_axis_too_many_or_too_few_never_mixes_cases(new_monitor, rule, field, forecast):
    assert refused_field(new_monitor(rules=[rule]).post("forecasts", **RUN, **forecast)) == field
    monitor = new_monitor(rules=["crps_cdf"])
    monitor.forecast(**RUN, **forecast)
    monitor.observe(**DAYS, obs=1)
    monitor.put(rules=[rule])
    assert counts(monitor) == [(rule, 0, np.size(forecast["valid"]))]


@pytest.mark.parametrize(
    "rules",
    [
        ["mae", {"rule": "mae", "id": "again"}],
        [{"rule": "twcrps_ensemble", "id": str(a), "a": a} for a in (5, 5.0)],
        [{"rule": "brier_ensemble", "threshold": [1, 2]}],
        [{"rule": "crps_ensemble", "ens_w": PLANE}],
    ],
    ids=str,
)
def test_each_rule_gives_one_score_of_its_own(new_monitor, rules):
    monitor = new_monitor(rules=["rmse"])
    assert refused_field(monitor.client.put(monitor.path, json={"rules": rules})) == "rules"
    assert monitor.status()["rules"] == ["rmse"]


def test_an_infinite_option_is_stored_as_it_is(new_monitor):
    monitor = new_monitor()
    monitor.forecast(**RUN, **DAY, fct=[5])
    monitor.observe(**DAY, obs=3)
    body = '{"rules": [{"rule": "twcrps_ensemble", "a": -Infinity, "b": 4}]}'
    ok(monitor.client.put(monitor.path, content=body, headers={"Content-Type": "application/json"}))
    assert monitor.status()["rules"][0]["a"] == "-Infinity"
    assert monitor.means() == [1]


def test_no_argument_of_a_forecast_is_dropped_or_applied_twice(new_monitor):
    monitor = new_monitor(rules=["crps_ensemble", "acrps_ensemble"])
    [warning] = monitor.forecast(**RUN, **DAY, fct=[4, 0], ens_w=[3, 1])["warnings"]
    assert warning.startswith("acrps_ensemble cannot weight members")
    monitor.observe(valid=["2025-12-31", "2026-01-01", DAY["valid"]], obs=[5, 2, 0])
    assert counts(monitor) == [("crps_ensemble", 1, 0)]

    monitor.forecast(**RUN, **DAY, fct=6, scale=10)
    monitor.put(rules=["mase"])
    assert monitor.means() == [6 / 3]
    assert refused_field(monitor.post("forecasts", **RUN, **DAY, fct=6, scale=10)) == "scale"


def test_a_figure_without_a_value_says_why(new_monitor):
    monitor = new_monitor(rules=["wape", "mae"])
    monitor.forecast(**RUN, **DAYS, fct=[1, None])
    monitor.observe(**DAYS, obs=0)
    assert monitor.means(group_by="lead") == [None, None, 1, None]
    header = monitor.get("scores", group_by="lead").headers["Forescore-Warnings"]
    assert "wape: The figure is null in 1 of 2 groups" in header


def test_spellings_of_one_label_meet(new_monitor):
    monitor = new_monitor(keys=["x"], rules=["mae"])
    run = RUN | {"model": " Me\u0301te\u0301o"}
    monitor.forecast(**run, **DAY, labels={"x": [-0.0, 1e16, 2.0]}, fct=1)
    monitor.observe(**DAY, labels={"x": [0, 10**16, "2"]}, obs=0)
    assert counts(monitor) == [("mae", 3, 0)]
    assert refused_field(monitor.post("observations", **DAY, labels={"x": " "}, obs=0))
    path = f"{monitor.path}/forecasts"
    assert refused_field(monitor.client.delete(path, params=RUN | {"model": "a\0"})) == "model"
    assert ok(monitor.client.delete(path, params=run)) == {"deleted": 3}


def test_an_observation_that_truth_passes_over_gets_a_warning(new_monitor):
    monitor = new_monitor(rules=["mae"], truth="2d")
    monitor.forecast(**RUN, **DAY, fct=1)
    assert "later than `truth`" in monitor.observe(**DAY, obs=0)["warnings"][0]
    assert monitor.observe(**DAY, obs=3, as_of="2026-01-04")["warnings"] == []
    assert monitor.means() == [2]
    monitor.put(truth=None)
    assert monitor.means() == [1]


@pytest.mark.parametrize(
    ("change", "rules"),
    [({"rules": ["mae", "rmse"]}, ["rmse"]), ({"valid_range": [0, 2]}, ["mae"])],
)
def test_scores_say_when_keep_hid_forecasts_from_a_change(new_monitor, change, rules):
    def warned(**parameters):
        header = monitor.get("scores", **parameters).headers["Forescore-Warnings"]
        return [rule for rule in ("mae", "rmse") if f"{rule}: forecasts valid up to" in header]

    monitor, valid = new_monitor(rules=["mae"], keep="30d"), [DAY["valid"], "2200-01-01"]
    monitor.forecast(**RUN, valid=valid, fct=0)
    monitor.observe(valid=valid, obs=[3, 1])
    assert warned() == []
    monitor.put(**change)
    assert (warned(), warned(**{"from": "2026-01-03"})) == (rules, [])


def test_keep_drops_what_is_posted_late_and_warns_of_each_dropped_case(new_monitor):
    monitor = new_monitor(keys=["site"], rules=["rmse"], keep="30d")
    for valid in DAYS["valid"][::-1]:
        monitor.forecast(**RUN, valid=valid, labels={"site": "a"}, fct=0)
        monitor.observe(valid=valid, labels={"site": "a"}, obs=2)
        monitor.forecast(**RUN, valid=valid, labels={"site": "waiting"}, fct=0)
        [warning] = monitor.observe(valid=valid, labels={"site": "a"}, obs=9)["warnings"]
        assert "past `keep`" in warning
    monitor.observe(**DAYS, labels={"site": "waiting"}, obs=4)
    assert monitor.means() == [math.sqrt((4 + 16) / 2)]
