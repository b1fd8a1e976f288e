"""Monitors on SQLite with full durability, over HTTP, beside the same data in a bare table."""

import itertools
import os
import sqlite3
import tempfile
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import orjson
from numpy.typing import NDArray

import forescore
from benchmarks.agreement import require_agreement
from benchmarks.client import post
from benchmarks.errors import BenchmarkError
from benchmarks.payloads import JSON, as_npz
from benchmarks.report import Table, against_limit, milliseconds, progress, times, verdict
from benchmarks.servers import forescore_server
from benchmarks.timing import median_times
from forescore.basics.limits import UNLIMITED
from forescore_service.monitors.arrays import read_forecasts, read_observations
from forescore_service.monitors.store import Monitors
from forescore_service.settings import Settings

STATIONS, LEADS, MEMBERS = 5000, 60, 50
MODELS, DAYS, VALID_TIMES = 2, 365, 100_000
START, HOUR = np.datetime64("2025-01-01T00", "s"), np.timedelta64(1, "h")
ROUNDS = 3
COLUMNS = ["Work", "Forescore", "Peer", "Times the peer", "Target"]

Rows = Iterator[list[str]]


class Bench:
    """A server with a monitor, and beside its database one with a bare table."""

    def __init__(self, http: HTTPConnection, folder: Path) -> None:
        self.http, self.file, self._bare = http, folder / "monitors.db", folder / "bare.db"
        self._names = itertools.count()
        self.random = np.random.default_rng(0)

    def ask(self, method: str, path: str, fields: object = None) -> bytes:
        body = None if fields is None else orjson.dumps(fields)
        self.http.request(method, self.path + path, body, {"Content-Type": JSON})
        response = self.http.getresponse()
        answer = response.read()
        if response.status not in (200, 201):
            raise BenchmarkError(f"{self.path}{path}: {response.status} {answer[:500]!r}")
        return answer

    def begin(self, *keys: str) -> None:
        """With a new monitor, and an empty bare table."""
        self.http.close()  # or the server may have closed it while a peer ran
        self.name = f"m{next(self._names)}"
        self.path = f"/v1/monitors/{self.name}"
        self.ask("PUT", "", {"keys": keys, "rules": ["crps_ensemble"]})
        self._bare.unlink(missing_ok=True)
        with self.bare() as database:
            database.execute("CREATE TABLE bare (model, issued, valid, data)")

    def poster(self, part: str, **arrays: Any) -> Callable[[], object]:
        if "station" in arrays:
            arrays["labels.station"] = arrays.pop("station")
        return partial(post, self.http, f"{self.path}/{part}", as_npz(arrays))

    def means(self, query: str = "") -> NDArray[np.float64]:
        return np.array([row["mean"] for row in orjson.loads(self.ask("GET", f"/scores?{query}"))])

    @contextmanager
    def bare(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self._bare)) as database:
            database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
            with database:
                yield database

    def write_bare(self, rows: Iterable[tuple[object, ...]]) -> None:
        with self.bare() as database:
            database.executemany("INSERT INTO bare VALUES (?, ?, ?, ?)", rows)

    def write_blocks(self, blocks: NDArray[Any]) -> None:
        self.write_bare(("m", 0, valid, block.data) for valid, block in enumerate(blocks))

    def read_bare(self, query: str) -> list[Any]:
        with self.bare() as database:
            return database.execute(query).fetchall()


def timed_row(work: str, ours: float, peer: float, target: str = "none") -> list[str]:
    return [work, milliseconds(ours), milliseconds(peer), times(ours / peer), target]


def sized_row(work: str, ours: int, peer: int, limit: float) -> list[str]:
    sizes = [f"{each / 1e6:,.1f} MB" for each in (ours, peer)]
    return [work, *sizes, times(ours / peer), against_limit(ours / peer, limit)]


def within(seconds: float, limit: float) -> str:
    return f"under {limit:g} s, {verdict(seconds < limit)}"


