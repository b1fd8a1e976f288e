"""Spots numbers that stand for a missing value, such as -9999, before they are scored as rain."""

from collections.abc import Iterable, Mapping

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import show
from forescore.basics.messages import Notice, notice, say

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999, 9.99e8, 9.999e20)
_OF_EITHER_SIGN = np.array([*_NINES, 32767, 1e20, 1e30, 1e36, 1e37])
_OF_ONE_SIGN = (-99, -99.9, -888, -8888, -32768, 65535, 9.96921e36, -3.4028235e38)
_FILLS = np.concatenate([_OF_EITHER_SIGN, -_OF_EITHER_SIGN, _OF_ONE_SIGN])
_FLOAT32 = 1e-6  # relative


def warn_of_fills(blocks: Iterable[Mapping[str, Floats]], warnings: list[Notice]) -> None:
    """A fill value is the least or the greatest of all, and no other is within half its size."""
    arrays = [
        values
        for block in blocks
        for name, values in block.items()
        if name in ("obs", "fct", "mu", "mean", "lower", "upper")
    ]
    found: list[float] = []
    low, high = _range(arrays)
    while fills := [
        end for end in {low, high} if np.isclose(end, _FILLS, rtol=_FLOAT32, atol=0).any()
    ]:
        arrays = [values[~np.isin(values, fills)] for values in arrays]
        found += fills
        low, high = _range(arrays)
    far = sorted(
        fill for fill in found if max(low - fill, fill - high) > abs(fill) / 2 and low <= high
    )
    if far:
        shown = ", ".join(show(float(f"{fill:.7g}")) for fill in far)
        message = say(
            "{} is scored as a value, though it lies far from all others. If it marks a missing"
            " one, list it in `missing_values`.",
            shown,
        )
        warnings.append(notice("possible_fill_value", message, values=far))


def _range(arrays: list[Floats]) -> tuple[float, float]:
    lows = [np.fmin.reduce(values, axis=None, initial=np.inf) for values in arrays]
    highs = [np.fmax.reduce(values, axis=None, initial=-np.inf) for values in arrays]
    return float(min(lows, default=np.inf)), float(max(highs, default=-np.inf))
