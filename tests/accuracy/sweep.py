"""Compares parametric rules with their definitions in mpmath, on seeded draws.

Each module in `families` has `SWEEPS`. The tests make a few draws; `make accuracy` makes many.
"""

import importlib
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import mpmath as mp
import numpy as np

import forescore

TOLERANCE = 1e-9
# A log score passes through zero, where only its absolute error has a meaning.
SMALLEST_LOG_SCORE = 1e-3


@dataclass(frozen=True)
class Sweep:
    rule: str
    # rng -> one valid case's arguments, spread over many orders of magnitude
    draw: Callable
    # those arguments, as mpmath numbers -> the score by its definition
    definition: Callable
    digits: int = 30

    def cases(self, count):
        rng = np.random.default_rng(zlib.crc32(self.rule.encode()))
        return [self.draw(rng) for _ in range(count)]

    def error(self, case):
        got = float(getattr(forescore, self.rule)(**case))
        with mp.workdps(self.digits):
            expected = float(self.definition(**{name: _exact(case[name]) for name in case}))
        if got == expected:
            return 0.0
        floor = SMALLEST_LOG_SCORE if self.rule.startswith("logs") else 1e-300
        error = abs(got - expected) / max(abs(expected), floor)
        return math.inf if math.isnan(error) else error

    def worst(self, count):
        return max(((self.error(case), case) for case in self.cases(count)), key=lambda e: e[0])


def _exact(value):
    return [_exact(each) for each in value] if np.ndim(value) else mp.mpf(float(value))


def all_sweeps():
    paths = sorted((Path(__file__).parent / "families").glob("*.py"))
    modules = [importlib.import_module(f"tests.accuracy.families.{path.stem}") for path in paths]
    return [sweep for module in modules for sweep in module.SWEEPS]


def magnitude(rng, low, high):
    """A number between two positive ones, uniform in its logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def signed(rng, low, high):
    return magnitude(rng, low, high) * (1 if rng.random() < 0.5 else -1)


def crps_by_quadrature(cdf, sf, obs, points):
    """∫ (F(x) − 1{obs ≤ x})² dx. `points` hold the support's ends, and where F bends."""
    low, high = min(points), max(points)
    inside = min(max(obs, low), high)
    below = sorted({inside, *(point for point in points if point < inside)})
    above = sorted({inside, *(point for point in points if point > inside)})
    total = abs(obs - inside)
    for function, side in ((cdf, below), (sf, above)):
        if len(side) > 1:
            total += mp.quad(lambda x, function=function: function(x) ** 2, side)
    return total
