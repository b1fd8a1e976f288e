"""A backtest and a hub's season, from files to the answer, each as a whole process."""

import compileall
import csv
import math
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import NormalDist, median
from typing import Any, NamedTuple

import numpy as np
import polars as pl

import forescore
import forescore_service
from benchmarks.errors import BenchmarkError
from benchmarks.machine import named
from benchmarks.peer_jobs import HORIZONS, LEVELS, MODELS, TARGET
from benchmarks.processes import Run, median_run, megabytes, run_module
from benchmarks.report import Table, against_limit, progress, times
from benchmarks.timing import Ratio

FLUSIGHT = Path(__file__).parents[3] / "shared" / "data" / "flusight"
ROUND, FIRST_ROUND = date(2025, 12, 20), date(2025, 9, 27)
# Teams that repeat each file, and places that each forecasts: a real season's rows, and its share
# of other targets, output types and horizons.
TEAMS = {"UMass-flusion": 36, "FluSight-ensemble": 13, "FluSight-baseline": 3}
PLACES = 39
STEPS, WINDOWS, DAYS = 28, 3, 200
ROUNDS = 5
TOLERANCE = 1e-8
MOST_GROWTH = 1.2
FURTHER_GROUPINGS, MOST_FOR_THREE = ["--by=model_id,horizon", "--by=model_id,location"], 1.3
COLUMNS = ["Job", "Peer", "Its time", "Time", "Ratio", "Target"]
COLUMNS += ["Its memory", "Memory", "Ratio", "Target"]
GROWTH_COLUMNS = ["Job", "Small", "Whole", "Rows", "Time", "Target"]


def write_backtest(folder: Path, series: int) -> list[str]:
    """As `cross_validation` gives it: window by window, over the last days of the history."""
    rng = np.random.default_rng(0)
    y = rng.uniform(20, 200, (series, 1)) + rng.standard_normal((series, DAYS)).cumsum(axis=1)
    names = pl.Series([f"item_{number:05}_store_{number % 10}" for number in range(series)])
    days = np.datetime64("2025-01-01", "ns") + np.timedelta64(1, "D") * np.arange(DAYS)

    def rows(first: int, count: int) -> pl.DataFrame:
        ids, ds = names.gather(np.arange(series).repeat(count)), days[first : first + count]
        seen = y[:, first : first + count].ravel()
        return pl.DataFrame({"unique_id": ids, "ds": np.tile(ds, series), "y": seen})

    windows = []
    for first in range(DAYS - WINDOWS * STEPS, DAYS, STEPS):
        columns = {"cutoff": days[first - 1].repeat(series * STEPS)}
        for noise, model in enumerate(MODELS, 1):
            point = y[:, [first - 1]] + noise * rng.standard_normal((series, STEPS))
            spread = rng.uniform(0.8, 1.5, (series, 1)) * np.sqrt(np.arange(1, STEPS + 1))
            columns[model] = point.ravel()
            for level in LEVELS:
                half = NormalDist().inv_cdf(0.5 + level / 200) * spread
                columns[f"{model}-lo-{level}"] = (point - half).ravel()
                columns[f"{model}-hi-{level}"] = (point + half).ravel()
        window = rows(first, STEPS).hstack(pl.DataFrame(columns))
        windows.append(window.select("unique_id", "ds", "cutoff", "y", *list(columns)[1:]))
    pl.concat(windows).write_parquet(folder / "backtest.parquet")
    rows(0, DAYS).write_parquet(folder / "history.parquet")
    return [str(folder / "backtest.parquet"), str(folder / "history.parquet")]


def write_season(folder: Path, weeks: int) -> list[str]:
    """The round's own lines under other dates, so their quotes and digits are as teams wrote."""
    originals = [name for name, count in TEAMS.items() for _ in range(count)]
    for number, original in enumerate(originals):
        header, *lines = (FLUSIGHT / f"{ROUND}-{original}.csv").read_text().splitlines(True)
        places = [row["location"] for row in csv.DictReader([header, *lines])]
        own = set(np.roll(sorted(set(places)), number)[:PLACES])
        text = header + "".join(line for line, at in zip(lines, places, strict=True) if at in own)
        pieces = re.split(r"(\d{4}-\d\d-\d\d)", text)
        dates, model = pieces[1::2], f"team{number:02}-{original.partition('-')[2]}"
        (team := folder / "model-output" / model).mkdir(parents=True)
        for week in range(weeks):
            day = FIRST_ROUND + timedelta(weeks=week)
            moved = {each: str(date.fromisoformat(each) + (day - ROUND)) for each in set(dates)}
            pieces[1::2] = map(moved.__getitem__, dates)
            (team / f"{day}-{model}.csv").write_text("".join(pieces))
    observations = shutil.copy(FLUSIGHT / "target-hospital-admissions.csv", folder)
    return [str(folder / "model-output"), str(observations)]


