"""A value that is a threshold to its own precision was that threshold before it was stored."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Numbers, as_dense

# A scale and an offset are often float32, and unpacking rounds twice more.
_ROUNDING = 2 * float(np.finfo(np.float32).eps)


class Packing(NamedTuple):
    step: float  # between neighbouring values; infinite if floats were stored
    offset: float


def thresholds_of(rule_name: str, arguments: Mapping[str, Any]) -> list[Numbers]:
    """The values at which a score jumps, each one for all cases or one for each."""
    # A threshold-weighted score is continuous at a and b.
    names = ["threshold", "edges"] + ([] if rule_name.startswith("tw") else ["a", "b"])
    found: list[Numbers] = []
    for name in names:
        if (given := arguments.get(name)) is not None:
            values = given if isinstance(given, np.ndarray) else as_dense(given, name)
            found.extend(np.moveaxis(np.atleast_1d(values), -1, 0) if name == "edges" else [values])
    return found


def at_thresholds(
    values: Numbers, thresholds: Collection[Numbers], packings: Collection[Packing] = ()
) -> Numbers:
    """`values` has its members last, or a last axis of length 1."""
    if values.dtype.kind != "f":
        return values
    moved = values
    for given in thresholds:
        threshold = np.asarray(given, np.float64)[..., None]
        with np.errstate(over="ignore", invalid="ignore"):
            stored = threshold.astype(np.float16 if values.itemsize == 2 else np.float32)
            is_equal = values == np.where(np.isfinite(stored) & (stored != 0), stored, np.nan)
            if given.dtype == np.float32:
                is_equal |= values.astype(np.float32, copy=False) == stored
            if packings:
                slack = np.max([_slack(threshold, each) for each in packings], axis=0)
                is_equal |= np.abs(values - threshold) < slack
        if is_equal.any():
            moved = np.where(is_equal, threshold, moved)
    return moved


def _slack(threshold: Floats, packing: Packing) -> Floats:
    """A round step holds round values exactly. One fitted to the data's range rounds them."""
    step, offset = packing
    rounding = np.minimum(_ROUNDING * (np.abs(threshold) + abs(offset)), step / 4)
    is_round = np.isclose(step, float(f"{step:.3g}"), rtol=_ROUNDING, atol=0)
    slack = rounding if is_round else step / 2
    # A tiny threshold is there to tell some rain from none.
    return np.where((threshold == 0) | (np.abs(threshold) > 2 * slack), slack, 0)
