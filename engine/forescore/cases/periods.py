"""Periods of time on a zone's calendar. Times are microseconds from 1970, in UTC."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import DAY, HOUR, INSTANT, SECOND, Span
from forescore.basics.times import NO_TIME
from forescore.basics.zones import are_midnights, from_local, to_local
from forescore.kernels.repeats import factorize, ranked

_MINUTE, _DAY = 60 * SECOND, Span(days=1)
_SHORTEST_MONTH = 28 * DAY - HOUR


class Periods(NamedTuple):
    """An instant starts where it ends. A blank has `NO_TIME` for both."""

    start: Indices
    end: Indices

    @property
    def lengths(self) -> Indices:
        return self.end - self.start

    def take(self, chosen: Indices | Mask | slice) -> "Periods":
        return Periods(self.start[chosen], self.end[chosen])

    def shifted(self, by: int | Indices) -> "Periods":
        return Periods(*(np.where(each == NO_TIME, NO_TIME, each + by) for each in self))


def moved(
    times: Indices, span: Span, count: int | Indices, zone: tzinfo | None, month_ends: bool = True
) -> Indices:
    """Later by `count` spans. A day that the month lacks becomes its last.

    Among `month_ends`, the last day of a month moves to the last day of another.
    """
    is_blank = times == NO_TIME
    times = np.where(is_blank, 0, times)
    if not span.is_on_calendar:
        found = times + count * span.microseconds
    elif span.days:
        found = from_local(to_local(times, zone) + count * span.days * DAY, zone)
    else:
        local = to_local(times, zone)
        months = _months_of(local)
        is_last = month_ends & are_last_days(local)
        in_month = np.where(is_last, 30 * DAY + local % DAY, local - _start_of(months))
        target = months + count * span.months
        on_last_day = _start_of(target + 1) - DAY + local % DAY
        found = from_local(np.minimum(_start_of(target) + in_month, on_last_day), zone)
    return np.where(is_blank, NO_TIME, found)


def _months_of(local: Indices) -> Indices:
    return local.astype("M8[us]").astype("M8[M]").astype(np.int64)


def _start_of(months: Indices) -> Indices:
    return months.astype("M8[M]").astype("M8[us]").astype(np.int64)


def are_last_days(local: Indices) -> Mask:
    return np.asarray(_months_of(local + DAY) != _months_of(local))


def are_month_ends(times: Indices, zone: tzinfo | None) -> Mask:
    """Which are the date of a month's last day."""
    return are_midnights(times, zone) & are_last_days(to_local(times, zone))


def are_month_starts(times: Indices, zone: tzinfo | None) -> Mask:
    local = to_local(times, zone)
    return np.asarray(local == _start_of(_months_of(local)))


