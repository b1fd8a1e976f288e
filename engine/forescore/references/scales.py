"""The scale of the scaled figures: the naive forecast's error in a series' own past."""

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.kernels.compile import IndexVector, OutVector, Vector, compiled, kernel
from forescore.kernels.pool import parallel_map
from forescore.references.past import Past

_DAY = 86_400
_SERIES_A_SHARE = 2**10
_ENOUGH_DAYS = 10  # to tell that a series has no weekends
_OFF_STEP = 0.05  # a change of clocks moves a local midnight by an hour


def naive_errors(past: Past, until: Floats, lag: int, power: int) -> Floats:
    """For each case, the mean of |y(t) − y(t − lag)| to the `power`, up to its time in `until`."""
    starts = np.searchsorted(past.series, np.arange(past.of_case.max(initial=0) + 2))
    running, scales = np.empty(len(past.times)), np.empty(len(until))
    shares = [
        starts[at : at + _SERIES_A_SHARE + 1] for at in range(0, len(starts), _SERIES_A_SHARE)
    ]
    given = past.times, past.values, past.are_dates, lag, power
    parallel_map(lambda own: _running_errors(own, *given, running), shares)
    _look_up(starts, past.times, running, past.of_case, until, scales)
    return scales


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
        steps = _steps(times[start : starts[series + 1]], are_dates)
        before, total, count = 0, 0.0, 0
        for at in range(len(steps)):
            while steps[before] < steps[at] - lag:
                before += 1
            if steps[before] == steps[at] - lag:
                change = abs(values[start + at] - values[start + before])
                total += change if power == 1 else change * change
                count += 1
            running[start + at] = total / count if count else np.nan


@kernel
def _look_up(
    starts: IndexVector,
    times: Vector,
    running: Vector,
    of_case: IndexVector,
    until: Vector,
    scales: OutVector,
) -> None:
    for case in range(len(until)):
        series = of_case[case]
        if case and series == of_case[case - 1] and until[case] == until[case - 1]:
            scales[case] = scales[case - 1]
            continue
        low, high = starts[series], starts[series + 1]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if times[middle] <= until[case] else (low, middle)
        scales[case] = running[low - 1] if low > starts[series] else np.nan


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
