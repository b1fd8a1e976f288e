"""What the numbers themselves suggest about their periods, zones and units.

It is the ground for a warning, or for leaving values as they are written. It restates nothing.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.durations import HOUR, Span
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, example, notice, say
from forescore.basics.units import Conversion
from forescore.cases.alignment import Alignment, SeriesPeriods
from forescore.cases.quantities import Quantity

SAMPLE = 300  # cases
KINDS_OF_AMOUNTS = ("sample", "quantile", "mean", "median", "point")  # whose mean is a centre
_FINER = 1.9  # times as many steps
_MANY_CASES = 30
_CLEARLY = 0.95
_FEWEST_FOR_A_SHIFT = 8
_FURTHEST_ZONE = 14  # hours
_NEAR_IN_DEGREES, FAR_IN_DEGREES = 20, 150
_FAR_APART = 50  # times
_OTHER_UNITS = 80  # times: a little under percent against fractions
_ZERO_IN_KELVIN = 273.15
MOST_FALLS_OF_A_SUM = 0.2  # as a share of its rises


class Sample(NamedTuple):
    """Some forecasts, each as one number, and their series' observations. All are as instants."""

    forecasts: SeriesPeriods
    centres: Floats
    observed: SeriesPeriods
    values: Floats

    def outcomes(self, alignment: Alignment) -> Floats:
        observed = self.observed._replace(periods=alignment.observed(self.observed.periods.end))
        wanted = self.forecasts._replace(periods=alignment.wanted(self.forecasts.periods.end))
        return alignment.outcomes(observed, self.values, wanted).values


def is_much_finer(step: Span | None, span: Span | None) -> bool:
    return bool(step and span and _FINER * step.usual_length <= span.usual_length)


def require_no_finer(alignment: Alignment, step: Span | None) -> None:
    """For forecasts whose `time_scale` was given, and observations that state none."""
    scale = alignment.forecasts.time_scale
    if not alignment.combines and is_much_finer(step, scale):
        detail = f"The forecasts are for periods of {scale}, and the observations come every"
        detail += f" {step}. Combine those with"
        detail += say(" `aggregate`. If each covers a whole period already, give `obs_time_scale`.")
        raise InputError("aggregate", detail, code="missing")


def look_like_periods(sample: Sample, span: Span, step: Span) -> bool:
    """Whether the forecasts fit a mean or sum over `span` better than the instants they meet."""
    as_met = sample.outcomes(Alignment(Quantity(), Quantity()))
    for stamp in "start", "end":
        sides = Quantity(time_scale=span, stamp=stamp), Quantity(time_scale=step, stamp=stamp)
        for how in "mean", "sum":
            combined = sample.outcomes(Alignment(*sides, how, min_coverage=0.75))
            is_known = np.isfinite(sample.centres + as_met + combined)
            rivals = (each[is_known] for each in (sample.centres, combined, as_met))
            if is_known.any() and _fits_better(*rivals):
                return True
    return False


def _fits_better(centres: Floats, rival: Floats, as_met: Floats) -> bool:
    margin = _CLEARLY if len(centres) >= _MANY_CASES else 1 - 1e-9
    if np.abs(centres - rival).mean() < margin * np.abs(centres - as_met).mean():
        return True
    # Showers are hard to time, but a sum still has the size of a sum.
    level = centres.mean()
    is_off = abs(level - as_met.mean()) > max(2 * abs(level - rival.mean()), level / 3)
    return bool(is_off and min(centres.min(), as_met.min()) >= 0)


def finer_observations(spans: Sequence[Span], step: Span) -> Notice:
    """`spans` are the forecasts' periods, or the steps of each model."""
    detail = f"The forecasts come every {' or '.join(map(str, spans))} and the observations every"
    detail += f" {step}, so each forecast meets only one of them. If it is a mean, sum or extreme"
    detail += " over a period,"
    if len(spans) > 1:
        fix = say(" put each row's in a column time_scale, and give `stamp` and `aggregate`.")
    else:
        fix = say(" give `time_scale`, `stamp` and `aggregate`.")
    fix += say(" If it is for an instant, give {}.", example(time_scale="instant"))
    return notice("finer_observations", detail + fix, step=str(step))


