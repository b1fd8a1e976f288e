"""What a table's columns mean: the one value that the later steps take."""

from collections.abc import Mapping
from dataclasses import dataclass

from forescore.tables.items import Item
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names
from forescore.tables.recognise.names import Role
from forescore.tables.recognise.wide import Wide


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

    def one(self, role: Role) -> str | None:
        return next(iter(self.having(role)), None)

    @property
    def labels(self) -> list[str]:
        """The columns that say which case a row belongs to."""
        return self.having(*names.LABEL_ROLES)

    @property
    def times(self) -> list[str]:
        """When a forecast was made, and then when it is for."""
        return sorted(self.having(Role.ISSUED, Role.VALID), key=names.precedence)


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

    @property
    def model(self) -> str | None:
        models = self.having(Role.MODEL)
        return min(models, key=names.precedence, default=None)

    @property
    def is_dated(self) -> bool:
        return any(map(names.TIME.fullmatch, self.labels))

    def companions(self, columns: list[str]) -> list[str]:
        """The labels that vary with these, as a location's name does with its code."""
        implied = set().union(*(each for each in names.COMPANIONS if each & set(columns)))
        return [name for name in self.labels if name in implied]
