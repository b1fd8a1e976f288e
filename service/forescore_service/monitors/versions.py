"""Every version of the observations, and the one that counts.

A valid time's blob is records in order of series and `as_of`. A value of NaN is a retraction.
`dated` says that the sender gave `as_of`; otherwise it is the time of arrival.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, func, select

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.kernels.repeats import factorize
from forescore_service.models.monitor_settings import MonitorSettings, microseconds
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.records import blobs_by_owner, case_numbers
from forescore_service.monitors.schema import observations
from forescore_service.storage.bulk import insert_rows, is_among, rows_with_blobs

_BYTES_AT_ONCE = 2**23


class Versions(NamedTuple):
    """Versions of observations, in order of valid time, series and `as_of`."""

    valid: Indices
    rows: NDArray[np.void]

    @property
    def values(self) -> Floats:
        """The observed values with a second axis, even for plain numbers."""
        values = self.rows["value"]
        return np.asarray(values[:, None] if values.ndim == 1 else values)

    def take(self, chosen: Mask | Indices) -> "Versions":
        # As plain bytes, which NumPy copies several times as fast as fields.
        rows = self.rows.view(f"V{self.rows.itemsize}")[chosen].view(self.rows.dtype)
        return Versions(self.valid[chosen], rows)

    def continues(self) -> Mask:
        """Whether each is a version of the same observation as the one before it."""
        same = (np.diff(self.valid) == 0) & (np.diff(self.rows["series"]) == 0)
        return np.append(False, same)[: len(self.valid)]

    def positions_of(self, valid: Indices, series: NDArray[np.integer]) -> Indices:
        """Where these observations are, or −1, given that each has one version."""
        if not len(self.valid):
            return np.full(len(valid), -1)
        times = np.unique(self.valid)
        ours = case_numbers(np.searchsorted(times, self.valid), self.rows["series"])
        theirs = case_numbers(np.searchsorted(times, valid), series)
        at = np.minimum(np.searchsorted(ours, theirs), len(ours) - 1)
        return np.where((ours[at] == theirs) & (self.valid[at] == valid), at, -1)


def record_type(width: int | None) -> np.dtype[np.void]:
    value = ("value", "<f8", (width,) if width else ())
    return np.dtype([("series", "<i4"), ("as_of", "<i8"), ("dated", "?"), value])


def load_versions(
    connection: Connection, monitor: Monitor, *conditions: ColumnElement[bool]
) -> Versions:
    wanted = select(observations.c.valid, observations.c.data).order_by(observations.c.valid)
    wanted = wanted.where(observations.c.monitor_id == monitor.id, *conditions)
    rows = rows_with_blobs(connection, wanted)
    kind = record_type(monitor.state.width)
    counts = np.array([len(row.data) // kind.itemsize for row in rows], dtype=np.int64)
    valid = np.repeat(np.array([row.valid for row in rows], dtype=np.int64), counts)
    return Versions(valid, np.frombuffer(b"".join(row.data for row in rows), kind))


def latest_values(connection: Connection, monitor: Monitor) -> Floats:
    """All that were observed at the last valid time."""
    last = select(func.max(observations.c.valid)).where(observations.c.monitor_id == monitor.id)
    is_last = observations.c.valid == connection.scalar(last)
    values = load_versions(connection, monitor, is_last).values
    return np.asarray(values[np.isfinite(values)])


def in_spans(monitor: Monitor, times: list[int]) -> Iterator[list[int]]:
    """So few valid times at once that memory does not grow with the series that they hold."""
    size = max(monitor.state.series, 1) * record_type(monitor.state.width).itemsize
    step = max(_BYTES_AT_ONCE // size, 1)
    return (times[start : start + step] for start in range(0, len(times), step))


def concatenated(parts: Sequence[Versions]) -> Versions:
    kind = parts[0].rows.dtype
    rows = np.concatenate([each.rows.view(f"V{kind.itemsize}") for each in parts]).view(kind)
    return Versions(np.concatenate([each.valid for each in parts]), rows)


def save_versions(connection: Connection, monitor: Monitor, versions: Versions) -> None:
    """All those of their valid times."""
    times = np.unique(versions.valid)
    chosen = counting_versions(versions, monitor.settings)
    outside = is_out_of_range(chosen, monitor.settings)
    usable, out_of_range = (
        np.bincount(np.searchsorted(times, chosen.valid[each]), minlength=len(times)).tolist()
        for each in (~outside, outside)
    )
    blobs = blobs_by_owner(versions.valid, versions.rows)
    rows = [
        (monitor.id, valid, usable[at], out_of_range[at], data)
        for at, (valid, data) in enumerate(blobs)
    ]
    insert_rows(connection, observations, rows, replace=True)


def merged(old: Versions, new: Versions) -> tuple[Versions, int]:
    """And how many versions lost to another with the same `as_of`.

    Of those a retraction wins, and then the greater value, so that the order of arrival never
    matters.
    """
    both = concatenated([old, new])
    rows = both.rows
    both = both.take(np.lexsort((*both.values.T, rows["as_of"], rows["series"], both.valid)))
    ties = both.continues() & (np.diff(both.rows["as_of"], prepend=0) == 0)
    conflicts = int((ties & ~_repeats_value(both)).sum())
    both = both.take(~np.roll(ties, -1))
    # A feed that is sent again and again needs only its first and its last arrival.
    undated = ~both.rows["dated"]
    echoes = both.continues() & _repeats_value(both) & undated & np.roll(undated, 1)
    return both.take(~(echoes & np.roll(echoes, -1))), conflicts


def _repeats_value(versions: Versions) -> Mask:
    values, before = versions.values, np.roll(versions.values, 1, axis=0)
    return np.asarray(((values == before) | (np.isnan(values) & np.isnan(before))).all(axis=1))


def truth_at(
    connection: Connection, monitor: Monitor, valid: set[int], series: Indices
) -> Versions:
    """The observations of these series that count at these times."""
    found = [Versions(np.empty(0, np.int64), np.empty(0, record_type(monitor.state.width)))]
    for times in in_spans(monitor, sorted(valid)):
        own = load_versions(connection, monitor, is_among(connection, observations.c.valid, times))
        if len(own.valid):
            own = own.take(np.isin(own.rows["series"], series, kind="table"))
        found.append(truth_of(own, monitor.settings))
    return concatenated(found)


def truth_of(versions: Versions, settings: MonitorSettings) -> Versions:
    """The observations that are scored: one version of each, in range and not withdrawn."""
    chosen = counting_versions(versions, settings)
    return chosen.take(~is_out_of_range(chosen, settings))


def counting_versions(versions: Versions, settings: MonitorSettings) -> Versions:
    """The one of each observation that `truth` chooses, unless it is a retraction."""
    if settings.truth == "first":
        chosen = versions.take(~versions.continues())
    else:
        if settings.truth != "latest":
            deadlines = versions.valid + microseconds(settings.truth)
            versions = versions.take(versions.rows["as_of"] <= deadlines)
        chosen = versions.take(~np.roll(versions.continues(), -1))
    return chosen.take(np.flatnonzero(~np.isnan(chosen.values).all(axis=1)))


def count_outranked(new: Versions, current: Versions, settings: MonitorSettings) -> int:
    """How many observations are not as any of their `new` versions has them, for want of rank.

    Those that lost a tie, or arrived too late, have warnings of their own.
    """
    counting = counting_versions(current, settings)
    at = counting.positions_of(new.valid, new.rows["series"])
    values, since = np.full(new.values.shape, np.nan), np.full(len(at), -1)
    counting = counting.take(at[at >= 0])
    values[at >= 0], since[at >= 0] = counting.values, counting.rows["as_of"]
    is_same = ((values == new.values) | (np.isnan(values) & np.isnan(new.values))).all(axis=1)
    is_settled = is_same | (since == new.rows["as_of"]) | _are_too_late(new, settings)
    observation = factorize([new.valid, new.rows["series"]], len(at))[1]
    return int((np.bincount(observation, is_settled) == 0).sum())


def count_too_late(versions: Versions, settings: MonitorSettings) -> int:
    """How many versions `truth` passes over because they have no `as_of`, and arrived too late."""
    return int(_are_too_late(versions, settings).sum())


def _are_too_late(versions: Versions, settings: MonitorSettings) -> Mask:
    if settings.truth in ("first", "latest"):
        return np.zeros(len(versions.valid), bool)
    is_late = versions.rows["as_of"] > versions.valid + microseconds(settings.truth)
    return np.asarray(is_late & ~versions.rows["dated"])


def is_out_of_range(versions: Versions, settings: MonitorSettings) -> Mask:
    low, high = settings.valid_range or (None, None)
    below = versions.values < (-np.inf if low is None else low)
    return np.asarray((below | (versions.values > (np.inf if high is None else high))).any(axis=1))
