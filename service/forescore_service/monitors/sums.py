"""A slot's sums for every rule, so that a query which needs no key reads no case.

The blob is pairs of a code and a value. The code is 16 times the rule's, plus the position of the
value among the total, the weight, the cases scored and missing, and the totals of the rule's parts.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.scoring.evaluation import Result
from forescore.scoring.group_table import MISSING, SCORED, TOTAL
from forescore.scoring.means import sum_table, summed_parts
from forescore.scoring.rule import Rule
from forescore.summary.sums import GroupSums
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


class StoredSums:
    def __init__(self, blobs: Sequence[Blob]) -> None:
        self._count = len(blobs)
        self._pairs = np.frombuffer(b"".join(blobs), _PAIR)
        counts = np.fromiter(map(len, blobs), np.int64, len(blobs)) // _PAIR.itemsize
        self._owners = np.repeat(np.arange(len(blobs)), counts)

    def _of_rule(self, code: int, rule: Rule) -> tuple[Indices, Floats]:
        """The slots that have this rule, and a row for each, in the order of a blob."""
        own, width = self._pairs["code"] // _ROOM == code, 4 + len(rule.summed)
        return self._owners[own][::width], self._pairs["value"][own].reshape(-1, width)

    def cases(self, code: int, rule: Rule) -> Floats:
        """How many cases the rule has in each slot."""
        slots, table = self._of_rule(code, rule)
        return np.asarray(np.bincount(slots, table[:, SCORED] + table[:, MISSING], self._count))

    def in_groups(self, code: int, rule: Rule, group_of_slot: Indices) -> GroupSums:
        slots, table = self._of_rule(code, rule)
        sums = np.tile(table[:, :4], (1 + len(rule.summed), 1, 1, 1))
        sums[1:, 0, :, TOTAL] = table[:, 4:].T
        return GroupSums(rule, group_of_slot[slots], np.zeros(len(slots), np.int64), sums)
