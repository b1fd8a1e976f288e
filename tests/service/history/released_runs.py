"""The requests behind `storage/formats/*.runs.*`, and the program that made those files.

    python -m tests.service.history.released_runs <folder with commit aa35357>

The files show what that commit stored and answered, so they are never made again.
"""

import contextlib
import json
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.answers import ok
from tests.databases import running_postgres
from tests.servers import running_server

FORMATS = Path(__file__).parents[1] / "storage" / "formats"
ANSWERS = FORMATS / "0001.runs.json"
DAY, NEXT_DAY = "2026-01-01", "2026-01-02"


def errors(client, series, sizes, weights=None, **labels):
    """The CRPS of one member is its absolute error."""
    body = {"obs": sizes, "fct": [[0]], "group_by": {"time": DAY, **labels}, "record": series}
    return ok(client.post("/v1/score/crps_ensemble", json=body | {"weights": weights}))


def table(client, series, text, name=None, **options):
    options = {"record": series, "time": "date", **options}
    sent = {"files": {"forecasts": (name, text)}} if name else {"content": text}
    return ok(client.post("/v1/tables", params=options, **sent))


def wide(client, series, *rows, header="model,target", **options):
    """Each row is its labels and its error."""
    lines = [f"{DAY},{labels},{error},0,0" for labels, error in rows]
    text = "\n".join([f"date,{header},obs,m1,m2", *lines])
    return table(client, series, text, rules="crps_ensemble", **options)


def hub(client, series, name, **options):
    header = "date,target,output_type,output_type_id,value,observed"
    rows = [f"{DAY},flu,quantile,{level},{level * 4},3" for level in (0.25, 0.5, 0.75)]
    return table(client, series, "\n".join([header, *rows]), name, **options)


def weighted_hub(client, series):
    header = "date,model,w,quantile_level,predicted,observed"
    rows = [f"{DAY},a,2,{level},{level * 4},3" for level in (0.25, 0.5, 0.75)]
    return table(client, series, "\n".join([header, *rows]), weights="w")


# Series → its runs.
RUNS = {
    "target": lambda c, s: [wide(c, s, ("a,t2m", 1))],
    "model": lambda c, s: [wide(c, s, ("a,t2m", 1), group_by="date")],
    "pooled": lambda c, s: [wide(c, s, ("a,t2m", 1), ("b,t2m", 3), group_by="date")],
    "targets": lambda c, s: [wide(c, s, ("a,t2m", 1), ("a,wind", 3))],
    "names": lambda c, s: [wide(c, s, ("a,t2m", 1), ("b,u", 3), header="model_name,variable")],
    "file": lambda c, s: [hub(c, s, "2026-01-01-team-one.csv")],
    "round": lambda c, s: [hub(c, s, "round1-team-one.csv")],
    "unnamed": lambda c, s: [hub(c, s, None)],
    "weighted": lambda c, s: [errors(c, s, [1, 5], [3, 1], time=day) for day in (DAY, NEXT_DAY)],
    "normalised": lambda c, s: [errors(c, s, [1, 5], [1.5, 0.5])],
    "parts": lambda c, s: [weighted_hub(c, s)],
    "spelled": lambda c, s: [errors(c, s, [2], init=f"{DAY}T00:00{end}Z") for end in ("", ":00")],
}


def answers(client):
    listing = ok(client.get("/v1/history"))
    found = {"/v1/history": listing}
    for series in listing["series"]:
        for query in ("", "?group_by=" + ",".join(["time", *series["labels"]])):
            path = f"/v1/history/{series['name']}{query}"
            found[path] = ok(client.get(path))
    return found


def _run(released, url):
    env = {"PYTHONPATH": f"{released}/engine:{released}/service"}
    with running_server(database_url=url, env=env, workers=1) as server:
        for series, runs in RUNS.items():
            runs(server.client, series)
        return answers(server.client)


def _make(released):
    with tempfile.TemporaryDirectory() as folder:
        answered = _run(released, f"sqlite:///{folder}/history.db")
        with contextlib.closing(sqlite3.connect(f"{folder}/history.db")) as connection:
            (FORMATS / "0001.runs.sqlite.sql").write_text("\n".join(connection.iterdump()) + "\n")
    with running_postgres() as postgres:
        url = postgres.new_database()
        assert _run(released, url) == answered
        command = ["pg_dump", "--inserts", "--no-owner", url]
        lines = subprocess.check_output(command, text=True).splitlines()
    noise = ("--", "SET ", "\\", "SELECT pg_catalog.set_config")
    kept = [line for line in lines if line and not line.startswith(noise)]
    (FORMATS / "0001.runs.postgresql.sql").write_text("\n".join(kept) + "\n")
    ANSWERS.write_text(json.dumps(answered, indent=1) + "\n")


if __name__ == "__main__":
    _make(sys.argv[1])
