"""What each slot keeps of its scores, so that most queries read no case.

The blob is pairs of a code and a value. The code is 16 times a rule's, plus the value's position:

- from 0: the total, the weight, the cases scored and missing, and the totals of the rule's parts;
- 13: a signature of which series were scored and against which observations;
- 14 and 15: the lowest and the highest score.

The last three are absent from slots that format 3 wrote. Under the code of its ranks, a slot has
only how many cases have one.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, mixed
from forescore.kernels.repeats import ranked
from forescore.scoring.evaluation import Result
from forescore.scoring.group_table import MISSING, SCORED, TOTAL
from forescore.scoring.means import sum_table, summed_parts
from forescore.scoring.rule import Rule
from forescore_service.monitors.records import Blob, Records, blobs_by_owner

PAIR = np.dtype([("code", "<i8"), ("value", "<f8")])
LEVELS, SIGNATURE, LOWEST, HIGHEST = 12, 13, 14, 15
_ROOM = 16


def as_result(rule: Rule, values: Floats) -> Result:
    """From a score's stored `values`."""
    scores, *rest = np.ascontiguousarray(values.T)
    return Result(scores, dict(zip(rule.statistics, rest, strict=True)), {}, [], rule.pooling)


def packed_sums(result: Result, into: Indices, count: int) -> Floats:
    """A row for each group: the fields of `Sums`, and then the total of each summed part."""
    parts = summed_parts(result, None, into, count).values()
    totals = [sum_table(each, None, into, count)[:, :1] for each in parts]
    return np.hstack([sum_table(result.scores, None, into, count), *totals])


def unpacked_sums(table: Floats) -> Floats:
    """As `GroupSums` has one model's: the score and each part × rows × the fields of `Sums`."""
    sums = np.tile(table[:, :4], (table.shape[1] - 3, 1, 1))
    sums[1:, :, TOTAL] = table[:, 4:].T
    return sums


class Summed(NamedTuple):
    """Of some slots."""

    cases: Records
    scores: Mapping[int, tuple[Records, Rule]]  # by the rule's code
    ranks: Mapping[int, Records]
    levels: Mapping[int, tuple[Indices, Floats]]  # slots, and their marks

    def blobs(self) -> Iterator[tuple[int, Blob]]:
        numbers, of_case = ranked(self.cases.slots)
        is_scored, observed = self.cases.rows["scored"], np.zeros(len(numbers), np.uint64)
        values, series = self.cases.rows["obs"].view(np.uint64), self.cases.rows["series"]
        outcomes = mixed(values) + series.astype(np.uint64)
        np.add.at(observed, of_case, mixed(outcomes) * is_scored)
        tables = []
        for code, (scores, rule) in self.scores.items():
            own, into = ranked(scores.slots)
            result = as_result(rule, scores.rows["values"])
            sums = packed_sums(result, into, len(own))
            signatures = observed[np.searchsorted(numbers, own)]
            marks = _marks(result.scores, scores.rows["series"], into, signatures)
            positions = [*range(sums.shape[1]), SIGNATURE, LOWEST, HIGHEST]
            tables.append((own, code * _ROOM + np.array(positions), np.hstack([sums, marks])))
        for code, ranks in self.ranks.items():
            own, into = ranked(ranks.slots)
            counts = np.bincount(into).astype(np.float64)
            tables.append((own, np.array([code * _ROOM]), counts[:, np.newaxis]))
        for code, (own, marks) in self.levels.items():
            tables.append((own, np.array([code * _ROOM + LEVELS]), marks[:, np.newaxis]))
        owners, pairs = [np.empty(0, np.int64)], [np.empty(0, PAIR)]
        for own, codes, table in tables:
            filled = np.empty(table.shape, PAIR)
            filled["code"], filled["value"] = codes, table
            owners.append(np.repeat(own, len(codes)))
            pairs.append(filled.ravel())
        return blobs_by_owner(np.concatenate(owners), np.concatenate(pairs))


def _marks(
    scores: Floats, series: NDArray[np.int32], into: Indices, signatures: NDArray[np.uint64]
) -> Floats:
    """`signatures` are those of each slot's observations."""
    np.add.at(signatures, into, mixed(series.astype(np.uint64)) * ~np.isnan(scores))
    lowest, highest = np.full((2, len(signatures)), np.nan)
    np.fmin.at(lowest, into, scores)
    np.fmax.at(highest, into, scores)
    return np.column_stack([signatures >> np.uint64(11), lowest, highest])  # as exact floats


class StoredSums:
    """Of all the slots of a query. Whatever a slot lacks is NaN."""

    def __init__(self, pairs: NDArray[np.void], counts: Indices) -> None:
        self._count, self._pairs = len(counts), pairs
        self._owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts)

    def at(self, code: int, position: int) -> Floats:
        values, own = np.full(self._count, np.nan), self._pairs["code"] == code * _ROOM + position
        values[self._owners[own]] = self._pairs["value"][own]
        return values

    def cases(self, code: int) -> Floats:
        """How many cases the rule has in each slot."""
        return np.nan_to_num(self.at(code, SCORED) + self.at(code, MISSING))

    def of_rule(self, code: int, rule: Rule, slots: Indices) -> Floats:
        """As `unpacked_sums` gives them."""
        columns = [self.at(code, position)[slots] for position in range(4 + len(rule.summed))]
        return unpacked_sums(np.column_stack(columns))
