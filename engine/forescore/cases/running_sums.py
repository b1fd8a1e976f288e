"""Forecasts that are sums since their issue time, and their differences."""

import numpy as np

from forescore.basics.arrays import Indices, Numbers, without_noise
from forescore.basics.errors import InputError
from forescore.basics.times import NO_TIME
from forescore.cases.periods import Periods
from forescore.cases.quantities import Quantity


def starts_of_sums(valid: Indices, issued: Indices, quantity: Quantity) -> Indices:
    """For `accumulated` forecasts, the valid time of the sum to take off each.

    It is the issue time where there is nothing to take off, and `NO_TIME` where the period would
    start before that.
    """
    starts = quantity.periods(valid, to_last_day=False).start
    return np.where(starts < issued, NO_TIME, starts)


def difference_of(sums: Numbers, before: Numbers) -> Numbers:
    """0.3 less 0.1 is 0.2 here, so that it reaches a threshold of 0.2."""
    with np.errstate(invalid="ignore"):
        exact = sums.astype(np.float64) - before
    return without_noise(exact, np.abs(sums) + np.abs(before), sums.dtype)


def require_summable(kind: str) -> None:
    """Only these kinds of forecast of a difference are the difference of their forecasts."""
    if kind not in ("sample", "point", "mean"):
        detail = f"Running sums are differenced member by member, and these are {kind} forecasts."
        detail += " Quantiles and parameters of a sum do not give those of its parts."
        raise InputError("accumulated", detail, code="unsuited")


def require_sums_since(issued: Indices, bounds: Periods | None) -> None:
    """Of `accumulated` forecasts that state their periods."""
    if bounds and ((bounds.start != issued) & (bounds.end != NO_TIME)).any():
        detail = "The forecasts' periods say that they are not all sums since their issue time."
        raise InputError("accumulated", f"{detail} Leave this out.", code="mismatch")
