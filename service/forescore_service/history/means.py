"""Answers a query with rows of means.

A figure's centred moments are merged here, since they cannot be added up as other stored sums are.
"""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, exc, select

from forescore.basics.errors import InputError, LimitError
from forescore.basics.messages import say
from forescore.grid.fss import GRID_RULES
from forescore.scoring.catalogue import RULES
from forescore.scoring.group_table import Group, Sums
from forescore.scoring.grouping import Label
from forescore.scoring.pooling import Pooling
from forescore_service.history.entries import SCORE, TIME, stored_parts
from forescore_service.history.keys import to_text
from forescore_service.history.listing import find_series
from forescore_service.history.query import Query, in_order, require_known
from forescore_service.history.schema import measures
from forescore_service.history.summing import Cell, Summer, ValueIds
from forescore_service.history.times import Interval, format_time
from forescore_service.storage.transactions import Storage, for_a_long_query

Row = dict[str, Any]
WithParts = tuple[Cell, dict[str, Sums]]
_COUNTS = 3  # weight, scored and missing


class _Variant(NamedTuple):
    """A rule with one set of options."""

    columns: dict[str, Label]
    measure_ids: dict[str, int]  # by part
    pooling: Pooling | None


def mean_rows(store: Storage, name: str, query: Query, most: int, seconds: float) -> list[Row]:
    def attempt(as_decimals: bool) -> list[Row]:
        with store.reading() as reading:
            connection, series_id = find_series(reading, name)
            with for_a_long_query(connection, seconds):
                variants = _variants(connection, series_id, query)
                summer = Summer(connection, series_id, query, as_decimals, seconds)
                return _rows(summer, variants, query, most)

    try:
        return attempt(as_decimals=False)
    except exc.DataError:  # PostgreSQL refuses a sum of floats that overflows
        return attempt(as_decimals=True)


def _rows(summer: Summer, variants: list[_Variant], query: Query, most: int) -> list[Row]:
    spellings = summer.spellings
    found: list[tuple[int, Group]] = []
    for variant in variants:
        cells = _cells(summer, variant, query, len(found), most)
        cells.sort(key=lambda entry: [in_order(spellings[each]) for each in entry[0].values])
        for (start, values, sums), parts in cells:
            labels = dict(zip(query.group_by, map(spellings.get, values), strict=True))
            found.append((start, Group(variant.columns | labels, sums, parts, variant.pooling)))
    if found and not query.interval:
        start = min(first for first, _ in found) if query.start is None else query.start
        found = [(start, group) for _, group in found]
    found.sort(key=lambda entry: entry[0])
    return [{TIME: format_time(start), **group.as_row()} for start, group in found]


def _cells(
    summer: Summer, variant: _Variant, query: Query, earlier: int, most: int
) -> list[WithParts]:
    """Each cell with the sums of its parts. The answer already has `earlier` rows."""
    if variant.pooling and variant.pooling.centred:
        merged = merged_cells(summer, variant.pooling, variant.measure_ids, query.interval, most)
        _check_count(earlier + len(merged), most)
        return merged
    scores = list(summer.cells(variant.measure_ids[SCORE], most))
    _check_count(earlier + len(scores), most)
    parts = _parts(summer, variant, query, most)
    return [(cell, parts[cell.time if query.interval else None, cell.values]) for cell in scores]


def _parts(
    summer: Summer, variant: _Variant, query: Query, most: int
) -> dict[tuple[int | None, ValueIds], dict[str, Sums]]:
    parts: dict[tuple[int | None, ValueIds], dict[str, Sums]] = defaultdict(dict)
    for part, measure_id in variant.measure_ids.items():
        if part == SCORE:
            continue
        if part in query.group_by and not variant.pooling:
            detail = f"{part!r} is also a part of {variant.columns['rule']}."
            detail += say(" Choose another `rule`.")
            raise InputError("group_by", detail)
        for start, values, sums in summer.cells(measure_id, most):
            parts[start if query.interval else None, values][part] = sums
    return parts


def _check_count(count: int, most: int) -> None:
    if count > most:
        detail = "Use a longer interval, a shorter range or fewer labels."
        raise LimitError("max_groups", f"The answer has over {most:,} rows. {detail}", "group_by")


def _variants(connection: Connection, series_id: int, query: Query) -> list[_Variant]:
    by_rule: dict[str, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    own = select(measures).where(measures.c.series_id == series_id).order_by(measures.c.id)
    for measure in connection.execute(own):
        by_rule[measure.rule][measure.options][measure.part] = measure.id
    for rule in query.rules:
        require_known(rule, by_rule, "rule", "rule")
    variants = []
    for rule in sorted(query.rules or by_rule):
        stored = sorted(by_rule[rule])
        declared = RULES.get(rule) or GRID_RULES.get(rule)
        pooling = declared.pooling if declared else None
        for options, text in zip(stored, _differences(stored), strict=True):
            columns: dict[str, Label] = {"rule": rule, "options": text} if text else {"rule": rule}
            variants.append(_Variant(columns, by_rule[rule][options], pooling))
    return variants


def _differences(stored: Sequence[str]) -> list[str]:
    """Each set of options as `name=value`, without those on which all agree."""
    sets = [json.loads(options) for options in stored]
    names = sorted({name for options in sets for name in options})
    differing = [name for name in names if len({to_text(each.get(name)) for each in sets}) > 1]
    return [", ".join(f"{name}={_bare(each.get(name))}" for name in differing) for each in sets]


def _bare(value: object) -> str:
    return value if isinstance(value, str) else to_text(value)


def merged_cells(
    summer: Summer, pooling: Pooling, ids: Mapping[str, int], interval: Interval | None, most: int
) -> list[WithParts]:
    """Each cell with its further sums. Stops early, but only once it has more than `most`."""
    parts = stored_parts(pooling)
    width = 1 + _COUNTS + len(parts)
    numbers: dict[tuple[int | None, ValueIds], int] = {}
    first_times: dict[int, int] = {}
    totals, counts = np.empty((len(parts), 0)), np.empty((_COUNTS, 0))
    for rows in summer.pieces([ids[part] for part in parts]):
        into = list(range(len(numbers)))  # what is merged so far is a piece like the others
        for row in rows:
            number = numbers.setdefault((row[0] if interval else None, row[width:]), len(numbers))
            first_times[number] = min(row[0], first_times.get(number, row[0]))
            into.append(number)
        # A total of NULL becomes NaN.
        total, weight, scored, missing, *rest = np.array([row[1:width] for row in rows], float).T
        totals = np.hstack([totals, [total, *rest]])
        counts = np.hstack([counts, [weight, scored, missing]])
        totals = pooling.merge(totals, counts[0], np.array(into), len(numbers))
        counts = np.array([np.bincount(into, each) for each in counts])
        if len(numbers) > most:
            break

    cells = []
    for (_, values), number in numbers.items():
        weight, scored, missing = counts[:, number].tolist()
        score, *others = (
            Sums(each, weight, int(scored), int(missing)) for each in totals[:, number].tolist()
        )
        time = interval.start_of(first_times[number]) if interval else first_times[number]
        cells.append((Cell(time, values, score), dict(zip(parts[1:], others, strict=True))))
    return cells
