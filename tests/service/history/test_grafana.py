"""The history dashboard's queries, replayed against a real server."""

import pytest

from tests.dashboards import ALL, Dashboard, data_source

DASHBOARD = Dashboard(
    "grafana-dashboard.json",
    series="t2m",
    rule="crps_ensemble",
    label="model",
    values=ALL,
    interval="1d",
    __from="1767225600000",  # 2026-01-01
    __to="1767398400000",  # 2026-01-03
)
DAYS = ["2026-01-01T00:00:00Z", "2026-01-02T00:00:00Z", "2026-01-03T00:00:00Z"]
# The CRPS of one member is its absolute error.
ERRORS = {"a&b": [1, 3, 100], "ifs, v2": [2, 6, 100], "ukmo": [5, 7, 100]}


def record(client):
    for model, errors in ERRORS.items():
        body = {"obs": errors, "fct": [[0]], "group_by": {"time": DAYS, "model": model}}
        client.post("/v1/score/crps_ensemble", json={**body, "record": "t2m"}).raise_for_status()
    bare = {"obs": [1, 3], "fct": [[0]], "group_by": {"time": DAYS[0]}, "record": "unlabelled"}
    client.post("/v1/score/crps_ensemble", json=bare).raise_for_status()


@pytest.fixture(scope="module")
def grafana(tmp_path_factory):
    with data_source(tmp_path_factory.mktemp("grafana"), record) as client:
        yield client


def test_the_lines_are_daily_means(grafana):
    rows = DASHBOARD.rows(grafana, 1)
    assert [(row["time"], row["model"], row["mean"]) for row in rows] == [
        (DAYS[day], model, errors[day]) for day in (0, 1) for model, errors in ERRORS.items()
    ]


@pytest.mark.parametrize("values", [["a&b"], ["ifs, v2"], ["a&b", "ifs, v2"]])
def test_the_table_has_the_chosen_models(grafana, values):
    rows = DASHBOARD.rows(grafana, 2, values=values)
    assert {row["model"]: row["mean"] for row in rows} == {
        model: sum(ERRORS[model][:2]) / 2 for model in values
    }


@pytest.mark.parametrize("interval", DASHBOARD.intervals)
def test_every_panel_gets_the_columns_that_it_converts(grafana, interval):
    for panel in DASHBOARD.panels.values():
        rows = DASHBOARD.rows(grafana, panel["id"], interval=interval)
        assert sum(row["count"] for row in rows) == 6
        for step in panel["transformations"]:
            for conversion in step["options"].get("conversions", ()):
                assert DASHBOARD.fill(conversion["targetField"]) in rows[0]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("series", ["t2m", "unlabelled"]),
        ("rule", ["crps_ensemble"]),
        ("label", ["model"]),
        ("values", list(ERRORS)),
    ],
)
def test_the_drop_downs_get_the_listing(grafana, name, options):
    assert DASHBOARD.options(grafana, name) == options


@pytest.mark.parametrize("name", ["label", "values"])
def test_a_series_without_labels_offers_none(grafana, name):
    assert DASHBOARD.options(grafana, name, series="unlabelled", label="") == []


@pytest.mark.parametrize("values", [ALL, ""])
def test_a_series_without_labels_gets_one_line(grafana, values):
    for panel in DASHBOARD.panels.values():
        rows = DASHBOARD.rows(grafana, panel["id"], series="unlabelled", label="", values=values)
        assert [row["mean"] for row in rows] == [2]
