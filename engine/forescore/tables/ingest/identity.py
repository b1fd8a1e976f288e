"""Which case a row is, where that is only its model, its times and a fixed set of keys."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show, suggest
from forescore.basics.limits import Context
from forescore.basics.messages import Mention, example, say
from forescore.basics.times import read_iso_time
from forescore.cases.labels import Labels, differ, first_change
from forescore.cases.table import Role
from forescore.cases.time_labels import valid_times
from forescore.tables.layouts import LAYOUTS
from forescore.tables.match.join_checks import are_days
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise import names
from forescore.tables.recognise.recognition import recognise
from forescore.tables.recognise.schema import TableSchema, issued_or_valid
from forescore.tables.steps import admit

NO_TIME = -(2**63)
CHOOSE_ONE = say(" Choose one with `where`, or make it one of the `keys`.")
IF_ONE = say(" If they are one, list it in `ignore`.")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LEAVE_OUT = say(" Leave it out, or list the column in `ignore`.")
_SECONDS_COLUMN = "unixtime"  # verif's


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


def recognise_for_ingest(
    tables: Sequence[Table],
    side: str,
    request: TableRequest,
    constants: ConstantColumns,
    context: Context,
) -> TableSchema:
    stack = Stack(tables, side)
    admit(stack, context)
    if request.columns.get(Role.MODEL) == ["file"] and not stack.find("file"):
        stack.add_column("file", names.file_stem)
    # A key's column has a part to play, so no layout may take it for a model or a member.
    request = request.model_copy(update={"on": {name: name for name in constants.keys.values()}})
    schema = recognise(stack, None, request, LAYOUTS, is_ingest=True)
    if schema.stack is not stack:
        admit(schema.stack, context)
    return schema


class KeyedRows:
    """Some rows of a table, each of which stands for a forecast or an observation."""

    def __init__(
        self, schema: TableSchema, rows: Indices, request: TableRequest, constants: ConstantColumns
    ) -> None:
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
        if column == _SECONDS_COLUMN:
            seconds = self.schema.stack.numbers(column, self.rows)
            counts = pl.Series(column, seconds * 1e6).cast(pl.Int64, strict=False)
            times = counts.cast(pl.Datetime("us"), strict=False)
            labels = Labels.of(times.dt.to_string("%FT%T%.f"))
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
            times.name, partial(valid_times, units, sign=sign), [times, leads]
        )

    def microseconds(self, labels: Labels, role: str) -> Indices:
        """`NO_TIME` for a blank."""
        counts = {}
        for label in labels.distinct():
            if (time := read_iso_time(label)) is None:
                place = self.place(labels.text().index_of(label) or 0)
                detail = f"{place}, column {show(labels.name)}: {show(label)} is not a time. "
                fix = say("Write it as in 2026-01-31T12:00Z, name another, or list it in `ignore`.")
                raise InputError(f"columns.{role}", detail + fix)
            counts[label] = (time - _EPOCH) // timedelta(microseconds=1)
        by_code = np.array([counts.get(each, NO_TIME) for each in labels.values], np.int64)
        return by_code[labels.codes]
