"""Which observations make up the outcome of a forecast, and how they combine to it.

Tables, grids and monitors each bring their values and times here. Times are in microseconds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, Numbers, spans, without_noise
from forescore.basics.durations import SECOND, Span
from forescore.basics.errors import InputError, number_of
from forescore.basics.limits import Spend
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.basics.times import NO_TIME
from forescore.cases.periods import (
    Lattice,
    Periods,
    lattices_of,
    spans_of,
)
from forescore.cases.quantities import Quantity, is_finer
from forescore.kernels.repeats import factorize, ranked
from forescore.options.declarations import Side
from forescore.references.past import Past

_PARTS_AT_ONCE = 2**19
_SECONDS_A_PART = 1e-7
_ROUNDING = 1e-9


class SeriesPeriods(NamedTuple):
    """Periods, each of a numbered series. Those of observations are in order of series and end."""

    numbers: Indices
    periods: Periods

    def take(self, chosen: Indices | Mask | slice) -> "SeriesPeriods":
        return SeriesPeriods(self.numbers[chosen], self.periods.take(chosen))


class Outcomes(NamedTuple):
    values: Floats  # NaN where the observations do not make one
    positions: Indices  # of an observation that stands for each, or −1 if none is near


@dataclass(frozen=True)
class Alignment:
    forecasts: Quantity
    observations: Quantity
    aggregate: str | None = None
    min_coverage: float = 1
    tolerance: int | None = None
    shift: int = 0
    step: Span | None = None  # how much of a period an observed instant stands for

    @property
    def sides(self) -> dict[Side, Quantity]:
        return {"forecasts": self.forecasts, "observations": self.observations}

    @property
    def combines(self) -> bool:
        """Whether an outcome rests on observations at other times than its own."""
        return self.aggregate is not None or self.tolerance is not None

    @property
    def is_as_stamped(self) -> bool:
        """Whether a forecast simply meets the observation that has its time."""
        ours, theirs = self.forecasts, self.observations
        are_alike = ours.stamp == theirs.stamp and not (ours.has_bounds or theirs.has_bounds)
        return are_alike and not (self.combines or self.shift)

    def wanted(self, times: Indices, bounds: Periods | None = None) -> Periods:
        """The periods of forecasts with these times, or with these bounds of their own."""
        theirs = self.observations
        if not theirs.is_placed and not self.aggregate:
            return _instants(times, bounds, theirs.stamp)
        # Where the date of a day is its end too, the last day of a month is in it already.
        ends_days = theirs.stamp == "end" and theirs.time_scale and theirs.time_scale.days
        return bounds or self.forecasts.periods(times, to_last_day=not ends_days)

    def observed(self, times: Indices, bounds: Periods | None = None) -> Periods:
        """The same for observations."""
        if not self.forecasts.is_placed:
            return _instants(times, bounds, self.forecasts.stamp).shifted(self.shift)
        if bounds:
            return bounds.shifted(self.shift)
        return self.observations.periods(Periods(times, times).shifted(self.shift).end)

    def window(self, wanted: Periods) -> Periods:
        """The earliest and the latest end that an observation for each period may have."""
        if not self.aggregate:
            return Periods(wanted.end - (self.tolerance or 0), wanted.end + (self.tolerance or 0))
        if self.observations.is_period or self.observations.stamp == "end":
            return Periods(wanted.start + 1, wanted.end)
        return Periods(wanted.start, wanted.end - 1)

    def parts(self, observed: SeriesPeriods, wanted: SeriesPeriods) -> tuple[Indices, Indices]:
        """For each wanted period, the first observation in its window, and how many there are."""
        ends, ranks = ranked(observed.periods.end)
        keys, base = observed.numbers * (len(ends) + 1) + ranks, wanted.numbers * (len(ends) + 1)
        is_blank = wanted.periods.end == NO_TIME
        earliest, latest = self.window(wanted.periods)
        firsts = np.searchsorted(keys, base + np.searchsorted(ends, earliest))
        stops = np.searchsorted(keys, base + np.searchsorted(ends, latest, side="right"))
        return firsts, np.where(is_blank, 0, stops - firsts)

    def outcomes(
        self,
        observed: SeriesPeriods,
        values: Floats,
        wanted: SeriesPeriods,
        spend: Spend = lambda _: None,
    ) -> Outcomes:
        """What was observed over each wanted period. `values` may have further axes."""
        distinct, of_case = factorize([wanted.numbers, *wanted.periods], len(wanted.numbers))
        wanted = wanted.take(distinct)
        firsts, counts = self.parts(observed, wanted)
        found = np.full((len(firsts), *values.shape[1:]), np.nan)
        positions = np.where(counts > 0, firsts + counts - 1, -1)
        for own in _batches(counts, spend):
            parts = spans(firsts[own], counts[own])
            periods = observed.periods.take(parts), counts[own], wanted.periods.take(own)
            found[own] = self.combined(values[parts], *periods)
            if self.tolerance is not None and values.ndim == 1:
                positions[own] = parts[_nearest(values[parts], *periods)]
        return Outcomes(found[of_case], positions[of_case])

    def combined(self, values: Numbers, parts: Periods, counts: Indices, wanted: Periods) -> Floats:
        """`values` are the parts of one wanted period after another, along the first axis."""
        if not self.aggregate:
            return np.take_along_axis(values, _nearest(values, parts, counts, wanted), axis=0)
        starts = np.cumsum(counts) - counts
        is_within = parts.start >= np.repeat(wanted.start, counts)
        is_used = ~np.isnan(values) & _as_column(is_within, values)
        lengths = np.full(len(values), self.step.usual_length) if self.step else parts.lengths
        weights = np.where(is_used, _as_column(lengths / SECOND, values), 0)
        covered = np.add.reduceat(weights, starts)
        needed = wanted.lengths * self.min_coverage * (1 - _ROUNDING)
        if self.step and self.step.is_on_calendar:  # whose lengths vary a little
            needed -= self.step.usual_length / 2
        is_whole = (covered >= _as_column(needed / SECOND, values)) & (covered > 0)
        is_whole &= ~_overlap(is_used, parts, counts)
        # Relative to the longest part, so that equal parts give their plain mean exactly.
        weights /= lengths.max(initial=1) / SECOND
        return np.where(is_whole, _reduced(self.aggregate, values, weights, starts), np.nan)

    def past(
        self, past: Past, observed: Periods, wanted: Periods, spend: Spend = lambda _: None
    ) -> Past:
        """The past in the forecasts' terms, from that of the observations as they are stamped.

        A period has the time of its start, and is known once it is over.
        """
        if not self.aggregate:
            start, end = (each / SECOND for each in observed)
            return replace(past, times=start, ends=end, margin=(self.tolerance or 0) / SECOND)
        lattices, of_case = lattices_of(wanted, self.forecasts.zone)
        # A forecast's past is the periods that lead up to its own.
        count = int(max(past.series.max(initial=0), past.of_case.max(initial=0))) + 1
        pieces = []
        for number, lattice in enumerate(lattices):
            own = np.flatnonzero(np.isin(past.series, past.of_case[of_case == number]))
            series, *rest = self._versions(past, own, observed.take(own), lattice, spend)
            pieces.append((series + number * count, *rest))
        joined = map(np.concatenate, zip(*pieces, strict=True))
        series, start, end, values, reported, source = joined
        return replace(
            past,
            series=series,
            times=start / SECOND,
            ends=end / SECOND,
            values=values,
            reported=reported,
            of_case=past.of_case + of_case * count,
            describe=lambda position: f"The period that has {past.describe(source[position])}",
            known_step=lattices[0].span.usual_length / SECOND,
        )

    def around(self, lattice: Lattice, observed: Periods) -> Periods:
        """The lattice's period that each observation falls in."""
        ends_periods = not self.observations.is_period and self.observations.stamp == "end"
        return lattice.around(observed.start - ends_periods)

    def _versions(
        self, past: Past, rows: Indices, observed: Periods, lattice: Lattice, spend: Spend
    ) -> tuple[Numbers, ...]:
        """Each period's value when it ended, and whenever one of its parts was reported later."""
        series, reported, until = past.series[rows], past.reported[rows], past.replaced[rows]
        periods = self.around(lattice, observed)
        known = np.where(reported > periods.end / SECOND, reported, -np.inf)
        events = factorize([series, periods.end, known], len(rows))[0]
        events = events[np.lexsort((known[events], periods.end[events], series[events]))]
        wanted, known = SeriesPeriods(series, periods).take(events), known[events]
        firsts, counts = self.parts(SeriesPeriods(series, observed), wanted)
        values = np.full(len(events), np.nan)
        for own in _batches(counts, spend):
            parts = spans(firsts[own], counts[own])
            when = np.maximum(known[own], wanted.periods.end[own] / SECOND).repeat(counts[own])
            is_current = (reported[parts] <= when) & (when < until[parts])
            current = np.where(is_current, past.values[rows[parts]], np.nan)
            wholes = wanted.periods.take(own)
            values[own] = self.combined(current, observed.take(parts), counts[own], wholes)
        return wanted.numbers, *wanted.periods, values, known, rows[events]

    def incomplete(self, count: int, total: int, first: str) -> Notice:
        part = self.step or self.observations.time_scale
        detail = f"{count:,} of {number_of(total, 'period is', 'periods are')} not wholly observed"
        detail += f" in parts of {part}," if part else ","
        detail += f" or in parts that overlap. They count as missing. The first is for {first}."
        fix = say(" `min_coverage` allows for gaps, and `obs_time_scale` sets the parts' length.")
        return notice("incomplete_periods", detail + fix, count=count)


