"""The monitors' Grafana dashboard, replayed against a real server."""

import json
from datetime import UTC, datetime, timedelta
from math import sqrt
from statistics import mean

import pytest

from tests.answers import ok
from tests.dashboards import ALL, Dashboard, data_source
from tests.watched import ODD_NAME, day

DASHBOARD = Dashboard(
    "grafana-monitors.json",
    monitor="t2m",
    rule="mae",
    model=ALL,
    baseline="persistence",
    interval="1d",
    key_names='["station"]',
    __from="1578182400000",  # 2020-01-05
    __to="1578441600000",  # 2020-01-08
)
OVER_TIME, BY_LEAD, SKILL_BY_LEAD, SKILL, WAITING, WORST = DASHBOARD.panels
DAYS = [5, 6, 7]  # of those with forecasts, 4 and 8 are outside the range
LEADS = [24, 48]
STATIONS = {"a": 0, "b": 0.25}
FACTORS = {ODD_NAME: 8, "a&b": 0.125, "ifs, v2": 1}
MODELS = [*FACTORS, "persistence"]
SOON = (datetime.now(UTC) + timedelta(days=1)).isoformat(timespec="seconds")


def error(model, valid, lead, station):
    """The truth on day d is 2d, so persistence is off by 2 for each day of lead."""
    if model == "persistence":
        return 2 * lead / 24
    return FACTORS[model] * (valid + lead / 6 + STATIONS[station])


def errors(model, days=DAYS, leads=LEADS):
    return [error(model, d, lead, station) for d in days for lead in leads for station in STATIONS]


def skill(model, baseline, leads=LEADS):
    return pytest.approx(1 - mean(errors(model, leads=leads)) / mean(errors(baseline, leads=leads)))


def post_t2m(client):
    path = "/v1/monitors/t2m"
    rules = ["mae", "rmse"]
    settings = {"keys": ["station"], "rules": rules, "reference": ["persistence"]}
    client.put(path, json=settings).raise_for_status()
    stations = {"labels": {"station": [list(STATIONS)]}}
    days = range(4, 10)  # day 9 is never observed
    for model in FACTORS:
        for lead in LEADS:
            fct = [[2 * d + error(model, d, lead, each) for each in STATIONS] for d in days]
            cases = {"model": model, "lead": lead, "valid": [[day(d)] for d in days], **stations}
            ok(client.post(f"{path}/forecasts", json=cases | {"fct": fct}))
    not_due = {"model": "a&b", "lead": 48, "valid": SOON, "fct": [[1, 2]], **stations}
    ok(client.post(f"{path}/forecasts", json=not_due))
    days = range(1, 9)
    observed = {"valid": [[day(d)] for d in days], "obs": [[2 * d] * 2 for d in days], **stations}
    ok(client.post(f"{path}/observations", json=observed))


def post_one_case(client, name, **labels):
    """Under the default rules, which the monitor's settings do not list."""
    path = f"/v1/monitors/{name}"
    client.put(path, json={"keys": list(labels)}).raise_for_status()
    case = {"valid": day(5), "labels": labels}
    ok(client.post(f"{path}/forecasts", json=case | {"model": "m", "lead": 6, "fct": [[1, 3]]}))
    ok(client.post(f"{path}/observations", json=case | {"obs": [2]}))


def post_all(client):
    post_t2m(client)
    post_one_case(client, "no-keys")
    post_one_case(client, "two-keys", kind="rain", site="x")
    client.put("/v1/monitors/empty", json={}).raise_for_status()


@pytest.fixture(scope="module")
def grafana(tmp_path_factory):
    with data_source(tmp_path_factory.mktemp("grafana"), post_all) as client:
        yield client


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("monitor", ["empty", "no-keys", "t2m", "two-keys"]),
        ("rule", ["mae", "rmse"]),
        ("model", ["persistence", *FACTORS]),
        ("baseline", ["persistence", *FACTORS]),
        ("key_names", ['["station"]']),
    ],
)
def test_the_drop_downs(grafana, name, options):
    assert DASHBOARD.options(grafana, name) == options


def test_the_lines_are_daily_means(grafana):
    assert DASHBOARD.rows(grafana, OVER_TIME) == [
        {"time": f"2020-01-0{d}T00:00:00Z", "model": model, "mean": mean(errors(model, [d]))}
        for d in DAYS
        for model in MODELS
    ]


@pytest.mark.parametrize("interval", DASHBOARD.intervals)
def test_every_interval_gives_its_means(grafana, interval):
    # 2020-01-06 is a Monday.
    spans = {"1w": [[5], [6, 7]], "1M": [DAYS], "1y": [DAYS]}.get(interval, [[5], [6], [7]])
    rows = DASHBOARD.rows(grafana, OVER_TIME, interval=interval, model=["a&b"])
    assert [row["mean"] for row in rows] == [mean(errors("a&b", days)) for days in spans]


