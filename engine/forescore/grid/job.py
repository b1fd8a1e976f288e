"""The Dask graph: score each chunk, merge the sums in a tree, and make the means of them."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import dask
import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, say
from forescore.cases.bands import bands_of
from forescore.cases.reference_forecasts import suited_recipes
from forescore.cases.rule_specs import RuleSpec, unused_fields
from forescore.cases.where import OBS
from forescore.grid import report as reports
from forescore.grid import scoring
from forescore.grid.cases import GridCases
from forescore.grid.chunk import Input
from forescore.grid.chunked_cases import ChunkedCases
from forescore.grid.comparison import (
    Models,
    models_of,
    times_of,
    with_leads_of_grid,
)
from forescore.grid.coordinates import as_labels
from forescore.grid.diagnostics import GridDiagnostics
from forescore.grid.fractions import fraction_inputs
from forescore.grid.groups import is_outcome
from forescore.grid.options import GridOptions
from forescore.grid.pairing import model_dim
from forescore.grid.quantities import direction_warnings
from forescore.grid.references import GridReference, scales_of_grid
from forescore.grid.results import Results, finish_groups
from forescore.grid.rules import options_of, with_grids_as_inputs
from forescore.grid.series import sample_of_series
from forescore.references import REFERENCES
from forescore.summary.report import Report, doubts_of
from forescore.summary.rows import Grouping, pooled_models
from forescore.summary.unlike import rewards_size

Lazy = TypeVar("Lazy")
_MOST_ROWS = 10**6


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
        specs = [_with_climatology(spec, cases.climatology) for spec in specs]
        self._is_compared = options.asks_to_compare or bool(options.bootstrap)
        is_paired = self._is_compared or bool(options.reference)
        if options.per_case:
            is_weighted = options.area_weighted or options.weights or cases.weights is not None
            takes_means = bool(
                group_by or is_weighted or is_paired or options.diagnostics or options.by
            )
            _require_only_cases(specs, takes_means)
            group_by = pair.case_dims
        if pair.stations:
            pair.stations.require_fit_for([spec.rule.name for spec in specs])
        self._references = {
            name: GridReference(pair, REFERENCES[name], options.seasonality)
            for name in options.reference
        }
        for reference in self._references.values():
            reference.make_room()
        self._grid_cases, self._pair, self.read = cases, pair, dict[str, Any]()
        if pair.quantity_as_read:
            self.read["quantity"] = pair.quantity_as_read
        self._inputs: dict[Input, Any] = {}
        self.specs = [self._with_inputs(spec) for spec in specs]
        self.options = {each.name: options_of(pair, each, self._inputs) for each in self.specs}
        models = models_of(pair, options) if is_paired else Models(None, ["all"], None)
        others = [name for name in group_by if name not in (models.dim, models.column)]
        self._cases = ChunkedCases(cases, others, options)
        self.results = self._paired(specs, models, group_by) if is_paired else self._unpaired()
        self._sized = [spec.name for spec in self.specs if rewards_size(spec.rule)]
        model = models.dim or model_dim(pair)
        self._pooled = sample_of_series(self._cases, model) if self._sized else None
        self._diagnostics = None
        if options.diagnostics:
            by_model = others if models.dim is None else [models.dim, *others]
            self._diagnostics = GridDiagnostics(cases, by_model, options)
        self.notices = list(dict.fromkeys(self._notices(specs)))
        plain = options.model_copy(update={"by": [], "diagnostics": []})
        self._further = [
            Job(cases, specs, plain.model_copy(update={"group_by": each}), each, as_rows=True)
            for each in options.by
        ]

    @cached_property
    def means(self) -> xr.Dataset:
        return self.results.dataset(self.specs, self.options)

    def run(self, lazy: Lazy, compute: Callable[..., Any] = dask.compute) -> tuple[Lazy, Report]:
        """Computes something made from `results`, and the report."""
        computed, [report] = run_together([self], lazy, compute)
        return computed, report

    def _pending(self) -> tuple[Any, ...]:
        """What `_finished` needs, once it is computed."""
        digests = reports.digests_of(self.results, self._as_rows or self._options.pairs)
        further = [reports.digests_of(each.results, True) for each in self._further]
        evidence = self._diagnostics and self._diagnostics.lazy
        return digests, self._pooled, evidence, self._cases.outside_bands, further

    def _finished(
        self, digests: Any, pooled: Any, evidence: Any, outside: Any, further: Any
    ) -> Report:
        report = self._report(list(digests.flat))
        if pooled is not None:
            report.warnings += [each.about(*self._sized) for each in pooled.item()]
        if outside is not None and outside.item():
            report.warnings.append(bands_of(self._options)[OBS].outside(int(outside.item())))
        for group_by, job, own in zip(self._options.by, self._further, further, strict=True):
            report.add_grouping(group_by, job._report(list(own.flat)))
        if self._diagnostics:
            self._diagnostics.report(evidence, report)
        return report

    def rows(self, compute: Callable[..., Any]) -> Report:
        """Computes the report of a job that was made `as_rows`."""
        if not self._options.per_case:
            return self.run([], compute)[1]
        scores, report = self.run([self.results.columns(each) for each in self.specs], compute)
        reports.add_rows_of_cases(report, scores, self.specs, self.grouping)
        return report

    def _report(self, digests: Sequence[reports.Digest]) -> Report:
        warnings = [*self.notices, *reports.warnings_of_cases(digests, self._cases)]
        report = Report(warnings=warnings, read=self.read)
        self.computed_means = digests[0].means
        if self.computed_means:
            report.pairs = [] if self._options.pairs else None
            reports.add_rows_of_groups(report, self.computed_means, self.specs, self.grouping)
            if (model := str(model_dim(self._pair))) in self.grouping.groups.columns:
                for means in self.computed_means:
                    report.warnings += reports.uneven_counts(means, self.grouping, model)
        else:
            report.warnings += reports.warnings_of_groups(digests, self.specs, self.results)
        return report

    def _notices(self, specs: Sequence[RuleSpec]) -> Iterator[Notice]:
        """The warnings that need no data."""
        pair, options = self._pair, self._options
        yield from pair.warnings
        yield from doubts_of(options, partial(is_outcome, pair))
        users = (*specs, *(self._diagnostics.asked if self._diagnostics else ()))
        without_columns = options.model_copy(update={"columns": {}})
        yield from unused_fields(without_columns, [each.rule for each in users])
        if pair.are_directions:
            yield from direction_warnings({spec.id: spec.rule for spec in specs})
        if (dim := model_dim(pair)) is not None and dim not in self.results.dims:
            yield from pooled_models(str(dim), as_labels(pair.fct[dim].values), options)

    def _with_inputs(self, spec: RuleSpec) -> RuleSpec:
        pair, inputs = self._pair, self._inputs
        if spec.needs_scale:
            seasonality = self._options.seasonality
            inputs["scale", spec.name] = scales_of_grid(pair, seasonality, spec.scale_power)
            spec = replace(spec, fields={**spec.fields, "scale": None})
        inputs |= fraction_inputs(pair, spec, pair.fct.data, scoring.source_name(spec))
        return with_grids_as_inputs(pair, spec, inputs)

    def _add_references(self, asked: Sequence[RuleSpec]) -> None:
        pair = self._pair
        for spec in asked:
            for name, recipe in suited_recipes(self._references, spec, None, pair.warnings).items():
                source, members = scoring.source_name(spec, name), self._references[name].members
                self._inputs["reference", source] = members
                of_reference = scoring.omitting(recipe).spec
                self._inputs |= fraction_inputs(pair, of_reference, members, source)
        for name, reference in self._references.items():
            self.read.setdefault("reference", {})[name] = reference.as_read()
            pair.warnings += reference.notices()

    def _unpaired(self) -> Results:
        """The graph in which each chunk is summed by group, and groups finish apart."""
        cases, fct, per_case = self._cases, self._pair.fct, self._options.per_case
        groups, work = cases.groups, scoring.scores_of_chunk if per_case else scoring.sums_of_chunk
        boxes = cases.merged(cases.map(partial(work, self.specs), "score", self._inputs))
        if self._as_rows:
            self._require_rows(groups.count)
            self.grouping = Grouping(groups.labels(), list(map(str, groups.dims)))
            for spec in self.specs if per_case else ():
                self.grouping.require_free_names(spec, self._options, "score")
            if not per_case:
                return self._in_one_task(boxes, dict(groups.coords), groups.dims)
        finish = partial(finish_groups, self.specs, None, self._options, None)
        boxes = boxes.map_blocks(finish, meta=boxes._meta)
        chunks = {dim: fct.chunksizes[dim] for dim in groups.kept}
        sizes: dict[Hashable, int] = {each.name: each.values.size for each in groups.labellings}
        return Results(boxes, fct.dims, chunks, sizes, groups.dims, groups.coords, per_case)

    def _paired(
        self, asked: Sequence[RuleSpec], models: Models, group_by: Sequence[Hashable]
    ) -> Results:
        """The graph in which models and references are summed on the cases that they share."""
        pair, cases, groups, options = self._pair, self._cases, self._cases.groups, self._options
        times = times_of(pair, options, groups.count)
        self.read["comparison"] = times.independent.as_read(options)
        self._inputs["time", None] = pair.arranged(times.ranks)
        axis = None if models.dim is None else pair.case_dims.index(models.dim)
        if axis is not None:
            _require_shared_by_models(cases.inputs | self._inputs, axis, bool(options.reference))
        self._add_references(asked)
        dims, coords = list(groups.dims), dict(groups.coords)
        if models.column:
            names = list(dict.fromkeys(group_by))
            dims.insert(names.index(models.column) if models.column in names else 0, models.column)
            coords[models.column] = xr.Variable(models.column, np.array(models.names))
        if self._as_rows:
            self._require_rows(groups.count * len(models.names))
        labels, columns = groups.labels(), list(map(str, dims))
        compared = self._is_compared
        timeline = times.timeline
        if options.needs_leads:
            timeline = with_leads_of_grid(self._grid_cases, groups, timeline)
        why_none = times.why_none
        self.grouping = Grouping(labels, columns, models.names, compared, why_none, True, timeline)
        work = partial(scoring.paired_sums_of_chunk, self.specs, list(self._references), axis)
        boxes = cases.merged(cases.map(work, "score", self._inputs, whole=models.dim))
        return self._in_one_task(boxes, coords, dims)

    def _in_one_task(
        self, boxes: Any, coords: Mapping[Hashable, xr.Variable], dims: Sequence[Hashable]
    ) -> Results:
        grouping, options = self.grouping, self._options
        for spec in self.specs if self._as_rows else ():
            grouping.require_free_names(spec, options, "weight")
        axes = self._cases.groups.axes
        sizes: dict[Hashable, int] = {name: len(each) for name, each in axes.items()}
        sizes |= {dim: len(grouping.models) for dim in dims if dim not in sizes}
        boxes = boxes.sum(keepdims=True, split_every=4)
        finish = partial(finish_groups, self.specs, grouping, options, tuple(sizes.values()))
        boxes = boxes.map_blocks(finish, meta=boxes._meta, token="compare")
        gained = [*grouping.compared_columns(options), *(["lost"] if options.common else [])]
        box_dims = [f"axis {axis}" for axis in range(boxes.ndim)]
        return Results(boxes, box_dims, {}, sizes, dims, coords, gained=gained)

    def _require_rows(self, groups: int) -> None:
        if (rows := groups * len(self.specs)) > _MOST_ROWS:
            detail = f"This makes {rows:,} rows, and a table holds {_MOST_ROWS:,}."
            fix = "Write a .nc or .zarr, or group by less."
            raise InputError("output", f"{detail} {fix}", code="over_limit")


def run_together(
    jobs: Sequence[Job], lazy: Lazy, compute: Callable[..., Any]
) -> tuple[Lazy, list[Report]]:
    """Jobs on the same cases go in one graph, so that each chunk is read once."""
    try:
        computed, pending = compute(lazy, [job._pending() for job in jobs])
    except InputError as error:
        if not error.index or len(error.index) < len(jobs[0]._pair.case_dims):
            raise
        detail = say("At {}: {}", jobs[0]._cases.place(error.index), error.detail)
        raise InputError(error.field, detail, code=error.code) from None
    return computed, [job._finished(*own) for job, own in zip(jobs, pending, strict=True)]


def _with_climatology(spec: RuleSpec, climatology: xr.DataArray | None) -> RuleSpec:
    if climatology is None or "climatology" not in spec.rule.parameters:
        return spec
    return replace(spec, fields={"climatology": climatology, **spec.fields})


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
