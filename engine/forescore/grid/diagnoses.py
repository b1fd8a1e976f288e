"""Diagnostics of a grid: the sums of each chunk, merged in a tree, and then finished."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from forescore.basics.arrays import Numbers
from forescore.basics.messages import Notice
from forescore.diagnostics.findings import Reporter, check_label_names
from forescore.diagnostics.items import require_distinct
from forescore.grid.chunk import Input
from forescore.grid.diagnoses_chunk import ChunkDiagnoser, merged
from forescore.grid.diagnoses_items import ask
from forescore.grid.directions import direction_warnings
from forescore.grid.groups import GroupLabels
from forescore.grid.items import Item
from forescore.grid.layout import Layout
from forescore.scoring.screening import as_warnings


class Diagnoses:
    """Creating it checks the items and reads no data. `report` takes `lazy`, once computed."""

    def __init__(
        self, layout: Layout, asked: Sequence[str | Mapping[str, Any]], shared: Mapping[str, Any]
    ) -> None:
        self._layout = layout
        inputs: dict[Input, Any] = {}
        self._items = [ask(layout.pair, each, shared, inputs) for each in asked]
        require_distinct([item.id for item in self._items])
        self.known = {name for item in self._items for name in item.arguments} & set(shared)

        axes, names = layout.groups.axes, [str(dim) for dim in layout.groups.dims]
        for item in self._items:
            check_label_names(item.diagnostic, names)
        self._labels = GroupLabels({name: axes[name] for name in names})
        order = [list(axes).index(name) for name in names]
        diagnoser = ChunkDiagnoser(self._items, order, self._labels.shape)
        self.lazy = layout.merged(layout.map(diagnoser, "diagnose", inputs))

    def report(self, computed: Numbers) -> tuple[dict[str, dict[str, Any]], list[Notice]]:
        """By id, the `rows` and `groups`; and the warnings."""
        evidence = merged(computed.ravel().tolist())
        diagnostics, warnings = {}, []
        for item in self._items:
            sums = evidence.sums[item.id]
            occurring = sums.counts.group  # not every set of labels occurs
            report = Reporter(item.diagnostic, item.options).report(
                sums.renumbered(occurring, np.arange(len(occurring))),
                [self._labels[group] for group in occurring.tolist()],
            )
            diagnostics[item.id] = {"rows": report.rows, "groups": report.groups}
            incidents = [each for about, each in evidence.incidents.items() if about[0] == item.id]
            texts = as_warnings(incidents, self._layout.place_of_case) + report.warnings
            warnings += [text.about(item.id) for text in texts]
        if self._layout.pair.are_directions:
            warnings += direction_warnings([Item(each.id, each.name, {}) for each in self._items])
        return diagnostics, warnings
