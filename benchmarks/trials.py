"""Simulated pairs of models, and how often each verdict is false or how soon it is right."""

from collections.abc import Iterable

import numpy as np
import polars as pl
import scipy

import forescore
from forescore.basics.arrays import Floats, Mask
from forescore.summary.changes import CLEAR_LOSS, LEAST_LOSS, Rhythm, log_ratios, rises

START = np.datetime64("2024-01-01")
_BURN_IN = 50


def daily_scores(
    random: np.random.Generator, runs: int, days: int, memory: float = 0, has_tails: bool = False
) -> tuple[Floats, Floats]:
    """Two equally good models, as runs × days.

    They share a level with a yearly sine of 0.4 and noise of 0.25, both in the log. They differ by
    20% of it, which is AR(1) with this `memory`, and normal or else t(4).
    """
    shape = runs, days + _BURN_IN
    shocks = random.standard_t(4, shape) / np.sqrt(2) if has_tails else random.normal(size=shape)
    gaps = 0.2 * scipy.signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)[:, _BURN_IN:]
    season = 0.4 * np.sin(2 * np.pi * (np.arange(days) / 365 + random.random((runs, 1))))
    level = np.exp(season + 0.25 * random.normal(size=(runs, days)))
    halves = (gaps / 2).clip(-0.95, 0.95)  # so that no score is negative
    return level * (1 + halves), level * (1 - halves)


def overlapping_p_values(random: np.random.Generator, runs: int, **options: int) -> Floats:
    """Of the default test on 80 daily runs that look 6 days ahead, with errors that accumulate."""
    days, leads = 80, 6
    run, day, lead = np.indices((runs, days, leads)).reshape(3, -1)
    frames = []
    for model in "ab":
        walk = random.normal(size=(runs, days + leads)).cumsum(axis=1)
        errors = walk[run, day + lead + 1] - walk[run, day]
        columns = {
            "site": run,
            "issue_date": START + day,
            "lead_days": lead + 1,
            "forecast": errors,
        }
        frames.append(pl.DataFrame(columns).with_columns(model=pl.lit(model), observed=0.0))
    result = forescore.evaluate_table(
        pl.concat(frames), rules="mse", baseline="b", group_by=["site"], **options
    )
    return np.asarray(result.rows.filter(pl.col("model") == "a")["p_value"].to_numpy(), np.float64)


def days_to_decide(ours: Floats, theirs: Floats) -> Floats:
    """For each run, until its first sequential verdict, or infinity."""
    time, days = START + np.arange(ours.shape[1]), np.full(len(ours), np.inf)
    for run, (a, b) in enumerate(zip(ours, theirs, strict=True)):
        row = forescore.compare({"a": a, "b": b}, "b", time=time, sequential=True)["rows"][0]
        if row["decided"]:
            days[run] = (np.datetime64(row["decided"]) - START).astype(int) + 1
    return days


def flags(ours: Floats, theirs: Floats, days: Iterable[int]) -> Mask:
    """Runs × readings: whether the first model has clearly lost ground after so many days.

    A monitor may still acquit it, on the witness of its own scores or of other models.
    """
    rhythm, found = Rhythm.of(1), []
    for day in days:
        rise = rises(log_ratios(ours[:, :day], theirs[:, :day], rhythm.week), rhythm, LEAST_LOSS)
        found.append((rise.statistic > CLEAR_LOSS) & rise.lasts)
    return np.array(found).T


def days_to_flag(
    random: np.random.Generator, runs: int, start: int, factor: float, most: int
) -> Floats:
    """After the first model's scores are multiplied from day `start` on, or infinity."""
    ours, theirs = daily_scores(random, runs, start + most)
    ours[:, start:] *= factor
    found = flags(ours, theirs, range(start + 1, start + most + 1))
    return np.where(found.any(axis=1), found.argmax(axis=1) + 1, np.inf)
