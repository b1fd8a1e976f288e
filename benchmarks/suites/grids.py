"""A 4 GB archive, scored by the command and by xarray's libraries, each in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import machine
from benchmarks.errors import BenchmarkError
from benchmarks.report import Table, against_target, progress, times, verdict

SIZES = {"time": 31, "lead_time": 10, "number": 50, "latitude": 181, "longitude": 360}
CASES = np.prod(list(SIZES.values())) // SIZES["number"]
FORMATS = {"Zarr, zstd": "zarr", "NetCDF": "nc"}
PEERS = ("xskillscore", "scores")
SAMPLE_STARTS = 2
OUT_OF_THE_RACE = 2  # a peer this many times slower on the sample is not run on the whole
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
    table = Table("Grids: 31 starts × 10 leads × 50 members × 181 × 360, float32", COLUMNS)
    versions = ", ".join(f"{name} {version(name)}" for name in (*PEERS, "xarray", "dask", "zarr"))
    table.notes.append(f"Whole processes on Dask's threads, with the files in cache. {versions}.")
    for name, suffix in FORMATS.items():
        if only in name:
            with tempfile.TemporaryDirectory() as folder:
                files = [f"{folder}/{each}.{suffix}" for each in ("forecasts", "observations")]
                # In a child, as a process starts with the peak memory of its parent.
                subprocess.run([sys.executable, "-m", __name__, *files], check=True)
                table.rows.append(measure(name, files, table.notes))
    yield table


def measure(name: str, files: list[str], notes: list[str]) -> list[str]:
    progress(name)
    command = ["forescore_service", "score", files[0], "--observations", files[1]]
    command += ["--group-by", "lead_time", "--area-weighted", "--format", "json"]
    ours = min((run_module(*command) for _ in range(2)), key=lambda each: each.seconds)

    def run_peer(peer: str, starts: int) -> Run:
        return run_module("benchmarks.grid_peers", peer, *files, str(starts))

    samples = {peer: run_peer(peer, SAMPLE_STARTS).seconds for peer in PEERS}
    runs = {}
    for peer, seconds in samples.items():
        if (behind := seconds / min(samples.values())) > OUT_OF_THE_RACE:
            notes.append(f"{name}: {peer} took {times(behind)} as long on {SAMPLE_STARTS} starts.")
            continue
        runs[peer] = run_peer(peer, SIZES["time"])
        means = [row["mean"] for row in ours.printed["rows"]]
        if not np.allclose(means, runs[peer].printed, rtol=FLOAT32_TOLERANCE, atol=0):
            raise BenchmarkError(f"{name}: {means} against {peer}'s {runs[peer].printed}")
    peer, theirs = min(runs.items(), key=lambda each: each[1].seconds)
    ratio = theirs.seconds / ours.seconds
    return [
        *(name, peer, f"{theirs.seconds:.1f} s", f"{theirs.peak_bytes / 1e6:,.0f} MB"),
        *(f"{ours.seconds:.1f} s", times(ratio), against_target(ratio, TARGET)),
        *(f"{ours.peak_bytes / 1e6:,.0f} MB", f"1 GB, {verdict(ours.peak_bytes < MOST_BYTES)}"),
        f"{CASES / ours.seconds / machine.cores():,.0f}",
    ]


def run_module(*words: str) -> Run:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, "-m", *words], stdout=out, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        log.seek(0)
        out.seek(0)
        if status:
            raise BenchmarkError(f"{' '.join(words)} failed:\n{log.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        return Run(json.load(out), seconds, usage.ru_maxrss * unit)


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


if __name__ == "__main__":
    write_archives(*sys.argv[1:])
