"""A monitor's single cases: their pages, order, status, scores and quantiles."""

import csv
import io
import itertools

import numpy as np
import pytest

from forescore.basics.limits import Context, Limits
from forescore.options.declarations import Options
from forescore_service.history.query import parse_query
from forescore_service.models.monitors import CasesQuery
from forescore_service.monitors import case_rows, records, slots
from forescore_service.monitors.selection import MonitorQuery
from forescore_service.monitors.store import Monitors
from forescore_service.settings import Settings
from tests.answers import ok, problem, refused_field

RUN = {"model": "ifs", "issued": "2026-01-01T00:00Z"}
DAY = {"valid": "2026-01-02T00:00Z"}
LEVELS = ["0.05", "0.25", "0.5", "0.75", "0.95"]


def cases(monitor, **parameters):
    return ok(monitor.get("cases", **parameters))["cases"]


def column(monitor, name, **parameters):
    return [case[name] for case in cases(monitor, **parameters)]


def at(*stations):
    return {**DAY, "labels": {"station": stations}}


def test_a_case_has_its_forecast_observation_and_score(new_monitor):
    monitor = new_monitor(keys=["station"], rules=["rmse", "crps_ensemble", "mae"])
    assert ok(monitor.get("cases")) == {
        "cases": [],
        "total": 0,
        "next": None,
        "warnings": [],
        "notices": [],
    }
    monitor.forecast(**RUN, **at("b", "=a"), fct=[[2, 2, 6, 6], [7, 2, 4, 1]])
    monitor.observe(**at("b", "=a"), obs=[3, 3])
    page = ok(monitor.get("cases", limit=1))
    assert (page["total"], page["next"]) == (2, 1)
    assert page["cases"] == [
        {
            "model": "ifs",
            "issued": "2026-01-01T00:00:00Z",
            "valid": "2026-01-02T00:00:00Z",
            "lead": 24,
            "station": "=a",
            "kind": "sample",
            "fct": [7, 2, 4, 1],
            "quantiles": pytest.approx(dict(zip(LEVELS, [1.15, 1.75, 3, 4.75, 6.55], strict=True))),
            "obs": 3,
            "status": "scored",
            "rule": "crps_ensemble",
            "score": 2 - 1.25,
        }
    ]
    assert column(monitor, "score", rule="mae") == [0, 1]
    assert cases(monitor, offset=2) == cases(monitor, **{"label.station": "c"}) == []

    text = monitor.client.get(f"{monitor.path}/cases", headers={"Accept": "text/csv"}).text
    first, _ = csv.DictReader(io.StringIO(text))
    shown = first["station"], first["fct"], first["quantiles.0.5"], first["score"]
    assert shown == ("'=a", "[7.0,2.0,4.0,1.0]", "3.0", "0.75")


def test_each_status(new_monitor):
    monitor = new_monitor(keys=["station"], rules=["mae"], valid_range=[0, 50])
    monitor.forecast(issued="2020-01-01", valid="2200-01-01", labels={"station": "e"}, fct=1)
    past = {"valid": "2020-01-02", "labels": {"station": ["a", "b", "c", "d"]}}
    monitor.forecast(issued="2020-01-01", **past, fct=[1, 2, 3, 4])
    monitor.observe(**past, obs=[3, 99, None, 99])
    monitor.observe(valid="2020-01-02", labels={"station": "d"}, retract=True)
    assert [(each["status"], each["obs"], each["score"]) for each in cases(monitor)] == [
        ("scored", 3, 2),
        ("out_of_range", 99, None),
        ("overdue", None, None),
        ("overdue", None, None),
        ("waiting", None, None),
    ]
    chosen = {"scored": "a", "out_of_range": "b", "overdue": "cd", "waiting,scored": "ae"}
    for status, stations in chosen.items():
        page = ok(monitor.get("cases", status=status, limit=1))
        assert (page["total"], page["cases"][0]["station"]) == (len(stations), stations[0])
        assert column(monitor, "station", status=status) == list(stations)


def test_the_worst_follows_what_is_best_for_the_rule(new_monitor):
    monitor = new_monitor(keys=["station"], rules=["mae", "mean_error", "coverage_quantile"])
    centres = np.array([0, 0, 1, -5, 3])
    monitor.forecast(
        **RUN, **at(*"abcde"), fct=(centres[:, None] + [-2, 0, 2]).tolist(), alpha=[0.05, 0.5, 0.95]
    )
    monitor.observe(**at(*"bcde"), obs=0)
    assert column(monitor, "score", order="worst") == [5, 3, 1, 0, None]
    assert column(monitor, "score", order="worst", rule="mean_error") == [-5, 3, 1, 0, None]
    assert column(monitor, "station", order="worst", rule="coverage_quantile") == list("debca")


