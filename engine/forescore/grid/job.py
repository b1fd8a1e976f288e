"""The Dask graph: score each chunk, merge the sums in a tree, and make the means of them."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar, cast

import dask
import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice, say
from forescore.basics.shapes import Shape
from forescore.cases.reference_forecasts import suited_recipes
from forescore.cases.rule_specs import RuleSpec, unused_fields
from forescore.diagnostics.catalogue import read_item
from forescore.grid.chunk import Incidents, Input, merged_incidents
from forescore.grid.chunked_cases import ChunkedCases, GridCases, boxed
from forescore.grid.comparison import Models, model_dim, models_of, times_of
from forescore.grid.coordinates import as_labels
from forescore.grid.diagnostics import GridDiagnostics
from forescore.grid.fractions import fraction_inputs
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair
from forescore.grid.quantities import direction_warnings
from forescore.grid.references import GridReference, scales_of_grid
from forescore.grid.results import Finished, Results
from forescore.grid.rules import grid_rules, options_of, take_points, with_grids_as_inputs
from forescore.grid.scoring import (
    ChunkSums,
    omitting,
    paired_sums_of_chunk,
    scores_of_chunk,
    source_name,
    sums_of_chunk,
)
from forescore.grid.selection import kept_cases, selected
from forescore.grid.stations.positions import require_positions
from forescore.grid.stations.sampling import are_stations
from forescore.options.entry_points import GRIDS
from forescore.references import REFERENCES
from forescore.scoring.grouping import LabelTable
from forescore.scoring.pooling import MEAN
from forescore.scoring.screening import as_warnings
from forescore.summary.report import Report, check_options
from forescore.summary.rows import Grouping, Means, in_row_order, means_of, pooled_models, rows_of

Lazy = TypeVar("Lazy")
_MOST_ROWS = 10**6


def checked_rules(options: GridOptions) -> list[RuleSpec]:
    """Refuses whatever can be refused before a file is opened."""
    check_options(options, GRIDS)
    for each in options.diagnostics:
        read_item(each, options.arguments)
    return grid_rules(options)


def paired(
    fct: xr.DataArray,
    others: Mapping[str, xr.DataArray],
    where: Mapping[str, Any],
    specs: Sequence[RuleSpec],
    options: GridOptions,
    require_alike: Callable[[xr.DataArray, xr.DataArray], None] = lambda fct, obs: None,
) -> GridCases:
    """`others` are the `observations`, and any `weights`. A format may have a check of its own."""
    if where and are_stations(others["observations"], fct, options.interpolate):
        # Stations would be interpolated across the rows that were left out.
        for dim in where.keys() & require_positions(fct, "fct").dims:
            detail = "Stations need the whole grid. Choose among the stations."
            raise InputError(f"where.{dim}", detail)
    fct, grids, rest = selected(where, fct, others)
    require_alike(fct, grids["observations"])
    pair = Pair(
        grids["observations"],
        fct,
        options.member_dim,
        options.valid_time,
        same_units=options.same_units,
        same_quantity=options.same_quantity,
        may_be_points=take_points(specs),
        interpolate=options.interpolate,
    )
    return GridCases(pair, grids.get("weights"), kept_cases(pair, rest, options.timezone))


class Job:
    """Creating it checks the arguments and reads only coordinates. `means` is lazy.

    With `as_rows` the report has rows, whose groups meet in one task, as compared ones do.
    """

    def __init__(
        self,
        cases: GridCases,
        specs: Sequence[RuleSpec],
        options: GridOptions,
        group_by: Sequence[Hashable],
        as_rows: bool = False,
    ) -> None:
        pair, self._options, self._as_rows = cases.pair, options, as_rows
        self._is_compared = options.asks_to_compare or bool(options.bootstrap)
        is_paired = self._is_compared or bool(options.reference)
        if options.per_case:
            is_weighted = options.area_weighted or options.weights or cases.weights is not None
            _require_only_cases(
                specs, bool(group_by or is_weighted or is_paired or options.diagnostics)
            )
            group_by = pair.case_dims
        if pair.stations:
            pair.stations.require_fit_for([spec.rule.name for spec in specs])
        self._references = {
            name: GridReference(pair, REFERENCES[name], options.seasonality)
            for name in options.reference
        }
        for reference in self._references.values():
            reference.make_room()
        self._pair, self.read = pair, dict[str, Any]()
        self._inputs: dict[Input, Any] = {}
        self.specs = [self._with_inputs(spec) for spec in specs]
        self.options = {each.name: options_of(pair, each, self._inputs) for each in self.specs}
        models = models_of(pair, options) if is_paired else Models(None, ["all"], None)
        others = [name for name in group_by if name not in (models.dim, models.column)]
        self._cases = ChunkedCases(cases, others, options)
        self.results = self._paired(specs, models, group_by) if is_paired else self._unpaired()
        self._diagnostics = None
        if options.diagnostics:
            by_model = others if models.dim is None else [models.dim, *others]
            self._diagnostics = GridDiagnostics(ChunkedCases(cases, by_model, options), options)
        users = [
            each.rule for each in (*specs, *(self._diagnostics.asked if self._diagnostics else ()))
        ]
        self.notices = [
            *pair.warnings,
            *unused_fields(options.model_copy(update={"columns": {}}), users),
        ]
        if pair.are_directions:
            self.notices += direction_warnings({spec.id: spec.rule for spec in specs})
        if (dim := model_dim(pair)) is not None and dim not in self.results.dims:
            self.notices += pooled_models(str(dim), as_labels(pair.fct[dim].values), options)
        self.notices = list(dict.fromkeys(self.notices))

    @cached_property
    def means(self) -> xr.Dataset:
        return self.results.dataset(self.specs, self.options)

    def run(self, lazy: Lazy, compute: Callable[..., Any] = dask.compute) -> tuple[Lazy, Report]:
        """Computes something made from `results`, and the report."""
        boxes = self.results.boxes
        found = boxes.map_blocks(
            partial(_for_report, self._as_rows or self._options.pairs), meta=boxes._meta
        )
        try:
            computed, found, evidence = compute(
                lazy, found, self._diagnostics and self._diagnostics.lazy
            )
        except InputError as error:
            if not error.index or len(error.index) < len(self._pair.case_dims):
                raise
            detail = say("At {}: {}", self._cases.place(error.index), error.detail)
            raise InputError(error.field, detail, code=error.code) from None
        report = Report(warnings=list(self.notices), read=self.read)
        self._report(list(found.flat), report)
        if self._diagnostics:
            self._diagnostics.report(evidence, report)
        return computed, report

    def rows(self, compute: Callable[..., Any]) -> Report:
        """For a job that was made `as_rows`."""
        lazy = [self.results.columns(each) for each in self.specs] if self._options.per_case else []
        by_rule, report = self.run(lazy, compute)
        facets = dict.fromkeys(name for spec in self.specs for name in spec.facets)
        tables = [{str(name): each.values.ravel() for name, each in own.items()} for own in by_rule]
        for case, labels in enumerate(self.grouping.groups if tables else ()):
            for spec, table in zip(self.specs, tables, strict=True):
                scores = {name: float(each[case]) for name, each in table.items()}
                report.rows.append({**labels, "rule": spec.id, **facets, **spec.facets, **scores})
        return report

    def _report(self, blocks: Sequence["_ForReport"], report: Report) -> None:
        incidents = functools.reduce(merged_incidents, (each.incidents for each in blocks))
        for (source, _, _), incident in sorted(incidents.items()):
            found = as_warnings([incident], self._cases.place_of_case)
            report.warnings += [each.about(source) for each in found]
        self.computed_means = blocks[0].means
        if not self.computed_means:
            report.warnings += blocks[0].notices
            null_groups = sum((each.null_groups for each in blocks), Counter[str]())
            report.warnings += [self._null_figure(*each) for each in null_groups.items()]
            return
        facets = dict.fromkeys(name for spec in self.specs for name in spec.facets)
        by_rule = [
            rows_of(each, self.grouping, GRIDS, facets=facets) for each in self.computed_means
        ]
        report.pairs = [] if self._options.pairs else None
        for rows in by_rule:
            report.add(rows)
        order = self.grouping.order_of(np.concatenate([each.places for each in by_rule]))
        report.rows = [report.rows[at] for at in order.tolist()]

    def _null_figure(self, name: str, count: int) -> Notice:
        spec = next(spec for spec in self.specs if spec.name == name)
        groups = self.results.columns(spec)["mean"].size
        where = f" in {count:,} of {groups:,} groups" if groups > 1 else ""
        cause = f"{(spec.rule.pooling or MEAN).undefined}, or a value is infinite"
        detail = f"The figure is null{where}, because {cause}."
        return notice("null_figure", detail, groups=count).about(name)

    def _with_inputs(self, spec: RuleSpec) -> RuleSpec:
        pair, inputs = self._pair, self._inputs
        if spec.needs_scale:
            inputs["scale", spec.name] = scales_of_grid(
                pair, self._options.seasonality, spec.scale_power
            )
            spec = replace(spec, fields={**spec.fields, "scale": None})
        inputs |= fraction_inputs(pair, spec, pair.fct.data, source_name(spec))
        return with_grids_as_inputs(pair, spec, inputs)

    def _unpaired(self) -> Results:
        cases, fct, per_case = self._cases, self._pair.fct, self._options.per_case
        groups, work = cases.groups, scores_of_chunk if per_case else sums_of_chunk
        boxes = cases.merged(cases.map(partial(work, self.specs), "score", self._inputs))
        if self._as_rows:
            self._require_rows(groups.count)
            self.grouping = Grouping(groups.labels(), list(map(str, groups.dims)))
            for spec in self.specs if per_case else ():
                self.grouping.require_free_names(spec, self._options, "score")
            if not per_case:
                return self._in_one_task(boxes, dict(groups.coords), groups.dims)
        boxes = boxes.map_blocks(
            partial(_finish, self.specs, None, self._options, None), meta=boxes._meta
        )
        chunks = {dim: fct.chunksizes[dim] for dim in groups.kept}
        sizes: dict[Hashable, int] = {each.name: each.values.size for each in groups.labellings}
        return Results(boxes, fct.dims, chunks, sizes, groups.dims, groups.coords, per_case)

    def _paired(
        self, asked: Sequence[RuleSpec], models: Models, group_by: Sequence[Hashable]
    ) -> Results:
        pair, cases, groups, options = self._pair, self._cases, self._cases.groups, self._options
        times = times_of(pair, options, groups.count)
        self.read["comparison"] = {"baseline": options.baseline, "time": times.name}
        self._inputs["time", None] = pair.arranged(times.ranks)
        axis = None if models.dim is None else pair.case_dims.index(models.dim)
        if axis is not None:
            _require_shared_by_models(
                {**cases.inputs, **self._inputs}, axis, bool(options.reference)
            )
        for spec in asked:
            for name, recipe in suited_recipes(self._references, spec, None, pair.warnings).items():
                source, members = source_name(spec, name), self._references[name].members
                self._inputs["reference", source] = members
                self._inputs |= fraction_inputs(pair, omitting(recipe).spec, members, source)
        for name, reference in self._references.items():
            self.read.setdefault("reference", {})[name] = reference.as_read()
            pair.warnings += reference.notices()
        dims, coords = list(groups.dims), dict(groups.coords)
        if models.column:
            names = list(dict.fromkeys(group_by))
            dims.insert(names.index(models.column) if models.column in names else 0, models.column)
            coords[models.column] = xr.Variable(models.column, np.array(models.names))
        if self._as_rows:
            self._require_rows(groups.count * len(models.names))
        self.grouping = Grouping(
            groups.labels(),
            list(map(str, dims)),
            models.names,
            self._is_compared,
            times.why_none,
            True,
        )
        work = partial(paired_sums_of_chunk, self.specs, list(self._references), axis)
        boxes = cases.merged(cases.map(work, "score", self._inputs, whole=models.dim))
        return self._in_one_task(boxes, coords, dims)

    def _in_one_task(
        self, boxes: Any, coords: Mapping[Hashable, xr.Variable], dims: Sequence[Hashable]
    ) -> Results:
        grouping, options = self.grouping, self._options
        for spec in self.specs if self._as_rows else ():
            grouping.require_free_names(spec, options, "weight")
        sizes: dict[Hashable, int] = {
            name: len(each) for name, each in self._cases.groups.axes.items()
        }
        sizes |= {dim: len(grouping.models) for dim in dims if dim not in sizes}
        boxes = boxes.sum(keepdims=True, split_every=4)
        finish = partial(_finish, self.specs, grouping, options, tuple(sizes.values()))
        boxes = boxes.map_blocks(finish, meta=boxes._meta, token="compare")
        gained = [*grouping.compared_columns(options), *(["lost"] if options.common else [])]
        axes = [f"axis {axis}" for axis in range(boxes.ndim)]
        return Results(boxes, axes, {}, sizes, dims, coords, gained=gained)

    def _require_rows(self, groups: int) -> None:
        if (rows := groups * len(self.specs)) > _MOST_ROWS:
            detail = f"This makes {rows:,} rows, and a table holds {_MOST_ROWS:,}."
            fix = "Write a .nc or .zarr, or group by less."
            raise InputError("output", f"{detail} {fix}", code="over_limit")


def _finish(
    specs: Sequence[RuleSpec],
    grouping: Grouping | None,
    options: GridOptions,
    shape: Shape | None,
    box: Numbers,
) -> Numbers:
    """Without a `grouping`, the box holds only the groups of one chunk."""
    found: ChunkSums = box.item()
    finished = Finished(dict(found.scores), found.incidents, [])
    shape = found.groups_shape if shape is None else shape
    for spec in specs if found.sums else ():
        sums, places = found.sums[spec.name], np.arange(math.prod(shape))
        if grouping is None:
            sums = replace(sums, group=places)
        means = means_of(spec, sums, grouping or Grouping(LabelTable({}, len(places)), ()), options)
        columns = in_row_order(means.columns(places), GRIDS)
        finished.columns[spec.name] = {name: each.reshape(shape) for name, each in columns.items()}
        finished.means.append(means)
    return boxed(finished, box.ndim)


class _ForReport(NamedTuple):
    incidents: Incidents
    means: list[Means]  # only if rows are made of them
    notices: list[Notice]
    null_groups: Counter[str]  # by rule


def _for_report(makes_rows: bool, box: Numbers) -> Numbers:
    columns, incidents, every = cast(Finished, box.item())
    null_groups = Counter[str]()
    for spec in (means.spec for means in every if means.spec.rule.pooling):
        own = columns[spec.name]
        null_groups[spec.name] = int((np.isnan(own["mean"]) & (own["weight"] > 0)).sum())
    notices = [each for means in every for each in means.notices]
    return boxed(_ForReport(incidents, every if makes_rows else [], notices, null_groups), box.ndim)


def _require_only_cases(specs: Sequence[RuleSpec], takes_means: bool) -> None:
    if takes_means:
        fix = say("leave out `group_by`, `area_weighted` and `weights`")
        detail: str = say("It takes no means, so {}, and any comparison or diagnostic.", fix)
        raise InputError("per_case", detail, code="not_applicable")
    for spec in specs:
        if spec.rule.pooling:
            detail = f"{spec.rule.name} has no value for a single case."
            detail += say(" Use `group_by`, or another rule.")
            raise InputError("per_case", detail, code="unsuited")


def _require_shared_by_models(inputs: Mapping[Input, Any], axis: int, has_references: bool) -> None:
    fields = {"label": "group_by", "kept": "where", "weights": "weights", "time": "time"}
    own = ("fct", "fractions", "observed fractions")
    for (name, _), values in inputs.items():
        is_shared = name in fields or (has_references and name not in own)
        if is_shared and values.shape[axis] > 1:
            detail = "It differs between the models, so their cases cannot be paired."
            raise InputError(fields.get(name, name), f"{detail} Give all models the same.")
