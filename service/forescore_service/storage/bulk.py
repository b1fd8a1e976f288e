"""Inserts and looks up many rows, at the speed of each database's driver."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, groupby
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Executable,
    LargeBinary,
    Table,
    func,
    literal,
    select,
)
from sqlalchemy.dialects.postgresql import ARRAY

Columns = Mapping[str, Sequence[Any]]

_LARGE = 10_000  # rows
_CACHE_KIB = 2**15  # or the pages of a large index of digests are written many times over
_RUNS_A_STATEMENT = 20  # which repay the parsing of a long one
_ROWS_AT_ONCE = 100
_CHECKED_ROWS_AT_ONCE = 2500  # for foreign keys, each statement first saves the pages it changes


def is_among(
    connection: Connection, column: Column[Any], values: list[str] | list[int]
) -> ColumnElement[bool]:
    """`column IN values` with one parameter, as a statement can have only so many."""
    if connection.dialect.name == "sqlite":
        return column.in_(select(func.json_each(json.dumps(values)).table_valued("value")))
    return column.in_(select(func.unnest(literal(values, ARRAY(column.type)))))


def each_row(connection: Connection, query: Executable) -> Iterator[Any]:
    """A few at a time, since many rows that are alive at once keep the garbage collector busy."""
    return chain.from_iterable(connection.execute(query).partitions(_ROWS_AT_ONCE))


def rows_with_blobs(connection: Connection, query: Executable) -> Sequence[Any]:
    return connection.execute(query, execution_options={"binary": True}).all()


def insert_rows(
    connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]], *, replace: bool = False
) -> None:
    """Each row has the table's columns in order, without an `id`."""
    if rows:
        names = [column.name for column in table.columns if column.name != "id"]
        columns = dict(zip(names, zip(*rows, strict=True), strict=True))
        insert_columns(connection, table, columns, replace=replace)


def insert_columns(
    connection: Connection, table: Table, columns: Columns, *, replace: bool = False
) -> None:
    ending = _replacing(table) if replace else ""
    if connection.dialect.name == "sqlite":
        _insert_values(connection, table, columns, ending)
    else:
        _insert_arrays(connection, table, columns, ending)


def insert_for_ids(connection: Connection, table: Table, columns: Columns, key: str) -> list[int]:
    """The new rows' ids, in their order. No two of them are equal in the column `key`."""
    if connection.dialect.name != "sqlite":
        added = _insert_arrays(connection, table, columns, f"RETURNING {key}, id")
        found: dict[Any, int] = dict(iter(added.all()))
        return [found[each] for each in columns[key]]
    # A writer has the whole database to itself.
    first = (connection.scalar(select(func.max(table.c.id))) or 0) + 1
    ids = list(range(first, first + len(columns[key])))
    _insert_values(connection, table, {"id": ids, **columns}, "")
    return ids


def _insert_values(connection: Connection, table: Table, columns: Columns, ending: str) -> None:
    """Many rows to a statement, since running one costs SQLite more than a row does."""
    width, count = len(columns), len(next(iter(columns.values())))
    values: list[Any] = [None] * (width * count)
    for at, column in enumerate(columns.values()):
        values[at::width] = column
    if count >= _LARGE:
        connection.exec_driver_sql(f"PRAGMA cache_size = -{_CACHE_KIB}")
    step = width * max(1, min(count // _RUNS_A_STATEMENT, _most_rows(connection, table)))
    pieces = [tuple(values[at : at + step]) for at in range(0, len(values), step)]
    for size, alike in groupby(pieces, len):
        marks = ", ".join([f"({', '.join('?' * width)})"] * (size // width))
        statement = f"INSERT INTO {table.name} ({', '.join(columns)}) VALUES {marks} {ending}"
        connection.exec_driver_sql(statement, list(alike))


def _most_rows(connection: Connection, table: Table) -> int:
    if any(isinstance(column.type, LargeBinary) for column in table.columns):
        return 1  # SQLite copies each value that a statement is given
    sqlite: Any = connection.connection.driver_connection
    most_values: int = sqlite.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
    best = _CHECKED_ROWS_AT_ONCE if table.foreign_keys else _ROWS_AT_ONCE
    return min(best, most_values // len(table.columns))


def _insert_arrays(connection: Connection, table: Table, columns: Columns, ending: str) -> Any:
    types = [table.c[name].type.compile(connection.dialect) for name in columns]
    arrays = ", ".join(f"CAST(%b AS {name}[])" for name in types)
    insert = f"INSERT INTO {table.name} ({', '.join(columns)}) SELECT * FROM unnest({arrays})"
    return connection.exec_driver_sql(f"{insert} {ending}", tuple(map(list, columns.values())))


def _replacing(table: Table) -> str:
    key = ", ".join(column.name for column in table.primary_key)
    others = [column.name for column in table.columns if not column.primary_key]
    updates = ", ".join(f"{name} = excluded.{name}" for name in others)
    return f"ON CONFLICT ({key}) DO UPDATE SET {updates}"
