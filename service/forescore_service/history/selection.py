"""Which stored labels, and which sets of them, a query chooses."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, case, func, null, or_, select

from forescore.scoring.grouping import Label
from forescore_service.history.keys import to_text
from forescore_service.history.query import FILTER, NULL_KEY, Query, require_known, selected
from forescore_service.history.schema import label_set_values, label_sets, label_values


def chosen_labels(
    connection: Connection, series_id: int, query: Query
) -> tuple[dict[str, list[int | None]], dict[int | None, Label]]:
    """The value ids that each filter allows, and the value of each id."""
    own = label_values.c.series_id == series_id
    names = connection.scalars(select(label_values.c.name).where(own).distinct())
    known = set(map(json.loads, names))
    for name in query.group_by:
        require_known(name, known, "label", "group_by")
    for name in query.filters:
        require_known(name, known, "label", FILTER + name)

    allowed = {}
    spellings: dict[int | None, Label] = {None: None}
    values = select(label_values.c.id, label_values.c.key, label_values.c.value).where(own)
    for name in dict.fromkeys([*query.group_by, *query.filters]):
        stored = connection.execute(values.where(label_values.c.name == to_text(name))).all()
        if name in query.group_by:
            spellings.update((row.id, json.loads(row.value)) for row in stored)
        if name in query.filters:
            ids = {row.key: row.id for row in stored} | {NULL_KEY: None}
            keys = selected(query.filters[name], ids.keys())
            if len(keys) < len(ids):
                allowed[name] = [ids[key] for key in keys]
    return allowed, spellings


def chosen_sets(
    series_id: int, group_by: Sequence[str], allowed: Mapping[str, Sequence[int | None]]
) -> Select[Any]:
    """The label sets that a query chooses, each with its values of the labels to group by."""

    def value_of(name: str) -> ColumnElement[Any]:
        is_it = (label_values.c.name == to_text(name)) & (label_values.c.key != NULL_KEY)
        return func.max(case((is_it, label_values.c.id), else_=null()))

    values = [value_of(name).label(f"label_{at}") for at, name in enumerate(group_by)]
    chosen = (
        select(label_sets.c.id, *values)
        .outerjoin(label_set_values, label_set_values.c.label_set_id == label_sets.c.id)
        .outerjoin(label_values, label_values.c.id == label_set_values.c.label_value_id)
        .where(label_sets.c.series_id == series_id)
        .group_by(label_sets.c.id)
    )
    for name, ids in allowed.items():
        passes: ColumnElement[bool] = value_of(name).in_([each for each in ids if each is not None])
        chosen = chosen.having(or_(passes, value_of(name).is_(None)) if None in ids else passes)
    return chosen
