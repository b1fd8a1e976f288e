"""The scale of the scaled figures: the naive forecast's error in a series' own past."""

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.kernels.compile import IndexVector, OutIndices, OutVector, Vector, compiled, kernel
from forescore.kernels.pool import parallel_map
from forescore.kernels.repeats import factorize
from forescore.references.past import ForecastTimes, Past

_DAY = 86_400
_SERIES_A_SHARE = 2**10
_ENOUGH_DAYS = 10  # to tell that a series has no weekends
_OFF_STEP = 0.05  # a change of clocks moves a local midnight by an hour


def naive_errors(past: Past, asked: ForecastTimes, lag: int, power: int) -> Floats:
    """For each case, the mean of |y(t) − y(t − lag)| to the `power`, over what was known of it.

    That is what was over by its issue time and lies before its valid time, as then reported.
    """
    is_revised = past.is_revision.any() or np.isnan(past.values).any()
    observed = np.flatnonzero(~past.is_revision) if is_revised else slice(None)
    series, times = past.series[observed], past.times[observed]
    starts = np.searchsorted(series, np.arange(past.of_case.max(initial=0) + 2))
    stops, ends = np.empty(len(past.of_case), np.int64), past.over[observed]
    _count_known(starts, times, ends, past.of_case, asked.issued, asked.valid, past.margin, stops)
    if is_revised or (past.reported > past.over).any():
        return _as_reported(past, times, starts, stops, asked.issued, lag, power)
    running = np.empty(len(times) + 1)  # by the number of observations up to each
    running[0] = np.nan
    shares = [
        starts[at : at + _SERIES_A_SHARE + 1] for at in range(0, len(starts), _SERIES_A_SHARE)
    ]
    given = times, past.values, past.are_dates, lag, power
    parallel_map(lambda own: _running_errors(own, *given, running), shares)
    return running[stops]


def first_reports(past: Past) -> Floats:
    """For each case, when anything of its series was first reported."""
    firsts = np.full(max(past.series.max(initial=0), past.of_case.max(initial=0)) + 1, np.inf)
    np.minimum.at(firsts, past.series, past.reported)
    return firsts[past.of_case]


def _as_reported(
    past: Past,
    times: Floats,
    starts: Indices,
    stops: Indices,
    issued: Floats,
    lag: int,
    power: int,
) -> Floats:
    """Replays each series' versions in the order of their reports."""
    known = np.fmax(issued, first_reports(past))  # a file may hold one late copy of the past
    asked, of_case = factorize([past.of_case, known, stops], len(stops))
    order = np.lexsort((known[asked], past.of_case[asked]))
    cases, versions = asked[order], np.lexsort((past.reported, past.series))
    every = np.arange(len(starts))
    scales = np.full(len(cases), np.nan)
    _replay(
        *(starts, times, past.are_dates, lag, power),
        np.searchsorted(past.series, every),
        (np.cumsum(~past.is_revision) - 1)[versions],
        past.values[versions],
        past.reported[versions],
        np.searchsorted(past.of_case[cases], every),
        *(known[cases], stops[cases], scales),
    )
    return scales[np.argsort(order)][of_case]


@kernel
def _running_errors(
    starts: IndexVector,
    times: Vector,
    values: Vector,
    are_dates: bool,
    lag: int,
    power: int,
    running: OutVector,
) -> None:
    for series in range(len(starts) - 1):
        start = starts[series]
        earlier = _earlier(times[start : starts[series + 1]], are_dates, lag)
        total, count = 0.0, 0
        for at in range(len(earlier)):
            if earlier[at] >= 0:
                change = abs(values[start + at] - values[start + earlier[at]])
                total += change if power == 1 else change * change
                count += 1
            running[start + at + 1] = total / count if count else np.nan


