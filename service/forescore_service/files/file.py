"""A file that was named, uploaded, or found in a folder or a zip archive."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from forescore.basics.errors import show
from forescore.basics.messages import Notice, notice, say
from forescore.tables.read.source import Source
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.limits import ReadLimits


@dataclass(frozen=True)
class File:
    name: str  # with `/` between folders
    content: memoryview | Callable[[], memoryview]  # a function, if it may never be needed
    folder: str | None = None  # the start of `name` that was named, if that is a folder
    is_named_alone: bool = False  # at the command line, and so never passed over
    model: str | None = None  # as `NAME=PATH` gives it

    def read(self) -> memoryview:
        return self.content() if callable(self.content) else self.content

    @cached_property
    def parts(self) -> list[str]:
        """The path, from the folder that was named. What lies above it means nothing."""
        above = (self.folder or "").rpartition("/")[0]
        return self.name[len(above) :].lstrip("/").split("/")

    def path_to(self, part: int) -> str:
        """The start of `name` that comes before one of the `parts`."""
        return self.name.removesuffix("/".join(self.parts[part:]))


MAX_COLUMNS = 20_000
CELL_BYTES = 17  # in polars: a string view and its validity


@dataclass(frozen=True)
class FileSource(Source):
    limits: ReadLimits
    spend: Callable[[float], None] = lambda seconds: None
    sheet: str | None = None
    warnings: list[Notice] = dataclasses.field(default_factory=list, compare=False)

    def warn(self, code: str, detail: str) -> None:
        place = self.name if self.sheet is None else f"{self.name}, sheet {show(self.sheet)}"
        self.warnings.append(notice(code, say("{}: {}", place, detail), file=self.name))

    def name_line(self, line: int) -> str:
        if self.sheet is None:
            return super().name_line(line)
        return f"sheet {show(self.sheet)}, row {line}"

    def unreadable(self, detail: str, line: int | None = None) -> UnreadableError:
        return UnreadableError(self.field, super().unreadable(detail, line).detail)

    def reserve(self, size: int) -> None:
        self.limits.reserve(size)

    def check_shape(self, shape: Sequence[int]) -> int:
        return self.limits.check_shape(shape, self.field)

    def check_width(self, columns: int) -> None:
        if columns > MAX_COLUMNS:
            raise self.unreadable(f"It has over {MAX_COLUMNS:,} columns. Use the long layout.")
