"""Monitors over HTTP: each kind of forecast, versions of observations, and what is not scored."""

import datetime
import io
import math

import numpy as np
import pyarrow as pa
import pytest

from tests.answers import ok, problem, refused_field

RUN = {"model": "ifs", "issued": "2026-01-01T00:00Z"}
DAY = {"valid": "2026-01-02T00:00Z"}
BOTH = {**DAY, "labels": {"station": ["a", "b"]}}
# Against 3, the CRPS is 2 - 1.25 and 2 - 1.
MEMBERS = [[1, 2, 4, 7], [2, 2, 6, 6]]


@pytest.fixture
def stations(new_monitor):
    return lambda **settings: new_monitor(
        **{"keys": ["station"], "rules": ["crps_ensemble"]} | settings
    )


@pytest.mark.parametrize("observations_first", [False, True])
def test_either_may_come_first(stations, observations_first):
    monitor = stations()
    posts = [
        lambda: monitor.forecast(**RUN, **BOTH, fct=MEMBERS),
        lambda: monitor.observe(**BOTH, obs=[3, 3]),
    ]
    for post in posts[::-1] if observations_first else posts:
        assert monitor.scores() == []
        assert post() == {"stored": 2, "replaced": 0, "warnings": [], "notices": []}
    labels = {"time": "2026-01-02T00:00:00Z", "rule": "crps_ensemble", "model": "ifs", "lead": 24}
    row = labels | {"mean": 0.875, "count": 2, "missing": 0, "weight": 2.0}
    assert monitor.scores(group_by="model,lead") == [row]
    assert monitor.scores(group_by="model,lead", **{"label.station": "a,b"}) == [row]
    assert monitor.means(
        **{"label.station": "b", "label.lead": 24, "label.issued": "2026-01-01"}
    ) == [1]
    for lead, means in {"24h": [0.875], "{6h,1d}": [0.875], "P1D": [0.875], "23h": []}.items():
        assert monitor.means(**{"label.lead": lead}) == means


@pytest.mark.parametrize(
    ("rule", "forecast", "obs", "expected"),
    [
        ("crps_ensemble", {"fct": 5}, 3, 2),
        ("wis_quantile", {"fct": [1, 3], "alpha": [0.25, 0.75]}, 4, 1.5),
        ({"rule": "interval_score", "alpha": 0.5}, {"fct": [1, 3], "alpha": [0.25, 0.75]}, 4, 6),
        ("interval_score", {"lower": 1, "upper": 3, "alpha": 0.5}, 4, 6),
        ("logs_normal", {"mu": 3, "sigma": 1}, 3, math.log(2 * math.pi) / 2),
        ("rmse", {"mu": 5, "sigma": 1}, 3, 2),
        ("rps_score", {"fct": [0.1, 0.2, 0.7]}, 2, 0.1**2 + 0.7**2),
        ("rps_score", {"fct": [0.4, 0.9], "thresholds": [5, 10]}, 7, 0.4**2 + 0.1**2),
        ("brier_score", {"fct": 0.8}, 1, 0.04),
        ("es_ensemble", {"fct": [[3, 4], [0, 0]]}, [0, 0], 5 / 2 - 5 / 4),
        ("crps_ensemble", {"fct": [4, 0], "ens_w": [3, 1]}, 0, 0.75 * 4 - 0.75 * 0.25 * 4),
    ],
)
def test_every_kind_of_forecast(new_monitor, rule, forecast, obs, expected):
    monitor = new_monitor(rules=[rule])
    assert monitor.forecast(**RUN, **DAY, **forecast)["warnings"] == []
    monitor.observe(**DAY, obs=obs)
    assert monitor.means() == [pytest.approx(expected)]


def test_each_kind_gets_its_usual_rules(new_monitor):
    monitor = new_monitor()
    monitor.observe(**DAY, obs=3)
    kinds = {
        "e": {"fct": MEMBERS[0]},
        "n": {"mu": 3, "sigma": 1},
        "q": {"fct": [1, 3], "alpha": [0.25, 0.75]},
    }
    for model, forecast in kinds.items():
        monitor.forecast(**RUN | {"model": model}, **DAY, **forecast)
    found = {(row["model"], row["rule"]) for row in monitor.scores(group_by="model")}
    assert found == {
        *(("e", rule) for rule in ("crps_ensemble", "ae_median_ensemble", "se_mean_ensemble")),
        *(("n", rule) for rule in ("crps_normal", "logs_normal")),
        *(
            ("q", rule)
            for rule in ("wis_quantile", "crps_quantile", "bias_quantile", "coverage_50")
        ),
    }


