"""Medians of calls taken in turns, so that a machine's slow spell falls on all of them alike."""

import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple, TypeVar

import numpy as np

T = TypeVar("T")

MIN_CALLS = 3
MAX_CALLS = 25
BUDGET_SECONDS = 0.5
RUNS = 5


class Ratio(NamedTuple):
    """The median ratio of all rounds, and the range of that median over consecutive runs."""

    median: float
    least: float
    most: float

    @classmethod
    def of(cls, over: Sequence[float], under: Sequence[float]) -> "Ratio":
        ratios = np.divide(over, under)
        runs = [float(np.median(run)) for run in np.array_split(ratios, min(RUNS, len(ratios)))]
        return cls(float(np.median(ratios)), min(runs), max(runs))

    def __str__(self) -> str:
        return f"{self.median:.2f}× ({self.least:.2f} to {self.most:.2f})"


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def median_time(call: Callable[[], object]) -> float:
    """Of a call that the caller has already made once, to check its result."""
    taken: list[float] = []
    while len(taken) < MIN_CALLS or (len(taken) < MAX_CALLS and sum(taken) < BUDGET_SECONDS):
        taken.append(timed(call)[0])
    return median(taken)


def in_turns(*calls: Callable[[], object], rounds: int = 15) -> list[Sequence[float]]:
    """Each call's seconds in each round."""
    return list(zip(*([timed(call)[0] for call in calls] for _ in range(rounds)), strict=True))


def median_times(*calls: Callable[[], object], rounds: int = 15) -> list[float]:
    return [median(seconds) for seconds in in_turns(*calls, rounds=rounds)]
