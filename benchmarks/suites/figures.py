"""Figures of point forecasts, against the line of NumPy that a user would write instead."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

import forescore
from benchmarks import machine
from benchmarks.agreement import require_agreement
from benchmarks.inputs import ensemble
from benchmarks.report import Table, against_target, milliseconds, progress, times
from benchmarks.timing import median_times
from benchmarks.workload import Arguments, seeded

CASES, WIDTH = 200_000, 50
TARGET = 1


def points(rng: np.random.Generator, cases: int) -> Arguments:
    return {"obs": rng.normal(size=(cases, WIDTH)), "fct": rng.normal(size=(cases, WIDTH))}


FORMS = {"members": ensemble(WIDTH), "points": points}
ONE_LINERS: dict[tuple[str, str], Callable[..., ArrayLike]] = {
    ("rmse", "members"): lambda obs, fct: np.sqrt(np.mean((fct.mean(axis=1) - obs) ** 2)),
    ("rmse", "points"): lambda obs, fct: np.sqrt(np.mean((fct - obs) ** 2)),
    ("mae", "members"): lambda obs, fct: np.mean(np.abs(np.median(fct, axis=1) - obs)),
    ("mae", "points"): lambda obs, fct: np.mean(np.abs(fct - obs)),
}


def run(only: str) -> Iterator[Table]:
    names = {f"`{rule}`, {CASES:,} × {WIDTH} {form}": (rule, form) for rule, form in ONE_LINERS}
    rows = [measure(name, *work) for name, work in names.items() if only in name]
    columns = ["Work", "NumPy", "All cores", "Ratio", "Target", "One core", "Ratio"]
    yield Table("Figures", columns, rows, [])


def measure(name: str, rule: str, form: str) -> list[str]:
    progress(name)
    arguments = seeded(FORMS[form], CASES)
    one_liner = partial(ONE_LINERS[rule, form], **arguments)

    def ours(threads: int) -> float:
        forescore.set_threads(threads)
        return float(getattr(forescore, rule)(**arguments))

    calls = partial(ours, 1), partial(ours, machine.cores())
    for call in calls:
        require_agreement(f"{name} against NumPy", call(), one_liner())
    theirs, one_core, all_cores = median_times(one_liner, *calls)
    return [
        *(name, milliseconds(theirs), milliseconds(all_cores), times(theirs / all_cores)),
        against_target(theirs / all_cores, TARGET),
        *(milliseconds(one_core), times(theirs / one_core)),
    ]
