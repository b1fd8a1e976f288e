"""A 2 GB archive, scored by the command and by xarray's libraries, each in a process of its own."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import numpy as np

from benchmarks import machine
from benchmarks.errors import BenchmarkError
from benchmarks.processes import Run, median_run, megabytes, run_module
from benchmarks.report import Table, against_limit, against_target, progress, times, verdict
from benchmarks.timing import Ratio, median_times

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
FEW_STARTS = 10
GROWING = {
    "the CRPS": [],
    "fss": ["--rules", '[{"rule": "fss", "threshold": 282, "window": 5}]'],
    "persistence": ["--reference", "persistence"],
}


def run(only: str) -> Iterator[Table]:
    if sys.platform != "linux":
        print("The grids suite was left out: it needs Linux's /proc.", file=sys.stderr)
        return
    starts, leads, members, *places = SIZES.values()
    shape = f"{starts} starts × {leads} leads × {members} members × {places[0]} × {places[1]}"
    table = Table(f"Grids: {shape}, float32, {4 * members * CASES / 1e9:.1f} GB", COLUMNS)
    versions = machine.named(*PEERS, "xarray", "dask", "zarr")
    table.notes.append(f"On Dask's threads, with the files in cache. {versions}.")
    formats = {name: suffix for name, suffix in FORMATS.items() if only in name}
    peers = [*PEERS[:-1], fastest_scoringrules()] if formats else []
    for name, suffix in formats.items():
        progress(name)
        with tempfile.TemporaryDirectory() as folder:
            runs = runs_in_turns(write_archives(f"{folder}/large", suffix, SIZES), peers)
        table.rows += compare(name, runs, peers, table.notes)
    yield table
    yield growth(only)


def fastest_scoringrules() -> str:
    """Of its back ends and estimators, on a part of a chunk with the members strided as there."""
    from scoringrules import crps_ensemble, set_config

    from benchmarks.grid_jobs import SCORINGRULES

    values = np.random.default_rng(0).standard_normal((SIZES["number"] + 1, 20_000), np.float32)

    def score(numba: bool, estimator: str) -> None:
        set_config(numba=numba)
        crps_ensemble(values[0], values[1:].T, estimator=estimator)

    calls = [partial(score, **options) for options in SCORINGRULES.values()]
    return list(SCORINGRULES)[np.argmin(median_times(*calls, rounds=3))]


def run_command(files: list[str], *options: str) -> Run:
    words = ["forescore_service", "score", files[0], "--observations", files[1], *options]
    return run_module(*words, "--group-by", "lead_time", "--area-weighted", "--format", "json")


def runs_in_turns(files: list[str], peers: list[str]) -> dict[str, list[Run]]:
    jobs = {
        each: partial(run_module, "benchmarks.grid_jobs", each, *files)
        for each in ("forescore", "reading", *peers)
    }
    jobs["command"] = partial(run_command, files)
    rounds = [{name: job() for name, job in jobs.items()} for _ in range(ROUNDS)]
    return {name: [runs[name] for runs in rounds] for name in jobs}


def compare(
    name: str, runs: dict[str, list[Run]], peers: list[str], notes: list[str]
) -> Iterator[list[str]]:
    means = [row["mean"] for row in runs["command"][0].printed["rows"]]
    for library in ("forescore", *peers):
        theirs = runs[library][0].printed["means"]
        if not np.allclose(means, theirs, rtol=FLOAT32_TOLERANCE, atol=0):
            raise BenchmarkError(f"{name}: {means} against {library}'s {theirs}")

    def inside(job: str) -> list[float]:
        return [run.printed["seconds"] for run in runs[job]]

    def whole(job: str) -> list[float]:
        return [run.seconds for run in runs[job]]

    each_time = ", ".join(f"{peer} {median(inside(peer)):.1f} s" for peer in peers)
    reading = median(inside("reading"))
    best = min(median(inside(peer)) for peer in peers) / reading
    notes.append(
        f"{name}: {each_time}. Only reading and decoding the chunks through xarray takes"
        f" {reading:.1f} s, so scoring in no time would give {times(best)}."
    )

    def row(work: str, job: str, seconds_of: Callable[[str], list[float]]) -> list[str]:
        peer = min(peers, key=lambda peer: median(seconds_of(peer)))
        seconds, ratio = median(seconds_of(job)), Ratio.of(seconds_of(peer), seconds_of(job))
        ours, theirs = median_run(runs[job]), median_run(runs[peer])
        return [
            *(f"{name}, {work}", peer, f"{median(seconds_of(peer)):.1f} s", megabytes(theirs)),
            *(f"{seconds:.1f} s", str(ratio), against_target(ratio.median, TARGET)),
            *(megabytes(ours), f"1 GB, {verdict(ours.peak_bytes < MOST_BYTES)}"),
            f"{CASES / seconds / machine.cores():,.0f}",
        ]

    yield row("reading and scoring", "forescore", inside)
    yield row("the whole command", "command", whole)


def growth(only: str) -> Table:
    """Even the small archive has several chunks, or it would not fill the threads."""
    sizes = SIZES | {"lead_time": 4, "number": 10}
    title = f"Grids: peak memory of the command at {FEW_STARTS} and {20 * FEW_STARTS} starts"
    table = Table(f"{title}, of 4 leads × 10 members", ["Work", "Few", "Many", "Ratio", "Target"])
    wanted = {name: words for name, words in GROWING.items() if only in f"memory of {name}"}
    with tempfile.TemporaryDirectory() as folder:
        archives = [
            write_archives(f"{folder}/{count}", "nc", sizes | {"time": count})
            for count in ((FEW_STARTS, 20 * FEW_STARTS) if wanted else ())
        ]
        for name, words in wanted.items():
            progress(f"memory of {name}")
            rounds = [[run_command(files, *words) for files in archives] for _ in range(ROUNDS)]
            few, many = zip(*rounds, strict=True)
            ratio = Ratio.of(*([run.peak_bytes for run in runs] for runs in (many, few)))
            cells = [megabytes(median_run(few)), megabytes(median_run(many)), str(ratio)]
            table.rows.append([name, *cells, against_limit(ratio.median, MOST_GROWTH)])
    return table


def write_archives(prefix: str, suffix: str, sizes: dict[str, int]) -> list[str]:
    """A chunk for each start and lead time, as archives of ensembles usually have."""
    import dask.array
    import xarray as xr

    day, first = np.timedelta64(24, "h"), np.datetime64("2026-01-01", "ns")
    places = {"latitude": np.linspace(90, -90, 181), "longitude": np.arange(360.0)}
    starts = {"time": first + day * np.arange(sizes["time"])}
    leads = {"lead_time": day * np.arange(1, sizes["lead_time"] + 1)}
    members = {"number": np.arange(sizes["number"])}
    seen = {"time": first + day * np.arange(sizes["time"] + sizes["lead_time"])}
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
