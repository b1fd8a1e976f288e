"""Answers a query with rows of means: from the slots' sums if it can, else from their cases."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show
from forescore.basics.limits import Limits, Spend
from forescore.basics.messages import Notice, say
from forescore.options.validation import validate
from forescore.scoring.group_table import Group
from forescore.scoring.grouping import Label
from forescore.scoring.means import figure_warnings
from forescore.tables.context import Context
from forescore.tables.items import Item
from forescore.tables.options import TableRequest
from forescore.tables.summarise.means import Averager
from forescore_service.history.entries import TIME
from forescore_service.history.query import Query
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.stored_scores import StoredScores
from forescore_service.monitors.sums import StoredSums

Row = dict[str, Any]

_NEED_CASES = ("baseline", "common", "bootstrap")
_BYTES_A_ROW = 1500


def mean_rows(
    connection: Connection,
    monitor: Monitor,
    query: Query,
    options: Mapping[str, Any],
    limits: Limits,
    spend: Spend,
    warnings: list[Notice],
) -> list[Row]:
    """`options` are table options, such as `baseline`."""
    if options.get("baseline") and "model" in query.filters:
        models = [*query.filters["model"], options["baseline"]]
        query = dataclasses.replace(query, filters=query.filters | {"model": models})
    selection = Selection(connection, monitor, query, limits)
    items = selection.items(warnings)
    names = [TIME, *query.group_by]
    if options.get("baseline") and "model" not in names:
        names.insert(1, "model")
    # A reference is not one of the forecasts, so it is never pooled with them unasked.
    references = monitor.settings.reference if "model" in (*names, *query.filters) else []
    references = [
        each
        for each, passes in zip(references, selection.passes("model", references), strict=True)
        if passes
    ]
    request = validate(
        TableRequest,
        monitor.request.model_dump(exclude_unset=True)
        | {**options, "group_by": names, "reference": references},
    )

    needs_cases = selection.needs_keys or references or any(map(options.get, _NEED_CASES))
    by_case = {code: item for code, item in items.items() if needs_cases or item.needs_scale}
    summed = {code: item for code, item in items.items() if code not in by_case}
    found = [
        *(_from_sums(selection, summed, names, warnings) if summed else ()),
        *(
            _from_cases(selection, by_case, request, Context(limits, spend), warnings)
            if by_case
            else ()
        ),
    ]
    order = {item.id: at for at, item in enumerate(items.values())}
    found.sort(key=lambda row: order[row["rule"]])
    # Without its zone, so that a whole second comes before its fractions.
    return sorted(found, key=lambda row: row[TIME][:-1])


def _from_sums(
    selection: Selection, items: Mapping[int, Item], names: list[str], warnings: list[Notice]
) -> Iterator[Row]:
    chosen = selection.chosen_slots()
    labels = [selection.of_slots(name).take(chosen) for name in names]
    group_of_slot: Indices = np.zeros(len(chosen), dtype=np.int64)
    for values, codes in labels:
        _, firsts, group_of_slot = np.unique(group_of_slot * len(values) + codes, True, True)
    selection.limits.check_groups(len(firsts))
    selection.limits.reserve(_BYTES_A_ROW * len(firsts) * len(items))
    columns = [np.array(values, dtype=object)[codes[firsts]] for values, codes in labels]

    sums = StoredSums([selection.slots[at].sums for at in chosen.tolist()])
    for code, item in items.items():
        _refuse_clashes(names, item)
        merged = sums.merged(code, item.rule, group_of_slot)
        named = {name: each[merged.groups] for name, each in zip(names, columns, strict=True)}
        figures = merged.columns()
        if item.rule.pooling and np.isnan(figures["mean"]).any():
            groups = list(merged.as_groups(_as_rows(named)))
            warnings += [each.about(item.id) for each in figure_warnings(groups)]
        rule = np.full(len(merged.groups), item.id, dtype=object)
        yield from _as_rows({TIME: named[TIME], "rule": rule, **named, **figures})


def _as_rows(columns: Mapping[str, NDArray[Any]]) -> list[Row]:
    """A column at a time, which is the fastest way to fill them."""
    empty = dict.fromkeys(columns)
    rows = [empty.copy() for _ in columns[TIME]]
    for name, values in columns.items():
        for row, value in zip(rows, values.tolist(), strict=True):
            row[name] = value
    return rows


def _from_cases(
    selection: Selection,
    items: Mapping[int, Item],
    request: TableRequest,
    context: Context,
    warnings: list[Notice],
) -> Iterator[Row]:
    stored = StoredScores(selection, request, context, warnings)
    averager = Averager(request.group_by or [], request, context.limits, context.spend, warnings)
    # All at once, since the averager knows cases by their identity.
    every = [scores for code, item in items.items() if (scores := stored.scores_of(code, item))]
    for scores in every:
        if not len(scores.cases):
            continue
        means = averager.means_of(scores)
        for group, row in zip(means.groups, means.rows, strict=True):
            yield {TIME: None, "rule": None} | group.as_row() | row | _lead_as_number(group)
    averager.comparison_as_read()  # refuses a baseline that no rule has


def _lead_as_number(group: Group) -> dict[str, Label]:
    if (lead := group.labels.get("lead")) is None:
        return {}
    return {"lead": int(hours) if (hours := float(lead)).is_integer() else hours}


def _refuse_clashes(names: list[str], item: Item) -> None:
    for name in set(names) & set(item.rule.components):
        detail = say("{} is also a part of {}. Choose another `rule`.", show(name), item.id)
        raise InputError("group_by", detail)
