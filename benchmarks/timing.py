"""Best-of-several timing. Other load only ever adds time, so the minimum is the steadiest."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

MIN_RUNS = 3
MAX_RUNS = 25
BUDGET_SECONDS = 0.5


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def best_time(call: Callable[[], object]) -> float:
    """The best time of a call that the caller has already made once, to check its result."""
    runs: list[float] = []
    while len(runs) < MIN_RUNS or (len(runs) < MAX_RUNS and sum(runs) < BUDGET_SECONDS):
        runs.append(timed(call)[0])
    return min(runs)


def best_times(*calls: Callable[[], object], rounds: int = 15) -> list[float]:
    """In turns, so that a machine's slow spell falls on all of them alike."""
    runs = [[timed(call)[0] for call in calls] for _ in range(rounds)]
    return [min(of_call) for of_call in zip(*runs, strict=True)]
