"""Answers a query with rows of means."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from forescore.basics.messages import Notice
from forescore.cases.labels import Labels
from forescore.cases.levels import rests_on_levels
from forescore.cases.reference_scores import require_room_for_references
from forescore.cases.rule_specs import RuleSpec
from forescore.kernels.repeats import factorize
from forescore.options.declarations import Options
from forescore.options.entry_points import MONITORS
from forescore.summary.groups import (
    NO_SHARED_CASE,
    admit,
    group_labels,
    is_tested,
    pooled_quantities,
)
from forescore.summary.report import Report, require_baseline
from forescore.summary.rows import Grouping, Row, means_of, rows_of
from forescore.summary.sums import GroupSums
from forescore.summary.unlike import pooled_series, rewards_size
from forescore_service.history.entries import TIME
from forescore_service.monitors.cells import Cells
from forescore_service.monitors.counts import notices_of_choices
from forescore_service.monitors.outcomes import outcomes_at
from forescore_service.monitors.selection import MonitorQuery, Selection
from forescore_service.monitors.stored_scores import StoredCases
from forescore_service.monitors.summing import Summing

_TIMES_SAMPLED, _MOST_SAMPLED = 50, 2000  # and series


def mean_rows(asked: MonitorQuery) -> list[Row]:
    """The rows of means, or with `pairs` those of the pairs."""
    report = mean_report(asked)
    return report.rows if report.pairs is None else report.pairs


def with_baseline(asked: MonitorQuery) -> MonitorQuery:
    """A filter of models need not name it."""
    query, baseline = asked.query, asked.options.baseline
    if not (baseline and "model" in query.filters):
        return asked
    models = list(dict.fromkeys([*query.filters["model"], baseline]))
    return asked._replace(query=replace(query, filters=query.filters | {"model": models}))


def mean_report(asked: MonitorQuery) -> Report:
    _, monitor, query, options, _, warnings = asked = with_baseline(asked)
    selection = Selection(asked)
    specs = selection.rules()
    # A reference is not one of the forecasts, so it is never pooled with them unasked.
    has_models = options.asks_to_compare or "model" in (*query.group_by, *query.filters)
    references = Labels.of(pl.Series("model", monitor.settings.reference * has_models, pl.String))
    references = references.take(selection.passes(references))
    options = monitor.options_with(options)
    options.reference = references.distinct().to_list()
    warnings += notices_of_choices(selection, options)
    chosen = selection.chosen_slots()
    slots = StoredCases.of_slots(selection, chosen[selection.slots.scored[chosen] > 0])
    names = [TIME, *group_labels(options, [slots], MONITORS, warnings)]
    key = monitor.state.target_key
    has_several_units = len(set(monitor.state.target_units.values())) > 1
    if key and has_several_units and key not in (*names, *query.filters, *options.where):
        warnings.append(pooled_quantities(key))
    report = Report(warnings=warnings, pairs=[] if options.pairs else None)
    compared: list[str] = []
    for code, spec in specs.items():
        with selection.memory.briefly(0):
            found = _sums_of(selection, code, spec, names, options)
            if found is None:
                continue
            cells, sums, grouping = found
            report.read["comparison"] = cells.independent.as_read(options)
            grouping.require_free_names(spec, options)
            if rewards_size(spec.rule):
                warnings += [each.about(spec.name) for each in _pooled_series(selection, names)]
            means = means_of(spec, sums, grouping, options, MONITORS)
        report.add(rows_of(means, grouping, MONITORS, selection.limits))
        compared += grouping.model_names if is_tested(spec.rule, grouping, options) else []
    if compared:
        require_baseline(options, compared)
    order = {spec.id: at for at, spec in enumerate(specs.values())}
    for rows in report.rows, report.pairs or []:
        # Without its zone, so that a whole second comes before its fractions.
        rows.sort(key=lambda row: (row[TIME][:-1], order[row["rule"]]))
    return report


def cell_sums(
    selection: Selection,
    code: int,
    spec: RuleSpec,
    names: list[str],
    options: Options,
    *,
    may_pair: bool,
) -> tuple[Cells, GroupSums] | None:
    """None if no case has a score by the rule."""
    # A reference forecasts whatever any model did, whichever of them are asked for.
    slots = selection.chosen_slots(every_model=bool(options.reference))
    counts = selection.slots.scored if spec.needs_scale else selection.slots.sums.cases(code)
    if not len(slots := slots[counts[slots] > 0]):
        return None
    cells = Cells(selection, spec, slots, names, options, may_pair=may_pair)
    if options.reference:
        require_room_for_references(cells.slots, ["model"], options)
    total = Summing(selection, cells, code, spec, options).total()
    return None if total is None else (cells, total)


def _sums_of(
    selection: Selection, code: int, spec: RuleSpec, names: list[str], options: Options
) -> tuple[Cells, GroupSums, Grouping] | None:
    reads_cases = selection.needs_keys or options.weights or options.reference or spec.needs_scale
    reads_cases = reads_cases or rests_on_levels(spec) or bool(selection.are_partly_chosen.any())
    summed = cell_sums(selection, code, spec, names, options, may_pair=bool(reads_cases))
    if summed is None or (found := summed[0].finish(summed[1])) is None:
        return None
    cells = summed[0]
    if cells.is_tested:
        admit(*found, options, selection.context)
        if len(found[1].models) > 1 and not cells.has_shared_cases:
            selection.warnings.append(NO_SHARED_CASE)
    return cells, *found


def _pooled_series(selection: Selection, names: list[str]) -> list[Notice]:
    """From the observations at some of the times."""
    monitor, chosen = selection.monitor, selection.chosen_slots()
    pooled = [key for key in monitor.settings.keys if key not in names]
    times = np.unique(selection.valid[chosen[selection.slots.scored[chosen] > 0]])
    if not (pooled and len(times)):
        return []
    series = np.flatnonzero(selection.chosen_series)[:_MOST_SAMPLED]
    times = times[:: math.ceil(len(times) / _TIMES_SAMPLED)]
    cases = np.repeat(times, len(series)), np.tile(series, len(times))
    found = outcomes_at(selection.connection, monitor, *cases)
    series = found.rows["series"].astype(np.int64)
    grouped = [selection.series[key].take(series) for key in monitor.settings.keys if key in names]
    return pooled_series(found.values[:, 0], series, factorize(grouped, len(series))[1], pooled)
