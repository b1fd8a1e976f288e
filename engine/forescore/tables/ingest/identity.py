"""Which case a row is, where that is only its model, its times and a fixed set of keys."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from functools import partial

import numpy as np

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show, suggest
from forescore.basics.limits import Context
from forescore.basics.messages import Mention, example, say
from forescore.basics.units import are_measures
from forescore.cases.labels import Labels, differ, first_change
from forescore.cases.quantities import Stated
from forescore.cases.table import Role
from forescore.cases.time_labels import microseconds, valid_times
from forescore.options.declarations import Side
from forescore.tables.layouts import LAYOUTS
from forescore.tables.match.join_checks import are_days
from forescore.tables.options import TableRequest
from forescore.tables.read.lists import lists_as_rows
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise import names
from forescore.tables.recognise.local_times import Zones
from forescore.tables.recognise.recognition import recognise
from forescore.tables.recognise.restating import dated, localise, stamped_hour, statement_of
from forescore.tables.recognise.schema import TableSchema, issued_or_valid
from forescore.tables.recognise.statement import Statement
from forescore.tables.steps import admit

CHOOSE_ONE = say(" Choose one with `where`, or make it one of the `keys`.")
IF_ONE = say(" If they are one, list it in `ignore`.")

_LEAVE_OUT = say(" Leave it out, or list the column in `ignore`.")


@dataclass(frozen=True)
class ConstantColumns:
    """What is said of all the rows, beside the files. Times are in ISO 8601."""

    keys: Mapping[str, str]  # key → its column
    labels: Mapping[str, str] = field(default_factory=dict)  # key → the label of every row
    model: str | None = None
    issued: str | None = None
    valid: str | None = None
    lead: str | None = None
    as_of: str | None = None
    kind: str | None = None  # of the columns that `columns.fct` names
    target: str | None = None
    zone: tzinfo | None = None  # of times for which neither the request nor the file gives one
    believes_zones: bool = True  # those that the file gives


def recognise_for_ingest(
    tables: Sequence[Table],
    side: str,
    request: TableRequest,
    constants: ConstantColumns,
    context: Context,
) -> TableSchema:
    stack = Stack(lists_as_rows(tables, context.limits), side)
    admit(stack, context)
    keys = (name for name in constants.keys.values() if not re.search("(?i)date|day|week", name))
    stack.take_as_ids(() if request.date_order else map(stack.find, keys))
    # A key's column has a part to play, so no layout may take it for a model or a member.
    request = request.model_copy(update={"on": {name: name for name in constants.keys.values()}})
    schema = recognise(stack, None, request, LAYOUTS, is_ingest=True)
    if schema.stack is not stack:
        admit(schema.stack, context)
    return schema


def state(
    schema: TableSchema, side: Side, constants: ConstantColumns
) -> tuple[TableSchema, Statement]:
    """What the table says of its numbers. Its times get their zone, and any hour beside them."""
    time, clock = dated(schema, schema.valid), stamped_hour(schema)
    is_chosen = Role.VALID in schema.request.columns
    statement = statement_of(schema, side, schema.request, time, clock, is_chosen)
    has_hours = bool(clock) or not (time and schema.stack.has_only_days(time))
    stated = statement.stated_zones if has_hours and constants.believes_zones else None
    zones = statement.local.zones or stated
    if zones is None and constants.zone:
        zones = Zones.one(constants.zone, schema.stack.height)
    statement.use_zones(zones, is_part_of_a_feed=True)
    if statement.local.zones:
        localise(schema, statement, dates_too=True)
    if clock and time:
        schema.stack.restated_labels[time] = statement.labels
        schema = replace(schema, roles={**schema.roles, clock: Role.KEY})
    return schema, statement


class KeyedRows:
    """Some rows of a table, each of which stands for a forecast or an observation."""

    def __init__(
        self,
        schema: TableSchema,
        rows: Indices,
        request: TableRequest,
        constants: ConstantColumns,
        statement: Statement,
    ) -> None:
        self._statement = statement
        self._zone = statement.local.zones.only if statement.local.zones else None
        self.schema = schema
        self.rows = rows
        self._request = request
        self._constants = constants
        self.key_columns = {key: self._column_of(key) for key in constants.keys}
        self.keys = {key: self._key(key, column) for key, column in self.key_columns.items()}

    def labels(self, column: str) -> Labels:
        return self.schema.stack.labels(column, self.rows)

    def constant(self, name: str, label: str) -> Labels:
        return Labels.constant(name, label, len(self.rows))

    def place(self, at: int) -> str:
        return self.schema.stack.place(self.rows[at])

    def free(self, *roles: Role) -> list[str]:
        """The labels that are no key."""
        taken = (*self.key_columns.values(), self.schema.derived_valid)
        return [name for name in self.schema.having(*roles) if name not in taken]

    def _column_of(self, key: str) -> str | None:
        stack, name = self.schema.stack, self._constants.keys[key]
        if (column := stack.find(name)) is None and key not in self._constants.labels:
            detail = f"The {stack.field} have no column {show(name)} for the key {key}."
            either = example(on={key: "site"}), Mention(f"labels.{key}")
            fix = say(" Name one, as in {}, or give {} for all rows. ", *either)
            raise InputError("on", detail + fix + suggest(name, stack.columns))
        return column

    def _key(self, key: str, column: str | None) -> Labels:
        given = self._constants.labels.get(key)
        if column is None:
            return self.constant(key, given or "")
        if given is not None and differ(self.labels(column), self.constant(key, given)).any():
            detail = say("Column {} says otherwise. Leave this out, or use `where`.", show(column))
            raise InputError(f"labels.{key}", detail)
        return self.labels(column)

    def first_change(
        self, columns: list[str], within: Sequence[Labels | Indices]
    ) -> tuple[str, str] | None:
        """The first column that varies among rows that are alike, and an example in words."""
        suspects = (self.labels(name).as_keys() for name in columns)
        if not (found := first_change(suspects, within, len(self.rows))):
            return None
        labels, *pair = found
        return labels.name, " and ".join(f"{show(labels[at])} ({self.place(at)})" for at in pair)

    def require_one_quantity(self) -> None:
        """Or else one target's or place's forecasts would meet another's observations."""
        suspects = self.free(Role.TARGET) + self.free(Role.PLACE)
        if found := self.first_change(suspects, list(self.keys.values())):
            name, values = found
            detail = f"Column {show(name)} is no key of the monitor, and one series has {values}."
            raise InputError("where", detail + CHOOSE_ONE + IF_ONE)

    def stated(self, value: str | None) -> Stated:
        """A column that is a key tells quantities apart, and so states none for all."""
        statement = self._statement
        quantity, keys = statement.quantity, self.key_columns.values()
        if statement.columns.length in keys and statement.columns.length:
            quantity = replace(quantity, time_scale=None, has_bounds=False)
        elif statement.has_several_scales:
            quantity = replace(quantity, has_bounds=True, stamp=None)
        column = next((name for name in self.schema.ranked(Role.TARGET) if name not in keys), None)
        targets = [self._constants.target, *(self.labels(column).distinct() if column else ())]
        has_bounds = statement.quantity.has_bounds and quantity.has_bounds
        bounds = statement.bounds.take(self.rows) if has_bounds else None
        named = tuple(dict.fromkeys(filter(None, targets)))
        return Stated(quantity, named, self._units(value), bounds, self._is_local())

    def _is_local(self) -> bool | None:
        statement = self._statement
        if not statement.time or statement.given.zone or statement.has_only_days:
            return None
        if statement.has_offsets:
            return None
        zones = statement.stated_zones
        return None if zones and zones.only is UTC else bool(zones)

    def _units(self, value: str | None) -> Labels | None:
        statement, column = self._statement, self._statement.units_column
        if not statement.states_units(value):
            return None
        units = statement.units(value).take(self.rows)
        if statement.given.units:
            return units
        if column and column in self.key_columns.values():
            return None
        # A `unit` may be a turbine, and the brackets of a header may hold anything.
        is_doubtful = column in (None, "unit") and not are_measures(units.distinct().to_list())
        return None if is_doubtful else units

    def times(self, *, needs_issued: bool) -> tuple[Indices | None, Indices | None]:
        """The issue and valid times in microseconds, from any two of them and the lead."""
        schema, given = self.schema, self._constants
        column = None if schema.valid == schema.derived_valid else schema.valid
        self._require_a_sure_valid_time(column)
        valid = self._time("valid", column, given.valid)
        issued = None
        if needs_issued or valid is None:
            issued = self._time("issued", schema.one(Role.ISSUED), given.issued)
        if shift := self._shift():
            if issued is None and valid is not None and needs_issued:
                issued = shift(valid, -1)
            elif issued is not None and valid is None:
                valid = shift(issued, 1)
            elif given.lead and issued is not None and valid is not None:
                self._require_same(shift(issued, 1), valid, "lead", "It is not valid less issued.")
        return (
            None if issued is None else self.microseconds(issued, "issued"),
            None if valid is None else self.microseconds(valid, "valid"),
        )

    def _require_a_sure_valid_time(self, column: str | None) -> None:
        schema = self.schema
        is_plain = column in names.PLAIN_TIMES and Role.VALID not in self._request.columns
        has_issued = self._constants.issued or schema.one(Role.ISSUED)
        if schema.valid_is_assumed or (is_plain and self._constants.lead and not has_issued):
            raise issued_or_valid(column or "")

    def _time(self, name: str, column: str | None, given: str | None) -> Labels | None:
        if column is None:
            return None if given is None else self.constant(name, given)
        labels = self.labels(column)
        clocks = [each for each in self.schema.clocks if each in self.free(Role.TIME)]
        if clocks and are_days(labels.distinct()):
            detail = f"{show(column)} has no time of day, which seems to be in {show(clocks[0])}."
            fix = say("Write both in one column, or else list it in `ignore`.")
            raise InputError("columns", say("{} {}", detail, fix))
        if given is not None:
            detail = f"Column {show(column)} says otherwise."
            self._require_same(self.constant(name, given), labels, name, detail)
        return labels

    def _require_same(self, ours: Labels, theirs: Labels, name: str, detail: str) -> None:
        if not np.array_equal(self.microseconds(ours, name), self.microseconds(theirs, name)):
            raise InputError(name, detail + _LEAVE_OUT)

    def _shift(self) -> Callable[[Labels, int], Labels] | None:
        """Moves times forward or back by the lead."""
        column, given = self.schema.one(Role.LEAD), self._constants.lead
        if given is not None and column:
            raise InputError("lead", f"Column {show(column)} gives the lead too." + _LEAVE_OUT)
        units: str | None
        if given is not None:
            leads, units = self.constant("lead", given), self._request.lead_units or "hours"
        elif column:
            leads, units = self.labels(column), self.schema.lead_units
        else:
            return None
        return lambda times, sign: Labels.derived(
            times.name, partial(valid_times, units, sign=sign, zone=self._zone), [times, leads]
        )

    def microseconds(self, labels: Labels, role: str) -> Indices:
        """`NO_TIME` for a blank."""

        def refusal(label: str) -> InputError:
            place = self.place(labels.text().index_of(label) or 0)
            detail = f"{place}, column {show(labels.name)}: {show(label)} is not a time. "
            fix = say("Write it as in 2026-01-31T12:00Z, name another, or list it in `ignore`.")
            return InputError(f"columns.{role}", detail + fix)

        return microseconds(labels, refusal)
