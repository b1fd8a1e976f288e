"""Inserts and looks up many rows, at the speed of each database's driver."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, Table, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY


def is_among(
    connection: Connection, column: Column[Any], values: list[str] | list[int]
) -> ColumnElement[bool]:
    """`column IN values` with one parameter, as a statement can have only so many."""
    if connection.dialect.name == "sqlite":
        return column.in_(select(func.json_each(json.dumps(values)).table_valued("value")))
    return column.in_(select(func.unnest(literal(values, ARRAY(column.type)))))


def insert_rows(
    connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]], *, replace: bool = False
) -> None:
    """Each row has the table's columns in order, without an `id`."""
    if not rows:
        return
    columns = [column for column in table.columns if column.name != "id"]
    insert = f"INSERT INTO {table.name} ({', '.join(column.name for column in columns)})"
    conflict = _replacing(table) if replace else ""
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(columns))
        connection.exec_driver_sql(f"{insert} VALUES ({marks}) {conflict}", list(rows))
        return
    types = [column.type.compile(connection.dialect) for column in columns]
    arrays = ", ".join(f"CAST(%b AS {name}[])" for name in types)
    values = tuple(list(column) for column in zip(*rows, strict=True))
    connection.exec_driver_sql(f"{insert} SELECT * FROM unnest({arrays}) {conflict}", values)


def _replacing(table: Table) -> str:
    key = ", ".join(column.name for column in table.primary_key)
    others = [column.name for column in table.columns if not column.primary_key]
    updates = ", ".join(f"{name} = excluded.{name}" for name in others)
    return f"ON CONFLICT ({key}) DO UPDATE SET {updates}"
