"""The scale of the scaled figures, from each series' own past and never from its future."""

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import number_of
from forescore.tables.match.cases import Cases
from forescore.tables.match.past import Past, issue_times, moments, past_of

_FIELD = "scale"
_DAY = 86_400
_ENOUGH_DAYS = 10  # to tell that a series has no weekends


def scales_of(cases: Cases, lag: int, power: int, warnings: list[str]) -> Floats:
    """The mean of |y(t) − y(t − lag)| to the `power`, up to each case's issue time."""
    past = past_of(cases, cases.observations.usable_rows, _FIELD)
    valid = moments(cases.label(cases.form.valid or ""), _FIELD)[0]
    issued = issue_times(cases, _FIELD)
    scales = np.full(len(cases), np.nan)
    by_series = np.argsort(past.of_case, kind="stable")
    for own in np.split(by_series, np.flatnonzero(np.diff(past.of_case[by_series])) + 1):
        start, stop = np.searchsorted(past.series, past.of_case[own[0]] + np.array([0, 1]))
        times, changes = _changes(past, slice(start, stop), lag)
        if issued is None:
            counts = np.searchsorted(times, np.full(len(own), np.fmin.reduce(valid[own])))
        else:
            counts = np.searchsorted(times, np.nan_to_num(issued[own], nan=-np.inf), side="right")
        totals = np.append(np.nan, np.cumsum(changes**power))
        scales[own] = totals[counts] / np.maximum(counts, 1)
    if lacking := int(np.isnan(scales).sum()):
        some = number_of(lacking, "forecast has", "forecasts have")
        warnings.append(
            f"{some} no two earlier observations {number_of(lag, 'step', 'steps')} apart, and so"
            " no scale. Such cases count as missing. Give the series' past in a file of"
            " observations."
        )
    return scales


def _changes(past: Past, own: slice, lag: int) -> tuple[Floats, Floats]:
    """The times that have an observation `lag` steps before them, and the size of the change."""
    times, values = past.times[own], past.values[own]
    steps = _steps(times, past.are_dates)
    before = np.searchsorted(steps, steps - lag)
    has_pair = steps[before] == steps - lag
    return times[has_pair], np.abs(values[has_pair] - values[before[has_pair]])


def _steps(times: Floats, are_dates: bool) -> Indices:
    """Each time's place on the series' calendar, so that no change spans a gap."""
    if len(times) < 2:
        return np.arange(len(times))
    if are_dates:
        days = (times // _DAY).astype("datetime64[D]")
        shortest = np.diff(times).min()
        if shortest >= 28 * _DAY:
            times = days.astype("datetime64[M]").astype(np.float64)
        elif shortest == _DAY and len(days) >= _ENOUGH_DAYS and np.is_busday(days).all():
            times = np.busday_count(days[0], days).astype(np.float64)
    gaps, counts = np.unique(np.diff(times), return_counts=True)
    if gaps[0] > 0:
        places = (times - times[0]) / gaps[counts.argmax()]
        steps = np.round(places).astype(np.int64)
        # A change of clocks moves a local midnight by an hour.
        if np.abs(places - steps).max() < 0.05 and np.diff(steps).all():
            return np.asarray(steps)
    return np.arange(len(times))