def spans_of(periods: Periods, zone: tzinfo | None) -> tuple[list[Span], Indices]:
    """The distinct spans, and each period's. Whole months or days of the zone count as such."""
    start, end = (to_local(each, zone) for each in periods)
    is_monthly = are_month_starts(start, None) & are_month_starts(end, None)
    is_monthly |= are_month_ends(start, None) & are_month_ends(end, None)
    months = np.where(is_monthly, _months_of(end) - _months_of(start), 0)
    days = np.where((months == 0) & ((end - start) % DAY == 0), (end - start) // DAY, 0)
    rest = np.where((months == 0) & (days == 0), periods.lengths, 0)
    firsts, codes = factorize([months, days, rest], len(start))
    return [Span(int(months[at]), int(days[at]), int(rest[at])) for at in firsts], codes


def common_span(periods: Periods, zone: tzinfo | None) -> Span | None:
    """None if they differ by more than a change of clocks explains."""
    periods = periods.take(periods.end != NO_TIME)
    found = spans_of(periods, zone)[0]
    if len(found) > 1:
        return _on_calendar(periods.lengths)
    return found[0] if found else None


def _on_calendar(lengths: Indices) -> Span | None:
    """The months or days that all these lengths may be, in some zone."""
    months = np.rint(lengths / Span(months=1).usual_length).astype(np.int64)
    off = np.abs(lengths - months * Span(months=1).usual_length)
    if lengths.min() >= _SHORTEST_MONTH and not np.ptp(months) and off.max() < 3 * DAY:
        return Span(months=int(months[0]))
    days = np.rint(lengths / DAY).astype(np.int64)
    is_daily = days[0] and not np.ptp(days) and np.abs(lengths - days * DAY).max() <= HOUR
    return Span(days=int(days[0])) if is_daily else None


def step_of(times: Indices, zone: tzinfo | None = None) -> Span | None:
    """The commonest gap between distinct times, and the shortest of equals. None without a gap."""
    times = ranked(times[times != NO_TIME])[0]
    if len(times) < 2:
        return None
    found, codes = spans_of(Periods(times[:-1], times[1:]), zone)
    counts = np.bincount(codes)
    step = min((found[at] for at in np.flatnonzero(counts == counts.max())), key=_usual_length)
    return None if step == INSTANT else step


def _usual_length(span: Span) -> int:
    return span.usual_length


def cross_a_change_of_clocks(times: Indices) -> bool:
    """Whether some are 23 or 25 hours apart and none closer, as local midnights can be."""
    gaps = np.diff(np.unique(times[times != NO_TIME]))
    beside_days = np.minimum(gaps % DAY, -gaps % DAY)
    return bool((beside_days == HOUR).any() and (gaps >= DAY - HOUR).all())


class Lattice(NamedTuple):
    """Periods of one span that follow each other without end, of which one starts at `anchor`."""

    span: Span
    anchor: int
    zone: tzinfo | None

    def around(self, times: Indices) -> Periods:
        """The period that holds each time."""
        counts = (times - self.anchor) // self.span.usual_length
        if not self.span.is_on_calendar or not len(times):
            start = self.anchor + counts * self.span.microseconds
            return Periods(start, start + self.span.microseconds)
        counts = np.arange(counts.min() - 1, counts.max() + 3)
        edges = moved(np.array([self.anchor]), self.span, counts, self.zone)
        at = np.searchsorted(edges, times, side="right")
        return Periods(edges[at - 1], edges[at])


def lattices_of(periods: Periods, zone: tzinfo | None) -> tuple[list[Lattice], Indices]:
    """Those that the periods lie on, and each period's. Periods that overlap lie on several."""
    found, codes = spans_of(periods, zone)
    months, days, rest = np.array(found, np.int64).reshape(-1, 3)[codes].T
    local = to_local(periods.start, zone)
    in_months = 2 * (_months_of(local) % np.maximum(months, 1)) + are_last_days(local)
    in_days = local % np.maximum(days * DAY, 1)
    phases = np.select([months > 0, days > 0], [in_months, in_days], periods.start % rest.clip(1))
    firsts, of_period = factorize([codes, phases], len(codes))
    return [Lattice(found[codes[at]], int(periods.start[at]), zone) for at in firsts], of_period


def excluded_ends(periods: Periods, zone: tzinfo | None) -> Indices:
    """Some files end a period on its last day, minute or second, and not where the next starts."""
    known = periods.take(periods.end != NO_TIME)
    starts, ends = np.unique(known.start), np.unique(known.end)
    if not len(ends):
        return periods.end
    if are_midnights(np.append(starts, ends), zone).all():
        return moved(periods.end, _DAY, int(_end_on_last_days(known, zone)), zone)
    for last, whole in (SECOND, _MINUTE), (_MINUTE, 15 * _MINUTE):  # as in 00:59:59 and 00:59
        if not ((ends + last) % whole).any() and not (starts % whole).any():
            return periods.shifted(last).end
    return periods.end


def _end_on_last_days(periods: Periods, zone: tzinfo | None) -> bool:
    starts, ends = np.unique(periods.start), np.unique(periods.end)
    adjoining = np.isin(ends, starts).sum()
    follow_a_day_later = np.isin(moved(ends, _DAY, 1, zone), starts).sum() > adjoining
    are_months = are_month_starts(starts, zone).all() and are_month_ends(ends, zone).all()
    are_weeks = (np.rint(periods.lengths / DAY) == 6).all() and not adjoining
    return bool((periods.lengths == 0).any() or follow_a_day_later or are_months or are_weeks)