def of_equal_lengths(
    observed: SeriesPeriods, wanted: SeriesPeriods, zone: tzinfo | None
) -> tuple[SeriesPeriods, SeriesPeriods]:
    """With series split by the length of their periods, so that only equal periods meet.

    A period that ends with an observed one, and has none of its own length, is refused.
    """
    count = len(observed.numbers)
    numbers = np.append(observed.numbers, wanted.numbers)
    periods = Periods(*map(np.append, observed.periods, wanted.periods))
    if not len(numbers) or not np.ptp(periods.lengths):
        return observed, wanted

    def partners(*keys: Indices) -> Indices:
        """For each wanted period, the first that is like it. The observed ones come first."""
        return np.asarray(np.take(*factorize(keys, len(numbers)))[count:])

    split = factorize([numbers, periods.lengths], len(numbers))[1]
    is_alone = (partners(split, periods.end) >= count) & (wanted.periods.end != NO_TIME)
    for edge in periods.end, periods.start:
        others = partners(numbers, edge)
        if (is_unlike := is_alone & (others < count)).any():
            at = is_unlike.argmax()
            found, codes = spans_of(periods.take(np.array([count + at, others[at]])), zone)
            raise unlike_periods(found[codes[0]], found[codes[1]])
    return observed._replace(numbers=split[:count]), wanted._replace(numbers=split[count:])


