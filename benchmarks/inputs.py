"""Argument builders that several families and suites share."""

from typing import Any

import numpy as np

from benchmarks.workload import Arguments, Builder


def ensemble(members: int, **options: Any) -> Builder:
    """Standard normal observations and unsorted members, with the rule's other `options`."""

    def build(rng: np.random.Generator, cases: int) -> Arguments:
        return {"obs": rng.normal(size=cases), "fct": rng.normal(size=(cases, members)), **options}

    return build


def uniform(**ranges: tuple[float, float]) -> Builder:
    """One value a case for each argument, drawn from its range."""

    def build(rng: np.random.Generator, cases: int) -> Arguments:
        return {name: rng.uniform(low, high, cases) for name, (low, high) in ranges.items()}

    return build
