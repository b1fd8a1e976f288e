"""Round trips with groups, against the same request without."""

import itertools
import json
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import client
from benchmarks.agreement import require_agreement
from benchmarks.inputs import ensemble
from benchmarks.payloads import JSON, as_npz
from benchmarks.peers import PROPERSCORING_CRPS
from benchmarks.report import Table, against_limit, milliseconds, progress, times
from benchmarks.servers import Server, forescore_server
from benchmarks.timing import median_times
from benchmarks.workload import SEED, seeded

CASES, MEMBERS, DAYS = 200_000, 50, 100
PATH = "/v1/score/crps_ensemble?per_case=false"


class Row(NamedTuple):
    name: str
    limit: float
    stations: int
    days: int = 0
    series: str = ""  # where to record; {} stands for the number of the round


ROWS = [
    Row("By a text label, 500 groups", 1.4, 500),
    Row("50,000 groups: 500 stations × 100 days", 5, 500, DAYS),
    Row("50,000 groups: 500 stations × 100 days, recorded", 20, 500, DAYS, "days{}"),
    Row("50,000 groups: 500 stations × 100 days, recorded again", 20, 500, DAYS, "days"),
    Row("50,000 groups: a text label each", 5, 50_000),
    Row("50,000 groups: a text label each, recorded", 20, 50_000, 1, "stations{}"),
    Row("50,000 groups: a text label each, recorded again", 20, 50_000, 1, "stations"),
]


def run(only: str) -> Iterator[Table]:
    columns = ["Work", "All cores", "Ratio", "Target", "One core", "Ratio"]
    table = Table(f"Round trip over that without groups, {CASES:,} × {MEMBERS} as npz", columns)
    table.notes.append("Recording is to SQLite: to a new series, or again over the same groups.")
    table.notes.append(f"The means are checked against {PROPERSCORING_CRPS.name}.")
    if wanted := [row for row in ROWS if only in row.name]:
        on_all, on_one = (measure_all(wanted, threads) for threads in (None, 1))
        for row, (every, plain), (one, plain_one) in zip(wanted, on_all, on_one, strict=True):
            ratio = every / plain
            cells = [row.name, milliseconds(every), times(ratio), against_limit(ratio, row.limit)]
            table.rows.append([*cells, milliseconds(one), times(one / plain_one)])
    yield table


def measure_all(rows: list[Row], threads: int | None) -> list[list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"FORESCORE_DATABASE_URL": f"sqlite:///{folder}/scores.db"}
        settings |= {"FORESCORE_THREADS": str(threads)} if threads else {}
        with patch.dict(os.environ, settings), forescore_server() as server:
            return [measure(row, server) for row in rows]


def measure(row: Row, server: Server) -> list[float]:
    progress(row.name)
    arrays = seeded(ensemble(MEMBERS), CASES)
    count = row.stations * max(row.days, 1)
    group = np.random.default_rng(SEED).permutation(CASES) % count
    day, station = np.divmod(group, row.stations)
    labels = {"group_by.station": np.array([f"st{each:05}" for each in station])}
    if row.days:
        labels = {"group_by.time": np.datetime64("2026-01-01") + day, **labels}
    plain, grouped = (replace(as_npz(each), accept=JSON) for each in (arrays, arrays | labels))
    rounds = itertools.count()
    with server.connect() as connection:

        def send() -> bytes:
            path = f"{PATH}&record={row.series.format(next(rounds))}" if row.series else PATH
            return client.post(connection, path, grouped)

        scores = np.asarray(PROPERSCORING_CRPS.score(**arrays))
        means = [each["mean"] for each in json.loads(send())["groups"]]
        require_agreement(row.name, means, np.bincount(group, scores) / np.bincount(group))
        ungrouped = partial(client.post, connection, PATH, plain)
        return median_times(send, ungrouped, rounds=7 if row.series else 40)
