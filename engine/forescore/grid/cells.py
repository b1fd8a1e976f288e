"""The sums that a comparison of models needs, which merge across chunks.

A *cell* holds the cases of one group and time that the same models scored. Any pair of models then
shares whole cells, so comparing the cells' means gives what comparing the cases would. Negative
scores and weights of 0 get cells of their own, since a comparison treats them apart.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from forescore.basics.arrays import Floats, Indices, Numbers
from forescore.grid.chunk import Chunk
from forescore.grid.items import Item
from forescore.grid.scoring import score_chunk, sums_by_part, weights_for
from forescore.grid.tally import SCORED, TOTAL, WEIGHT, Incidents, merged_incidents
from forescore.scoring.evaluation import Result


class Cells(NamedTuple):
    group: Indices
    time: Indices
    sums: Floats  # parts × models × cells × the fields of `Sums`


class Entry(NamedTuple):
    item: Item
    references: Mapping[str, Item | None]  # what each is scored with, if it can be


@dataclass(frozen=True)
class CellTally:
    items: Sequence[Item]
    cells: list[Cells]  # for each item
    incidents: Incidents

    def __add__(self, other: "CellTally") -> "CellTally":
        cells = list(map(_merged, self.items, self.cells, other.cells))
        return CellTally(self.items, cells, merged_incidents(self.incidents, other.incidents))


def parts_of(item: Item) -> tuple[str, ...]:
    pooling = item.rule.pooling
    return ("", *(pooling.parts[1:] if pooling else item.rule.components))


def cells_of_chunk(entries: Sequence[Entry], model_axis: int | None, chunk: Chunk) -> CellTally:
    """The chunk holds every model. Nothing but the forecasts differs between them."""

    def of_one_model(values: Numbers) -> Numbers:
        whole = values.reshape(chunk.shape)
        return (whole if model_axis is None else whole.take(0, model_axis)).ravel()

    group = of_one_model(chunk.of_case_among_all())
    time = of_one_model(np.broadcast_to(chunk.blocks["time", None][..., 0], chunk.shape))
    incidents: Incidents = {}
    cells = []
    for item, references in entries:
        results: list[Result | None] = [*_by_model(score_chunk(chunk, item, incidents), model_axis)]
        for name, own in references.items():
            scored = own and _by_model(score_chunk(chunk, own, incidents, name), model_axis)
            results.append(scored[0] if scored else None)
        weights = weights_for(item, chunk)
        weights = None if weights is None else of_one_model(weights)
        cells.append(_cells(item, results, weights, group, time))
    return CellTally([entry.item for entry in entries], cells, incidents)


def added_up(item: Item, sums: Floats, into: Indices, count: int) -> Floats:
    """The sums of `count` cells or groups, from those of the cells that go `into` them."""
    parts, models, _, fields = sums.shape
    added = np.empty((parts, models, count, fields))
    for part, model, field in np.ndindex(parts, models, fields):
        added[part, model, :, field] = np.bincount(into, sums[part, model, :, field], count)
    if pooling := item.rule.pooling:
        for model in range(models):
            totals, weight = sums[:, model, :, TOTAL], sums[0, model, :, WEIGHT]
            added[:, model, :, TOTAL] = pooling.merge(totals, weight, into, count)
    return added


def _by_model(result: Result, axis: int | None) -> list[Result]:
    if axis is None:
        return [result]
    return [
        Result(
            scores=result.scores.take([model], axis),
            components={name: each.take([model], axis) for name, each in result.components.items()},
            options=result.options,
            warnings=[],
            pooling=result.pooling,
        )
        for model in range(result.scores.shape[axis])
    ]


def _cells(
    item: Item,
    results: Sequence[Result | None],
    weights: Floats | None,
    group: Indices,
    time: Indices,
) -> Cells:
    scores = [result.scores.ravel() for result in results if result]
    marks = [mark for each in scores for mark in (np.isnan(each), each < 0)]
    marks += [] if weights is None else [np.isnan(weights), weights == 0]
    cell, examples = _numbered([group, time, *marks])
    parts = parts_of(item)
    sums = np.zeros((len(parts), len(results), len(examples), 4))
    for model, result in enumerate(results):
        found = sums_by_part(result, weights, cell, len(examples)) if result else {}
        for part in found.keys() & parts:
            sums[parts.index(part), model] = found[part]
    return Cells(group[examples], time[examples], sums)


def _merged(item: Item, first: Cells, second: Cells) -> Cells:
    group, time = np.append(first.group, second.group), np.append(first.time, second.time)
    sums = np.concatenate([first.sums, second.sums], axis=2)
    scores = sums[0]
    marks = [*(scores[..., SCORED] > 0), *(scores[..., TOTAL] < 0), *(scores[..., WEIGHT] > 0)]
    cell, examples = _numbered([group, time, *marks])
    return Cells(group[examples], time[examples], added_up(item, sums, cell, len(examples)))


def _numbered(columns: Sequence[Numbers]) -> tuple[Indices, Indices]:
    """Each row's number among the distinct rows, and the position of one row of each."""
    codes, count = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if (low := int(column.min())) < (high := int(column.max())):
            codes, distinct = pd.factorize(codes * (high - low + 1) + column - low)
            count = len(distinct)
    examples = np.empty(count, np.int64)
    examples[codes] = np.arange(len(codes))
    return codes, examples
