"""What a label's texts mean, and how they stand to a value that an option gives."""

import contextlib
import re
from collections import defaultdict
from datetime import UTC, timedelta, tzinfo
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats
from forescore.basics.digit_times import as_iso, read_digit_times
from forescore.basics.durations import read_duration
from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.basics.times import match_key, read_iso_time
from forescore.cases.labels import as_plain_numbers
from forescore.cases.time_labels import length_of_lead

DAY = re.compile(r"\d{4}-\d\d-\d\d")
_START_OF_A_TIME = re.compile(r"\d{4}(-\d\d(-\d\d([T ]\d\d(:\d\d)?)?)?)?")
_FIRST_MOMENT = "0000-01-01T00:00:00"


class Numeric(NamedTuple):
    """What is known of a label that holds numbers."""

    is_typed: bool = False  # it was stored as numbers, so the text 1.10 means 1.1
    units: str | None = None  # if it counts a duration


AS_TEXT = Numeric()


def as_number(value: Any) -> float | None:
    """None unless it is one, or the text of one."""
    with contextlib.suppress(ValueError, OverflowError):
        return None if isinstance(value, bool) or np.isnan(float(value)) else float(value)
    return None


class Meanings:
    """A label's texts by what they mean: a text, an instant, a number, a flag or a duration."""

    def __init__(self, texts: pl.Series, numbers: Numeric, zone: tzinfo) -> None:
        self.texts, self.numbers, self._zone = texts, numbers, zone
        self._by_meaning: dict[object, list[str]] = defaultdict(list)
        values = (
            texts.cast(pl.Float64, strict=False) if numbers.is_typed else as_plain_numbers(texts)
        )
        for text, number in zip(texts, values, strict=True):
            self._by_meaning[match_key(text)].append(text)
            if number is not None:
                self._by_meaning[_as_number(text)].append(text)
            elif text.lower() in ("true", "false"):
                self._by_meaning["flag", text.lower() == "true"].append(text)

    def equal_to(self, value: Any) -> list[str]:
        if isinstance(value, bool):
            return self._by_meaning.get(("flag", value), [])
        text = str(value).strip()
        if found := self._by_meaning.get(match_key(text) if isinstance(value, str) else value):
            return found
        if self.numbers.is_typed:
            with contextlib.suppress(ValueError):
                found = self._by_meaning.get(_as_number(text))
        length = length_of_lead(text, self.numbers.units or "hours")
        return found or ([] if length is None else self._by_length.get(length, []))

    def within(self, start: str) -> list[str]:
        """The times in a year, month or day of the zone, or in an hour or minute of UTC."""
        if not _START_OF_A_TIME.fullmatch(start):
            return []
        start = start.replace(" ", "T")
        if "-" not in start and not self._are_written_as_times:  # 20240131 may be an id
            return []
        times = self._times if "T" in start else self._local_times
        # A month does not lie within its first day.
        found = (text for text, time in times.items() if time.startswith(start))
        return [text for text in found if len(text) > len("2026-01") or len(start) <= len(text)]

    def signs(self, bound: Any, field: str) -> Floats:
        """For each text, −1 if it lies before the bound, 1 if after it, and else 0.

        A year, a month or a day is equal to every time within it.
        """
        text = str(bound).strip()
        number, is_time = as_number(bound), bool(_START_OF_A_TIME.match(text))
        if number is not None and np.isinf(number):
            return np.full(len(self.texts), -np.sign(number))
        if number is not None and not (is_time and self._are_written_as_times):
            values = self.texts.cast(pl.Float64, strict=False)
            if not values.null_count():
                return np.asarray(np.sign(values.to_numpy() - number))
        elif is_time and (_START_OF_A_TIME.fullmatch(text) or read_iso_time(text)):
            return self._signs_of_times(text, field)
        if (length := length_of_lead(text, "hours")) is None:
            raise InputError(field, f"{show(bound)} is not a number, a duration or a time.")
        return self._signs_of_lengths(length, bound, field)

    def _signs_of_times(self, bound: str, field: str) -> Floats:
        is_period = len(bound) <= len("2026-01-31")
        times = self._local_times if is_period else self._times
        for text in (each for each in self.texts if each not in times):
            raise _unordered(text, bound, field)
        if is_period:
            keys = [times[text][: len(bound)] for text in self.texts]
        else:
            bound = _padded(match_key(bound))
            keys = [times[text] for text in self.texts]
        return np.array([(key > bound) - (key < bound) for key in keys], np.float64)

    def _signs_of_lengths(self, length: timedelta, bound: Any, field: str) -> Floats:
        signs = []
        for text in self.texts:
            if (own := length_of_lead(text, self.numbers.units)) is not None:
                signs.append((own > length) - (own < length))
            elif as_number(text) is None or read_duration(str(bound)) is None:
                raise _unordered(text, bound, field)
            else:
                detail = f"{show(text)} is no known number of hours. Give a plain number"
                raise InputError(field, detail + say(", or `lead_units`."), code="mismatch")
        return np.array(signs, np.float64)

    @cached_property
    def _are_written_as_times(self) -> bool:
        return any(text[4:5] == "-" for text in self._times)

    @cached_property
    def _local_times(self) -> dict[str, str]:
        """Plain dates keep their days in every zone."""
        if self._zone is UTC or all(len(text) <= 8 or DAY.fullmatch(text) for text in self._times):
            return self._times
        times = {text: time for text, key in self._times.items() if (time := read_iso_time(key))}
        with contextlib.suppress(OverflowError):
            return self._times | {
                t: at.astimezone(self._zone).isoformat() for t, at in times.items()
            }
        return self._times

    @cached_property
    def _by_length(self) -> dict[timedelta | None, list[str]]:
        by_length = defaultdict(list)
        for text in self.texts:
            by_length[length_of_lead(text, self.numbers.units)].append(text)
        return by_length

    @cached_property
    def _times(self) -> dict[str, str]:
        """Dates of other calendars, such as 30 February, stay as they are."""
        keys = {text: match_key(text) for text in self.texts if text[4:5] == "-"}
        if not keys:
            digits = read_digit_times(self.texts.to_list(), "").items()
            keys = {text: match_key(as_iso(time)) for text, time in digits}
        return {
            text: _padded(key) for text, key in keys.items() if DAY.match(key) or read_iso_time(key)
        }


def _padded(time: str) -> str:
    """A month or a day as its first moment."""
    return time + _FIRST_MOMENT[len(time) :]


def _unordered(text: str, bound: Any, field: str) -> InputError:
    detail = f"{show(text)} is neither before nor after {show(bound)}. A range is of numbers,"
    return InputError(field, f"{detail} durations or times, all of one kind.", code="mismatch")


def _as_number(text: str) -> float:
    """A whole number exactly, since a long id is no float."""
    return int(text[:4000]) if text.removeprefix("-").isdecimal() else float(text)
