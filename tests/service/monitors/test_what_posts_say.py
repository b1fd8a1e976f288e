"""A post or a filter that may not do what its sender meant says so, and labels stay as they are."""

import json

import pytest

from tests.answers import ok, refused_field
from tests.service.monitors.test_files import send

DAY = {"valid": "2026-01-02"}
CASE = {**DAY, "lead": 24}


def codes(answer):
    return [each["code"] for each in answer["notices"]]


@pytest.mark.parametrize("change", [{"obs": 5}, {"retract": True}])
@pytest.mark.parametrize(
    ("truth", "first", "second"),
    [
        ("latest", "2026-01-05", "2026-01-04"),
        ("latest", "2062-01-05", None),
        ("first", "2026-01-03", "2026-01-04"),
        ("2d", "2026-01-03", "2026-01-09"),
    ],
)
def test_a_correction_that_does_not_count(new_monitor, truth, first, second, change):
    monitor = new_monitor(truth=truth)
    expected = ["future_time"] * first.startswith("2062")
    assert codes(monitor.observe(**DAY, obs=1, as_of=first)) == expected
    assert codes(monitor.observe(**DAY, **change, as_of=second)) == ["version_outranked"]
    assert codes(monitor.observe(**DAY, obs=1, as_of="2026-01-03T12:00")) == []


@pytest.mark.parametrize("truth", ["first", "latest"])
def test_a_whole_history_of_versions_is_no_such_correction(new_monitor, truth):
    versions = {"obs": [1, 2], "as_of": ["2026-01-03", "2026-01-04"]}
    assert codes(new_monitor(truth=truth).observe(**DAY, **versions)) == []


def test_a_blank_forecast_that_erases_one(new_monitor):
    monitor = new_monitor(keys=["site"])
    sites = {**CASE, "labels": {"site": ["a", "b", "c"]}}
    assert codes(monitor.forecast(**sites, fct=[[1, 2], [None, None], [1, 2]])) == []
    [found] = monitor.forecast(**sites, fct=[[None, None], [None, None], [1, None]])["notices"]
    assert (found["code"], found["fields"]) == ("blank_replaced", {"count": 2})


def test_a_valid_time_before_the_issue_time(new_monitor):
    times = {"issued": "2026-01-15", "valid": "2026-01-01", "fct": 1}
    assert codes(new_monitor().forecast(**times)) == ["negative_lead"]
    assert codes(new_monitor(time_scale="1mo", stamp="start").forecast(**times)) == []


def test_a_slip_in_the_year_does_not_take_over_the_recent_week(new_monitor):
    monitor = new_monitor(rules=["mae"])
    monitor.forecast(**CASE, fct=1)
    monitor.observe(**DAY, obs=0)
    assert codes(monitor.forecast(valid="2062-01-02", lead=24, fct=9)) == ["future_time"]
    assert codes(monitor.observe(valid="2062-01-02", obs=0)) == ["future_time"]
    [recent] = ok(monitor.client.get(monitor.path, params={"recent": True}))["recent"]
    assert recent["mean"] == 1


@pytest.mark.parametrize("part", ["scores", "cases", "diagnostics/spread_skill"])
def test_a_filter_for_a_label_that_no_case_has(new_monitor, part):
    monitor = new_monitor(keys=["site"], reference=["persistence"])
    monitor.forecast(**CASE, model="ifs", labels={"site": "a,b"}, fct=[1, 2])

    def warnings(**filters):
        answer = monitor.get(part, **{f"label.{name}": each for name, each in filters.items()})
        return answer.headers["Forescore-Warnings"]

    assert "has the model 'IFS'. Did you mean 'ifs'?" in warnings(model="IFS")
    assert "has the lead '48'" in warnings(lead="24,48")
    assert "No case" not in warnings(model="{ifs,persistence}", site="a,b", lead="1d").replace(
        "No case has both", ""
    )


def test_keep_spares_what_no_rule_has_scored_yet(new_monitor):
    monitor = new_monitor(rules=["crps_normal"], keep="1d")
    monitor.observe(**DAY, obs=1)
    assert codes(monitor.forecast(**CASE, fct=[2, 4])) == ["no_rule_suits"]
    monitor.put(rules=["crps_normal", "mae"])
    assert monitor.means() == [2]


def test_models_are_compared_only_against_the_same_observation(new_monitor):
    monitor = new_monitor(rules=["mae"], keep="1d")
    days = {"valid": ["2026-01-02", "2026-01-03"]}
    monitor.observe(**days, obs=[100, 3])
    monitor.forecast(**days, lead=24, model="a", fct=[1, 1])
    monitor.observe(**DAY, obs=2)
    monitor.forecast(**days, lead=24, model="b", fct=[1, 1])
    answer = monitor.get("scores", baseline="a")
    assert [(row["skill"], row["shared"]) for row in ok(answer)][1] == (0, 1)
    assert "different versions of the observation" in answer.headers["Forescore-Warnings"]


def test_keep_must_outlast_truth(new_monitor):
    monitor = new_monitor(truth="14d")
    assert refused_field(monitor.client.put(monitor.path, json={"keep": "7d"})) == "keep"
    monitor.put(keep="14d")


@pytest.mark.parametrize("key", ["station", "gauge"])
@pytest.mark.parametrize(
    "label", ["16.10.10", "1-2-03", "東京\u3000本社", "می\u200cشود", "Cafe\u0301", "👩\u200d🔬"]
)
def test_a_label_is_the_same_in_arrays_files_and_filters(new_monitor, key, label):
    monitor = new_monitor(keys=[key], rules=["mae"])
    monitor.forecast(**CASE, labels={key: label}, fct=3)
    ok(send(monitor, "observations", f"{key},date,obs\n{label},2026-01-02,1"))
    assert monitor.means(**{f"label.{key}": label}) == [2]
    assert monitor.means(where=f"{key}={label}") == [2]
    assert monitor.means(where=json.dumps({key: label})) == [2]


def test_every_version_can_be_read_back(new_monitor):
    monitor, sites = new_monitor(keys=["site"]), {"labels": {"site": ["a", "b"]}}
    monitor.observe(**DAY, **sites, obs=[1, 2], as_of="2026-01-03")
    monitor.observe(**DAY, labels={"site": "b"}, retract=True, as_of="2026-01-04")
    monitor.observe(valid="2026-02-01", **sites, obs=[3, 4])

    def read(**query):
        page = ok(monitor.get("observations", **query))
        rows = [(row["site"], row["obs"], row["counts"]) for row in page["observations"]]
        return rows, page["total"], page["next"]

    assert read(limit=2, offset=1) == ([("b", 2, False), ("b", None, False)], 5, 3)
    assert read(**{"label.site": "a"}) == ([("a", 1, True), ("a", 3, True)], 2, None)
    assert read(where="valid.month=2")[1] == read(**{"from": "2026-01-15"})[1] == 2
    assert refused_field(monitor.get("observations", where="lead=24")) == "where"
