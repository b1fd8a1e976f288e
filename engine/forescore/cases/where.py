"""The option `where`: which values of a label it keeps."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, timedelta, tzinfo
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forescore.basics.arrays import Mask
from forescore.basics.errors import InputError, show, suggest
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.basics.times import match_key, read_iso_time
from forescore.basics.zones import zone_named
from forescore.cases.labels import Labels, as_plain_numbers
from forescore.cases.time_labels import length_of_lead
from forescore.options.entry_points import EntryPoint

_MOST_VALUES = 10_000
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_START_OF_A_TIME = re.compile(r"\d{4}(-\d\d(-\d\d([T ]\d\d(:\d\d)?)?)?)?")


class Numeric(NamedTuple):
    """What is known of a label that holds numbers."""

    is_typed: bool = False  # it was stored as numbers, so the text 1.10 means 1.1
    units: str | None = None  # if it counts a duration


AS_TEXT = Numeric()


class Condition:
    """What is asked of one label. Creating it checks that, and needs no data."""

    def __init__(self, name: str, given: Any, entry_point: EntryPoint, timezone: str) -> None:
        self.field = f"where.{name}"
        self.is_negated = isinstance(given, Mapping) and given.keys() == {"not"}
        wanted = given["not"] if self.is_negated else given
        wanted = wanted.tolist() if isinstance(wanted, np.ndarray) else wanted
        self.values = [
            f"{each.total_seconds():f} seconds" if isinstance(each, timedelta) else each
            for each in (wanted if isinstance(wanted, list) else [wanted])
        ]
        self._name, self._entry_point, self._zone = name, entry_point, zone_named(timezone)
        is_plain = all(isinstance(value, str | int | float | None) for value in self.values)
        if not is_plain or len(self.values) > _MOST_VALUES:
            detail = f"Give a value, a list of up to {_MOST_VALUES:,},"
            raise InputError(self.field, detail + ' or {"not": ...} with either.')

    def keeps(self, labels: Labels, notices: list[Notice], numbers: Numeric = AS_TEXT) -> Mask:
        """For each case."""
        return self.keeps_on_each({"forecasts": (labels, numbers)}, notices)["forecasts"]

    def keeps_on_each(
        self, sides: Mapping[str, tuple[Labels, Numeric]], notices: list[Notice]
    ) -> dict[str, Mask]:
        """For a label that several sides have, as forecasts and observations have a level."""
        meanings = {
            side: _Meanings(own.distinct(), numbers, self._zone)
            for side, (own, numbers) in sides.items()
        }
        matched: dict[str, list[str]] = {side: [] for side in sides}
        unseen = []
        for value in (each for each in self.values if each is not None):
            found = {side: self._matches(value, meanings[side], notices) for side in sides}
            lacking = [side for side in sides if not found[side]]
            # Leaving out what only one side has is a way to make the two agree.
            if lacking and (not self.is_negated or len(lacking) == len(sides)):
                unseen.append((value, lacking[0], meanings[lacking[0]]))
            for side in sides:
                matched[side] += found[side]
        if unseen:  # a typo would otherwise keep or drop cases without a word
            self._tell_of_unseen(*unseen[0], notices)
        kept = {}
        for side, (labels, _) in sides.items():
            hits = labels.values.is_in(matched[side]).fill_null(None in self.values).to_numpy()
            kept[side] = np.asarray(hits != self.is_negated)[labels.codes]
        return kept

    def _matches(self, value: Any, meanings: "_Meanings", notices: list[Notice]) -> list[str]:
        text = str(value).strip()
        same, within = meanings.equal_to(value), meanings.within(text)
        is_day = _DAY.fullmatch(text)
        if not self._entry_point.date_is_midnight:
            return within if is_day else same + within
        # A table spells a midnight as its date, and a whole hour or minute has always been itself.
        if not same or len(text) < len("2026-01-31"):
            return same + within
        if is_day and set(within) - set(same):
            detail = f"{show(value)} is its midnight, and other times of that day are not meant."
            notices.append(self._notice("date_is_midnight", f"{detail} List those too.", value))
        return same

    def _tell_of_unseen(
        self, value: Any, side: str, meanings: "_Meanings", notices: list[Notice]
    ) -> None:
        texts = meanings.texts
        if self._entry_point.refuses_unseen_values:
            first, last = (
                Labels.of(texts).in_order().values.gather([0, -1]) if len(texts) else ("", "")
            )
            if len(texts) and (units := meanings.numbers.units):
                first, last = (
                    f"{end} {'h' if units == 'hours' else units}" for end in (first, last)
                )
            has = first if first == last else f"{len(texts):,} values from {first} to {last}"
            detail = f"The {side} have no {show(value)}: they have {has or 'none'}."
            raise InputError(self.field, detail, code="unknown_name")
        detail = f"no row has {show(value)}. {suggest(str(value), texts.head(1000).to_list())}"
        notices.append(self._notice("value_unseen", detail.strip(), value))

    def _notice(self, code: str, detail: str, value: Any) -> Notice:
        message = say("{}: {}", Mention(self.field), detail)
        return notice(code, message, label=self._name, value=value)


class _Meanings:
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
        times = self._times if "T" in start else self._local_times
        return [text for text, time in times.items() if time.startswith(start)]

    @cached_property
    def _local_times(self) -> dict[str, str]:
        """Plain dates keep their days in every zone."""
        if self._zone is UTC or all(map(_DAY.fullmatch, self._times)):
            return self._times
        times = {text: time for text in self._times if (time := read_iso_time(text))}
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
        return {
            text: f"{key}T00:00:00" if _DAY.fullmatch(key) else key
            for text, key in keys.items()
            if _DAY.match(key) or read_iso_time(key)
        }


def _as_number(text: str) -> float:
    """A whole number exactly, since a long id is no float."""
    return int(text[:4000]) if text.removeprefix("-").isdecimal() else float(text)
