"""The dashboard's requests, with the variables filled in as Grafana fills them."""

import json
import re
from pathlib import Path
from urllib.parse import parse_qsl, quote

import pytest

from tests.servers import running_server

DASHBOARD = json.loads((Path(__file__).parents[3] / "deploy/grafana-dashboard.json").read_text())
VARIABLES = {variable["name"]: variable for variable in DASHBOARD["templating"]["list"]}
PANELS = {panel["id"]: panel for panel in DASHBOARD["panels"]}
ALL = object()
CHOSEN = {
    "series": "t2m",
    "rule": "crps_ensemble",
    "label": "model",
    "values": ALL,
    "interval": "1d",
    "__from": "1767225600000",  # 2026-01-01
    "__to": "1767398400000",  # 2026-01-03
}
DAYS = ["2026-01-01T00:00:00Z", "2026-01-02T00:00:00Z", "2026-01-03T00:00:00Z"]
# The CRPS of one member is its absolute error.
ERRORS = {"a&b": [1, 3, 100], "ifs, v2": [2, 6, 100], "ukmo": [5, 7, 100]}


@pytest.fixture(scope="module")
def grafana(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('grafana')}/history.db"
    with running_server(database_url=url, api_keys="writer", read_api_keys="reader") as server:
        for model, errors in ERRORS.items():
            body = {"obs": errors, "fct": [[0]], "group_by": {"time": DAYS, "model": model}}
            server.client.post(
                "/v1/score/crps_ensemble",
                json={**body, "record": "t2m"},
                headers={"X-API-Key": "writer"},
            ).raise_for_status()
        bare = {"obs": [1, 3], "fct": [[0]], "group_by": {"time": DAYS[0]}, "record": "unlabelled"}
        server.client.post(
            "/v1/score/crps_ensemble", json=bare, headers={"X-API-Key": "writer"}
        ).raise_for_status()
        server.client.headers["Accept"] = "application/json;q=0.9,text/plain"
        server.client.headers["Authorization"] = "Bearer reader"
        yield server.client


def fill(text, chosen):
    def value_of(match):
        value = chosen[match[1]]
        if value is ALL:
            return VARIABLES[match[1]]["allValue"]
        if isinstance(value, list):
            value = value[0] if len(value) == 1 else "{" + ",".join(value) + "}"
        return quote(value, safe="") if match[2] else value

    return re.sub(r"\$\{(\w+)(:percentencode)?\}", value_of, text)


def replay(grafana, query, **changes):
    chosen = CHOSEN | changes
    path, _, in_url = fill(query["url"], chosen).partition("?")
    options = query["url_options"]
    listed = [(each["key"], fill(each["value"], chosen)) for each in options["params"]]
    parameters = parse_qsl(in_url, keep_blank_values=True) + listed
    answer = grafana.request(options["method"], path, params=parameters)
    assert answer.status_code == 200, answer.text
    assert answer.headers["content-type"] == "application/json"
    return answer.json()


def test_the_lines_are_daily_means(grafana):
    rows = replay(grafana, *PANELS[1]["targets"])
    assert [(row["time"], row["model"], row["mean"]) for row in rows] == [
        (DAYS[day], model, errors[day]) for day in (0, 1) for model, errors in ERRORS.items()
    ]


@pytest.mark.parametrize("values", [["a&b"], ["ifs, v2"], ["a&b", "ifs, v2"]])
def test_the_table_has_the_chosen_models(grafana, values):
    rows = replay(grafana, *PANELS[2]["targets"], values=values)
    assert {row["model"]: row["mean"] for row in rows} == {
        model: sum(ERRORS[model][:2]) / 2 for model in values
    }


@pytest.mark.parametrize("interval", VARIABLES["interval"]["query"].split(","))
def test_every_panel_gets_the_columns_that_it_converts(grafana, interval):
    for panel in PANELS.values():
        rows = replay(grafana, *panel["targets"], interval=interval)
        assert sum(row["count"] for row in rows) == 6
        for step in panel["transformations"]:
            for conversion in step["options"].get("conversions", ()):
                assert fill(conversion["targetField"], CHOSEN) in rows[0]


@pytest.mark.parametrize("name", ["series", "rule", "label", "values"])
def test_the_drop_downs_get_the_listing(grafana, name):
    series, _ = replay(grafana, VARIABLES[name]["query"]["infinityQuery"])["series"]
    assert (series["name"], series["rules"]) == ("t2m", ["crps_ensemble"])
    assert series["labels"] == {"model": list(ERRORS)}


@pytest.mark.parametrize("values", [ALL, ""])
def test_a_series_without_labels_gets_one_line(grafana, values):
    for panel in PANELS.values():
        rows = replay(grafana, *panel["targets"], series="unlabelled", label="", values=values)
        assert [row["mean"] for row in rows] == [2]