@pytest.mark.parametrize("models", [[ODD_NAME], ["ifs, v2"], [ODD_NAME, "a&b", "ifs, v2"], MODELS])
def test_the_bars_are_the_chosen_models_in_order_of_lead(grafana, models):
    assert DASHBOARD.rows(grafana, BY_LEAD, model=models) == [
        {"lead": lead, "model": model, "mean": mean(errors(model, leads=[lead]))}
        for lead in LEADS
        for model in models
    ]


@pytest.mark.parametrize("baseline", ["persistence", "ifs, v2"])
def test_skill_needs_no_baseline_among_the_chosen_models(grafana, baseline):
    chosen = {"model": ["a&b"], "baseline": baseline}
    assert DASHBOARD.rows(grafana, SKILL_BY_LEAD, **chosen) == [
        {"lead": lead, "model": model, "skill": skill(model, baseline, [lead])}
        for lead in LEADS
        for model in ("a&b", baseline)
    ]
    counts = {"count": 12, "missing": 0, "shared": 12}
    assert DASHBOARD.rows(grafana, SKILL, **chosen) == [
        {"model": model, "mean": mean(errors(model)), "skill": skill(model, baseline), **counts}
        for model in ("a&b", baseline)
    ]


def test_waiting_and_overdue_cover_every_model_and_time(grafana):
    rows = DASHBOARD.rows(grafana, WAITING, model=["ifs, v2"])
    counts = ["forecasts", "scored", "waiting", "overdue"]
    assert {row["model"]: [row[count] for count in counts] for row in rows} == {
        ODD_NAME: [24, 20, 4, 4],
        "a&b": [26, 20, 6, 4],
        "ifs, v2": [24, 20, 4, 4],
    }
    assert rows[0]["last_issued"] == "2020-01-08T00:00:00Z"


@pytest.mark.parametrize("models", [["a&b"], ["a&b", "ifs, v2"]])
def test_the_worst_cases_come_first(grafana, models):
    cases = [
        {
            "score": error(model, d, lead, station),
            "model": model,
            "keys": f'{{"station":"{station}"}}',
            "valid": f"2020-01-0{d}T00:00:00Z",
            "issued": f"2020-01-0{d - lead // 24}T00:00:00Z",
            "lead": lead,
            "obs": 2 * d,
        }
        for model in models
        for d in DAYS
        for lead in LEADS
        for station in STATIONS
    ]
    cases.sort(key=lambda case: -case["score"])
    assert DASHBOARD.rows(grafana, WORST, model=models) == cases[:20]


def test_a_figure_of_many_cases_has_skill_and_no_worst_case(grafana):
    rmse = {model: sqrt(mean(each**2 for each in errors(model))) for model in MODELS}
    rows = DASHBOARD.rows(grafana, SKILL, rule="rmse")
    assert {row["model"]: row["skill"] for row in rows} == pytest.approx(
        {model: 1 - rmse[model] / rmse["persistence"] for model in MODELS}
    )
    answer = DASHBOARD.answer(grafana, *DASHBOARD.panels[WORST]["targets"], rule="rmse")
    assert answer.status_code == 422
    assert "A single case has no rmse" in answer.text


def first_options(grafana, monitor):
    """What Grafana chooses when a monitor is opened."""
    chosen = {"monitor": monitor}
    for name in ("rule", "baseline", "key_names"):
        chosen[name] = next(iter(DASHBOARD.options(grafana, name, **chosen)), "")
    return chosen


@pytest.mark.parametrize(
    ("monitor", "keys"), [("no-keys", {}), ("two-keys", {"label.kind": "rain", "site": "x"})]
)
def test_a_monitor_with_default_rules_opens_on_the_crps(grafana, monitor, keys):
    chosen = first_options(grafana, monitor)
    crps = 1 - 0.5  # the members' mean error, less half their mean gap
    for panel in (OVER_TIME, BY_LEAD, SKILL):
        assert [row["mean"] for row in DASHBOARD.rows(grafana, panel, **chosen)] == [crps]
    [case] = DASHBOARD.rows(grafana, WORST, **chosen)
    assert case["score"] == crps
    assert json.loads(case["keys"] or "{}") == keys


@pytest.mark.parametrize("panel", DASHBOARD.panels)
def test_an_empty_monitor_has_empty_panels(grafana, panel):
    assert DASHBOARD.rows(grafana, panel, **first_options(grafana, "empty")) == []


def test_transformations_name_the_columns_of_their_queries():
    for panel in DASHBOARD.panels.values():
        columns = {column["text"] for column in panel["targets"][0]["columns"]}
        [step] = panel["transformations"]
        named = [name for option, name in step["options"].items() if option.endswith("Field")]
        if step["id"] != "prepareTimeSeries":  # which goes by the columns' types
            assert {*named, *step["options"].get("indexByName", ())} == columns