def test_by_default_each_case_has_the_first_rule_that_scores_it(new_monitor):
    monitor = new_monitor(rules=["crps_quantile", "mae"])
    monitor.forecast(model="point", lead=24, **DAY, fct=100)
    monitor.forecast(model="quantiles", lead=24, **DAY, fct=[1, 3], alpha=[0.25, 0.75])
    monitor.observe(**DAY, obs=4)
    expected = [("mae", 96), ("crps_quantile", 1.5)]
    assert [(each["rule"], each["score"]) for each in cases(monitor)] == expected
    assert column(monitor, "rule", order="worst") == ["crps_quantile", "mae"]
    assert column(monitor, "score", rule="crps_quantile") == [None, 1.5]


def test_a_scaled_figure_has_its_scale(new_monitor):
    monitor = new_monitor(rules=["mase"])
    monitor.forecast(issued=["2026-01-02", "2026-01-03"], valid="2026-01-04", fct=[14, 16])
    monitor.observe(valid=[f"2026-01-0{day}" for day in range(1, 5)], obs=[1, 2, 5, 10])
    assert column(monitor, "score") == [4 / 1, 6 / 2]
    assert column(monitor, "score", order="worst", limit=1) == [4]
    assert column(monitor, "score", offset=1) == [3]


@pytest.mark.parametrize(
    ("settings", "forecast", "expected"),
    [
        ({}, {"fct": [3, 1], "alpha": [0.9, 0.1]}, {"0.1": 1, "0.9": 3}),
        ({}, {"mu": 1, "sigma": 2}, 1 + 2 * np.array([-1.644854, -0.67449, 0, 0.67449, 1.644854])),
        ({"rules": ["crps_logistic"]}, {"mu": 1, "sigma": 2}, None),
        ({"nan_policy": "omit"}, {"fct": [10, None, 0]}, [0.5, 2.5, 5, 7.5, 9.5]),
        ({}, {"fct": [10, None, 0]}, None),
        ({}, {"fct": [4, -9, 0, 8], "ens_w": [6, 0, 1, 3]}, [0, 4, 4, 8, 8]),
        ({}, {"fct": 5}, None),
    ],
)
def test_quantiles(new_monitor, settings, forecast, expected):
    monitor = new_monitor(**settings)
    monitor.forecast(**RUN, **DAY, **forecast)
    [case] = cases(monitor)
    assert {name: case[name] for name in forecast} == forecast
    if expected is None:
        assert "quantiles" not in case
    else:
        fan = expected if isinstance(expected, dict) else dict(zip(LEVELS, expected, strict=True))
        assert list(case["quantiles"]) == list(fan)
        assert case["quantiles"] == pytest.approx(fan, abs=1e-6)


def test_vectors(new_monitor):
    monitor = new_monitor(rules=["es_ensemble"])
    monitor.forecast(**RUN, **DAY, fct=[[3, 4], [0, 0]])
    assert column(monitor, "obs") == [None]
    monitor.observe(**DAY, obs=[0, 0])
    [case] = cases(monitor)
    assert (case["fct"], case["obs"], case["score"]) == ([[3, 4], [0, 0]], [0, 0], 5 / 2 - 5 / 4)


def test_no_key_hides_a_column(new_monitor):
    monitor = new_monitor(keys=["location", "status"], rules=["crps_laplace"])
    monitor.forecast(**RUN, **DAY, labels={"location": "x", "status": "y"}, location=2, scale=1)
    [case] = cases(monitor)
    assert (case["location"], case["forecast.location"], case["label.status"]) == ("x", 2, "y")


def test_past_keep_a_case_has_its_score_and_no_forecast(new_monitor):
    monitor = new_monitor(rules=["mae"], keep="30d")
    monitor.forecast(valid="2020-01-02", lead=24, fct=5)
    monitor.observe(valid="2020-01-02", obs=3)
    page = ok(monitor.get("cases"))
    [case] = page["cases"]
    assert (case["kind"], case["obs"], case["score"], "fct" in case) == (None, 3, 2, False)
    assert "past `keep`" in page["warnings"][0]


