"""A year of a monitor, over HTTP, beside DuckDB's mean by station of the same scores in memory."""

import os
import re
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import duckdb
import numpy as np
import orjson
import pyarrow as pa

import forescore
from benchmarks.agreement import require_agreement
from benchmarks.client import post
from benchmarks.errors import BenchmarkError
from benchmarks.machine import named
from benchmarks.payloads import JSON, as_npz
from benchmarks.report import Table, against_limit, milliseconds, progress, times
from benchmarks.servers import Server, forescore_server
from benchmarks.timing import Ratio, in_turns

STATIONS, LEADS, MEMBERS, DAYS = 500, 40, 10, 365
MODELS, HOURS_OF_RUNS = ("new", "old"), (0, 12)
START, HOUR = np.datetime64("2025-01-01T00", "s"), np.timedelta64(1, "h")
COLUMNS = ["Query", "Time", named("duckdb"), "Ratio", "Target", "A month", "With less history"]
DAYS_A_POST, ROUNDS = 4, 5
MONTH = "from=2025-01-03&to=2025-02-02"
PLAIN = "label.model=new,old"  # without the rows of the reference
WEIGHTED = "/scores?weights=capacity"
REGIONS, CAPACITIES = np.arange(STATIONS) % 10, 1 + np.arange(STATIONS) % 7 / 2
# The query, and its aim in multiples of DuckDB's time.
QUERIES = {
    "By model and station": (f"/scores?group_by=model,station&{PLAIN}", 8),
    "By model and region, weighted by capacity": (f"{WEIGHTED}&group_by=model,region&{PLAIN}", 8),
    "Against a baseline": (f"/scores?baseline=old&{PLAIN}", 8),
    "The ten worst cases": ("/cases?order=worst&limit=10", 8),
    "By lead against persistence, with 1,000 resamples": (
        "/scores?group_by=model,lead&baseline=persistence&bootstrap=1000",
        25,
    ),
    "Rank histogram": ("/diagnostics/rank_histogram?group_by=model", 25),
    "By model, with the row of persistence": ("/scores?group_by=model", None),
    "By station against a baseline": (f"/scores?group_by=station&baseline=old&{PLAIN}", None),
    "Spread and skill, from the forecasts": ("/diagnostics/spread_skill?group_by=model", None),
}


class Year:
    """Hourly leads and hourly observations. It keeps the scores for the peer."""

    def __init__(self, server: Server) -> None:
        self._server, self._path = server, f"/v1/monitors/year-{uuid.uuid4().hex}"
        self._random = np.random.default_rng(0)
        steps = self._random.standard_normal((24 * DAYS + LEADS + 24, STATIONS))
        self._truth = 0.3 * steps.cumsum(axis=0)
        self.scores: list[Any] = []
        settings = {"keys": ["station"], "rules": ["crps_ensemble"], "reference": ["persistence"]}
        self.ask("", "PUT", settings)
        columns = enumerate(zip(REGIONS.tolist(), CAPACITIES.tolist(), strict=True))
        sites = [{"station": at, "region": own[0], "capacity": own[1]} for at, own in columns]
        self.ask("/attributes", "PUT", sites)

    def ask(self, path: str, method: str = "GET", fields: object = None) -> Any:
        with self._server.connect() as http:
            body = None if fields is None else orjson.dumps(fields)
            http.request(method, self._path + path, body, {"Content-Type": JSON})
            response = http.getresponse()
            answer = response.read()
        if response.status not in (200, 201):
            raise BenchmarkError(f"{path}: {response.status} {answer[:500]!r}")
        return orjson.loads(answer)

    def _post(self, side: str, **arrays: Any) -> None:
        with self._server.connect() as http:
            body = as_npz(arrays | {"labels.station": np.arange(STATIONS)})
            post(http, f"{self._path}/{side}", body)

    def fill(self, first: int, stop: int) -> None:
        for start in range(first, stop, DAYS_A_POST):
            days = np.arange(start, min(start + DAYS_A_POST, stop))
            issued = (24 * days[:, None] + HOURS_OF_RUNS).reshape(-1, 1)
            valid = issued + np.arange(1, LEADS + 1)
            hours = np.arange(24 * start + LEADS - 11 if start else 0, valid.max() + 1)
            self._post("observations", valid=START + HOUR * hours[:, None], obs=self._truth[hours])
            for model in MODELS:
                noise = self._random.standard_normal((*valid.shape, STATIONS, MEMBERS), np.float32)
                fct = (self._truth[valid][..., None] + noise).astype(np.float32)
                times = {"issued": issued, "valid": valid}
                times = {name: START + HOUR * each[..., None] for name, each in times.items()}
                self._post("forecasts", model=model, **times, fct=fct)
                self.scores.append(forescore.crps_ensemble(self._truth[valid], fct).ravel())

    def peak_memory(self) -> int:
        status = Path(f"/proc/{self._server.pid}/status").read_text()
        return 1024 * int(re.findall(r"VmHWM:\s+(\d+)", status)[0])


