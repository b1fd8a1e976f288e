"""Puts quantile levels in order and finds those that a rule needs.

Levels are nearly always in order and the same for all cases, so that is tested first, in one quick
pass. Functions here return levels as one row when all cases share them.
"""

import math

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.kernels.compile import Matrix, Vector, kernel

# Wide enough for float32, yet levels a millionth apart stay distinct.
TOLERANCE = 5e-7
_LEAST_STEP = math.nextafter(TOLERANCE, 1)


@kernel
def _count_unequal(first: Vector, second: Vector) -> int:
    count = 0
    for index in range(len(first)):
        count += first[index] != second[index]
    return count


@kernel
def _has_step_below(rows: Matrix, direction: float, least: float) -> bool:
    """One long loop vectorises where short rows do not. The steps between rows are taken off."""
    flat, count = rows.reshape(rows.size), 0
    for index in range(len(flat) - 1):
        count += direction * (flat[index + 1] - flat[index]) < least
    for row in range(len(rows) - 1 if rows.size else 0):
        count -= direction * (rows[row + 1, 0] - rows[row, -1]) < least
    return count > 0


def shared(alpha: Floats) -> Floats:
    """The first row if all are the same, otherwise all."""
    same = alpha.strides[0] == 0 or not _count_unequal(alpha[1:].ravel(), alpha[:-1].ravel())
    return np.ascontiguousarray(alpha[:1] if same else alpha)


def falls(rows: Floats, *, backwards: bool = False) -> Mask | None:
    """Which rows step down somewhere (or up, if read backwards). None if no row does."""
    if not _has_step_below(np.ascontiguousarray(rows), -1.0 if backwards else 1.0, 0.0):
        return None
    early, late = rows[:, :-1], rows[:, 1:]
    return np.asarray((early < late if backwards else early > late).any(axis=1))


def repeats(alpha: Floats) -> Mask | None:
    """Which cases have a level more than once."""
    if not _has_step_below(shared(alpha), 1.0, _LEAST_STEP):
        return None
    (levels,) = in_order(alpha)
    return for_each_case(matches(levels[:, 1:], levels[:, :-1]), alpha)


def in_order(alpha: Floats, *forecasts: Floats) -> tuple[Floats, ...]:
    """The levels in rising order, then each forecast in that order."""
    levels = shared(alpha)
    if falls(levels) is None:
        return levels, *forecasts
    order = levels.argsort(axis=1)
    if len(order) == 1:
        return tuple(each.take(order[0], axis=1) for each in (levels, *forecasts))
    return tuple(np.take_along_axis(each, order, axis=1) for each in (levels, *forecasts))


def for_each_case(flags: Mask, alpha: Floats) -> Mask | None:
    """A check's answer, from flags on the levels that may be one row for all cases."""
    return np.broadcast_to(flags.any(axis=1), len(alpha)) if flags.any() else None


def matches(levels: Floats, wanted: Floats | float) -> Mask:
    return np.abs(levels - wanted) <= TOLERANCE


def lacks(alpha: Floats, *wanted: float) -> Mask | None:
    """Which cases are without one of the wanted levels."""
    levels = shared(alpha)
    found = np.column_stack([matches(levels, level).any(axis=1) for level in wanted])
    return for_each_case(~found, alpha)


def quantile_at(fct: Floats, alpha: Floats, level: float) -> Floats:
    """Each case's quantile at a level that it is known to have."""
    return np.asarray(fct[np.arange(len(fct)), np.abs(shared(alpha) - level).argmin(axis=1)])


def show_level(level: float) -> str:
    """A level without the noise of float32."""
    return f"{round(float(level), 7):.7g}"
