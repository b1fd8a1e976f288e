"""The options `min_lead` and `day_ahead`: by when a forecast had to be there to be of use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import time, timedelta, tzinfo

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.durations import DAY, MICROSECOND, SECOND
from forescore.basics.errors import InputError
from forescore.basics.zones import from_local, to_local, zone_named
from forescore.cases.labels import Labels
from forescore.cases.time_labels import length_of_lead
from forescore.kernels.repeats import factorize
from forescore.options.declarations import Stamp, SummaryOptions


@dataclass(frozen=True)
class Deadline:
    field: str
    lead: timedelta | None
    time_of_day: time | None
    zone: tzinfo
    times_are_ends: bool = False  # of periods, whose length need not be known

    @classmethod
    def of(cls, options: SummaryOptions) -> "Deadline | None":
        zone = zone_named(options.timezone)
        if options.min_lead is not None:
            return cls("min_lead", length_of_lead(options.min_lead, "hours"), None, zone)
        if options.day_ahead is not None:
            return cls("day_ahead", None, time.fromisoformat(options.day_ahead), zone)
        return None

    def of_periods(self, stamp: Stamp | None) -> "Deadline":
        return replace(self, times_are_ends=stamp == "end")

    def for_times(self, valid: Indices, starts: Indices, *, are_days: bool = False) -> Indices:
        """In microseconds. A period is of the day on which it `starts`, whichever end is `valid`.

        Plain dates are those days in every zone.
        """
        if self.lead is not None:
            return valid - self.lead // MICROSECOND
        assert self.time_of_day is not None
        starts = np.minimum(starts, valid - 1) if self.times_are_ends and not are_days else starts
        days = (starts if are_days else to_local(starts, self.zone)) // DAY
        into_day = (self.time_of_day.hour * 60 + self.time_of_day.minute) * 60 * SECOND
        return from_local((days - 1) * DAY + into_day, self.zone)

    def in_seconds(self, valid: Floats, starts: Floats, *, are_days: bool = False) -> Floats:
        """NaN for a case without a time."""
        counts = (
            np.rint(np.nan_to_num(each) * SECOND).astype(np.int64) for each in (valid, starts)
        )
        return np.where(
            np.isnan(valid), np.nan, self.for_times(*counts, are_days=are_days) / SECOND
        )

    def needs_dates(self) -> InputError:
        detail = "This needs dates for when each forecast was issued and is valid."
        return InputError(self.field, detail, code="missing")


def are_latest(
    issued: Floats | Indices, deadlines: Floats | Indices, rivals: Sequence[Labels | Indices]
) -> Mask:
    """Which forecasts were the last to be issued in time, among those whose `rivals` are equal."""
    firsts, group = factorize(rivals, len(issued))
    is_in_time = issued <= deadlines
    latest = np.full(len(firsts), issued.min(initial=0, where=is_in_time))
    np.maximum.at(latest, group[is_in_time], issued[is_in_time])
    return np.asarray(is_in_time & (issued == latest[group]))