@kernel
def _replay(
    starts: IndexVector,
    times: Vector,
    are_dates: bool,
    lag: int,
    power: int,
    first_versions: IndexVector,
    observations: IndexVector,
    versions: Vector,
    reported: Vector,
    first_cases: IndexVector,
    known: Vector,
    stops: IndexVector,
    scales: OutVector,
) -> None:
    for series in range(len(starts) - 1):
        start, version = starts[series], first_versions[series]
        earlier = _earlier(times[start : starts[series + 1]], are_dates, lag)
        values = np.full(len(earlier), np.nan)
        # Over the changes before each observation. A new version spoils those from it onwards.
        totals, counts, summed = np.zeros(len(earlier) + 1), np.zeros(len(earlier) + 1), 0
        for case in range(first_cases[series], first_cases[series + 1]):
            while version < first_versions[series + 1] and reported[version] <= known[case]:
                values[observations[version] - start] = versions[version]
                summed = min(summed, observations[version] - start)
                version += 1
            stop = max(stops[case] - start, 0)
            for at in range(summed, stop):
                totals[at + 1], counts[at + 1] = totals[at], counts[at]
                change = abs(values[at] - values[earlier[at]]) if earlier[at] >= 0 else np.nan
                if not np.isnan(change):
                    totals[at + 1] += change if power == 1 else change * change
                    counts[at + 1] += 1
            summed = max(summed, stop)
            if counts[stop]:
                scales[case] = totals[stop] / counts[stop]


@kernel
def _count_known(
    starts: IndexVector,
    times: Vector,
    ends: Vector,
    of_case: IndexVector,
    issued: Vector,
    valid: Vector,
    margin: float,
    stops: OutIndices,
) -> None:
    """Where each case's past stops among the observations, or 0 if it has none."""
    for case in range(len(stops)):
        series = of_case[case]
        is_alike = case and series == of_case[case - 1] and issued[case] == issued[case - 1]
        if is_alike and min(valid[case], valid[case - 1]) - margin > issued[case]:
            stops[case] = stops[case - 1]
            continue
        low, high = starts[series], starts[series + 1]
        while low < high:
            middle = (low + high) // 2
            is_known = ends[middle] <= issued[case] and times[middle] < valid[case] - margin
            low, high = (middle + 1, high) if is_known else (low, middle)
        stops[case] = low if low > starts[series] else 0


@compiled
def _earlier(times: Floats, are_dates: bool, lag: int) -> Indices:
    """For each time, the position of the one `lag` steps before it, or −1."""
    steps, before = _steps(times, are_dates), 0
    earlier = np.full(len(steps), -1)
    for at in range(len(steps)):
        while steps[before] < steps[at] - lag:
            before += 1
        if steps[before] == steps[at] - lag:
            earlier[at] = before
    return earlier


@compiled
def _steps(times: Floats, are_dates: bool) -> Indices:
    """Each time's place on the series' calendar, so that no change spans a gap."""
    if len(times) < 2:
        return np.arange(len(times))
    clock = _on_own_calendar(times) if are_dates else times.copy()
    usual = _commonest_gap(clock)
    steps = np.zeros(len(times), np.int64)
    for at in range(1, len(times)):
        place = (clock[at] - clock[0]) / usual
        if not abs(place - np.rint(place)) < _OFF_STEP or np.rint(place) == steps[at - 1]:
            return np.arange(len(times))
        steps[at] = np.rint(place)
    return steps


@compiled
def _on_own_calendar(seconds: Floats) -> Floats:
    """Months for monthly data, working days for daily data without weekends, and else seconds."""
    shortest = np.inf
    for at in range(1, len(seconds)):
        shortest = min(shortest, seconds[at] - seconds[at - 1])
    clock = seconds.copy()
    for at in range(len(seconds)):
        day = np.floor(seconds[at] / _DAY)
        week, weekday = divmod(int(day) + 3, 7)  # 1970 began on a Thursday
        if shortest >= 28 * _DAY:
            clock[at] = _month_of(int(day))
        elif shortest == _DAY and len(seconds) >= _ENOUGH_DAYS and weekday < 5:
            clock[at] = 5 * week + weekday
        else:
            return seconds.copy()
    return clock


@compiled
def _month_of(day: int) -> int:
    """From March of the year 0, with which leap days come last."""
    century, in_century = divmod(4 * (day + 719_468) + 3, 146_097)
    year, in_year = divmod(in_century // 4 * 4 + 3, 1461)
    return 12 * (100 * century + year) + (5 * (in_year // 4) + 2) // 153


@compiled
def _commonest_gap(clock: Floats) -> float:
    """The shortest, of those that are equally common."""
    gaps, like_the_first = clock[1:] - clock[:-1], 0
    for gap in gaps:  # to load numba's count_nonzero is to import scipy.linalg
        like_the_first += gap == gaps[0]
    if 2 * like_the_first > len(gaps):
        return float(gaps[0])
    gaps.sort()
    commonest, most, count = gaps[0], 0, 0
    for at in range(len(gaps)):
        count = count + 1 if at and gaps[at] == gaps[at - 1] else 1
        if count > most:
            commonest, most = gaps[at], count
    return float(commonest)
