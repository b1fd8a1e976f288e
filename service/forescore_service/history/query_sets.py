"""The label sets that a query chooses, each with its values of the labels to group by."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Integer,
    MetaData,
    Select,
    Table,
    case,
    func,
    null,
    or_,
    select,
)

from forescore_service.history.keys import to_text
from forescore_service.history.query_labels import NULL_KEY
from forescore_service.history.schema import label_set_values, label_sets, label_values


def chosen_sets(
    series_id: int, group_by: Sequence[str], allowed: Mapping[str, Sequence[int | None]]
) -> Select[Any]:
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


def keyed_copy(connection: Connection, chosen: Select[Any]) -> Table:
    """SQLite finds a row by its key much sooner than by the index that it makes for a subquery."""
    names = chosen.selected_columns.keys()
    columns = [Column(name, Integer, primary_key=name == "id") for name in names]
    copy = Table("chosen_sets", MetaData(), *columns, schema="temp")
    copy.create(connection)
    connection.execute(copy.insert().from_select(names, chosen))
    return copy