def test_refusals(new_monitor):
    monitor = new_monitor(rules=["mae", "mse", "rmse"])
    for name, value in [
        ("rule", "mae,mse"),
        ("rule", "crps"),
        ("status", "late"),
        ("order", "best"),
        ("limit", 0),
        ("offset", -1),
        ("group_by", "model"),
        ("interval", "1d"),
        ("label.site", "a"),
        ("page", 2),
    ]:
        assert refused_field(monitor.get("cases", **{name: value})) == name
    assert "no rmse" in problem(monitor.get("cases", rule="rmse"), 422)["detail"]
    monitor.put(rules=["rmse"])
    assert refused_field(monitor.get("cases", order="worst")) == "rule"
    problem(monitor.client.get("/v1/monitors/absent/cases"), 404)


@pytest.fixture
def filled(new_monitor):
    """And its cases in order, each with its absolute error."""
    random = np.random.default_rng(5)
    monitor = new_monitor(keys=["station"], rules=["mae"])
    days, stations = [f"2020-01-{day:02}T00:00:00Z" for day in range(2, 8)], ["2", "9", "10"]
    obs = {key: int(random.integers(5)) for key in itertools.product(days, stations)}
    obs = {key: value for key, value in obs.items() if random.random() < 0.7}
    valid, station = zip(*obs, strict=True)
    monitor.observe(valid=valid, labels={"station": station}, obs=list(obs.values()))
    every = [
        (*case, int(random.integers(5)))
        for case in itertools.product(days, [48, 24], "ab", stations)
        if random.random() < 0.8
    ]
    valid, lead, model, station, fct = zip(
        *(every[at] for at in random.permutation(len(every))), strict=True
    )
    monitor.forecast(valid=valid, lead=lead, model=model, labels={"station": station}, fct=fct)
    errors = [abs(each[4] - obs[key]) if (key := each[::3]) in obs else None for each in every]
    return monitor, [(*case, error) for case, error in zip(every, errors, strict=True)]


@pytest.fixture
def read_slot_by_slot(module_database_url, monkeypatch):
    """In this process, where a batch can be made small."""
    monkeypatch.setattr(slots, "_BYTES_AT_ONCE", 1)
    store = Monitors(Settings(database_url=module_database_url))

    def read(monitor, filters=(), reserve=lambda size: None, **asked):
        with store.reading(monitor.path.rpartition("/")[2]) as found:
            context = Context(Limits(reserve=reserve))
            query = MonitorQuery(*found, parse_query(filters), Options(), context, [])
            return case_rows.page_of_cases(query, CasesQuery(**asked))

    return read


def test_pages_hold_every_case_once_and_in_order(filled, read_slot_by_slot):
    monitor, every = filled

    def over_http(monitor, filters, **asked):
        return ok(monitor.get("cases", **dict(filters), **asked))

    def paged(read, filters, **asked):
        rows, offset, totals = [], 0, set()
        while offset is not None:
            page = read(monitor, filters, limit=13, offset=offset, **asked)
            rows, offset, totals = rows + page["cases"], page["next"], totals | {page["total"]}
        assert totals == {len(rows)}
        names = "valid", "lead", "model", "station", "fct"
        return [(*map(row.get, names), row["score"] if row["rule"] else None) for row in rows]

    for read in over_http, read_slot_by_slot:
        assert paged(read, []) == every
        assert paged(read, [], status="overdue") == [each for each in every if each[5] is None]
        filters = [("label.station", "2,10"), ("label.model", "b"), ("from", "2020-01-03")]
        assert paged(read, filters) == [
            each for each in every if each[3] != "9" and each[2] == "b" and each[0] > "2020-01-03"
        ]
        worst = sorted(every, key=lambda each: 1 if each[5] is None else -each[5])
        assert paged(read, [], order="worst") == worst


def test_only_the_forecasts_of_the_page_are_read(filled, read_slot_by_slot, monkeypatch):
    monitor, _ = filled
    load, loaded = records.load, []

    def watched(*arguments):
        found = load(*arguments)
        loaded.extend(each for each in found if each.role.startswith(records.FORECAST))
        return found

    monkeypatch.setattr(records, "load", watched)
    small, large = [], []
    read_slot_by_slot(monitor, reserve=small.append, order="worst", limit=1)
    assert len({slot for each in loaded for slot in each.slots}) == 1
    read_slot_by_slot(monitor, reserve=large.append, order="worst")
    assert 0 < 2 * sum(small) < sum(large)
