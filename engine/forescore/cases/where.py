"""The option `where`: which values of a label it keeps."""

import operator
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Mask, Numbers
from forescore.basics.errors import InputError, show, suggest
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.basics.zones import zone_named
from forescore.cases.labels import Labels
from forescore.cases.meanings import AS_TEXT, DAY, Meanings, Numeric, as_number
from forescore.cases.thresholds import at_thresholds
from forescore.options.entry_points import EntryPoint

OBS = "obs"  # the observed value, as `where` and `bands` name it
BOUNDS: Mapping[str, Callable[[Any, Any], Any]] = {
    "gt": operator.gt,
    "ge": operator.ge,
    "lt": operator.lt,
    "le": operator.le,
}

_MOST_VALUES = 10_000


class Condition:
    """What is asked of one label. Creating it checks that, and needs no data."""

    def __init__(self, name: str, given: Any, entry_point: EntryPoint, timezone: str) -> None:
        self.field = f"where.{name}"
        self._name, self._entry_point, self._zone = name, entry_point, zone_named(timezone)
        parts = dict(given) if isinstance(given, Mapping) else {"": given}
        self.bounds = {key: as_written(parts.pop(key)) for key in BOUNDS if key in parts}
        self.is_negated = parts.keys() == {"not"} or bool(self.bounds)
        # Beside a range, there may only be values to leave out.
        wanted = parts.pop("not" if self.is_negated else "", [] if self.bounds else given)
        wanted = wanted.tolist() if isinstance(wanted, np.ndarray) else wanted
        self.values = list(map(as_written, wanted if isinstance(wanted, list) else [wanted]))
        is_plain = all(isinstance(value, str | int | float | None) for value in self.values)
        is_plain &= all(isinstance(bound, str | int | float) for bound in self.bounds.values())
        if parts or not is_plain or len(self.values) > _MOST_VALUES:
            detail = f'Give a value, a list of up to {_MOST_VALUES:,}, {{"not": ...}} with either,'
            raise InputError(self.field, detail + ' or a range such as {"ge": 24, "lt": 48}.')

    def keeps_numbers(self, values: Numbers) -> Mask:
        """For values that are too many to be labels, as observations are. NaN is not kept."""
        given = numbers_in([*self.values, *self.bounds.values()], self.field)
        values = at_thresholds(values[..., np.newaxis], list(given[:, np.newaxis]))[..., 0]
        listed, bounds = np.split(given, [len(self.values)])
        kept = (np.isin(values, listed) != self.is_negated) & ~np.isnan(values)
        for key, bound in zip(self.bounds, bounds, strict=True):
            kept &= BOUNDS[key](values, bound)
        return np.asarray(kept)

    def keeps(self, labels: Labels, notices: list[Notice], numbers: Numeric = AS_TEXT) -> Mask:
        """For each case."""
        return self.keeps_on_each({"forecasts": (labels, numbers)}, notices)["forecasts"]

    def keeps_on_each(
        self, sides: Mapping[str, tuple[Labels, Numeric]], notices: list[Notice]
    ) -> dict[str, Mask]:
        """For a label that several sides have, as forecasts and observations have a level."""
        meanings = {
            side: Meanings(own.distinct(), numbers, self._zone)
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
            is_kept = np.asarray(hits != self.is_negated)
            if self.bounds:
                is_kept &= (
                    labels.values.is_in(self._in_range(meanings[side])).fill_null(False).to_numpy()
                )
            kept[side] = is_kept[labels.codes]
        return kept

    def _in_range(self, meanings: Meanings) -> list[str]:
        is_within = np.ones(len(meanings.texts), bool)
        for key, bound in self.bounds.items():
            is_within &= BOUNDS[key](meanings.signs(bound, self.field), 0)
        return meanings.texts.filter(is_within).to_list()

    def _matches(self, value: Any, meanings: Meanings, notices: list[Notice]) -> list[str]:
        text = str(value).strip()
        same, within = meanings.equal_to(value), meanings.within(text)
        is_day = DAY.fullmatch(text)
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
        self, value: Any, side: str, meanings: Meanings, notices: list[Notice]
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


def as_written(value: Any) -> Any:
    return f"{value.total_seconds():f} seconds" if isinstance(value, timedelta) else value


def numbers_in(given: Sequence[Any], field: str) -> Floats:
    for value in given:
        if value is None or as_number(value) is None:
            raise InputError(field, f"{show(value)} is not a number, as an observed value is.")
    return np.array(list(map(as_number, given)), np.float64)
