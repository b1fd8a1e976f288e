"""How a layout is declared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from forescore.cases.table import Role
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names
from forescore.tables.recognise.schema import Long
from forescore.tables.recognise.wide import Wide


@dataclass(frozen=True)
class Header:
    """What a layout has to go on."""

    stack: Stack
    observations: Stack | None
    request: TableRequest
    is_ingest: bool = False  # the observations may come some other time, as to a monitor

    def has(self, *columns: str) -> bool:
        return all(name in self.stack.columns for name in columns)

    def chosen(self, argument: str, *usual: str) -> str | None:
        """The column that the option `columns` names, or else the first with a usual name."""
        if argument not in self.request.columns:
            return self.stack.first_of(usual)
        return self.stack.one_of(self.request.columns[argument], f"columns.{argument}")

    def observed(self, *also: str) -> str | None:
        """With a file of observations, `obs` names their column, and any here is just no label."""
        usual = (*names.OBSERVED, *also, *names.ALSO_OBSERVED)
        return self.stack.first_of(usual) if self.observations else self.chosen("obs", *usual)

    def wide(
        self,
        observed: Sequence[str] = (),
        known: Mapping[str, list[str]] | None = None,
        levels: Mapping[str, float] | None = None,
    ) -> Wide:
        column = self.observed(*observed)
        in_words = self._is_observed_in_words(column)
        return Wide(self.stack, self.request, [column or ""], known, levels, in_words)

    def _is_observed_in_words(self, beside: str | None) -> bool:
        stack, column = self.stack, beside
        if self.observations:
            stack = self.observations
            named = self.request.columns.get("obs", (*names.OBSERVED_ALONE, *names.ALSO_OBSERVED))
            column = next(filter(None, map(stack.find, named)), None)
        return column is not None and stack.content(column) == "text"

    @cached_property
    def plain_kind(self) -> str | None:
        """The forecasts that the options or the usual names find, with no layout's help."""
        return self.wide().usual_kind

    @cached_property
    def named(self) -> set[str]:
        """The columns that options give a part to play."""
        patterns = [name for each in self.request.columns.values() for name in each]
        return set(filter(None, map(self.stack.find, [*self.request.named_columns(), *patterns])))


@dataclass(frozen=True)
class Reading:
    """Where a layout finds the forecasts, and what it knows of the other columns."""

    values: Long | Wide
    roles: Mapping[str, Role] = field(default_factory=dict)
    observed: tuple[str, ...] = ()  # its names for the observations
    usual: Mapping[str, list[str]] = field(default_factory=dict)  # its default rules, by kind
    lead_units: str | None = None
    observations: Stack | None = None  # if it reshapes them
    observed_roles: Mapping[str, Role] = field(default_factory=dict)  # in a file of observations


@dataclass(frozen=True)
class Layout:
    """`find` gives None for a table in another layout. The two texts go into the docs."""

    name: str
    find: Callable[[Header], Reading | None]
    written_by: str
    columns: str
    # Layouts are tried from the lowest, so that a general one does not hide a special one.
    turn: int = 5
