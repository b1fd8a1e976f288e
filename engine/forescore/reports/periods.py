"""The periods that a chart over time has a point for. They are named as a query's intervals are."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta

from forescore.basics.times import read_iso_time

EACH_TIME = "each"
_STARTS: dict[str, Callable[[date], date]] = {
    "1d": lambda day: day,
    "1w": lambda day: day - timedelta(days=day.weekday()),
    "1M": lambda day: day.replace(day=1),
    "1y": lambda day: day.replace(month=1, day=1),
}
_TITLES = {
    EACH_TIME: "Valid time",
    "1d": "Day",
    "1w": "Week",
    "1M": "Month",
    "1y": "Year",
}
_MOST_POINTS = 130
_FEWEST_CASES = 4  # of a point, on average


def period_for(times: Sequence[str], cases: int) -> str | None:
    """The shortest whose points are few enough to read, and are each a mean of several cases."""
    are_dates = all(map(read_iso_time, times))
    for period in _TITLES if are_dates else [EACH_TIME]:
        points = len(set(starts_of(times, period).values()))
        if points <= _MOST_POINTS and points * _FEWEST_CASES <= cases:
            return period if points > 1 else None
    return None


def title_of(period: str, times: Sequence[str]) -> str:
    """Plain dates are the same in every zone."""
    has_clock = any(time and time.time() != time.min.time() for time in map(read_iso_time, times))
    return f"{_TITLES[period]} (UTC)" if has_clock else _TITLES[period]


def starts_of(times: Iterable[str], period: str) -> dict[str, str]:
    """Each time → the start of its period, in UTC."""
    if period == EACH_TIME:
        return {text: text for text in times}
    known = {text: time for text in times if (time := read_iso_time(text))}
    return {text: _STARTS[period](time.date()).isoformat() for text, time in known.items()}
