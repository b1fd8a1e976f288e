"""Reports from the routes and the commands, against the answers of the API."""

import os
import pty
import shlex
import subprocess
from argparse import Namespace
from pathlib import Path

import pytest

from forescore_service.commands.cover import cover_of
from tests.reports import chart_of, content_of, only_part
from tests.servers import FORESCORE

EXAMPLES = Path(__file__).parents[2] / "examples"
SCORE = ["score", "forecasts.csv", "--observations", "observations.csv"]


def files(*sides):
    return {side: (f"{side}.csv", (EXAMPLES / f"{side}.csv").read_bytes()) for side in sides}


def command(*words, **more):
    return subprocess.run(
        [*FORESCORE, *words],
        cwd=EXAMPLES,
        check=True,
        **{"capture_output": True, "text": True} | more,
    )


@pytest.fixture(scope="module")
def monitor(client):
    path = "/v1/monitors/reported"
    client.put(path, json={"keys": ["station"]}).raise_for_status()
    for side in "forecasts", "observations":
        client.post(f"{path}/{side}", files=files(side)).raise_for_status()
    yield path
    client.delete(path)


def test_the_routes_report_has_the_apis_rows_and_a_command_that_makes_it_again(client, tmp_path):
    both, options = (
        files("forecasts", "observations"),
        {"baseline": "old", "common": "true", "estimator": "fair"},
    )
    answer = client.post("/v1/tables/report", files=both, data=options)
    assert answer.headers["content-type"] == "text/html; charset=utf-8"
    assert answer.headers["content-security-policy"].startswith(
        "default-src 'none'; script-src 'sha256-"
    )
    rows = client.post("/v1/tables", files=both, data=options | {"bootstrap": 1000}).json()["rows"]
    assert only_part(answer.text)["rows"] == rows
    _, *words, _ = shlex.split(content_of(answer.text)["command"])
    command(*words, tmp_path / "again.html")
    again = only_part((tmp_path / "again.html").read_text())
    assert again["rows"] == rows
    assert again["conclusion"] == only_part(answer.text)["conclusion"]


@pytest.mark.parametrize("option", [{"per_case": "true"}, {"record": "x"}, {"baseline": "none"}])
def test_what_a_report_cannot_do_is_refused_by_name(client, option):
    answer = client.post("/v1/tables/report", files=files("forecasts", "observations"), data=option)
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, *option)


def test_a_monitors_report_has_its_scores_in_the_range_and_its_findings_then(client, monitor):
    query = {"to": "2026-01-15", "baseline": "old", "where": "lead<=24"}
    text = client.get(f"{monitor}/report", params=query).text
    rows = client.get(f"{monitor}/scores", params=query | {"bootstrap": 1000}).json()
    assert only_part(text)["rows"] == [
        {name: row[name] for name in row if name != "time"} for row in rows
    ]
    health = client.get(f"{monitor}/health", params={"at": query["to"]}).json()
    assert content_of(text)["health"]["findings"] == health["findings"]
    now = content_of(client.get(f"{monitor}/report").text)["health"]["findings"]
    assert {each["kind"] for each in now} == {"forecasts_late", "observations_late"}


def test_a_monitors_chart_has_the_interval_that_is_asked_for(client, monitor):
    query = {"interval": "5d", "rule": "crps_ensemble", "group_by": "model"}
    rows, key = chart_of(only_part(client.get(f"{monitor}/report", params=query).text), "time")
    expected = client.get(f"{monitor}/scores", params=query).json()
    assert [(row[key], row["mean"]) for row in rows] == [
        (row["time"], row["mean"]) for row in expected if row["count"] > 1
    ]


def test_a_filter_of_models_need_not_name_the_baseline(client, monitor):
    report = client.get(f"{monitor}/report", params={"baseline": "old", "label.model": "new"})
    assert only_part(report.text)["conclusion"]["headline"] == "“new” is better than “old”."


def test_the_command_saves_a_servers_report(server, monitor, tmp_path):
    path = tmp_path / "report.html"
    command(
        "monitor", "report", "reported", "--url", server.url, "--label", "model=new", "-o", path
    )
    assert only_part(path.read_text())["models"]["names"] == ["new"]
    assert (
        content_of(path.read_text())["command"]
        == "forescore monitor report reported --label model=new --output report.html"
    )


def test_an_ensemble_model_and_a_quantile_model_are_both_shown_and_not_ranked(client):
    path, run = (
        "/v1/monitors/kinds",
        {"issued": "2026-01-01", "valid": ["2026-01-02", "2026-01-03"]},
    )
    client.put(path, json={}).raise_for_status()
    empty = content_of(client.get(f"{path}/report").text)
    fct = [[1, 2, 4], [1, 2, 4]]
    for own in {"model": "members"}, {"model": "quantiles", "alpha": [0.25, 0.5, 0.75]}:
        client.post(f"{path}/forecasts", json=run | own | {"fct": fct}).raise_for_status()
    client.post(
        f"{path}/observations", json={"valid": run["valid"], "obs": [3, 3]}
    ).raise_for_status()
    parts = content_of(client.get(f"{path}/report").text)["parts"]
    client.delete(path)
    assert empty["parts"] == []
    assert {(part["rule"], *part["models"]["names"]) for part in parts} == {
        ("crps_ensemble", "members"),
        ("wis_quantile", "quantiles"),
    }


def test_a_report_keeps_no_password_or_signature_of_an_address():
    words = ["a=https://me:secret@example.org/a.zarr?sig=secret", "-o", "r.html"]
    cover = cover_of(Namespace(words=words, files=[words[0][2:]]))
    assert (cover.title, cover.command) == (
        "Scores of a.zarr",
        "forescore score a=https://example.org/a.zarr -o r.html",
    )


def at_a_terminal(*words):
    ours, theirs = pty.openpty()
    command(
        *words,
        capture_output=False,
        stdout=theirs,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"NO_COLOR": "1", "TERM": "dumb"},
    )
    os.close(theirs)
    text = os.read(ours, 2**16).decode()
    os.close(ours)
    return [line.split() for line in text.splitlines()]


def test_a_terminal_gets_a_row_for_each_model_and_a_pipe_the_rows():
    words = [
        *SCORE,
        "--rules",
        "crps_ensemble,rmse",
        "--reference",
        "persistence",
        "--baseline",
        "old",
    ]
    header, *rows = (line.split() for line in command(*words).stdout.splitlines())
    piped = {(row[0], row[1]): dict(zip(header, row, strict=True)) for row in rows}
    header, *lines = at_a_terminal(*words)
    assert header == [
        "model",
        "crps_ensemble",
        "skill",
        "relative_skill",
        "p_adjusted",
        "verdict",
        "count",
        "rmse",
    ]
    assert [line[0] for line in lines] == sorted(
        ["new", "old", "persistence"], key=lambda name: float(piped[name, "crps_ensemble"]["mean"])
    )
    for line in lines:
        own = piped[line[0], "crps_ensemble"]
        assert line[1:] == [
            own["mean"],
            *(own[name] for name in header[2:-1]),
            piped[line[0], "rmse"]["mean"],
        ]
    assert len(at_a_terminal(*words, "--format", "table")) == 1 + len(piped)


def test_means_over_different_cases_are_not_put_in_order(tmp_path):
    rows = ["model,date,obs,fct", "a,2026-01-01,0,1", "a,2026-01-02,0,9", "shirker,2026-01-01,0,2"]
    (path := tmp_path / "f.csv").write_text("\n".join(rows))
    assert [line[0] for line in at_a_terminal("score", path)] == ["model", "a", "shirker"]
