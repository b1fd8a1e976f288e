"""A 2 GB archive, scored by the command and by xarray's libraries, each in a process of its own."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from benchmarks import machine
from benchmarks.errors import BenchmarkError
from benchmarks.report import Table, against_limit, against_target, progress, times, verdict
from benchmarks.suites.memory import status_bytes
from benchmarks.timing import best_times

SIZES = {"time": 20, "lead_time": 8, "number": 50, "latitude": 181, "longitude": 360}
CASES = np.prod(list(SIZES.values())) // SIZES["number"]
FORMATS = {"NetCDF": "nc", "Zarr with zstd": "zarr"}
PEERS = ("xskillscore", "scores", "scoringrules")
TARGET = 3
ROUNDS = 3
MOST_BYTES = 1e9
MOST_GROWTH = 1.2
FLOAT32_TOLERANCE = 1e-5  # the peers work in the archive's float32
COLUMNS = ["Archive", "Fastest peer", "Its time", "Its memory", "Time", "Ratio", "Target"]
COLUMNS += ["Memory", "Target", "Cases a second a core"]
GROWTH_COLUMNS = ["Archive", "A tenth of the starts", "All of them", "Ratio", "Target"]


class Run(NamedTuple):
    printed: Any
    seconds: float
    peak_bytes: int


def run(only: str) -> Iterator[Table]:
    if sys.platform != "linux":
        print("The grids suite was left out: it needs Linux's /proc.", file=sys.stderr)
        return
    starts, leads, members, *places = SIZES.values()
    shape = f"{starts} starts × {leads} leads × {members} members × {places[0]} × {places[1]}"
    table = Table(f"Grids: {shape}, float32, {4 * members * CASES / 1e9:.1f} GB", COLUMNS)
    growth = Table("Grids: the command's peak memory at ten times the starts", GROWTH_COLUMNS)
    versions = ", ".join(f"{name} {version(name)}" for name in (*PEERS, "xarray", "dask", "zarr"))
    table.notes.append(f"On Dask's threads, with the files in cache. {versions}.")
    formats = {name: suffix for name, suffix in FORMATS.items() if only in name}
    peers = [*PEERS[:-1], fastest_scoringrules()] if formats else []
    for name, suffix in formats.items():
        progress(name)
        with tempfile.TemporaryDirectory() as folder:
            small = run_command(write_archives(f"{folder}/small", suffix, starts // 10))
            files = write_archives(f"{folder}/large", suffix, starts)
            runs = quickest_runs(files, peers)
        command = runs.pop("command")
        table.rows += compare(name, command, runs, peers, table.notes)
        ratio = command.peak_bytes / small.peak_bytes
        peaks = [megabytes(each) for each in (small, command)]
        growth.rows.append([name, *peaks, times(ratio), against_limit(ratio, MOST_GROWTH)])
    yield table
    yield growth


def fastest_scoringrules() -> str:
    """Of its back ends and estimators, on a part of a chunk with the members strided as there."""
    from scoringrules import crps_ensemble, set_config

    from benchmarks.grid_jobs import SCORINGRULES

    values = np.random.default_rng(0).standard_normal((SIZES["number"] + 1, 20_000), np.float32)

    def score(numba: bool, estimator: str) -> None:
        set_config(numba=numba)
        crps_ensemble(values[0], values[1:].T, estimator=estimator)

    calls = [partial(score, **options) for options in SCORINGRULES.values()]
    return list(SCORINGRULES)[np.argmin(best_times(*calls, rounds=3))]


def run_command(files: list[str]) -> Run:
    words = ["forescore_service", "score", files[0], "--observations", files[1]]
    return run_module(*words, "--group-by", "lead_time", "--area-weighted", "--format", "json")


def megabytes(run: Run) -> str:
    return f"{run.peak_bytes / 1e6:,.0f} MB"


def quickest_runs(files: list[str], peers: list[str]) -> dict[str, Run]:
    """Of several rounds in turns, each job's least times and its highest peak."""
    jobs = {
        each: partial(run_module, "benchmarks.grid_jobs", each, *files)
        for each in ("forescore", "reading", *peers)
    }
    jobs["command"] = partial(run_command, files)
    rounds = [{name: job() for name, job in jobs.items()} for _ in range(ROUNDS)]
    return {name: best_of([runs[name] for runs in rounds]) for name in jobs}


