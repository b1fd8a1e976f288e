"""Answers a query with rows of means: from the slots' sums if it can, else from their cases."""

from dataclasses import replace

import numpy as np
import polars as pl

from forescore.cases.labels import Labels
from forescore.options.entry_points import MONITORS
from forescore.summary.groups import group_labels, groups_of, pooled_quantities
from forescore.summary.report import Report, summarise_scores
from forescore.summary.rows import Grouping, Row, means_of, rows_of
from forescore_service.history.entries import TIME
from forescore_service.monitors.selection import MonitorQuery, Selection
from forescore_service.monitors.stored_scores import StoredCases, StoredScores


def mean_rows(asked: MonitorQuery) -> list[Row]:
    """The rows of means, or with `pairs` those of the pairs."""
    _, monitor, query, options, context, warnings = asked
    if options.baseline and "model" in query.filters:
        models = [*query.filters["model"], options.baseline]
        query = replace(query, filters=query.filters | {"model": models})
    selection = Selection(asked._replace(query=query))
    specs = selection.rules()
    # A reference is not one of the forecasts, so it is never pooled with them unasked.
    has_models = options.asks_to_compare or "model" in (*query.group_by, *query.filters)
    references = Labels.of(pl.Series("model", monitor.settings.reference * has_models, pl.String))
    references = references.take(selection.passes(references))
    options = monitor.options_with(options)
    options.reference = references.distinct().to_list()
    slots = StoredCases.of_slots(selection, selection.chosen_slots())
    scored = np.flatnonzero([selection.slots[at].scored for at in slots.positions.tolist()])
    names = [TIME, *group_labels(options, [slots.take(scored)], MONITORS, warnings)]
    key = monitor.state.target_key
    has_several_units = len(set(monitor.state.target_units.values())) > 1
    if key and has_several_units and key not in (*names, *query.filters, *options.where):
        warnings.append(pooled_quantities(key))
    is_paired = options.asks_to_compare or options.bootstrap or options.reference
    needs_cases = is_paired or options.weights or selection.needs_keys
    by_case = {code: spec for code, spec in specs.items() if needs_cases or spec.needs_scale}
    report = Report(warnings=warnings, pairs=[] if options.pairs else None)
    if summed := specs.keys() - by_case.keys():
        groups, group_of_slot = groups_of(slots, names, context.limits)
        grouping = Grouping(groups, names)
        for code in filter(summed.__contains__, specs):
            grouping.require_free_names(spec := specs[code], options)
            sums = selection.sums.in_groups(code, spec.rule, group_of_slot)
            if len(sums.group):
                means = means_of(spec, sums, grouping, options, MONITORS)
                report.add(rows_of(means, grouping, MONITORS, context.limits))
    stored = StoredScores(selection, options)
    every = [stored.scores_of(code, spec) for code, spec in by_case.items()]
    found = [scores for scores in every if scores and len(scores.cases)]
    summarise_scores(found, names, options, MONITORS, context, report)
    order = {spec.id: at for at, spec in enumerate(specs.values())}
    rows = report.rows if report.pairs is None else report.pairs
    # Without its zone, so that a whole second comes before its fractions.
    return sorted(rows, key=lambda row: (row[TIME][:-1], order[row["rule"]]))
