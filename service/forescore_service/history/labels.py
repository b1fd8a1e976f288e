"""A recording's labels other than its time: checked, and numbered as the sets that are stored."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show
from forescore.kernels.repeats import factorize, numbered
from forescore.scoring.grouping import Label, LabelColumn
from forescore_service.history.keys import common_key, has_instants, label_keys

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
    firsts, of_group = factorize(list(by_name.values()), count)
    by_name = {name: replace(each, codes=each.codes[firsts]) for name, each in by_name.items()}
    return LabelSets(by_name, len(firsts)), of_group


def _values_of(name: str, column: LabelColumn, parts: Collection[str]) -> Values:
    """With a code for each group. Two spellings of one value give way to the first."""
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
