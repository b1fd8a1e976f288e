"""Writes groups to a store, and reads a store back row by row, without the service's queries."""

import json
from collections import defaultdict

from sqlalchemy import select

from forescore.scoring.group_table import Group, Sums
from forescore_service.history import schema
from forescore_service.history.entries import Recording, prepare
from forescore_service.history.times import format_time

DAY = "2026-01-01T00:00:00Z"


def group(total=1.0, parts=(), **labels):
    """One case with weight 1."""
    components = {name: Sums(value, 1.0, 1, 0) for name, value in dict(parts).items()}
    return Group({"time": DAY, **labels}, Sums(total, 1.0, 1, 0), components)


def prepared(*groups, rule="crps_normal", **options):
    return prepare(Recording(rule, options, groups))


def stored(store):
    """Each row of sums as a dictionary, in order of measure, time and label set."""
    series, measures, sums = schema.series, schema.measures, schema.sums
    members, values = schema.label_set_values, schema.label_values
    with store.reading() as connection:
        if connection is None:
            return []
        labels = defaultdict(dict)
        for row in connection.execute(
            select(members, values).join(values, members.c.label_value_id == values.c.id)
        ):
            labels[row.label_set_id][json.loads(row.name)] = json.loads(row.value)
        rows = connection.execute(
            select(sums, measures, series.c.name)
            .outerjoin_from(sums, measures, sums.c.measure_id == measures.c.id)
            .outerjoin(series)
            .order_by(*sums.primary_key)
        ).all()
    return [
        {
            "series": row.name,
            "rule": row.rule,
            "options": json.loads(row.options),
            "part": row.part,
            "time": format_time(row.time),
            "labels": labels[row.label_set_id],
            "total": row.total,
            "counts": (row.weight, row.scored, row.missing),
        }
        for row in rows
    ]


def column(store, name):
    return [row[name] for row in stored(store)]
