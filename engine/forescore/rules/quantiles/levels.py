"""Puts quantile levels in order and finds those that a rule needs.

Levels are nearly always in order and the same for all cases, so that is tested first, in one quick
pass. Functions here return levels as one row when all cases share them.
"""

import numpy as np

from forescore.arrays import Floats, Mask
from forescore.kernels.compile import Vector, kernel

# Wide enough for float32, yet levels a millionth apart stay distinct.
TOLERANCE = 5e-7


@kernel
def _count_unequal(first: Vector, second: Vector) -> int:
    count = 0
    for index in range(len(first)):
        count += first[index] != second[index]
    return count


@kernel
def _count_greater(first: Vector, second: Vector) -> int:
    count = 0
    for index in range(len(first)):
        count += first[index] > second[index]
    return count


def shared(alpha: Floats) -> Floats:
    """The first row if all are the same, otherwise all."""
    same = alpha.strides[0] == 0 or not _count_unequal(alpha[1:].ravel(), alpha[:-1].ravel())
    return np.ascontiguousarray(alpha[:1] if same else alpha)


def falls(rows: Floats, *, backwards: bool = False) -> Mask | None:
    """Which rows step down somewhere (or up, if read backwards). None if no row does."""
    flat, (early, late) = rows.ravel(), (slice(None, -1), slice(1, None))
    row_ends = rows[:-1, -1] < rows[1:, 0] if backwards else rows[:-1, -1] > rows[1:, 0]
    if backwards:
        early, late = late, early
    # One long loop vectorises where short rows do not. It also counts the steps between rows.
    if _count_greater(flat[early], flat[late]) == np.count_nonzero(row_ends):
        return None
    return np.asarray((rows[:, early] > rows[:, late]).any(axis=1))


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