class Job(NamedTuple):
    name: str
    title: str
    peer: str
    write: Callable[[Path, int], list[str]]
    size: int
    options: list[str]
    most_time: float
    most_memory: float

    def ours(self, files: list[str]) -> list[str]:
        words = ["forescore_service", "score", files[0], "--observations", files[1]]
        return [*words, *self.options, "--format", "json"]

    def theirs(self, files: list[str]) -> list[str]:
        return ["benchmarks.peer_jobs", self.name, *files]


_WHERE = [f"target={TARGET}", "output_type=quantile", f"horizon={','.join(HORIZONS)}"]
JOBS = [
    Job(
        "backtest",
        "A backtest of 30,000 series, in Parquet",
        f"{named('utilsforecast')} on {named('polars')}",
        write_backtest,
        30_000,
        ["--rules", "pinball,mase"],
        most_time=0.67,
        most_memory=1,
    ),
    Job(
        "season",
        "A FluSight season of 1,664 CSV files",
        f"A script in {named('polars')} that checks nothing",
        write_season,
        32,
        ["--rules", "wis_quantile", *(f"--where={each}" for each in _WHERE)],
        most_time=1.5,
        most_memory=2,
    ),
]


def run(only: str) -> Iterator[Table]:
    if sys.platform != "linux":
        print("The jobs suite was left out: it needs Linux's /proc.", file=sys.stderr)
        return
    for package in (forescore, forescore_service):  # as an installer does, and did for the peers
        compileall.compile_dir(package.__path__[0], quiet=1)
    table = Table("Whole jobs, from files to the answer", COLUMNS)
    growth = Table("Whole jobs: the command's time at ten times the rows", GROWTH_COLUMNS)
    table.notes.append(f"Medians of {ROUNDS} runs in turns, with the files in cache.")
    for job in (job for job in JOBS if only in job.title):
        if job.write is write_season and not FLUSIGHT.is_dir():
            print("The season was left out: it needs ../shared/data/flusight.", file=sys.stderr)
            continue
        progress(job.title)
        small, _, _ = measure(job, job.size // 10)
        ours, theirs, ratio = measure(job, job.size)
        memory = ours.peak_bytes / theirs.peak_bytes
        table.rows.append(
            [
                *(job.title, job.peer, seconds(theirs), seconds(ours)),
                *(str(ratio), against_limit(ratio.median, job.most_time)),
                *(megabytes(theirs), megabytes(ours)),
                *(times(memory), against_limit(memory, job.most_memory)),
            ]
        )
        rows, time = job.size / (job.size // 10), ours.seconds / small.seconds
        target = against_limit(time, round(MOST_GROWTH * rows))
        growth.rows.append(
            [job.title, seconds(small), seconds(ours), times(rows), times(time), target]
        )
        if job.write is write_season:
            table.notes.append(three_groupings(job))
    yield table
    yield growth


def three_groupings(job: Job) -> str:
    with tempfile.TemporaryDirectory() as folder:
        one = job.ours(job.write(Path(folder), job.size))
        commands = one, [*one, *FURTHER_GROUPINGS]
        rounds = [[run_module(*words).seconds for words in commands] for _ in range(1 + ROUNDS)]
    first, second = map(median, zip(*rounds[1:], strict=True))
    ratio = f"{times(second / first)} the {first:.1f} s of one"
    target = against_limit(second / first, MOST_FOR_THREE)
    return f"Three groupings of the season take {ratio}: {target}."


def seconds(run: Run) -> str:
    return f"{run.seconds:.1f} s"


def measure(job: Job, size: int) -> tuple[Run, Run, Ratio]:
    """The command and its peer. A first run of each fills the caches, and gives the scores."""
    with tempfile.TemporaryDirectory() as folder:
        files = job.write(Path(folder), size)
        commands = job.ours(files), job.theirs(files)
        ours, theirs = (run_module(*words).printed for words in commands)
        require_same_means(job.title, ours["rows"], theirs)
        rounds = [[run_module(*words) for words in commands] for _ in range(ROUNDS)]
    first, second = zip(*rounds, strict=True)
    ratio = Ratio.of([run.seconds for run in first], [run.seconds for run in second])
    return median_run(first), median_run(second), ratio


def require_same_means(title: str, rows: list[dict[str, Any]], theirs: dict[str, float]) -> None:
    ours = {f"{row.get('model') or row['model_id']} {row['rule']}": row["mean"] for row in rows}
    for name in sorted(ours.keys() | theirs.keys()):
        mean, other = ours.get(name, math.nan), theirs.get(name, math.nan)
        if not math.isclose(mean, other, rel_tol=TOLERANCE):
            raise BenchmarkError(f"{title}: {name} is {mean}, against the peer's {other}")
