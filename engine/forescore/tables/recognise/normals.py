"""The option `climatology` as a table: normals by series, and by parts of the valid time."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC
from functools import partial

import polars as pl

from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, say
from forescore.basics.units import UNCHANGED, Conversion, conversion_between
from forescore.cases.attributes import Attributes
from forescore.cases.labels import Labels
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.table import Role
from forescore.cases.time_labels import parts_of_times
from forescore.options.declarations import QuantityOptions
from forescore.tables.read.labels import as_text
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise import names
from forescore.tables.recognise.lookups import columns_of, derive_from
from forescore.tables.recognise.restating import statement_of
from forescore.tables.recognise.schema import Recognised, TableSchema

CLIMATOLOGY = "climatology"
NORMALS = "(climatology)"  # the column that each case's is given
# A column of normals' times → the part of the valid time that it is.
PARTS = {"dayofyear": "dayofyear", "day_of_year": "dayofyear", "doy": "dayofyear"}
PARTS |= {part: part for part in ("month", "day", "hour")}
_OF_NORMALS = (CLIMATOLOGY, "normal", "clim", "mean", *names.OBSERVED_ALONE)


class Normals:
    def __init__(self, tables: Sequence[Table]) -> None:
        stack = Stack(tables, CLIMATOLOGY)
        table = Recognised(dict.fromkeys(stack.columns, Role.TEXT), stack)
        self._statement = statement_of(table, "observations", QuantityOptions(), None, None)
        self.columns = {
            name: _without_leading_zeros(each) if name in PARTS else each
            for name, each in columns_of(tables, CLIMATOLOGY).items()
            if name != self._statement.units_column
        }

    def joined_on(
        self, labels: Collection[str], variable: str, units: str | None, sides_differ: bool
    ) -> Attributes:
        """With the one column `NORMALS`, in the forecasts' `units` where both state theirs."""
        table = Attributes.joined_on(self.columns, labels, CLIMATOLOGY)
        column = _column_of_normals(table, variable)
        values = table.columns[column].text().cast(float).to_numpy(writable=True)
        stated = self._statement.units(column).text()
        for own in stated.unique():
            conversion = conversion_of_normals(own, units, variable, sides_differ)
            is_own = stated.eq_missing(own).to_numpy()
            values[is_own] = conversion.of(values[is_own])
        normals = Labels.of(as_text(pl.Series(NORMALS, values).fill_nan(None)))
        return replace(table, columns={NORMALS: normals})


def conversion_of_normals(
    own: str | None, wanted: str | None, variable: str, sides_differ: bool
) -> Conversion:
    """If the forecasts and the observations differ in their units, the normals may have either."""
    if own and wanted:
        if (found := conversion_between(own, wanted, variable)) is not None:
            return found
        detail = f"It is in {show(own)}, which does not convert to the forecasts' {show(wanted)}."
        raise InputError(CLIMATOLOGY, detail, code="mismatch")
    if sides_differ:
        detail = "The forecasts and the observations differ in their units. Give the normals a"
        detail += " column or an attribute called units, and choose forecasts of one unit."
        raise InputError(CLIMATOLOGY, detail, code="ambiguous")
    return UNCHANGED


def with_climatology(schema: TableSchema, tables: Sequence[Table]) -> TableSchema:
    """The rules that take one find it in the column `NORMALS`."""
    require_a_use(schema.asked)
    normals = Normals(tables)
    keys = {name: name for name in normals.columns if name in schema.labels and name not in PARTS}
    for place in schema.having(Role.PLACE) if not keys else ():
        if len(schema.stack.distinct(place)) > 1:
            detail = f"The forecasts are for several values of {show(place)}. Add that column."
            raise InputError(CLIMATOLOGY, detail, code="mismatch")
    for name in normals.columns.keys() & PARTS.keys():
        keys[name] = _part_of_valid_time(schema, name)
    observed = (schema.observations or schema).one(Role.OBSERVATION) or ""
    units = schema.stated.units
    found = normals.joined_on(
        [*keys] or schema.labels, observed, _units_of(schema), bool(units and units.converted)
    )
    derive_from(found, NORMALS, schema.stack, NORMALS, [keys[name] for name in found.keys])
    asked = [
        replace(spec, columns={**spec.columns, CLIMATOLOGY: [NORMALS]})
        if CLIMATOLOGY in spec.rule.parameters
        else spec
        for spec in schema.asked
    ]
    return replace(schema, asked=asked)


def _units_of(schema: TableSchema) -> str | None:
    """Those of the scores, if the chosen forecasts or else the observations state only one."""
    stated, observed = schema.stated, schema.observations or schema
    sides = (
        (stated.forecasts, schema.one(Role.VALUE)),
        (stated.observations, observed.one(Role.OBSERVATION)),
    )
    for statement, column in sides:
        if len(found := statement.units(column).take(statement.kept).text().drop_nulls().unique()):
            return str(found[0]) if len(found) == 1 else None
    return None


def _part_of_valid_time(schema: TableSchema, column: str) -> str:
    """In UTC, whatever `timezone` says, since that is only for the rows."""
    stack, valid, part = schema.stack, schema.valid, PARTS[column]
    has_no_hours = valid is None or (part == "hour" and stack.has_only_days(valid))
    if column in schema.labels and has_no_hours:
        return column
    if valid is None:
        detail = f"Its {show(column)} is of the valid time, and no column is known to hold that."
        fix = say(" Name it, as in {}.", example(columns={"valid": "date"}))
        raise InputError(CLIMATOLOGY, detail + fix)
    if schema.clocks and has_no_hours:
        detail = f"The forecasts' hours are in {show(schema.clocks[0])}. Give its column that name."
        raise InputError(CLIMATOLOGY, detail, code="mismatch")
    name = f"({part} of {valid})"
    stack.derive(name, [valid], partial(parts_of_times, part, UTC, CLIMATOLOGY), listed=False)
    return name


def require_a_use(specs: Sequence[RuleSpec]) -> None:
    if not any(CLIMATOLOGY in spec.rule.parameters for spec in specs):
        detail = say("No rule takes it. Give {}.", example(rules="acc"))
        raise InputError(CLIMATOLOGY, detail, code="not_applicable")


def _without_leading_zeros(labels: Labels) -> Labels:
    """The month 01 is 1."""
    return labels.respelled({text: text.lstrip("0") or "0" for text in labels.distinct()})


def _column_of_normals(table: Attributes, variable: str) -> str:
    usual = [name for name in (*_OF_NORMALS, variable) if name in table.columns]
    if not usual and len(table.columns) != 1:
        detail = f"Any of {', '.join(table.columns) or 'no column'} may hold the normals."
        raise InputError(CLIMATOLOGY, f"{detail} Call that column climatology.", code="ambiguous")
    column = next(iter(usual or table.columns))
    table.require_numbers(column, CLIMATOLOGY)
    return column
