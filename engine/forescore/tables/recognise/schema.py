"""What a table's columns mean: the one value that the later steps take."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, example, say
from forescore.cases.labels import Labels
from forescore.cases.rule_specs import RuleSpec, usual_rules
from forescore.cases.table import Role, Schema
from forescore.cases.time_labels import LEAD
from forescore.cases.where import Condition, Numeric
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names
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

    def keeps(self, column: str, labels: Labels, notices: list[Notice]) -> Mask:
        is_lead = self.roles.get(column) == Role.LEAD
        units = self.lead_units if is_lead else "hours" if column == LEAD else None
        is_derived = column not in self.stack.columns  # as a month is, whose 02 is 2
        return self.where[column].keeps(labels, notices, Numeric(is_derived, units))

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
        return [name for name in times if self.stack.content(name) != "dates"]

    @property
    def dated(self) -> list[str]:
        """Columns of dates whose meaning is not known."""
        return [name for name in self.having(Role.TIME) if self.stack.content(name) == "dates"]


@dataclass(frozen=True)
class ObservedSchema(Recognised):
    """Observations in a table of their own."""

    on: Mapping[str, str]  # forecast column → ours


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

    @property
    def labels(self) -> list[str]:
        return [name for name in super().labels if name != self.derived_valid]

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
