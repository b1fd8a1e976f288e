"""Checks scored groups and their labels, and puts them in the form in which they are stored."""

import json
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.kernels.repeats import factorize, numbered
from forescore.scoring.group_table import TOTAL, WEIGHT, Group, GroupTable
from forescore.scoring.grouping import Label, LabelColumn, LabelTable
from forescore.scoring.pooling import Pooling
from forescore_service.history.keys import common_key, has_instants, label_keys, options_text
from forescore_service.history.times import parse_time

LONGEST_NAME = 200
_LONGEST_LABEL = 1000
_ROW_COLUMNS = frozenset({"rule", "options", "mean", "count", "missing", "weight"})

LabelKey = tuple[str, str]  # a label's name, and the `label_key` of its value
LabelSet = tuple[LabelKey, ...]  # in order of name, without the time


@dataclass(frozen=True)
class Values:
    """One label's distinct values. `codes` holds each set's position among them."""

    keys: list[str]
    spellings: list[Label]  # as each was first sent
    has_times: bool
    codes: Indices


@dataclass(frozen=True)
class LabelSets:
    """Distinct sets of labels, in order of appearance."""

    by_name: dict[str, Values]  # in order of name
    count: int

    @cached_property
    def identities(self) -> list[LabelSet]:
        """The `identity` of each."""
        columns = []
        for name, values in self.by_name.items():
            keys = [(name, common_key(key)) for key in values.keys]
            columns.append([keys[code] for code in values.codes.tolist()])
        return list(zip(*columns, strict=True)) if columns else [()] * self.count


def identity(labels: LabelSet) -> LabelSet:
    """Equal however the times among the labels are spelled."""
    return tuple([(name, common_key(key)) for name, key in labels])


def label_sets_of(
    columns: Mapping[str, LabelColumn], count: int, parts: Collection[str]
) -> tuple[LabelSets, Indices]:
    """The sets of `count` groups, and each group's position among them."""
    by_name = {name: _values_of(name, columns[name], parts) for name in sorted(columns)}
    firsts, of_group = factorize([each.codes for each in by_name.values()], count)
    by_name = {name: replace(each, codes=each.codes[firsts]) for name, each in by_name.items()}
    return LabelSets(by_name, len(firsts)), of_group


def _values_of(name: str, column: LabelColumn, parts: Collection[str]) -> Values:
    """A label's values, and a code for each group. Of two spellings of one, the first stays."""
    firsts, codes = factorize([column], len(column.codes))
    labels = [column.values[code] for code in column.codes[firsts].tolist()]
    _check_name(name, parts)
    _check_texts(name, [label for label in labels if isinstance(label, str)])
    keys = label_keys(labels)
    has_times = has_instants(keys)
    common = [common_key(key) for key in keys] if has_times else keys
    if len(set(common)) < len(common):
        firsts, merged = factorize([numbered(common)[1]], len(common))
        keys, labels = [keys[at] for at in firsts], [labels[at] for at in firsts]
        codes = merged[codes]
    return Values(keys, labels, has_times, codes)


def _check_name(name: str, parts: Collection[str]) -> None:
    if not 0 < len(name) <= LONGEST_NAME or not _is_unicode(name):
        detail = f"A recorded label's name is 1 to {LONGEST_NAME} characters of valid Unicode."
        raise InputError("group_by", f"{detail} Rename {show(name)}.")
    if name in _ROW_COLUMNS or name in parts:
        detail = f"Each row of history has a column {name!r} of its own. Rename the label."
        raise InputError(f"group_by.{name}", detail)


def _check_texts(name: str, texts: list[str]) -> None:
    for text in texts:
        if len(text) > _LONGEST_LABEL or not (text.isascii() or _is_unicode(text)):
            detail = f"A recorded label is at most {_LONGEST_LABEL} characters of valid Unicode."
            raise InputError(f"group_by.{name}", f"{detail} Replace {show(text)}.")


def _is_unicode(text: str) -> bool:
    """Half a surrogate pair could be stored, but never written in an answer."""
    return text.encode(errors="replace").decode() == text


TIME = "time"
SCORE = ""  # the part that is the score itself

_TIME_FIELD = f"group_by.{TIME}"
_NO_TIMES = LabelColumn([], np.empty(0, dtype=np.int64))

Place = tuple[int, LabelSet]  # a time and the other labels


