"""What is posted to a monitor, once it has been read from arrays or from files."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.durations import read_duration
from forescore.basics.errors import InputError, number_of, show
from forescore.basics.messages import Notice, notice, say
from forescore.basics.times import is_local_time
from forescore.basics.zones import are_repeated, are_skipped, from_local
from forescore.cases.quantities import Stated
from forescore.scoring.grouping import Label
from forescore_service.history.times import EARLIEST, END, format_time, parse_bound, parse_time
from forescore_service.monitors.monitor import latest_plausible

UNDATED = -(2**63)
_OVERRIDES = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
_LONGEST_LABEL = 200
_LONGEST_KEY = 2000  # bytes, which PostgreSQL can still index


@dataclass(frozen=True)
class PostedSeries:
    """`keys` are distinct, and as `key_of` gives them."""

    keys: list[tuple[str, ...]]
    of_case: Indices

    @classmethod
    def of(cls, columns: Mapping[str, list[Label]], of_case: Indices) -> "PostedSeries":
        rows = zip(*columns.values(), strict=True) if columns else [()]
        return cls([key_of(dict(zip(columns, row, strict=True))) for row in rows], of_case)


@dataclass(frozen=True)
class PostedForecasts:
    """Of one kind and shape. Times are microseconds, and each array has the cases first."""

    kind: str  # see the engine's `cases/forecasts.py`
    models: list[str]
    model_of_case: Indices
    issued: Indices
    valid: Indices
    series: PostedSeries
    arrays: Mapping[str, NDArray[Any]]
    stated: Stated = field(default_factory=Stated)


@dataclass(frozen=True)
class PostedObservations:
    valid: Indices
    series: PostedSeries
    values: Floats  # NaN changes nothing, unless it is retracted
    as_of: Indices  # `UNDATED` for the time of arrival
    retracted: Mask
    stated: Stated = field(default_factory=Stated)


def text_of(label: Label, field: str) -> str:
    """A label as a table would have it: the number 1.0 and the text 1 are one station."""
    if isinstance(label, bool):
        label = str(label).lower()
    elif isinstance(label, float) and label.is_integer():
        label = int(label)
    text = "" if label is None else unicodedata.normalize("NFC", str(label)).strip()
    if not text:
        raise InputError(field, "A label is missing. Give every case one.", code="missing")
    if len(text) > _LONGEST_LABEL or not (text.isprintable() or all(map(_is_text, text))):
        detail = f"A label is up to {_LONGEST_LABEL} printable characters. Replace {show(text)}."
        raise InputError(field, detail)
    return text


def _is_text(character: str) -> bool:
    """Spaces and joiners are. What breaks a line, or turns later text around, is not."""
    overrides = unicodedata.bidirectional(character) in _OVERRIDES
    return not overrides and unicodedata.category(character) not in ("Cc", "Cs", "Zl", "Zp")


def key_of(labels: Mapping[str, Label]) -> tuple[str, ...]:
    key = tuple(text_of(label, f"labels.{name}") for name, label in labels.items())
    if len(key) > 2 and len("".join(key).encode()) > _LONGEST_KEY:
        detail = f"A case's keys have over {_LONGEST_KEY:,} bytes. Shorten them."
        raise InputError("labels", detail, code="over_limit")
    return key


def time_of(label: Label, field: str, zone: tzinfo | None) -> int:
    """In microseconds. One without an offset is in the `zone`, where that says which it is."""
    time = parse_time(label, field)
    if zone is None or not isinstance(label, str) or not is_local_time(label):
        return time
    local = np.array([time])
    if (are_repeated(local, zone) | are_skipped(local, zone))[0]:
        detail = f"The clocks of {zone} change at {show(label)}, so it is not one time."
        raise InputError(field, f"{detail} Write it with its offset.", code="ambiguous")
    return int(from_local(local, zone)[0])


def bound_of(text: str, field: str, zone: tzinfo | None) -> int:
    """As `parse_bound`, but a time of day without an offset is in the `zone`, as a post's is."""
    time = parse_bound(text, field)
    return time_of(text, field, zone) if zone and is_local_time(text) else time


def lead_of(label: Label, field: str) -> int:
    """A lead time in microseconds, from hours or from a duration."""
    length = read_duration(str(label))
    length = read_duration(f"{label}h") if length is None else length
    if length is None or abs(length) > timedelta(microseconds=END - EARLIEST):
        raise InputError(field, f"{show(label)} is not a lead. Give hours, or write it as in 36h.")
    return length // timedelta(microseconds=1)


def times_of(
    issued: Indices | None, valid: Indices | None, lead: Indices | None
) -> tuple[Indices, Indices]:
    """The issue and valid times, from any two of the three."""
    if lead is not None and issued is not None:
        if valid is not None and not np.array_equal(valid, issued + lead):
            raise InputError("lead", say("It is not `valid` less `issued`. Give two of the three."))
        valid = issued + lead
    elif lead is not None and valid is not None:
        issued = valid - lead
    if issued is None or valid is None:
        detail = say("Give two of `issued`, `valid` and `lead`.")
        raise InputError("issued" if issued is None else "valid", detail, code="missing")
    if any(((times < EARLIEST) | (times >= END)).any() for times in (issued, valid)):
        raise InputError("lead", "It leads outside the years 1 to 9999. Give it in hours.")
    return issued, valid


def in_the_future(times: Indices, one: str, several: str, consequence: str) -> list[Notice]:
    """Of times that should be past. The `consequence` is a template for `say`."""
    if not len(ahead := times[times > latest_plausible()]):
        return []
    detail = f"{number_of(len(ahead), one, several)} dated in the future, as at"
    detail += f" {format_time(int(ahead.max()))}. "
    return [notice("future_time", detail + say(consequence), count=len(ahead))]