def storing_a_run(bench: Bench) -> Rows:
    bench.begin("station")
    empty = bench.file.stat().st_size
    fct = bench.random.standard_normal((LEADS, STATIONS, MEMBERS), np.float32)
    obs = bench.random.standard_normal((LEADS, STATIONS))
    labels = {"valid": START + HOUR * np.arange(LEADS)[:, None], "station": np.arange(STATIONS)}
    posts = iter(
        [
            bench.poster("forecasts", issued=START - HOUR * run, **labels, fct=fct)
            for run in range(ROUNDS)
        ]
    )
    ours, peer = median_times(
        lambda: next(posts)(), partial(bench.write_blocks, fct), rounds=ROUNDS
    )
    bench.poster("observations", **labels, obs=obs)()
    require_agreement("a run", bench.means(), [forescore.crps_ensemble(obs, fct).mean()])
    work = f"storing a run of {STATIONS:,} stations × {LEADS} leads × {MEMBERS} members"
    yield timed_row(work, ours, peer, against_limit(ours / peer, 3))
    on_disk = (bench.file.stat().st_size - empty) // ROUNDS
    yield sized_row("its bytes on disk, with its scores", on_disk, fct.nbytes, 2)


def an_hours_observations(bench: Bench) -> Rows:
    bench.begin("station")
    fct = bench.random.standard_normal((LEADS, STATIONS, MEMBERS), np.float32)
    obs = bench.random.standard_normal(STATIONS)
    labels = {"valid": START, "station": np.arange(STATIONS)}
    bench.poster("forecasts", lead=np.arange(LEADS)[:, None], **labels, fct=fct)()
    bench.write_blocks(fct)

    def score_bare() -> float:
        blocks = bench.read_bare("SELECT data FROM bare")
        stored = np.frombuffer(b"".join(data for (data,) in blocks), np.float32)
        return float(forescore.crps_ensemble(obs, stored.reshape(fct.shape)).mean())

    ours, peer = median_times(bench.poster("observations", **labels, obs=obs), score_bare, rounds=5)
    require_agreement("an hour", bench.means(), [score_bare()])
    work = f"an hour's observations against {LEADS} stored runs"
    yield timed_row(work, ours, peer, within(ours, 1))


def a_years_scores(bench: Bench) -> Rows:
    """A query that needs no key reads no case, so a few stations stand for any number."""
    bench.begin("station")
    errors = bench.random.exponential(size=(MODELS, DAYS, LEADS, 5))
    leads, stations = np.arange(LEADS)[:, None], np.arange(errors.shape[-1])
    valid = START + HOUR * (24 * np.arange(DAYS)[:, None, None] + leads % 24)
    bench.poster("observations", valid=np.unique(valid)[:, None], station=stations, obs=0)()
    for model, fct in enumerate(errors):
        bench.poster("forecasts", model=model, valid=valid, lead=leads, station=stations, fct=fct)()
    means = errors.mean(axis=-1)
    bench.write_bare(
        (model, 24 * day + lead % 24 - lead, 24 * day + lead % 24, float(means[model, day, lead]))
        for model, day, lead in itertools.product(*map(range, means.shape))
    )
    query = "interval=1d&group_by=model,lead"
    grouped = "SELECT valid / 24, model, valid - issued, avg(data) FROM bare GROUP BY 1, 2, 3"
    require_agreement("a year", bench.means(query), [row[3] for row in bench.read_bare(grouped)])
    ours, peer = median_times(
        partial(bench.ask, "GET", f"/scores?{query}"), partial(bench.read_bare, grouped), rounds=5
    )
    work = f"a year's daily scores by model and lead: {means.size:,} rows"
    yield timed_row(work, ours, peer, within(ours, 0.3))