class Recording(NamedTuple):
    rule: str
    options: Mapping[str, Any]
    groups: GroupTable | Sequence[Group]
    weighted: bool = False
    # Labels that the request did not ask for, so that an earlier run may be stored without them.
    implied: frozenset[str] = frozenset()
    # A label that an earlier run may be stored with → what it is now, if anything.
    renamed: Mapping[LabelKey, LabelKey | None] = {}


@dataclass(frozen=True)
class Prepared:
    """Distinct groups as columns: each has a time, a position in `sets` and a row of `sums`."""

    rule: str
    options: str  # without the mark of weighting
    times: Indices
    set_codes: Indices
    sets: LabelSets
    sums: dict[str, Floats]  # by part, with the fields of `Sums`
    weighted: bool
    implied: frozenset[str]
    renamed: Mapping[LabelKey, LabelKey | None]

    def stored_options(self, weighted: bool) -> str:
        if not weighted:
            return self.options
        return options_text(json.loads(self.options) | {"weighted": True})

    @property
    def count(self) -> int:
        return len(self.times)

    @cached_property
    def distinct_times(self) -> list[int]:
        times: list[int] = np.unique(self.times).tolist()
        return times

    @cached_property
    def places(self) -> list[Place]:
        """Each group's time, and the `identity` of its other labels."""
        identities = self.sets.identities
        labels = [identities[code] for code in self.set_codes.tolist()]
        return list(zip(self.times.tolist(), labels, strict=True))

    def overlaps(self, other: "Prepared") -> bool:
        """Whether the two would write the same group."""
        return (
            (self.rule, self.options) == (other.rule, other.options)
            and not set(self.sets.identities).isdisjoint(other.sets.identities)
            and not set(self.places).isdisjoint(other.places)
        )


def check_series(name: str, field: str = "record", whose: str = "A series'") -> None:
    if not 0 < len(name) <= LONGEST_NAME:
        detail = f"{whose} name has 1 to {LONGEST_NAME} characters, but this has {len(name)}."
        raise InputError(field, detail)
    unprintable = any(unicodedata.category(each) in ("Cc", "Cs") for each in name)
    if unprintable or "/" in name or name in (".", ".."):
        detail = f"{whose} name is part of a URL's path, which {show(name)} cannot be."
        raise InputError(field, f"{detail} Give one without slashes or control characters.")


def prepare(recording: Recording) -> Prepared:
    groups = GroupTable.of(recording.groups)
    columns = dict(LabelTable.of(groups.labels).columns) if groups else {TIME: _NO_TIMES}
    if TIME not in columns:
        detail = "Recorded scores need a label named `time`. " + say("Add it to `group_by`.")
        raise InputError(_TIME_FIELD, detail, code="missing")
    spellings, codes = columns.pop(TIME)
    shown_parts = groups.pooling.shown if groups.pooling else groups.components
    sets, set_codes = label_sets_of(columns, len(groups), shown_parts)
    instants = np.array([parse_time(each, _TIME_FIELD) for each in spellings], dtype=np.int64)
    time_codes = np.unique(instants, return_inverse=True)[1][codes]
    firsts, into = factorize([time_codes, set_codes], len(groups))
    sums = {SCORE: groups.sums, **groups.components}
    return Prepared(
        recording.rule,
        options_text(recording.options),
        instants[codes[firsts]],
        set_codes[firsts],
        sets,
        sums if len(firsts) == len(groups) else _as_one(sums, into, groups.pooling),
        recording.weighted,
        recording.implied,
        recording.renamed,
    )


def _as_one(sums: dict[str, Floats], into: Indices, pooling: Pooling | None) -> dict[str, Floats]:
    """Two spellings of one time or label are one group."""
    added: dict[str, Floats] = {
        part: np.column_stack([np.bincount(into, column) for column in table.T])
        for part, table in sums.items()
    }
    if pooling:
        parts, is_merged = stored_parts(pooling), np.bincount(into) > 1
        totals = np.array([sums[part][:, TOTAL] for part in parts])
        merged = pooling.merge(totals, sums[SCORE][:, WEIGHT], into, len(is_merged))
        for part, total in zip(parts, merged, strict=True):
            added[part][is_merged, TOTAL] = total[is_merged]
    return added


def stored_parts(pooling: Pooling) -> tuple[str, ...]:
    """A figure's first statistic is stored where a rule has its score."""
    return (SCORE, *pooling.parts[1:])
