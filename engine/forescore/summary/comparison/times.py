"""Puts time labels in order."""

import contextlib
import math
import re
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Indices, Ragged, is_null
from forescore.basics.errors import InputError, ragged, show
from forescore.basics.times import read_iso_time

Moment = int | float | datetime

_INTEGER = re.compile(r"[-+]?\d{1,30}")
_DECIMAL = re.compile(r"[-+]?\d*\.\d+")
_FIX = "Give all times as numbers, or all as ISO 8601 text such as 2026-01-31T12:00Z."


def rank_times(given: Any, field: str = "time") -> Indices:
    """Each label's rank in time, or -1 for a missing one. Equal moments have equal ranks."""
    if isinstance(given, Ragged):
        raise ragged(field)
    labels = np.asarray(given) if hasattr(given, "dtype") else np.array(given, dtype=object)
    if labels.dtype.kind in "fiuMm":
        ranks = np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
        ranks = np.where(np.isnan(labels), -1, ranks)
    elif labels.dtype.kind == "S":
        ranks = _rank_objects(np.strings.decode(labels, errors="replace"), field)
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
