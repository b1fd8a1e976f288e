"""A 4 GB archive, scored by the command and by xarray's libraries, each in a process of its own."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import machine
from benchmarks.errors import BenchmarkError
from benchmarks.report import Table, against_target, progress, times, verdict
from benchmarks.suites.memory import status_bytes

SIZES = {"time": 31, "lead_time": 10, "number": 50, "latitude": 181, "longitude": 360}
CASES = np.prod(list(SIZES.values())) // SIZES["number"]
FORMATS = {"NetCDF": "nc", "Zarr with zstd": "zarr"}
PEERS = ("xskillscore", "scores")
TARGET = 3
MOST_BYTES = 1e9
FLOAT32_TOLERANCE = 1e-5  # the peers work in the archive's float32
COLUMNS = ["Archive", "Faster peer", "Its time", "Its memory", "Time", "Ratio", "Target"]
COLUMNS += ["Memory", "Target", "Cases a second a core"]


class Run(NamedTuple):
    printed: Any
    seconds: float
    peak_bytes: int


def run(only: str) -> Iterator[Table]:
    if sys.platform != "linux":
        print("The grids suite was left out: it needs Linux's /proc.", file=sys.stderr)
        return
    table = Table("Grids: 31 starts × 10 leads × 50 members × 181 × 360, float32", COLUMNS)
    versions = ", ".join(f"{name} {version(name)}" for name in (*PEERS, "xarray", "dask", "zarr"))
    table.notes.append(f"On Dask's threads, with the files in cache. {versions}.")
    for name, suffix in FORMATS.items():
        if only in name:
            with tempfile.TemporaryDirectory() as folder:
                files = [f"{folder}/{each}.{suffix}" for each in ("forecasts", "observations")]
                write_archives(*files)
                table.rows += measure(name, files, table.notes)
    yield table


def measure(name: str, files: list[str], notes: list[str]) -> Iterator[list[str]]:
    progress(name)
    runs = {
        each: run_module("benchmarks.grid_jobs", each, *files) for each in ("forescore", *PEERS)
    }
    words = ["forescore_service", "score", files[0], "--observations", files[1]]
    command = run_module(*words, "--group-by", "lead_time", "--area-weighted", "--format", "json")
    means = [row["mean"] for row in command.printed["rows"]]
    for library, each in runs.items():
        if not np.allclose(means, each.printed["means"], rtol=FLOAT32_TOLERANCE, atol=0):
            raise BenchmarkError(f"{name}: {means} against {library}'s {each.printed['means']}")

    reading = run_module("benchmarks.grid_jobs", "reading", *files).printed["seconds"]
    notes.append(f"{name}: reading the forecasts through xarray alone takes {reading:.1f} s.")

    def row(work: str, ours: Run, seconds_of: Callable[[Run], float]) -> list[str]:
        peer = min(PEERS, key=lambda peer: seconds_of(runs[peer]))
        seconds, theirs = seconds_of(ours), seconds_of(runs[peer])
        return [
            *(f"{name}, {work}", peer, f"{theirs:.1f} s", f"{runs[peer].peak_bytes / 1e6:,.0f} MB"),
            *(
                f"{seconds:.1f} s",
                times(theirs / seconds),
                against_target(theirs / seconds, TARGET),
            ),
            *(f"{ours.peak_bytes / 1e6:,.0f} MB", f"1 GB, {verdict(ours.peak_bytes < MOST_BYTES)}"),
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
        return Run(json.load(out), seconds, peak)


def write_archives(forecasts: str, observations: str) -> None:
    """A chunk for each start and lead time, as archives of ensembles usually have."""
    import dask.array
    import xarray as xr

    day, first = np.timedelta64(24, "h"), np.datetime64("2026-01-01", "ns")
    places = {"latitude": np.linspace(90, -90, 181), "longitude": np.arange(360.0)}
    starts = {"time": first + day * np.arange(SIZES["time"])}
    leads = {"lead_time": day * np.arange(1, SIZES["lead_time"] + 1)}
    members = {"number": np.arange(SIZES["number"])}
    seen = {"time": first + day * np.arange(SIZES["time"] + SIZES["lead_time"])}
    grids = {forecasts: starts | leads | members | places, observations: seen | places}
    for seed, (name, coords) in enumerate(grids.items()):
        shape = [len(values) for values in coords.values()]
        chunks = [1 if "time" in dim else len(values) for dim, values in coords.items()]
        rng = dask.array.random.default_rng(seed)
        noise = rng.standard_normal(shape, chunks=chunks).astype(np.float32)
        grid = xr.DataArray(280 + 3 * noise, coords, name="t2m", attrs={"units": "K"})
        if Path(name).suffix == ".zarr":
            grid.to_zarr(name, consolidated=False)
        else:
            grid.to_netcdf(name, encoding={"t2m": {"chunksizes": chunks}})
