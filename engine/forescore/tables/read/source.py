"""Where a table came from, and how its cells are to be read."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from forescore.basics.errors import InputError
from forescore.tables.options import FileOptions


@dataclass(frozen=True)
class Source:
    """A frame in memory. A reader of files adds its limits."""

    name: str
    field: str
    options: FileOptions
    # False where `name` is ours, and so says nothing of the model.
    is_named: bool = dataclasses.field(default=True, kw_only=True)

    def unreadable(self, detail: str, line: int | None = None) -> InputError:
        place = self.name if line is None else f"{self.name}, {self.name_line(line)}"
        return InputError(self.field, f"{place}: " + detail, code="unreadable")

    def name_line(self, line: int) -> str:
        return f"line {line}"

    def reserve(self, size: int) -> None:
        """Announce memory before it is allocated."""

    def check_shape(self, shape: Sequence[int]) -> int:
        """Refuse a shape that is too large. Returns the number of values it holds."""
        return math.prod(shape)


@dataclass
class CellError(Exception):
    """A cell that cannot be read. The table finds its place from its text."""

    cell: str
    detail: str
    code: str = "invalid"
