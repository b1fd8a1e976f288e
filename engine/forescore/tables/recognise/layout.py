"""How a layout is declared."""

from collections.abc import Callable
from dataclasses import dataclass

from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.form import Long
from forescore.tables.recognise.wide import Wide


@dataclass(frozen=True)
class Header:
    """What a layout has to go on."""

    stack: Stack
    request: TableRequest
    obs: str | None

    def chosen(self, argument: str, *usual: str) -> str | None:
        """The column that the option `columns` names, or else the first with a usual name."""
        if argument not in self.request.columns:
            return self.stack.first_of(usual)
        return self.stack.one_of(self.request.columns[argument], f"columns.{argument}")


@dataclass(frozen=True)
class Layout:
    """`find` says where the forecasts are, or gives None for a table in another layout."""

    name: str
    find: Callable[[Header], Long | Wide | None]
    # Layouts are tried from the lowest, so that a general one does not hide a special one.
    turn: int = 0
