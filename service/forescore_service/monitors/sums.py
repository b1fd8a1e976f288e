"""A slot's sums for every rule, so that a query which needs no key reads no case.

The blob is pairs of a code and a value. The code is 16 times the rule's, plus the position of the
value among the total, the weight, the cases scored and missing, and the totals of the rule's parts.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices
from forescore.scoring.evaluation import Result
from forescore.scoring.group_table import Group, Sums
from forescore.scoring.grouping import Label
from forescore.scoring.means import sum_table, summed_parts
from forescore.scoring.pooling import ratio
from forescore.scoring.rule import Rule
from forescore_service.monitors.records import Blob, blobs_by_owner

_PAIR = np.dtype([("code", "<i8"), ("value", "<f8")])
_ROOM = 16


def as_result(rule: Rule, values: Floats) -> Result:
    """From a score's stored `values`."""
    scores, *rest = np.ascontiguousarray(values.T)
    return Result(scores, dict(zip(rule.statistics, rest, strict=True)), {}, [], rule.pooling)


def sum_by_slot(results: Mapping[int, tuple[Indices, Result]]) -> Iterator[tuple[int, Blob]]:
    """Each rule's code → its cases' slots and their result. Gives each slot's blob."""
    owners, pairs = [np.empty(0, np.int64)], [np.empty(0, _PAIR)]
    for code, (slots, result) in results.items():
        numbers, into = np.unique(slots, return_inverse=True)
        parts = summed_parts(result, None, into, len(numbers)).values()
        totals = [sum_table(each, None, into, len(numbers))[:, :1] for each in parts]
        table = np.hstack([sum_table(result.scores, None, into, len(numbers)), *totals])
        own = np.empty(table.shape, _PAIR)
        own["code"], own["value"] = code * _ROOM + np.arange(table.shape[1]), table
        owners.append(np.repeat(numbers, table.shape[1]))
        pairs.append(own.ravel())
    return blobs_by_owner(np.concatenate(owners), np.concatenate(pairs))


def _parts_of(rule: Rule) -> tuple[str, ...]:
    return rule.pooling.parts[1:] if rule.pooling else rule.components


class Merged(NamedTuple):
    """`sums` has a column for each of `groups`, in the order of a blob."""

    rule: Rule
    groups: Indices
    sums: Floats

    def columns(self) -> dict[str, NDArray[Any]]:
        """Those of `Group.as_row`, for all the groups at once."""
        total, weight, scored, missing, *rest = self.sums
        pooling = self.rule.pooling
        mean = pooling.value(np.array([total, *rest]), weight) if pooling else ratio(total, weight)
        parts = () if pooling else zip(self.rule.components, rest, strict=True)
        return {
            "mean": mean,
            "count": scored.astype(np.int64),
            "missing": missing.astype(np.int64),
            "weight": weight,
            **{name: ratio(each, weight) for name, each in parts},
        }

    def as_groups(self, labels: Iterable[dict[str, Label]]) -> Iterator[Group]:
        names = _parts_of(self.rule)
        for own, column in zip(labels, self.sums.T.tolist(), strict=True):
            total, weight, scored, missing, *rest = column
            counts = weight, int(scored), int(missing)
            parts = {name: Sums(each, *counts) for name, each in zip(names, rest, strict=True)}
            yield Group(own, Sums(total, *counts), parts, self.rule.pooling)


class StoredSums:
    def __init__(self, blobs: Sequence[Blob]) -> None:
        self._pairs = np.frombuffer(b"".join(blobs), _PAIR)
        counts = np.fromiter(map(len, blobs), np.int64, len(blobs)) // _PAIR.itemsize
        self._owners = np.repeat(np.arange(len(blobs)), counts)

    def merged(self, code: int, rule: Rule, group_of_slot: Indices) -> Merged:
        """The groups that have this rule."""
        own = self._pairs["code"] // _ROOM == code
        table = self._pairs["value"][own].reshape(-1, 4 + len(_parts_of(rule))).T
        groups, into = np.unique(
            group_of_slot[self._owners[own][:: len(table)]], return_inverse=True
        )
        summed = np.array(
            [np.bincount(into, each, len(groups)) for each in table], dtype=np.float64
        )
        if rule.pooling:
            totals = [0, *range(4, len(table))]
            summed[totals] = rule.pooling.merge(table[totals], table[1], into, len(groups))
        return Merged(rule, groups, summed)
