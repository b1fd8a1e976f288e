"""How a reference forecast is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices

_DAY = 86_400
_FEWEST_WORKING_DAYS = 10  # to tell that a series has no weekends
_UNEVENNESS = 0.12  # as of months, and of days when the clocks change


class Season(NamedTuple):
    """`steps` of the observations, counted from one of their times."""

    steps: int
    step: float
    origin: float
    skips_weekends: bool

    @classmethod
    def of(cls, steps: int, step: float, times: Floats) -> "Season":
        times = np.unique(times[~np.isnan(times)])
        gaps = np.diff(times)
        usual = gaps[np.abs(gaps / step - 1) < _UNEVENNESS]
        are_days = step == _DAY and len(times) >= _FEWEST_WORKING_DAYS
        skips_weekends = bool(are_days and (_weekdays(times)[1] < 5).all())
        origin = float(times[0]) if len(times) else 0.0
        step = float(usual.mean()) if len(usual) and step > 27 * _DAY else step
        return cls(steps, step, origin, skips_weekends)

    def places(self, times: Floats) -> Indices:
        """Equal for times that lie a whole number of seasons apart."""
        if self.skips_weekends:
            weeks, days = _weekdays(times)
            return np.asarray((5 * weeks + days) % self.steps, np.int64)
        return np.asarray(np.floor((times - self.origin) / self.step + 0.5) % self.steps, np.int64)


def _weekdays(seconds: Floats) -> tuple[Floats, Floats]:
    weeks, days = np.divmod(seconds // _DAY + 3, 7)  # 1970 began on a Thursday
    return weeks, days


class Times(NamedTuple):
    """Dates of observations, or the valid times of forecasts."""

    seconds: Floats  # from 1970, in UTC
    months: Indices  # from 0 for January
    season: Season

    @classmethod
    def of(cls, seconds: Floats, season: Season) -> "Times":
        """On the standard calendar."""
        seconds = np.nan_to_num(seconds)
        months = np.floor(seconds).astype("M8[s]").astype("M8[M]").astype(np.int64)
        return cls(seconds, months % 12, season)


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
    # Times that are not dates make one pool, unless it only `counts_steps`.
    pool: Callable[[Times], Indices] | None = None
    pooled_by: str = ""  # the same in words, as in "season and hour"
    counts_steps: bool = False

    def has_pools(self, are_dates: bool) -> bool:
        return self.pool is not None and (are_dates or self.counts_steps)

    @property
    def is_ensemble(self) -> bool:
        return self.fewest > 1

    def needs(self, are_dates: bool) -> str:
        count = {1: "an observation", 2: "two observations"}.get(self.fewest)
        pool = f" of their {self.pooled_by}" if self.has_pools(are_dates) else ""
        return (count or f"{self.fewest} observations") + pool

    def described(self, are_dates: bool) -> str:
        pool = f" They share the valid time's {self.pooled_by}, in UTC."
        return self.method + (pool if self.pool and are_dates and not self.counts_steps else "")


def usual_step(times: Floats) -> float:
    """The commonest gap between distinct times, or 1 if there is none."""
    gaps, counts = np.unique(np.diff(np.unique(times[~np.isnan(times)])), return_counts=True)
    return float(gaps[counts.argmax()]) if len(gaps) else 1.0
