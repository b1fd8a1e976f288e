"""Compares the models of a grid, from the cells of all its chunks, as the tables do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Numbers
from forescore.basics.messages import Notice
from forescore.grid.cells import Cells, CellTally, added_up, parts_of
from forescore.grid.groups import GroupLabels
from forescore.grid.items import Item
from forescore.grid.layout import boxed
from forescore.grid.rivals import Comparison, Models
from forescore.grid.scoring import name_of
from forescore.grid.tally import MISSING, SCORED, TOTAL, WEIGHT, Tally
from forescore.scoring.grouping import Groups
from forescore.scoring.pooling import MEAN
from forescore.summary.comparison.common import note_uncommon, uncommon
from forescore.summary.comparison.figures import Figure
from forescore.summary.comparison.groups import (
    columns_for,
    compare_groups,
    without_notes_on_few_times,
)
from forescore.summary.comparison.notes import Notes


@dataclass(frozen=True)
class Contest:
    comparison: Comparison
    models: Models
    labels: GroupLabels  # of the groups, which do not tell the models apart
    why_no_times: Notice | None

    @property
    def columns(self) -> list[str]:
        """Those that each rule gains."""
        found = columns_for(self.comparison.questions) if self.comparison.has_columns else []
        if self.models.column is None:
            return [name for name in found if name in ("mean_lower", "mean_upper", "block")]
        return [name for name in found if name != "baseline"]

    @property
    def shape(self) -> tuple[int, ...]:
        models = (len(self.models.names),) if self.models.column else ()
        return (*self.labels.shape, *models)

    def __call__(self, box: Numbers) -> Numbers:
        whole: CellTally = box.item()
        pooled = {name_of(item): item for item in whole.items if item.rule.pooling}
        tally = Tally({}, whole.incidents, pooled)
        for item, cells in zip(whole.items, whole.cells, strict=True):
            notes = self._enter(item, cells, tally)
            tally.warnings.extend(note.about(name_of(item)) for note in notes)
        return boxed(tally, box.ndim)

    def _enter(self, item: Item, cells: Cells, tally: Tally) -> list[Notice]:
        name, asked, count = name_of(item), self.comparison.questions, len(self.labels)
        notes = Notes(self.models.names, self.labels)
        counts = cells.sums[0, ..., SCORED]
        is_uncommon = uncommon(counts > 0, cells.group, count)
        lost = np.array([np.bincount(cells.group, each, count) for each in counts * is_uncommon])
        if asked.common:
            self._store(tally.whole, item, cells)
            cells = cells._replace(sums=np.where(is_uncommon[..., None], 0, cells.sums))
        else:
            note_uncommon(lost.T, notes)
        self._store(tally.sums, item, cells)
        found: dict[str, Any] = {"lost": lost.T}
        if self.columns and (item.rule.ranks_models or asked.bootstrap):
            found |= self._compare(item, cells, tally, notes.warnings)
        for column in self.columns:
            values = found.get(column, np.full(lost.T.shape, np.nan))
            tally.columns[name, column] = np.asarray(values, np.float64).reshape(self.shape)
        return notes.warnings

    def _store(self, sums: dict[tuple[str, str], Floats], item: Item, cells: Cells) -> None:
        added = added_up(item, cells.sums, cells.group, len(self.labels))
        for part, each in zip(parts_of(item), added, strict=True):
            sums[name_of(item), part] = each.swapaxes(0, 1).reshape(*self.shape, -1)

    def _compare(
        self, item: Item, cells: Cells, tally: Tally, warnings: list[Notice]
    ) -> dict[str, Any]:
        rule, asked = item.rule, self.comparison.questions
        scores = cells.sums[0]
        compared = compare_groups(
            Figure(rule.pooling or MEAN, rule.best, _means(item, cells)),
            self.models.names,
            Groups(self.labels, cells.group),
            scores[..., WEIGHT].max(axis=0),
            cells.time,
            asked,
            ranks=rule.ranks_models and self.models.column is not None,
            sizes=scores[..., SCORED].max(axis=0),
        )
        notes = compared.warnings
        if self.why_no_times and (asked.baseline is not None or asked.bootstrap or asked.pairs):
            notes = [*without_notes_on_few_times(notes), self.why_no_times]
        warnings += notes
        if compared.pairs:
            tally.pairs.extend(self._pairs(item, tally, compared.pairs))
        return compared.columns

    def _pairs(
        self, item: Item, tally: Tally, pairs: Sequence[tuple[int, int, int, dict[str, Any]]]
    ) -> list[dict[str, Any]]:
        names = self.models.names
        means = tally.mean(name_of(item)).reshape(-1, len(names))
        sums = tally.sums[name_of(item), ""].reshape(*means.shape, -1)
        return [
            {
                str(self.models.column): names[model],
                **self.labels[group],
                "rule": item.id,
                **item.facets,
                "mean": float(means[group, model]),
                "count": int(sums[group, model, SCORED]),
                "missing": int(sums[group, model, MISSING]),
                "baseline": names[other],
                **row,
            }
            for group, model, other, row in pairs
        ]


@np.errstate(all="ignore")
def _means(item: Item, cells: Cells) -> Floats:
    """Statistics × models × cells, with NaN where a model did not score the cell."""
    sums = cells.sums if item.rule.pooling else cells.sums[:1]
    means = np.where(sums[0, ..., WEIGHT] > 0, sums[..., TOTAL] / sums[0, ..., WEIGHT], 0)
    return np.where(sums[0, ..., SCORED] > 0, means, np.nan)