def best_of(runs: list[Run]) -> Run:
    printed = min((each.printed for each in runs), key=lambda each: each.get("seconds", 0))
    return Run(printed, min(each.seconds for each in runs), max(each.peak_bytes for each in runs))


def compare(
    name: str, command: Run, runs: dict[str, Run], peers: list[str], notes: list[str]
) -> Iterator[list[str]]:
    reading = runs.pop("reading").printed["seconds"]
    means = [row["mean"] for row in command.printed["rows"]]
    for library, each in runs.items():
        if not np.allclose(means, each.printed["means"], rtol=FLOAT32_TOLERANCE, atol=0):
            raise BenchmarkError(f"{name}: {means} against {library}'s {each.printed['means']}")

    each_time = ", ".join(f"{peer} {runs[peer].printed['seconds']:.1f} s" for peer in peers)
    best = min(runs[peer].printed["seconds"] for peer in peers) / reading
    notes.append(
        f"{name}: {each_time}. Only reading and decoding the chunks through xarray takes"
        f" {reading:.1f} s, so scoring in no time would give {times(best)}."
    )

    def row(work: str, ours: Run, seconds_of: Callable[[Run], float]) -> list[str]:
        peer = min(peers, key=lambda peer: seconds_of(runs[peer]))
        seconds, theirs = seconds_of(ours), seconds_of(runs[peer])
        return [
            *(f"{name}, {work}", peer, f"{theirs:.1f} s", megabytes(runs[peer])),
            *(
                f"{seconds:.1f} s",
                times(theirs / seconds),
                against_target(theirs / seconds, TARGET),
            ),
            *(megabytes(ours), f"1 GB, {verdict(ours.peak_bytes < MOST_BYTES)}"),
            f"{CASES / seconds / machine.cores():,.0f}",
        ]

    yield row("reading and scoring", runs["forescore"], lambda each: each.printed["seconds"])
    yield row("the whole command", command, lambda each: each.seconds)


def run_module(*words: str) -> Run:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile("w+") as log:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen([sys.executable, "-m", *words], stdout=out, stderr=log)
        # The peak that `wait4` reports would begin at that of this process.
        while process.poll() is None:
            with suppress(KeyError):  # a process that has ended has no memory
                peak = status_bytes(process.pid, "VmHWM")
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        log.seek(0)
        out.seek(0)
        if process.returncode:
            raise BenchmarkError(f"{' '.join(words)} failed:\n{log.read()}")
        return Run(json.loads(out.read() or "null"), seconds, peak)


def write_archives(prefix: str, suffix: str, count: int) -> list[str]:
    """A chunk for each start and lead time, as archives of ensembles usually have."""
    import dask.array
    import xarray as xr

    day, first = np.timedelta64(24, "h"), np.datetime64("2026-01-01", "ns")
    places = {"latitude": np.linspace(90, -90, 181), "longitude": np.arange(360.0)}
    starts = {"time": first + day * np.arange(count)}
    leads = {"lead_time": day * np.arange(1, SIZES["lead_time"] + 1)}
    members = {"number": np.arange(SIZES["number"])}
    seen = {"time": first + day * np.arange(count + SIZES["lead_time"])}
    forecasts, observations = (f"{prefix}-{side}.{suffix}" for side in ("fct", "obs"))
    grids = {forecasts: starts | leads | members | places, observations: seen | places}
    for seed, (name, coords) in enumerate(grids.items()):
        shape = [len(values) for values in coords.values()]
        chunks = [1 if "time" in dim else len(values) for dim, values in coords.items()]
        rng = dask.array.random.default_rng(seed)
        noise = rng.standard_normal(shape, chunks=chunks).astype(np.float32)
        grid = xr.DataArray(280 + 3 * noise, coords, name="t2m", attrs={"units": "K"})
        if suffix == "zarr":
            grid.to_zarr(name, consolidated=False)
        else:
            grid.to_netcdf(name, encoding={"t2m": {"chunksizes": chunks}})
    return [forecasts, observations]
