"""The times that a test runs over: their order, their step, and how far forecasts look ahead."""

import contextlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask, Ragged, is_null
from forescore.basics.durations import SECOND, SECONDS, Span
from forescore.basics.errors import InputError, ragged, show
from forescore.basics.messages import Notice
from forescore.basics.times import read_iso_time
from forescore.scoring.grouping import Label

Moment = int | float | datetime

_INTEGER = re.compile(r"[-+]?\d{1,30}")
_DECIMAL = re.compile(r"[-+]?(\d*\.)?\d+([eE][-+]?\d\d?)?")
_FIX = "Give all times as numbers, or all as ISO 8601 text such as 2026-01-31T12:00Z."

_WEEK = SECONDS["weeks"]
_MONTH = Span(months=1).usual_length / SECOND
_MONTHS_DIFFER_BY = 0.2  # of a month, at most, for the span between two leads in months
_SLACK = 1e-6
_SPARE = SECONDS["hours"]  # for local times on either side of a change of clocks
_TIMES_A_BLOCK = 7  # where they are no dates, and so have no weeks


@dataclass(frozen=True)
class Timeline:
    """What the ranks of a test stand for. Series and single cases have no order."""

    unit: Literal["time", "series", "case"] = "time"
    # By rank: each time as rows show it, and in seconds from 1970 or else as a plain number.
    labels: Sequence[Label] = ()
    moments: Floats | None = None
    are_dates: bool = False
    leads: Floats | None = None  # each group's shortest, and its longest, in the moments' units
    notices: Sequence[Notice] = ()  # what a test over it takes for granted

    @classmethod
    def of(cls, given: Any, ranks: Indices) -> "Timeline":
        """From the labels that `rank_times` gave these ranks."""
        distinct, firsts = np.unique(ranks, return_index=True)
        labels = _as_array(given).ravel()[firsts[distinct >= 0]]
        if labels.dtype.kind == "M":
            seconds = labels.astype("M8[us]").astype(np.int64) / SECOND
            return cls("time", np.datetime_as_string(labels, "auto").tolist(), seconds, True)
        if labels.dtype.kind == "m":
            return cls("time", list(map(str, labels)))
        shown = [each if isinstance(each, int | float) else str(each) for each in labels.tolist()]
        found = [_moment(each, "time") for each in shown]
        numbers = [each.timestamp() if isinstance(each, datetime) else each for each in found]
        are_dates = any(isinstance(each, datetime) for each in found)
        return cls("time", shown, np.array(numbers, np.float64), are_dates)

    def with_leads(self, leads: Floats, group: Indices, groups: int) -> "Timeline":
        ranges = np.full((2, groups), np.nan)
        np.fmin.at(ranges[0], group, leads)
        np.fmax.at(ranges[1], group, leads)
        return replace(self, leads=ranges)

    def steps(self, times: Indices, group: Indices, groups: int) -> Floats:
        """Each group's median gap, or NaN. The cases come in order of group and time."""
        steps = np.full(groups, np.nan)
        if self.moments is None or not len(self.moments):
            return steps
        gaps = np.diff(self.moments[times])
        is_gap = (gaps > 0) & (np.diff(group) == 0)
        gaps, owner = gaps[is_gap], group[1:][is_gap]
        owners, starts, counts = np.unique(owner, return_index=True, return_counts=True)
        steps[owners] = gaps[np.lexsort((gaps, owner))][starts + (counts - 1) // 2]
        return steps

    @np.errstate(all="ignore")
    def horizons(self, steps: Floats) -> Indices:
        """The longest lead, or the leads' span and one step, in whole steps. 1 without leads."""
        if self.leads is None:
            return np.ones(steps.shape, np.int64)
        shortest, longest = self.leads
        months = np.rint(steps / _MONTH)
        is_monthly = self.are_dates & (np.abs(steps / _MONTH - months) < _MONTHS_DIFFER_BY / 4)
        steps = np.where(is_monthly & (months > 0), months * _MONTH, steps)
        slack = np.where(is_monthly & (months > 0), _MONTHS_DIFFER_BY / months, _SLACK)
        reach = np.maximum(longest, longest - shortest + steps)
        return np.asarray(np.nan_to_num(np.ceil(reach / steps - slack)).clip(1, 10**9), np.int64)

    def block_lengths(self, steps: Floats, horizons: Indices, is_given: bool) -> Floats:
        """For a sequential test: a week, or as many as a step or the forecasts' reach needs.

        They are in seconds for the groups that `has_weeks`, and else in times.
        """
        reach = steps * horizons
        if self.leads is not None and not is_given:
            reach = np.fmax(self.leads[1], self.leads[1] - self.leads[0])
        weeks = np.fmax(np.ceil((reach - _SPARE) / _WEEK), 1)
        in_times = np.maximum(horizons, 1 if self.are_dates else _TIMES_A_BLOCK)
        return np.where(self.has_weeks(steps), weeks * _WEEK, in_times)

    def has_weeks(self, steps: Floats | float) -> Mask:
        return np.asarray(self.are_dates & (steps <= _WEEK))

    def whole_blocks(self, times: Indices, step: float, length: float) -> Indices:
        """The block of each of a pair's times, from its first, or −1 in one that is not over."""
        if self.moments is not None and self.has_weeks(step):
            elapsed = self.moments[times] - self.moments[times[0]] + _SPARE * (step > _SPARE)
        else:
            elapsed, step = np.arange(len(times), dtype=np.float64), 1
        blocks = elapsed // length
        return np.where(blocks < (elapsed[-1] + step) // length, blocks, -1).astype(np.int64)


def _as_array(given: Any) -> NDArray[Any]:
    labels = np.asarray(given) if hasattr(given, "dtype") else np.array(given, dtype=object)
    return np.strings.decode(labels, errors="replace") if labels.dtype.kind == "S" else labels


def rank_times(given: Any, field: str = "time") -> Indices:
    """Each label's rank in time, or -1 for a missing one. Equal moments have equal ranks."""
    if isinstance(given, Ragged):
        raise ragged(field)
    labels = _as_array(given)
    if labels.dtype.kind in "fiuMm":
        ranks = np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
        ranks = np.where(np.isnan(labels), -1, ranks)
    else:
        ranks = _rank_objects(labels, field)
    return np.where(given.mask, -1, ranks) if np.ma.is_masked(given) else ranks


def _rank_objects(labels: NDArray[Any], field: str) -> Indices:
    flat = labels.ravel().tolist()
    try:
        moments = {label: _moment(label, field) for label in dict.fromkeys(flat)}
    except TypeError:
        raise InputError(field, f"There must be one time for each case. {_FIX}") from None
    known = {moment for moment in moments.values() if moment is not None}
    if len({isinstance(moment, datetime) for moment in known}) > 1:
        raise InputError(field, f"Some times are numbers and others dates. {_FIX}")
    order: dict[Moment | None, int] = {moment: rank for rank, moment in enumerate(sorted(known))}
    ranks = {label: order.get(moment, -1) for label, moment in moments.items()}
    return np.fromiter(map(ranks.__getitem__, flat), np.int64, len(flat)).reshape(labels.shape)


def _moment(label: Any, field: str) -> Moment | None:
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[us]")
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, date):
        label = label.isoformat()
    if is_null(label) or (isinstance(label, float) and math.isnan(label)):
        return None
    if isinstance(label, int | float) and not isinstance(label, bool):
        return label
    if isinstance(label, str):
        with contextlib.suppress(ValueError):
            return _read(label.strip())
    raise InputError(field, f"{show(label)} cannot be put in time order. {_FIX}")


def _read(text: str) -> Moment | None:
    if text in ("", "NA", "NaN", "NaT"):
        return None
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    if moment := read_iso_time(text):
        return moment
    raise ValueError(text)