def _instants(times: Indices, bounds: Periods | None, stamp: str | None) -> Periods:
    """Where the other side's periods are not known, only the ends that it names can be matched."""
    if bounds and stamp:
        times = bounds.start if stamp == "start" else bounds.end
    return Periods(times, times)


def _batches(counts: Indices, spend: Spend) -> Iterator[Indices]:
    """Those that have any parts, so few at a time that windows which overlap still fit."""
    spend(_SECONDS_A_PART * int(counts.sum()))
    filled = np.flatnonzero(counts)
    cuts = np.flatnonzero(np.diff(np.cumsum(counts[filled]) // _PARTS_AT_ONCE)) + 1
    return (own for own in np.split(filled, cuts) if len(own))


def _nearest(values: Numbers, parts: Periods, counts: Indices, wanted: Periods) -> Indices:
    """For each wanted time, the nearest part that has a value, and the earlier of two."""
    owners = np.repeat(np.arange(len(counts)), counts)
    order = np.lexsort((np.abs(parts.end - wanted.end[owners]), owners))
    # Parts without a value come after all others.
    ranks = _as_column(np.argsort(order), values) + len(order) * np.isnan(values)
    return np.take(order, np.minimum.reduceat(ranks, np.cumsum(counts) - counts) % len(order))


def _as_column(each_part: Numbers | Mask, values: Numbers | Mask) -> Any:
    """So that it broadcasts against values that have further axes."""
    return each_part.reshape(-1, *[1] * (values.ndim - 1))


def _reduced(how: str, values: Numbers, weights: Floats, starts: Indices) -> Floats:
    """A part without weight is left out."""
    is_extreme = how in ("min", "max")
    used = np.where(weights > 0, values, np.nan if is_extreme else 0).astype(np.float64, copy=False)
    if is_extreme:
        return np.asarray((np.fmin if how == "min" else np.fmax).reduceat(used, starts))
    with np.errstate(invalid="ignore", divide="ignore"):
        if how == "sum":
            found = np.add.reduceat(used, starts)
        else:
            found = np.add.reduceat(used * weights, starts) / np.add.reduceat(weights, starts)
    # Ten times 0.1 mm must reach a threshold of 1.
    return np.asarray(without_noise(found, np.abs(found), values.dtype))


def _overlap(is_used: Mask, parts: Periods, counts: Indices) -> Mask | np.bool_:
    """For each period, whether two of its parts cover the same time."""
    starts = np.cumsum(counts) - counts
    is_early = parts.start[1:] < parts.end[:-1]
    is_early[starts[1:] - 1] = False
    if not is_early.any():
        return np.False_
    positions = np.where(is_used, _as_column(np.arange(len(is_used)), is_used), -1)
    before = np.roll(np.maximum.accumulate(positions), 1, axis=0)
    before[0] = -1
    follows = is_used & (before >= _as_column(np.repeat(starts, counts), is_used))
    overlaps = follows & (_as_column(parts.start, is_used) < parts.end[before])
    return np.asarray(np.logical_or.reduceat(overlaps, starts))


def unlike_periods(ours: Span, theirs: Span) -> InputError:
    def described(span: Span) -> str:
        return "instants" if span.is_instant else f"periods of {span}"

    detail = f"The forecasts are for {described(ours)},"
    detail += f" and the observations for {described(theirs)}."
    if is_finer(theirs, ours):
        fix = say(" Say how the observations combine: `aggregate` is mean, sum, min or max.")
        return InputError("aggregate", detail + fix, code="mismatch")
    fix = say(" Give observations that are no coarser than the forecasts. If a file states its")
    fix += say(" periods wrongly, give {} or {}.", Mention("time_scale"), Mention("obs_time_scale"))
    return InputError("obs_time_scale", detail + fix, code="mismatch")
