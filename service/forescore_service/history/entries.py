"""Checks scored groups, and puts them in the form in which they are stored."""

import json
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from forescore.errors import InputError, show
from forescore.grouping import Label
from forescore.pooling import Pooling
from forescore.summary import Group, Sums
from forescore_service.history.keys import common_key, instant_of, label_key, options_text
from forescore_service.history.times import parse_time

TIME = "time"
SCORE = ""  # the part that is the score itself

_TIME_FIELD = f"group_by.{TIME}"
_ROW_COLUMNS = frozenset({"rule", "options", "mean", "count", "missing", "weight"})
_LONGEST_NAME = 200
_LONGEST_LABEL = 1000

LabelKey = tuple[str, str]  # a label's name, and the `label_key` of its value
LabelSet = tuple[LabelKey, ...]  # in order of name, without the time
Place = tuple[int, LabelSet]  # a time and the other labels


class Recording(NamedTuple):
    rule: str
    options: Mapping[str, Any]
    groups: Sequence[Group]
    weighted: bool = False
    # Labels that the request did not ask for, so that an earlier run may be stored without them.
    implied: frozenset[str] = frozenset()
    # A label that an earlier run may be stored with → what it is now, if anything.
    renamed: Mapping[LabelKey, LabelKey | None] = {}


@dataclass(frozen=True)
class Prepared:
    rule: str
    options: str  # without the mark of weighting
    sums: dict[str, dict[Place, Sums]]  # by part
    spellings: dict[LabelKey, Label]
    weighted: bool
    implied: frozenset[str]
    renamed: Mapping[LabelKey, LabelKey | None]

    def stored_options(self, weighted: bool) -> str:
        return (
            options_text(json.loads(self.options) | {"weighted": True})
            if weighted
            else self.options
        )

    @cached_property
    def time_labels(self) -> list[LabelKey]:
        return [(name, key) for name, key in self.spellings if instant_of(key) is not None]

    def respelled(self, keys: Mapping[LabelKey, LabelKey]) -> "Prepared":
        sums = {
            part: {
                (time, tuple([keys.get(each, each) for each in labels])): figures
                for (time, labels), figures in by_place.items()
            }
            for part, by_place in self.sums.items()
        }
        spellings = {keys.get(key, key): label for key, label in self.spellings.items()}
        return replace(self, sums=sums, spellings=spellings)

    @property
    def count(self) -> int:
        return len(self.sums[SCORE])

    @cached_property
    def keys(self) -> set[tuple[str, str, Place]]:
        """Two recordings that share a key would write the same group."""
        return {
            (self.rule, self.options, (time, identity(labels))) for time, labels in self.sums[SCORE]
        }


def identity(labels: LabelSet) -> LabelSet:
    """Equal however the times among the labels are spelled."""
    return tuple([(name, common_key(key)) for name, key in labels])


def check_series(name: str, field: str = "record", whose: str = "A series'") -> None:
    if not 0 < len(name) <= _LONGEST_NAME:
        detail = f"{whose} name has 1 to {_LONGEST_NAME} characters, but this has {len(name)}."
        raise InputError(field, detail)
    unprintable = any(unicodedata.category(each) in ("Cc", "Cs") for each in name)
    if unprintable or "/" in name or name in (".", ".."):
        detail = f"{whose} name is part of a URL's path, which {show(name)} cannot be."
        raise InputError(field, f"{detail} Give one without slashes or control characters.")


def prepare(recording: Recording) -> Prepared:
    spellings: dict[LabelKey, Label] = {}
    first_keys: dict[LabelKey, LabelKey] = {}

    @lru_cache(maxsize=None, typed=True)
    def time_of(label: Label) -> int:
        return parse_time(label, _TIME_FIELD)

    @lru_cache(maxsize=None, typed=True)
    def key_of(name: str, label: Label) -> LabelKey:
        _check_label(name, label, recording.groups[0].parts)
        own = label_key(label)
        key = first_keys.setdefault((name, common_key(own)), (name, own))
        spellings.setdefault(key, label)
        return key

    by_place: dict[Place, Group] = {}
    for group in recording.groups:
        labels = group.labels
        if TIME not in labels:
            detail = "Recorded scores need a label named `time`. Add it to `group_by`."
            raise InputError(_TIME_FIELD, detail)
        others = tuple([key_of(name, labels[name]) for name in sorted(labels) if name != TIME])
        place = time_of(labels[TIME]), others
        by_place[place] = _as_one(by_place[place], group) if place in by_place else group
    by_part = {SCORE: {place: group.sums for place, group in by_place.items()}}
    for place, group in by_place.items():
        for part, sums in group.components.items():
            by_part.setdefault(part, {})[place] = sums
    return Prepared(
        recording.rule,
        options_text(recording.options),
        by_part,
        spellings,
        recording.weighted,
        recording.implied,
        recording.renamed,
    )


def _as_one(first: Group, second: Group) -> Group:
    """Two spellings of one time or label are one group."""
    pair = [{SCORE: each.sums, **each.components} for each in (first, second)]
    added = {
        part: Sums._make(map(sum, zip(*(each[part] for each in pair if part in each), strict=True)))
        for part in pair[0] | pair[1]
    }
    if pooling := first.pooling:
        parts = stored_parts(pooling)
        totals = np.array([[each[part].total for each in pair] for part in parts])
        weights = np.array([first.sums.weight, second.sums.weight])
        merged = pooling.merge(totals, weights, np.zeros(2, dtype=np.int64), 1)
        for part, total in zip(parts, merged[:, 0].tolist(), strict=True):
            added[part] = added[part]._replace(total=total)
    return first._replace(sums=added.pop(SCORE), components=added)


def stored_parts(pooling: Pooling) -> tuple[str, ...]:
    """A figure's first statistic is stored where a rule has its score."""
    return (SCORE, *pooling.parts[1:])


def _check_label(name: str, label: Label, parts: Mapping[str, float]) -> None:
    if not 0 < len(name) <= _LONGEST_NAME or not _is_unicode(name):
        detail = f"A recorded label's name is 1 to {_LONGEST_NAME} characters of valid Unicode."
        raise InputError("group_by", f"{detail} Rename {show(name)}.")
    field = f"group_by.{name}"
    if name in _ROW_COLUMNS or name in parts:
        detail = f"Each row of history has a column {name!r} of its own. Rename the label."
        raise InputError(field, detail)
    if isinstance(label, str) and (len(label) > _LONGEST_LABEL or not _is_unicode(label)):
        detail = f"A recorded label is at most {_LONGEST_LABEL} characters of valid Unicode."
        raise InputError(field, f"{detail} Replace {show(label)}.")


def _is_unicode(text: str) -> bool:
    """Half a surrogate pair could be stored, but never written in an answer."""
    return text.encode(errors="replace").decode() == text
