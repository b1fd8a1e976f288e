"""What the readers know about a file beside its bytes."""

from dataclasses import dataclass

from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.limits import ReadLimits
from forescore_service.tables.file_options import FileOptions

MAX_COLUMNS = 20_000
CELL_BYTES = 17  # in polars: a string view and its validity


@dataclass(frozen=True)
class Source:
    name: str
    field: str
    options: FileOptions
    limits: ReadLimits

    def unreadable(self, detail: str, line: int | None = None) -> UnreadableError:
        place = self.name if line is None else f"{self.name}, line {line}"
        return UnreadableError(self.field, f"{place}: {detail}")

    def check_width(self, columns: int) -> None:
        if columns > MAX_COLUMNS:
            raise self.unreadable(f"It has over {MAX_COLUMNS:,} columns. Use the long layout.")


class CellError(Exception):
    """A cell that cannot be read. The table finds its place from its text."""

    def __init__(self, cell: str, detail: str) -> None:
        super().__init__(cell, detail)
        self.cell = cell
        self.detail = detail
