"""Tables that give each case a value by its labels: `attributes` and `climatology`."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, say
from forescore.cases.attributes import Attributes
from forescore.cases.labels import Labels
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.table import Role
from forescore.cases.time_labels import parts_of_times
from forescore.tables.read.labels import as_text
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise import names
from forescore.tables.recognise.schema import Recognised, TableSchema

CLIMATOLOGY = "climatology"
NORMALS = "(climatology)"  # the column that each case's is given
# A column of normals' times → the part of the valid time that it is.
PARTS = {"dayofyear": "dayofyear", "day_of_year": "dayofyear", "doy": "dayofyear"}
PARTS |= {part: part for part in ("month", "day", "hour")}
_OF_NORMALS = (CLIMATOLOGY, "normal", "clim", "mean", *names.OBSERVED_ALONE)


class Lookups(NamedTuple):
    """Each may be several files of one layout, or none."""

    attributes: Sequence[Table] = ()
    climatology: Sequence[Table] = ()


NO_LOOKUPS = Lookups()


def columns_of(tables: Sequence[Table], field: str) -> dict[str, Labels]:
    """With numbers in one spelling, since a label's text is all that is kept of them."""
    stack = Stack(tables, field)
    stack.take_as_ids(name for name in stack.columns if names.role_by_name(name) == Role.PLACE)
    rows, columns = np.arange(stack.height), {}
    for name in (each for each in stack.columns if stack.content(each) != "nested"):
        columns[name] = labels = stack.labels(name, rows)
        if labels.distinct().cast(float, strict=False).null_count():
            with contextlib.suppress(InputError):  # it holds text, and not 1,200 or 1 200
                numbers = pl.Series(name, stack.numbers(name, rows)).fill_nan(None)
                is_flag = labels.distinct().str.contains("(?i)[a-z]").any()
                columns[name] = labels if is_flag else Labels.of(as_text(numbers))
    return columns


def add_attributes(table: Recognised, tables: Sequence[Table]) -> Attributes:
    """Each becomes a label that options can name."""
    found = Attributes.joined_on(columns_of(tables, "attributes"), table.labels)
    own = {name: each for name, each in found.columns.items() if not table.stack.find(name)}
    for name in own:
        derive_from(found, name, table.stack, name, list(found.keys))
    return replace(found, columns=own)


def derive_from(
    found: Attributes, column: str, stack: Stack, name: str, keys: list[str], listed: bool = False
) -> None:
    def look_up(*texts: pl.Series) -> pl.Series:
        return found.values(column, found.rows_of(list(map(Labels.of, texts)))).text()

    stack.derive(name, keys, look_up, listed)


def with_climatology(schema: TableSchema, tables: Sequence[Table]) -> TableSchema:
    """The rules that take one find it in the column `NORMALS`."""
    require_a_use(schema.asked)
    columns = without_leading_zeros(columns_of(tables, CLIMATOLOGY))
    keys = {name: name for name in columns if name in schema.labels and name not in PARTS}
    for place in schema.having(Role.PLACE) if not keys else ():
        if len(schema.stack.distinct(place)) > 1:
            detail = f"The forecasts are for several values of {show(place)}. Add that column."
            raise InputError(CLIMATOLOGY, detail, code="mismatch")
    for name in columns.keys() & PARTS.keys():
        keys[name] = _part_of_valid_time(schema, name)
    found = Attributes.joined_on(columns, [*keys] or schema.labels, CLIMATOLOGY)
    value = column_of_normals(found, (schema.observations or schema).one(Role.OBSERVATION) or "")
    derive_from(found, value, schema.stack, NORMALS, [keys[name] for name in found.keys])
    asked = [
        replace(spec, columns={**spec.columns, CLIMATOLOGY: [NORMALS]})
        if CLIMATOLOGY in spec.rule.parameters
        else spec
        for spec in schema.asked
    ]
    return replace(schema, asked=asked)


def _part_of_valid_time(schema: TableSchema, column: str) -> str:
    """In UTC, whatever `timezone` says, since that is only for the rows."""
    stack, valid, part = schema.stack, schema.valid, PARTS[column]
    if column in schema.labels and (
        valid is None or (part == "hour" and stack.has_only_days(valid))
    ):
        return column
    if valid is None:
        detail = f"Its {show(column)} is of the valid time, and no column is known to hold that."
        raise InputError(
            CLIMATOLOGY, detail + say(" Name it, as in {}.", example(columns={"valid": "date"}))
        )
    if part == "hour" and schema.clocks and stack.has_only_days(valid):
        detail = f"The forecasts' hours are in {show(schema.clocks[0])}. Give its column that name."
        raise InputError(CLIMATOLOGY, detail, code="mismatch")
    name = f"({part} of {valid})"
    stack.derive(name, [valid], partial(parts_of_times, part, UTC, CLIMATOLOGY), listed=False)
    return name


def require_a_use(specs: Sequence[RuleSpec]) -> None:
    if not any(CLIMATOLOGY in spec.rule.parameters for spec in specs):
        detail = say("No rule takes it. Give {}.", example(rules="acc"))
        raise InputError(CLIMATOLOGY, detail, code="not_applicable")


def without_leading_zeros(columns: Mapping[str, Labels]) -> dict[str, Labels]:
    """The month 01 is 1."""
    return {
        name: each.respelled({text: text.lstrip("0") or "0" for text in each.distinct()})
        if name in PARTS
        else each
        for name, each in columns.items()
    }


def column_of_normals(table: Attributes, variable: str) -> str:
    usual = [name for name in (*_OF_NORMALS, variable) if name in table.columns]
    if not usual and len(table.columns) != 1:
        detail = f"Any of {', '.join(table.columns) or 'no column'} may hold the normals."
        raise InputError(CLIMATOLOGY, f"{detail} Call that column climatology.", code="ambiguous")
    column = next(iter(usual or table.columns))
    table.require_numbers(column, CLIMATOLOGY)
    return column