def test_labels_broadcast_in_binary_payloads(stations):
    monitor, out = stations(), io.BytesIO()
    arrays = {
        "labels.station": np.array([["a"], ["b"]]),
        "lead": np.array([0, 1], "timedelta64[D]"),
    }
    fct = np.repeat(np.float32(MEMBERS)[:, None], 2, axis=1)
    np.savez(out, fct=fct, issued=np.datetime64("2026-01-01"), **arrays)
    path, npz = f"{monitor.path}/forecasts?model=ifs", {"Content-Type": "application/x-npz"}
    assert ok(monitor.client.post(path, content=out.getvalue(), headers=npz))["stored"] == 4

    table, out = (
        pa.table(
            {
                "valid": [datetime.date(2026, 1, 2)] * 2,
                "labels.station": ["b", "a"],
                "obs": [3, None],
            }
        ),
        io.BytesIO(),
    )
    with pa.ipc.new_stream(out, table.schema) as writer:
        writer.write_table(table)
    arrow = {"Content-Type": "application/vnd.apache.arrow.stream"}
    ok(monitor.client.post(f"{monitor.path}/observations", content=out.getvalue(), headers=arrow))
    assert [
        (row["lead"], row["mean"], row["count"]) for row in monitor.scores(group_by="lead")
    ] == [(24, 1, 1)]


def test_what_is_not_scored_is_counted(stations):
    monitor = stations(valid_range=[0, 50], overdue="1d")
    today = datetime.datetime.now(datetime.UTC).isoformat()
    monitor.forecast(
        **RUN, valid=[[DAY["valid"]], [today]], labels={"station": ["a", "b", "Zürich"]}, fct=1
    )
    answer = monitor.observe(**DAY, labels={"station": ["a", "b", "Zurich"]}, obs=[3, -999, 3])
    assert "outside `valid_range`" in answer["warnings"][0]
    status = monitor.status()
    counts = [
        status[name] for name in ("forecasts", "scored", "waiting", "overdue", "out_of_range")
    ]
    assert counts == [6, 1, 5, 2, 1]
    assert status["never_observed"] == {"count": 1, "keys": [{"station": "Zürich"}]}
    assert status["never_forecast"] == {"count": 1, "keys": [{"station": "Zurich"}]}
    assert status in ok(monitor.client.get("/v1/monitors"))["monitors"]


def test_old_forecasts_go_and_their_scores_stay(stations):
    monitor = stations(keep="30d")
    monitor.forecast(**RUN, **BOTH, fct=MEMBERS)
    monitor.observe(**BOTH, obs=[3, 3])
    assert "past `keep`" in monitor.observe(**BOTH, obs=[9, 9])["warnings"][0]
    monitor.put(rules=["crps_ensemble", "mae"])
    assert monitor.means() == [0.875]
    assert monitor.forecast(**RUN, **DAY, labels={"station": "b"}, fct=[7])["replaced"] == 1
    assert monitor.means() == [(0.75 + 2) / 2, 2]


def test_a_scale_follows_the_past_as_it_arrives(new_monitor):
    monitor = new_monitor(rules=["mase", "rmsse"])
    monitor.forecast(issued="2026-01-03", lead=24, fct=16)
    monitor.observe(valid=["2026-01-02", "2026-01-03", "2026-01-04"], obs=[2, 5, 10])
    assert monitor.means() == [6 / 3, 6 / 3]
    monitor.observe(valid="2026-01-01", obs=1)
    assert monitor.means() == [6 / 2, math.sqrt(36 / 5)]


def test_intervals_and_csv(new_monitor):
    monitor = new_monitor(rules=["rmse"])
    days = ["2026-01-30", "2026-01-31", "2026-02-01"]
    monitor.forecast(valid=days, lead=24, fct=[3, 4, 2])
    monitor.observe(valid=days, obs=0)
    assert [(row["time"][:10], row["mean"]) for row in monitor.scores(interval="1M")] == [
        ("2026-01-01", math.sqrt(12.5)),
        ("2026-02-01", 2),
    ]
    assert monitor.means(**{"from": "2026-01-31", "to": "2026-02-01"}) == [4]
    csv = monitor.client.get(f"{monitor.path}/scores", headers={"Accept": "text/csv"}).text
    assert csv.startswith("time,rule,mean,count,missing,weight")


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("labels.station", {"labels": {}}),
        ("labels.site", {"labels": {"station": ["a", "b"], "site": "x"}}),
        ("labels.station", {"labels": {"station": ["a", None]}}),
        ("fct", {"fct": [[1, 2]] * 3}),
        ("fct", {"fct": [[1, 2], [3]]}),
        ("issued", {"issued": None}),
        ("lead", {"lead": 12}),
        ("valid", {"valid": "tomorrow"}),
        ("obs", {"obs": [3, 3]}),
        ("estimator", {"estimator": "fair"}),
        ("sigma", {"fct": None, "mu": 0, "sigma": [1, -1]}),
        ("alpha", {"alpha": [0.1, 0.5, 0.9, 2]}),
    ],
)
def test_a_refused_post_names_its_field_and_stores_nothing(stations, field, change):
    monitor = stations(rules=[])
    assert (
        refused_field(monitor.post("forecasts", **RUN | BOTH | {"fct": MEMBERS} | change)) == field
    )
    status = monitor.status()
    assert (status["forecasts"], status["never_observed"]["count"]) == (0, 0)


