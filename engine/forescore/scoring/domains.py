"""The ranges that arguments may lie in."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.basics.errors import show
from forescore.kernels.compile import Vector, kernel

Closed = Literal["both", "left", "right", "neither"]


@dataclass(frozen=True)
class Domain:
    """An interval. An infinite end that is closed allows that infinity as a value."""

    low: float
    high: float
    closed: Closed = "both"
    whole: bool = False

    @cached_property
    def least(self) -> float:
        return self.low if self.closed in ("both", "left") else math.nextafter(self.low, math.inf)

    @cached_property
    def most(self) -> float:
        closed = self.closed in ("both", "right")
        return self.high if closed else math.nextafter(self.high, -math.inf)

    def holds(self, values: Floats, *, minus_zero: bool = True) -> bool:
        """Whether every value is inside, and so none is NaN. It is quick.

        Without `minus_zero`, −0 is outside a domain that starts at 0.
        """
        by_sign = self.least == 0 and not minus_zero
        if values.size == 1 and not self.whole:  # a kernel's call would take longer
            value: float = values.item()
            return self.least <= value <= self.most and not (
                by_sign and math.copysign(1, value) < 0
            )
        return _all_inside(values.ravel(), self.least, self.most, by_sign, self.whole)

    def outside(self, values: Floats) -> Mask:
        """Which values break the domain. NaN is missing, not outside."""
        outside: Mask = (values < self.least) | (values > self.most)
        return outside | (np.floor(values) < values) if self.whole else outside

    def complaint(self, value: float) -> str:
        return f"Must be {self}, but is {show(float(value))}."

    def __str__(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if (self.low, self.high) == (-math.inf, math.inf) and self.closed in ("both", "neither"):
            return kind if self.closed == "both" else kind.replace("a ", "a finite ")
        opening = "[" if self.closed in ("both", "left") else "("
        closing = "]" if self.closed in ("both", "right") else ")"
        return f"{kind} in {opening}{show(self.low)}, {show(self.high)}{closing}"


@kernel
def _all_inside(values: Vector, least: float, most: float, by_sign: bool, whole: bool) -> bool:
    """Counting vectorises, where stopping early would not. Each loop tests only what it must."""
    inside = fractions = 0
    if by_sign:
        for index in range(len(values)):
            inside += (math.copysign(1.0, values[index]) > 0) & (values[index] <= most)
    else:
        for index in range(len(values)):
            inside += (values[index] >= least) & (values[index] <= most)
    if whole:
        for index in range(len(values)):
            fractions += np.floor(values[index]) < values[index]
    return inside == len(values) and fractions == 0


ANY = Domain(-math.inf, math.inf)
FINITE = Domain(-math.inf, math.inf, "neither")
POSITIVE = Domain(0, math.inf, "neither")
NON_NEGATIVE = Domain(0, math.inf, "left")
PROBABILITY = Domain(0, 1)
