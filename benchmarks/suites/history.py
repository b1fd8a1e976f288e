"""Means over a million stored groups, beside a bare SQL scan of the same rows.

Set BENCHMARK_POSTGRES_URL to measure PostgreSQL too. A series is added there, and then deleted.
"""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import closing
from datetime import date, timedelta
from functools import partial
from http.client import HTTPConnection
from typing import Any
from unittest.mock import patch

import numpy as np
import orjson
from sqlalchemy import func, select

from benchmarks.agreement import require_agreement
from benchmarks.errors import BenchmarkError
from benchmarks.report import Table, milliseconds, progress, times, verdict
from benchmarks.servers import forescore_server
from benchmarks.timing import median_time
from forescore.basics.arrays import Floats
from forescore.scoring.group_table import Group, Sums
from forescore_service.history.entries import Recording, prepare
from forescore_service.history.schema import measures, series, sums
from forescore_service.history.store import Store

SIZES = {"day": 365, "model": 4, "lead": 14, "station": 49}  # 1,001,560 groups
TARGET_SECONDS = 1
# Each query, the axes that it averages over, and whether it has the target.
QUERIES = {
    "a year of daily means by model": ("interval=1d&group_by=model", (2, 3), True),
    "a year of daily means by lead": ("interval=1d&group_by=lead", (1, 3), False),
    "a year's mean by model and lead": ("group_by=model,lead", (0, 3), False),
}
COLUMNS = ["Work", "Over HTTP", "Bare SQL scan", "Times the scan", "Target"]


def run(only: str) -> Iterator[Table]:
    table = Table("History, with a million stored groups", COLUMNS)
    table.notes.append("The scan adds up the same rows' four sums, with no grouping or HTTP.")
    with tempfile.TemporaryDirectory() as folder:
        urls = {"SQLite": f"sqlite:///{folder}/history.db"}
        if url := os.environ.get("BENCHMARK_POSTGRES_URL"):
            urls["PostgreSQL"] = url
        for database, url in urls.items():
            if wanted := [work for work in QUERIES if only in f"{database}, {work}"]:
                table.rows += measure(database, url, wanted)
    yield table


def measure(database: str, url: str, wanted: list[str]) -> Iterator[list[str]]:
    progress(f"history in {database}")
    name = f"benchmark-{uuid.uuid4().hex}"
    scores = np.random.default_rng(0).exponential(size=list(SIZES.values()))
    with closing(Store(url)) as store, patch.dict(os.environ, FORESCORE_DATABASE_URL=url):
        try:
            fill(store, name, scores)
            require_agreement("the scan", np.array(scan(store, name)), np.array(scores.sum()))
            peer = median_time(partial(scan, store, name))
            with forescore_server() as server, server.connect() as connection:
                for work in wanted:
                    query, axes, has_target = QUERIES[work]
                    ask = partial(get, connection, f"/v1/history/{name}?{query}")
                    means = np.array([row["mean"] for row in ask()])
                    require_agreement(work, means, scores.mean(axis=axes).ravel())
                    ours = median_time(ask)
                    target = f"{TARGET_SECONDS} s, {verdict(ours < TARGET_SECONDS)}"
                    figures = [milliseconds(ours), milliseconds(peer), times(ours / peer)]
                    yield [f"{database}, {work}", *figures, target if has_target else "none"]
        finally:
            store.delete(name)


def fill(store: Store, name: str, scores: Floats) -> None:
    """A day at a time, as a forecasting system would."""
    names = list(SIZES)[1:]
    places = [dict(zip(names, place, strict=True)) for place in np.ndindex(scores.shape[1:])]
    for day, of_day in enumerate(scores):
        time = (date(2025, 1, 1) + timedelta(day)).isoformat()
        groups = [
            Group({"time": time, **labels}, Sums(score, 1.0, 1, 0), {})
            for labels, score in zip(places, of_day.ravel().tolist(), strict=True)
        ]
        store.record(name, [prepare(Recording("crps_ensemble", {}, groups))])


def scan(store: Store, name: str) -> float:
    measure_id = select(measures.c.id).join(series).where(series.c.name == name).scalar_subquery()
    totals = [func.sum(sums.c[column]) for column in ("total", "weight", "scored", "missing")]
    with store.reading() as connection:
        assert connection is not None
        return float(connection.scalar(select(*totals).where(sums.c.measure_id == measure_id)))


def get(connection: HTTPConnection, path: str) -> Any:
    connection.request("GET", path)
    response = connection.getresponse()
    body = response.read()
    if response.status != 200:
        raise BenchmarkError(f"{path}: {response.status} {body[:500]!r}")
    return orjson.loads(body)
