"""What a table's columns mean: the one value that the later steps take."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from forescore.tables.items import Item, usual_items
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names
from forescore.tables.recognise.names import Role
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
class Recognised:
    """A table, with a role for each of its columns."""

    stack: Stack
    roles: Mapping[str, Role]
    # Column → its name in the option `where`, and what that asks of it.
    where: Mapping[str, tuple[str, object]]

    def having(self, *roles: Role) -> list[str]:
        return [name for name, role in self.roles.items() if role in roles]

    def ranked(self, role: Role) -> list[str]:
        return sorted(self.having(role), key=names.precedence)

    def one(self, role: Role) -> str | None:
        return next(iter(self.ranked(role)), None)

    @property
    def labels(self) -> list[str]:
        """The columns that say which case a row belongs to."""
        return self.having(*names.LABEL_ROLES)

    @property
    def times(self) -> list[str]:
        """When a forecast was made, and then when it is for."""
        plain = [name for name in self.having(Role.TIME) if name in names.PLAIN_TIMES]
        return [*self.ranked(Role.ISSUED), *self.ranked(Role.VALID), *plain]

    @property
    def valid(self) -> str | None:
        return self.one(Role.VALID)

    @property
    def clocks(self) -> list[str]:
        """Columns with an hour or the like, which complete a date."""
        return [
            name
            for name in self.having(Role.TIME)
            if name in names.CLOCK and self.stack.content(name) != "dates"
        ]


@dataclass(frozen=True)
class ObservedForm(Recognised):
    """Observations in a table of their own."""

    on: Mapping[str, str]  # forecast column → ours


@dataclass(frozen=True)
class Form(Recognised):
    layout: str
    values: Long | Wide
    asked: list[Item]
    observations: ObservedForm | None
    usual: Mapping[str, list[Any]]  # the layout's own default rules, by kind
    # The valid time, where it is worked out from the issue time and the lead. It is no label of
    # the case, so that it is read only where it is needed.
    derived_valid: str | None
    lead_units: str | None
    # Whether it is only assumed that the valid time is not the issue time.
    valid_is_assumed: bool
    settled: frozenset[str]  # columns that an option gives a part to play

    @property
    def labels(self) -> list[str]:
        return [name for name in super().labels if name != self.derived_valid]

    def usual_items(self, kind: str, request: TableRequest) -> list[Item]:
        return usual_items(kind, request, self.usual)

    def suits(self, item: Item, kind: str) -> bool:
        """Whether a rule can score the rows of this kind."""
        if isinstance(self.values, Long) and kind in self.values.distributions:
            is_point = item.kind == "point" and item.takes(kind)
            return is_point or item.rule.name in self.values.distributions[kind].rules
        return item.takes(kind)

    @property
    def model(self) -> str | None:
        return self.one(Role.MODEL)

    @property
    def is_dated(self) -> bool:
        return any(map(names.TIME.fullmatch, self.labels))

    def companions(self, columns: list[str]) -> list[str]:
        """The labels that vary with these, as a location's name does with its code."""
        implied = set().union(*(each for each in names.COMPANIONS if each & set(columns)))
        return [name for name in self.labels if name in implied]