@pytest.mark.parametrize(
    "settings",
    [
        {"keys": ["model"]},
        {"truth": "newest"},
        {"rules": ["crps"]},
        {"valid_range": [2, 1]},
        {"keep": "1M"},
    ],
    ids=str,
)
def test_bad_settings_make_no_monitor(stored_server, settings):
    client = stored_server.client
    assert [refused_field(client.put("/v1/monitors/bad", json=settings))] == list(settings)
    problem(client.get("/v1/monitors/bad"), 404)


def test_keys_are_fixed_by_data_and_a_deleted_monitor_is_gone(stations):
    monitor = stations(keys=["site"])
    monitor.put(keys=["station"])
    monitor.observe(**BOTH, obs=[3, 3])
    problem(monitor.client.put(monitor.path, json={"keys": []}), 409)
    assert refused_field(monitor.client.delete(monitor.path, params={"model": "ifs"})) == "model"
    assert refused_field(monitor.client.delete(f"{monitor.path}/forecasts?model=ifs")) == "issued"
    ok(monitor.client.delete(monitor.path))
    problem(monitor.get("scores"), 404)
    assert monitor.client.put(monitor.path, json={}).json()["observations"] == 0


def test_a_reference_knows_only_what_was_known_at_the_issue_time(new_monitor):
    monitor = new_monitor(rules=["mae", "crps_quantile"], reference="persistence")
    monitor.forecast(model="ifs", issued="2026-01-03", lead=24, fct=[9, 11], alpha=[0.25, 0.5])
    monitor.observe(valid="2026-01-04", obs=10)
    only = {"label.model": "persistence"}
    for fields, error in [
        ({"valid": "2026-01-01", "obs": 2}, 8),  # from before the monitor, so known at its time
        ({"valid": "2026-01-02", "obs": 5, "as_of": "2026-01-05"}, 8),
        ({"valid": "2026-01-02", "obs": 6, "as_of": "2026-01-02T06:00Z"}, 4),
        ({"valid": "2026-01-01", "obs": 9}, 4),
        ({"valid": "2026-01-02", "retract": True, "as_of": "2026-01-02T12:00Z"}, 8),
    ]:
        monitor.observe(**fields)
        assert monitor.means(**only) == [error, 2 * (0.25 + 0.5) / 2 * error]
    assert [row["skill"] for row in monitor.scores(rule="mae", baseline="persistence")] == [
        1 - 1 / 8,
        0,
    ]
    assert monitor.means(rule="mae") == [1]
    assert monitor.means(rule="mae", baseline="persistence", **{"label.model": "ifs"}) == [1, 8]


def test_common_cases_and_intervals(new_monitor):
    monitor, days = new_monitor(rules=["mae"]), np.datetime64("2026-01-01") + np.arange(60)
    errors = np.random.default_rng(0).gamma(2, size=60)
    days = days.astype(str).tolist()
    monitor.observe(valid=days, obs=0)
    monitor.forecast(model="a", valid=days, lead=24, fct=errors.tolist())
    monitor.forecast(model="b", valid=days[10:], lead=24, fct=(3 * errors[10:]).tolist())
    a, b = monitor.scores(group_by="model", common=True, bootstrap=200)
    assert (a["mean"], a["lost"], b["lost"]) == (pytest.approx(errors[10:].mean()), 10, 0)
    assert a["mean_lower"] < a["mean"] < a["mean_upper"]
    assert (a["in_best_set"], b["in_best_set"]) == (True, False)


@pytest.mark.parametrize("part", ["", "/scores", "/cases", "/diagnostics/rank_histogram"])
def test_head_answers_as_get_does(stations, part):
    monitor = stations()
    head = monitor.client.head(monitor.path + part, timeout=10)
    body = monitor.client.get(monitor.path + part).content
    assert (head.status_code, int(head.headers["content-length"])) == (200, len(body))


def test_a_post_to_the_list_is_refused(stations):
    answer = stations().client.post("/v1/monitors", json={"name": "new"})
    assert (answer.status_code, answer.json()["code"]) == (405, "wrong_method")


def test_a_bootstrap_without_a_baseline_has_no_columns_for_one(stations):
    monitor = stations()
    monitor.observe(**BOTH, obs=[3, 3])
    for model in "ifs", "gfs":
        monitor.forecast(**RUN | {"model": model}, **BOTH, fct=MEMBERS)
    row, _ = monitor.scores(group_by="model", bootstrap=100)
    assert list(row)[-7:-2] == ["times", "mean_lower", "mean_upper", "block", "in_best_set"]