def ten_times_the_history(bench: Bench) -> Rows:
    """The post is small, so that any cost which grows with the store shows."""
    bench.begin("station")
    leads, stations = np.arange(LEADS)[:, None], np.arange(50)
    fct = bench.random.standard_normal((LEADS, len(stations), 10), np.float32)
    store = Monitors(Settings())

    def fill(days: NDArray[np.int64]) -> None:
        valid = START - HOUR * (24 * days[:, None, None] + leads)
        bench.poster("observations", valid=np.unique(valid)[:, None], station=stations, obs=0)()
        runs = np.broadcast_to(fct, (len(days), *fct.shape))
        bench.poster("forecasts", valid=valid, lead=leads, station=stations, fct=runs)()

    def measure() -> tuple[float, int]:
        cases = {"valid": START + HOUR * (1 + leads), "labels.station": stations}
        forecasts, observed = {**cases, "issued": START, "fct": fct}, {**cases, "obs": fct[..., 0]}
        posts = bench.poster("forecasts", **forecasts), bench.poster("observations", **observed)
        seconds = sum(median_times(*posts))
        monitor = store.get(bench.name)
        for _ in range(2):  # the first loads what any post needs
            tracemalloc.start()
            store.post_forecasts(monitor, read_forecasts(dict(forecasts), monitor, UNLIMITED))
            store.post_observations(monitor, read_observations(dict(observed), monitor, UNLIMITED))
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return seconds, peak

    fill(np.arange(40))
    seconds, memory = measure()
    fill(np.arange(40, 400))
    later, later_memory = measure()
    work = "posting a run and its observations after 400 runs, beside after 40"
    yield timed_row(work, later, seconds, against_limit(later / seconds, 1.5))
    yield sized_row("the memory that those posts take", later_memory, memory, 1.5)


def one_long_series(bench: Bench) -> Rows:
    fct = bench.random.standard_normal((VALID_TIMES, 10))
    obs = bench.random.standard_normal(VALID_TIMES)
    valid = START + HOUR * np.arange(VALID_TIMES)
    bench.begin()
    posts: dict[str, tuple[dict[str, Any], NDArray[Any]]] = {
        "forecasts": ({"lead": 24, "fct": fct}, fct),
        "observations": ({"obs": obs}, obs[:, None]),
    }
    for part, (fields, blocks) in posts.items():
        send = bench.poster(part, valid=valid, **fields)
        ours, peer = median_times(send, partial(bench.write_blocks, blocks), rounds=1)
        yield timed_row(f"one series, {VALID_TIMES:,} valid times at once: {part}", ours, peer)
    require_agreement("one series", bench.means(), [forescore.crps_ensemble(obs, fct).mean()])


def fifty_monitors(bench: Bench) -> Rows:
    """Each has two models and persistence, on 180 days × 4 leads × 20 stations."""
    days = np.datetime64("today") - np.arange(180)[:, None, None]
    labels, names = {"station": np.arange(20)}, []
    for _ in range(50):
        bench.begin("station")
        bench.ask("PUT", "", {"reference": ["persistence"]})
        bench.poster(
            "observations", valid=days[:, 0], obs=bench.random.normal(size=(180, 20)), **labels
        )()
        for model in "ab":
            fct, leads = bench.random.normal(size=(180, 4, 20, 5)), 24 * np.arange(1, 5)[:, None]
            bench.poster("forecasts", model=model, valid=days, lead=leads, fct=fct, **labels)()
        names.append(bench.path)

    def ask_each(part: str) -> None:
        for bench.path in names:
            bench.ask("GET", part)

    ours, peer = median_times(
        partial(ask_each, "/health"), partial(ask_each, "/scores?group_by=model"), rounds=3
    )
    yield timed_row("The health of 50 monitors, beside their means", ours, peer, within(ours, 10))


WORK = {
    # First, while the database holds nothing else.
    "posting a run and its observations after 400 runs": ten_times_the_history,
    "storing a run, and its bytes on disk": storing_a_run,
    "an hour's observations": an_hours_observations,
    "a year's daily scores": a_years_scores,
    "one series": one_long_series,
    "the health of 50 monitors": fifty_monitors,
}


def run(only: str) -> Iterator[Table]:
    table = Table("Monitors, on SQLite", COLUMNS)
    table.notes += [
        "The peer is a bare SQLite table without an index, as durable, and without HTTP.",
        "It stores the same blocks, reads and scores them but stores no score, or groups means.",
    ]
    if wanted := [name for name in WORK if only in name]:
        with (
            tempfile.TemporaryDirectory() as folder,
            patch.dict(os.environ, FORESCORE_DATABASE_URL=f"sqlite:///{folder}/monitors.db"),
            forescore_server() as server,
            server.connect() as http,
        ):
            bench = Bench(http, Path(folder))
            for name in wanted:
                progress(name)
                table.rows += WORK[name](bench)
    yield table
