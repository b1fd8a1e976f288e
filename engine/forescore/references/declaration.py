"""How a reference forecast is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices


class Times(NamedTuple):
    """Dates of observations, or the valid times of forecasts."""

    seconds: Floats  # from 1970, in UTC
    months: Indices  # from 0 for January
    cycle: float  # in seconds: `seasonality` times the observations' usual step

    @classmethod
    def of(cls, seconds: Floats, cycle: float) -> "Times":
        """On the standard calendar."""
        seconds = np.nan_to_num(seconds)
        months = np.floor(seconds).astype("M8[s]").astype("M8[M]").astype(np.int64)
        return cls(seconds, months % 12, cycle)


@dataclass(frozen=True)
class Reference:
    """A forecast whose members are the latest observations that were available when it was issued.

    It needs no more of the past than `most` observations of each pool, and no more is loaded.
    """

    name: str
    method: str  # for the answer's `read`
    fewest: int = 1  # members, without which its case is missing
    most: int = 1
    # A number for each time. A forecast takes only observations with the number of its valid time.
    # Times that are not dates make one pool.
    pool: Callable[[Times], Indices] | None = None
    pooled_by: str = ""  # the same in words, as in "season and hour"

    @property
    def is_ensemble(self) -> bool:
        return self.fewest > 1

    def needs(self, are_dates: bool) -> str:
        count = {1: "an observation", 2: "two observations"}.get(self.fewest)
        pool = f" of their {self.pooled_by}" if self.pool and are_dates else ""
        return (count or f"{self.fewest} observations") + pool

    def described(self, are_dates: bool) -> str:
        pool = f" They share the valid time's {self.pooled_by}, in UTC."
        return self.method + (pool if self.pool and are_dates else "")


def usual_step(times: Floats) -> float:
    """The commonest gap between distinct times, or 1 if there is none."""
    gaps, counts = np.unique(np.diff(np.unique(times[~np.isnan(times)])), return_counts=True)
    return float(gaps[counts.argmax()]) if len(gaps) else 1.0
