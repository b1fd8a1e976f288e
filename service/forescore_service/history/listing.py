"""Which series there are, and what each holds."""

import json
from collections import defaultdict

from sqlalchemy import Connection, func, select

from forescore.basics.errors import show, suggest
from forescore.basics.messages import say
from forescore.scoring.grouping import Label
from forescore_service.history.entries import SCORE
from forescore_service.history.query import in_order
from forescore_service.history.schema import label_values, measures, series, sums
from forescore_service.history.times import format_time
from forescore_service.models.history import SeriesEntry
from forescore_service.problems import Problem
from forescore_service.storage.transactions import Storage

_MOST_VALUES = 200


def list_series(store: Storage) -> list[SeriesEntry]:
    with store.reading() as connection:
        if connection is None:
            return []
        ids = _series_ids(connection)
        return [_entry(connection, name, ids[name]) for name in sorted(ids)]


def find_series(connection: Connection | None, name: str) -> tuple[Connection, int]:
    """The series' id, with the connection that is then known to exist."""
    ids = {} if connection is None else _series_ids(connection)
    if connection is None or name not in ids:
        hint = suggest(name, ids) or say("Nothing is recorded yet: score with `record` first.")
        raise Problem(404, say("There is no series {}. {}", show(name), hint), code="unknown_name")
    return connection, ids[name]


def _series_ids(connection: Connection) -> dict[str, int]:
    return {row.name: row.id for row in connection.execute(select(series))}


def _entry(connection: Connection, name: str, series_id: int) -> SeriesEntry:
    # Three subqueries, since the first and last time come from the index only when asked alone.
    of_measure = (
        select(figure).where(sums.c.measure_id == measures.c.id).scalar_subquery()
        for figure in (func.min(sums.c.time), func.max(sums.c.time), func.count(sums.c.time))
    )
    scores = select(measures.c.rule, *of_measure).where(
        measures.c.series_id == series_id, measures.c.part == SCORE
    )
    rules, firsts, lasts, counts = zip(*connection.execute(scores), strict=True)
    return {
        "name": name,
        "rules": sorted(set(rules)),
        "labels": _labels(connection, series_id),
        "from": format_time(min(firsts)),
        "to": format_time(max(lasts)),
        "groups": sum(counts),
    }


def _labels(connection: Connection, series_id: int) -> dict[str, list[Label]]:
    """The values of each label that were recorded first."""
    place = func.row_number().over(partition_by=label_values.c.name, order_by=label_values.c.id)
    found = select(label_values.c.name, label_values.c.value, place.label("place"))
    numbered = found.where(label_values.c.series_id == series_id).subquery()
    labels = defaultdict(list)
    for row in connection.execute(select(numbered).where(numbered.c.place <= _MOST_VALUES)):
        labels[json.loads(row.name)].append(json.loads(row.value))
    return {name: sorted(labels[name], key=in_order) for name in sorted(labels)}
