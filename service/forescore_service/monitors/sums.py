"""A slot's sums for every rule, so that a query which needs no key reads no case.

The blob is pairs of a code and a value. The code is 16 times the rule's, plus the position of the
value among the total, the weight, the cases scored and missing, and the totals of the rule's parts.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from forescore.arrays import Floats, Indices
from forescore.evaluation import Result
from forescore.grouping import Label
from forescore.rule import Rule
from forescore.summary import Group, Sums, sum_table, summed_parts
from forescore_service.monitors.records import blobs_by_owner

_PAIR = np.dtype([("code", "<i8"), ("value", "<f8")])
_ROOM = 16


def as_result(rule: Rule, values: Floats) -> Result:
    """From a score's stored `values`."""
    scores, *rest = np.ascontiguousarray(values.T)
    return Result(scores, dict(zip(rule.statistics, rest, strict=True)), {}, [], rule.pooling)


def sum_by_slot(results: Mapping[int, tuple[Indices, Result]]) -> Iterator[tuple[int, memoryview]]:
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


class StoredSums:
    def __init__(self, blobs: Sequence[bytes | memoryview]) -> None:
        self._pairs = np.frombuffer(b"".join(blobs), _PAIR)
        counts = np.fromiter(map(len, blobs), np.int64, len(blobs)) // _PAIR.itemsize
        self._owners = np.repeat(np.arange(len(blobs)), counts)

    def merged(
        self, code: int, rule: Rule, group_of_slot: Indices, labels: Sequence[dict[str, Label]]
    ) -> Iterator[Group]:
        """The groups that have this rule."""
        own = self._pairs["code"] // _ROOM == code
        names = rule.pooling.parts[1:] if rule.pooling else rule.components
        table = self._pairs["value"][own].reshape(-1, 4 + len(names)).T
        groups, into = np.unique(
            group_of_slot[self._owners[own][:: len(table)]], return_inverse=True
        )
        summed = np.array(
            [np.bincount(into, each, len(groups)) for each in table], dtype=np.float64
        )
        if rule.pooling:
            totals = [0, *range(4, len(table))]
            summed[totals] = rule.pooling.merge(table[totals], table[1], into, len(groups))
        for group, (total, weight, scored, missing, *rest) in zip(
            groups.tolist(), summed.T.tolist(), strict=True
        ):
            counts = weight, int(scored), int(missing)
            parts = {name: Sums(each, *counts) for name, each in zip(names, rest, strict=True)}
            yield Group(labels[group], Sums(total, *counts), parts, rule.pooling)
