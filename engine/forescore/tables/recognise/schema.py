"""What a table's columns mean: the one value that the later steps take."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, example, say
from forescore.cases.alignment import Alignment
from forescore.cases.attributes import Attributes
from forescore.cases.bands import Bands
from forescore.cases.deadlines import Deadline
from forescore.cases.labels import Labels
from forescore.cases.meanings import Numeric
from forescore.cases.quantities import quantities_as_read
from forescore.cases.rule_specs import RuleSpec, usual_rules
from forescore.cases.table import Role, Schema
from forescore.cases.time_labels import LEAD
from forescore.cases.where import OBS, Condition
from forescore.options.declarations import SIDES, QuantityOptions
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names
from forescore.tables.recognise.period_columns import PeriodColumns
from forescore.tables.recognise.statement import Statement
from forescore.tables.recognise.units import Units
from forescore.tables.recognise.wide import Wide


class Distribution(NamedTuple):
    """A kind of forecast with a row for each of its parameters."""

    rules: tuple[str, ...]
    arguments: Mapping[str, str]  # the parameter's name in the file → the rules' argument


@dataclass(frozen=True)
class Long:
    """A case has a row for each of its values. These columns differ among those rows."""

    stack: Stack
    value: str
    id: str | None
    member_weight: str | None = None
    # The kind of forecast, or else the column that gives it.
    kind: str | None = None
    kind_column: str | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)  # its words → ours
    distributions: Mapping[str, Distribution] = field(default_factory=dict)
    # A row with no model and no value is an observation that nobody forecast.
    has_bare_observations: bool = False

    @property
    def roles(self) -> dict[str, Role]:
        roles = {
            self.value: Role.VALUE,
            self.member_weight: Role.VALUE,
            self.id: Role.MEMBER if self.kind == "sample" else Role.LEVEL,
            self.kind_column: Role.KIND,
        }
        return {name: role for name, role in roles.items() if name}


@dataclass(frozen=True)
class Recognised(Schema):
    """A table, with a role for each of its columns."""

    stack: Stack
    where: Mapping[str, Condition] = field(default_factory=dict, kw_only=True)  # by column
    lead_units: str | None = field(default=None, kw_only=True)
    period_columns: PeriodColumns = field(default_factory=PeriodColumns, kw_only=True)

    def keeps(self, column: str, labels: Labels, notices: list[Notice]) -> Mask:
        return self.where[column].keeps(labels, notices, self.numbers_in(column))

    def numbers_in(self, column: str) -> Numeric:
        is_lead = self.roles.get(column) == Role.LEAD
        units = self.lead_units if is_lead else "hours" if column == LEAD else None
        is_derived = column not in self.stack.columns  # as a month is, whose 02 is 2
        return Numeric(is_derived, units)

    def kept_rows(self, notices: list[Notice]) -> Indices:
        rows = np.arange(self.stack.height)
        kept = [self.keeps(name, self.stack.labels(name, rows), notices) for name in self.where]
        return rows[np.all(kept, axis=0)] if kept else rows

    def ranked(self, role: Role) -> list[str]:
        return sorted(self.having(role), key=names.precedence)

    @property
    def labels(self) -> list[str]:
        """The columns that say which case a row belongs to."""
        return self.having(*names.LABEL_ROLES)

    @property
    def times(self) -> list[str]:
        """When a forecast was made, and then when it is for."""
        plain = [name for name in self.having(Role.TIME) if name in names.PLAIN_TIMES]
        return [*super().times, *plain]

    @property
    def clocks(self) -> list[str]:
        """Columns with an hour or the like, which complete a date."""
        times = [name for name in self.having(Role.TIME) if name in names.CLOCK]
        times = [name for name in times if name != self.period_columns.range]
        return [name for name in times if self.stack.content(name) != "dates"]

    @property
    def dated(self) -> list[str]:
        """Columns of dates whose meaning is not known."""
        return [name for name in self.having(Role.TIME) if self.stack.content(name) == "dates"]


@dataclass(frozen=True)
class ObservedSchema(Recognised):
    """Observations in a table of their own."""

    on: Mapping[str, str]  # forecast column → ours

    def past_rows(self, kept: Indices) -> Indices:
        """A `where` on times chooses among the cases, and leaves their past as it is."""
        times = {*self.having(Role.VALID), *self.clocks}
        rest = {
            name: each
            for name, each in self.where.items()
            if times.isdisjoint([name, *self.stack.sources_of(name)])
        }
        return kept if len(rest) == len(self.where) else replace(self, where=rest).kept_rows([])


class TableQuantities(NamedTuple):
    """What the two sides state of their numbers, and how they are brought together."""

    forecasts: Statement
    observations: Statement
    alignment: Alignment
    by_periods: bool  # whether times are matched by the alignment, and not by their texts
    units: Units | None

    @property
    def places_past(self) -> bool:
        """Whether what was known when depends on more than the texts of the valid times."""
        sides = ours, theirs = self.forecasts, self.observations
        if ours.time is None or theirs.time is None:
            return False
        says_more = any(each.clock or each.local.zones for each in sides)
        # Between months, as in 2026-01, the issue time is the last month that was known.
        by_months = theirs.is_in_months and not (ours.given.time_scale or ours.is_issued_on_days)
        is_placed = self.alignment.observations.is_placed and not by_months
        return self.by_periods or says_more or is_placed

    def as_read(self, options: QuantityOptions) -> dict[str, Any]:
        sides = self.alignment.sides
        for side, units in zip(SIDES, self.units.stated if self.units else (), strict=False):
            sides[side] = replace(sides[side], units=units)
        # A stamp says nothing of an instant, and names such as target_end_date give one.
        sides = {
            side: each if each.is_period else replace(each, stamp=None)
            for side, each in sides.items()
        }
        return quantities_as_read(sides, self.units.converted if self.units else {}, options)


@dataclass(frozen=True)
class CaseChoice:
    """What chooses among whole cases, after `where` has chosen among the rows."""

    attributes: Attributes | None = None
    by_attributes: Mapping[str, Condition] = field(default_factory=dict)
    by_outcome: Condition | None = None
    bands: Mapping[str, Bands] = field(default_factory=dict)  # by column, or under `OBS`
    deadline: Deadline | None = None


@dataclass(frozen=True)
class TableSchema(Recognised):
    layout: str
    values: Long | Wide
    asked: list[RuleSpec]
    observations: ObservedSchema | None
    usual: Mapping[str, list[str]]  # the layout's own default rules, by kind
    # The valid time, where it is worked out from the issue time and the lead. It is no label of
    # the case, so that it is read only where it is needed.
    derived_valid: str | None
    # Whether it is only assumed that the valid time is not the issue time.
    valid_is_assumed: bool
    request: TableRequest
    quantities: TableQuantities | None = field(default=None, kw_only=True)
    choice: CaseChoice = field(default_factory=CaseChoice, kw_only=True)

    def column_named(self, name: str) -> str | None:
        """Of either side. The observed value is `OBS`, whatever its column is called."""
        theirs = self.observations or self
        column = self.stack.find(name) or theirs.stack.find(name)
        is_observed = column == theirs.one(Role.OBSERVATION) or (column is None and name == OBS)
        return OBS if is_observed or column == OBS else column

    @property
    def labels(self) -> list[str]:
        return [name for name in super().labels if name != self.derived_valid]

    @property
    def series(self) -> list[str]:
        if self.observations is None:
            return super().series
        of_times = self.having(Role.VALID, Role.ISSUED, Role.TIME, Role.LEAD)
        return [name for name in self.observations.on if name not in of_times]

    @property
    def stated(self) -> TableQuantities:
        assert self.quantities, "only a table that is read for a monitor has none"
        return self.quantities

    def usual_rules(self, kind: str) -> list[RuleSpec]:
        return usual_rules(kind, self.request, self.usual)

    def suits(self, spec: RuleSpec, kind: str) -> bool:
        """Whether a rule can score the rows of this kind."""
        if isinstance(self.values, Long) and kind in self.values.distributions:
            is_point = spec.kind == "point" and spec.takes(kind)
            return is_point or spec.rule.name in self.values.distributions[kind].rules
        return spec.takes(kind)

    @property
    def is_dated(self) -> bool:
        return any(map(names.TIME.fullmatch, self.labels))

    def companions(self, columns: list[str]) -> list[str]:
        """The labels that vary with these, as a location's name does with its code."""
        implied = set().union(*(each for each in names.COMPANIONS if each & set(columns)))
        return [name for name in self.labels if name in implied]


def issued_or_valid(column: str) -> InputError:
    detail = say(
        "Beside a lead, {} may be the issue time or the valid time. Say which, as in {} or {}.",
        show(column),
        example(columns={"issued": column}),
        example(columns={"valid": column}),
    )
    return InputError("columns", detail, code="ambiguous")