def better_shift(sample: Sample) -> int | None:
    """The hours by which the observations would have to move to fit twice as well, if any do."""
    hours = range(-_FURTHEST_ZONE, _FURTHEST_ZONE + 1)
    shifts = (Alignment(Quantity(), Quantity(), shift=each * HOUR) for each in hours)
    errors = {
        hour: sample.centres - sample.outcomes(each)
        for hour, each in zip(hours, shifts, strict=True)
    }
    ratios = {}
    for hour, own in errors.items():
        is_known = np.isfinite(own + errors[0])
        if is_known.sum() < _FEWEST_FOR_A_SHIFT:
            continue
        # A steady bias is no sign of a zone, so only the errors' spread counts.
        spread = errors[0][is_known].std()
        if spread > 1e-6 * np.abs(sample.centres[is_known]).max():
            ratios[hour] = own[is_known].std() / spread
    best = min(ratios, key=ratios.__getitem__, default=0)
    return best if best and ratios[best] < 1 / 2 else None


def fit_only_as_written(forecasts: Floats, written: Floats, conversion: Conversion) -> bool:
    """Whether converting the observations would take them far from forecasts that they are near.

    So it is for a range of temperatures, and for values that were converted but kept their label.
    """
    sides = [each[np.isfinite(each)] for each in (forecasts, written, conversion.of(written))]
    if not all(map(len, sides)):
        return False
    if conversion.offset:
        ours, theirs, moved = (float(each.mean()) for each in sides)
        return abs(ours - theirs) < _NEAR_IN_DEGREES and abs(ours - moved) > FAR_IN_DEGREES
    ours, theirs, moved = (float(np.abs(each).mean()) for each in sides)
    return theirs / 3 < ours < 3 * theirs and not theirs / _FAR_APART < moved < _FAR_APART * theirs


def doubts_of_sizes(centres: Floats, observed: Floats, are_differenced: bool) -> Iterator[Notice]:
    """Of forecasts that no skill, however poor, would put where they are."""
    is_known = np.isfinite(centres) & np.isfinite(observed)
    centres, observed = centres[is_known], observed[is_known]
    if len(centres) < _MANY_CASES:
        return
    # Dry days are left out, since a sample may have few others.
    sides = [np.abs(each[each != 0]) for each in (centres, observed)]
    if min(map(len, sides)) >= _MANY_CASES / 2:
        ratios = [of(sides[0]) / of(sides[1]) for of in (np.median, np.mean)]
        gaps = np.abs(centres - observed)
        # The best forecast of returns or anomalies may well be near 0.
        has_a_level = abs(observed.mean()) > np.abs(observed).mean() / 2
        are_scaled = min(ratios) > _OTHER_UNITS or (has_a_level and max(ratios) < 1 / _OTHER_UNITS)
        if are_scaled or (np.abs(gaps - _ZERO_IN_KELVIN) < _NEAR_IN_DEGREES).all():
            ours, theirs = map(np.median, sides)
            detail = f"The forecasts have a size of {ours:.3g}, the observations {theirs:.3g}."
            fix = say(" If they are in different units, say which with `units` and `obs_units`.")
            yield notice("sizes_differ", detail + fix)
    falls, rises = -centres[centres < 0].sum(), centres[centres > 0].sum()
    if are_differenced and observed.min() >= 0 and falls > MOST_FALLS_OF_A_SUM * rises:
        detail = "The forecasts often fall from step to step, though no observation is negative. If"
        detail += say(" they are not sums since their issue time, leave out `accumulated`.")
        yield notice("sums_fall", detail)