def warmed_turns(*calls: Callable[[], object]) -> list[Sequence[float]]:
    """After one round that is not counted."""
    return [seconds[1:] for seconds in in_turns(*calls, rounds=1 + ROUNDS)]


def medians(*calls: Callable[[], object]) -> list[float]:
    return [median(seconds) for seconds in warmed_turns(*calls)]


def peer_of(scores: list[Any]) -> Callable[[], list[Any]]:
    values = np.concatenate(scores)
    stations = np.tile(np.arange(STATIONS, dtype=np.int32), len(values) // STATIONS)
    database = duckdb.connect()
    database.register("given", pa.table({"station": stations, "score": values}))
    database.execute("CREATE TABLE scores AS SELECT * FROM given")
    query = "SELECT station, avg(score) FROM scores GROUP BY station ORDER BY station"
    return lambda: database.execute(query).fetchall()


def measure(database: str, url: str) -> Iterator[Table]:
    table = Table(f"A monitor's year on {database}", COLUMNS)
    with patch.dict(os.environ, FORESCORE_DATABASE_URL=url), forescore_server() as server:
        year = Year(server)
        try:
            progress(f"filling {database}")
            year.fill(0, DAYS // 10)
            months = [partial(year.ask, f"{query}&{MONTH}") for query, _ in QUERIES.values()]
            early = medians(*months)
            year.fill(DAYS // 10, DAYS)
            peer, late = peer_of(year.scores), medians(*months)
            by_station = [row["mean"] for row in year.ask("/scores?group_by=station")]
            require_agreement("a year", np.array(by_station), [mean for _, mean in peer()])
            by_region = [row["mean"] for row in year.ask(f"{WEIGHTED}&group_by=region")]
            totals = np.bincount(REGIONS, CAPACITIES * [mean for _, mean in peer()])
            require_agreement(
                "regions", np.array(by_region), totals / np.bincount(REGIONS, CAPACITIES)
            )
            for (work, (query, aim)), then, now in zip(QUERIES.items(), early, late, strict=True):
                progress(work)
                ours, theirs = warmed_turns(partial(year.ask, query), peer)
                ratio = Ratio.of(ours, theirs)
                row = [milliseconds(median(ours)), milliseconds(median(theirs)), str(ratio)]
                row.append(against_limit(ratio.median, aim))
                table.rows.append([work, *row, milliseconds(now), milliseconds(then)])
            [seconds] = medians(recent := partial(year.ask, "?recent=true"))
            if any(row["skill"] is None for row in recent()["recent"]):
                raise BenchmarkError(f"recent has no skill: {recent()['recent_warnings']}")
            health, bare = medians(judge := partial(year.ask, "/health?at=2026-01-01"), peer)
            if judge()["findings"] or judge()["warnings"]:
                raise BenchmarkError(f"a sound monitor is not judged so: {judge()}")
            table.notes += [
                f"Its health takes {milliseconds(health)}, or {times(health / bare)} DuckDB.",
                f"Medians of {ROUNDS}. The last column is the month with a tenth of the history.",
                f"The status with recent skill takes {milliseconds(seconds)}.",
                f"The server's peak memory, posts included, is {year.peak_memory() / 1e6:,.0f} MB.",
            ]
        finally:
            year.ask("", "DELETE")
    yield table


def run(only: str) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as folder:
        urls = {"SQLite": f"sqlite:///{folder}/year.db"}
        if url := os.environ.get("BENCHMARK_POSTGRES_URL"):
            urls["PostgreSQL"] = url
        for database, url in urls.items():
            if only in f"a year on {database}":
                yield from measure(database, url)
