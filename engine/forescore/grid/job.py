"""The Dask graph: score each chunk, merge the tallies in a tree, and divide."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple, TypeVar

import dask
import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice, say
from forescore.grid.cells import Entry, cells_of_chunk
from forescore.grid.chunk import Input
from forescore.grid.contest import Contest
from forescore.grid.diagnoses import Diagnoses
from forescore.grid.directions import direction_warnings
from forescore.grid.groups import GroupLabels
from forescore.grid.inputs import fraction_inputs, options_of, with_grids_as_inputs
from forescore.grid.items import Item
from forescore.grid.layout import Layout, boxed
from forescore.grid.pairing import Pair
from forescore.grid.references import make_room, reference_forecasts
from forescore.grid.results import Results
from forescore.grid.rivals import Comparison, Models, models_of, times_of
from forescore.grid.scoring import name_of, tally_chunk
from forescore.grid.tally import Tally
from forescore.scoring.screening import as_warnings

Lazy = TypeVar("Lazy")


class Outcome(NamedTuple, Generic[Lazy]):
    computed: Lazy
    warnings: list[Notice]
    pairs: list[dict[str, Any]]
    diagnostics: dict[str, Any]


class Job:
    """Creating it checks the arguments and reads only coordinates. `means` is lazy."""

    def __init__(
        self,
        pair: Pair,
        items: list[Item],
        group_by: Sequence[Hashable],
        *,
        per_case: bool = False,
        area_weighted: bool = False,
        weights: xr.DataArray | None = None,
        timezone: str = "UTC",
        comparison: Comparison = Comparison(),  # noqa: B008 - it cannot change
        diagnostics: Sequence[str | Mapping[str, Any]] = (),
        shared: Mapping[str, Any] | None = None,
    ) -> None:
        if per_case:
            takes_means = area_weighted or weights is not None or comparison.is_asked
            _require_only_cases(items, bool(group_by or takes_means or diagnostics))
            group_by = pair.case_dims
        if pair.stations:
            pair.stations.require_fit_for([item.rule_name for item in items])
        if pair.are_directions:
            pair.warnings += direction_warnings(items)
        make_room(pair, comparison.reference)
        self._pair = pair
        self.read: dict[str, Any] = {}
        self._inputs: dict[Input, Any] = {}
        self.items = [with_grids_as_inputs(pair, item, self._inputs) for item in items]
        for item in self.items:
            self._inputs |= fraction_inputs(pair, item, pair.fct.data)
        self.options = {name_of(each): options_of(pair, each, self._inputs) for each in self.items}
        lay_out = partial(
            Layout, pair, area_weighted=area_weighted, weights=weights, timezone=timezone
        )
        if comparison.is_asked:
            models = models_of(pair, comparison)
            others = [name for name in group_by if name not in (models.dim, models.column)]
            self._layout = lay_out(others)
            self.results = self._compared(models, comparison, group_by)
        else:
            self._layout = lay_out(group_by)
            self.results = self._averaged(per_case)
        self._diagnoses = None
        if diagnostics:
            layout = self._layout
            if comparison.is_asked and models.dim is not None:
                layout = lay_out([models.dim, *others])
            self._diagnoses = Diagnoses(layout, diagnostics, shared or {})
        pair.warnings[:] = dict.fromkeys(pair.warnings)

    @cached_property
    def means(self) -> xr.Dataset:
        return self.results.dataset(self.items, self.options)

    def run(self, lazy: Lazy, compute: Callable[..., Any] = dask.compute) -> Outcome[Lazy]:
        """Computes something made from `results`, with the warnings and diagnostics."""
        tallies = self.results.tallies
        incidents = tallies.map_blocks(_incidents_alone, meta=tallies._meta).sum(keepdims=True)
        try:
            computed, box, diagnosed = compute(
                lazy, incidents, self._diagnoses.lazy if self._diagnoses else None
            )
        except InputError as error:
            if not error.index or len(error.index) < len(self._pair.case_dims):
                raise
            detail = say("At {}: {}", self._layout.place(error.index), error.detail)
            raise InputError(error.field, detail, code=error.code) from None
        tally: Tally = box.item()
        diagnostics, notes = self._diagnoses.report(diagnosed) if self._diagnoses else ({}, [])
        return Outcome(computed, self._warnings(tally) + notes, tally.pairs, diagnostics)

    def _warnings(self, tally: Tally) -> list[Notice]:
        warnings = list(self._pair.warnings)
        for (name, _, _), incident in sorted(tally.incidents.items()):
            texts = as_warnings([incident], self._layout.place_of_case)
            warnings += [text.about(name) for text in texts]
        for item in self.items:
            if item.rule.pooling and (count := tally.null_groups[name_of(item)]):
                groups = self.results.columns(item)["mean"].size
                where = f" in {count:,} of {groups:,} groups" if groups > 1 else ""
                cause = f"{item.rule.pooling.undefined}, or a value is infinite"
                text = f"The figure is null{where}, because {cause}."
                warnings.append(notice("null_figure", text, groups=count).about(name_of(item)))
        return warnings + tally.warnings

    def _averaged(self, per_case: bool) -> Results:
        layout, fct = self._layout, self._pair.fct
        groups = layout.groups
        tallies = layout.map(partial(tally_chunk, self.items, per_case), "score", self._inputs)
        return Results(
            layout.merged(tallies),
            fct.dims,
            {dim: fct.chunksizes[dim] for dim in groups.kept},
            {each.name: each.values.size for each in groups.labellings},
            groups.dims,
            groups.coords,
            per_case,
        )

    def _compared(
        self, models: Models, comparison: Comparison, group_by: Sequence[Hashable]
    ) -> Results:
        """Every chunk's cells go into one tally, since a test needs all the times."""
        pair, layout, groups = self._pair, self._layout, self._layout.groups
        labels = GroupLabels(groups.axes)
        times = times_of(pair, comparison, len(labels))
        self.read["comparison"] = {"baseline": comparison.questions.baseline, "time": times.name}
        self._inputs["time", None] = pair.arranged(times.ranks)
        axis = None if models.dim is None else pair.case_dims.index(models.dim)
        if axis is not None:
            _require_shared_by_models({**layout.inputs, **self._inputs}, axis, comparison)
        score = partial(cells_of_chunk, self._entries(comparison.reference), axis)
        cells = layout.merged(layout.map(score, "score", self._inputs, whole=models.dim))
        cells = cells.sum(keepdims=True, split_every=4)
        contest = Contest(comparison, models, labels, times.why_none)
        dims, coords = list(groups.dims), dict(groups.coords)
        if models.column:
            asked = list(dict.fromkeys(group_by))
            dims.insert(asked.index(models.column) if models.column in asked else 0, models.column)
            coords[models.column] = xr.Variable(models.column, np.array(models.names))
        return Results(
            cells.map_blocks(contest, meta=cells._meta, token="compare"),
            [f"axis {axis}" for axis in range(cells.ndim)],
            {},
            dict(zip([*groups.axes, models.column], contest.shape, strict=False)),
            dims,
            coords,
            compared=contest.columns,
        )

    def _entries(self, names: Sequence[str]) -> list[Entry]:
        pair = self._pair
        references = {name: reference_forecasts(pair, name) for name in dict.fromkeys(names)}
        for name, reference in references.items():
            self.read.setdefault("reference", {})[name] = reference.description
            self._inputs["reference", name] = reference.fct
        entries = []
        for item in self.items:
            own = {name: reference.item(item) for name, reference in references.items()}
            for name, each in own.items():
                if each is not None:
                    self._inputs |= fraction_inputs(pair, each, references[name].fct, name)
            entries.append(Entry(item, own))
        pair.warnings += [note for each in references.values() for note in each.warnings]
        return entries


def _require_only_cases(items: Sequence[Item], takes_means: bool) -> None:
    if takes_means:
        fix = say("leave out `group_by`, `area_weighted` and `weights`")
        detail: str = say("It takes no means, so {}, and any comparison or diagnostic.", fix)
        raise InputError("per_case", detail, code="not_applicable")
    for item in items:
        if item.rule.pooling:
            detail = f"{item.rule_name} has no value for a single case."
            detail += say(" Use `group_by`, or another rule.")
            raise InputError("per_case", detail, code="unsuited")


def _require_shared_by_models(
    inputs: Mapping[Input, Any], axis: int, comparison: Comparison
) -> None:
    fields = {"label": "group_by", "weights": "weights", "time": "time"}
    own = ("fct", "fractions", "observed fractions")
    for (name, _), values in inputs.items():
        is_shared = name in fields or (comparison.reference and name not in own)
        if is_shared and values.shape[axis] > 1:
            detail = "It differs between the models, so their cases cannot be paired."
            raise InputError(fields.get(name, name), f"{detail} Give all models the same.")


def _incidents_alone(box: Numbers) -> Numbers:
    return boxed(box.item().for_warnings(), box.ndim)
