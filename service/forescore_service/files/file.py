"""A file that was named, uploaded, or found in a folder or a zip archive."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class File:
    name: str  # with `/` between folders
    content: memoryview | Callable[[], memoryview]  # a function, if it may never be needed
    folder: str | None = None  # the start of `name` that was named, if that is a folder
    is_named_alone: bool = False  # at the command line, and so never passed over

    def read(self) -> memoryview:
        return self.content() if callable(self.content) else self.content

    @property
    def parts(self) -> list[str]:
        """The path, from the folder that was named. What lies above it means nothing."""
        above = (self.folder or "").rpartition("/")[0]
        return self.name[len(above) :].lstrip("/").split("/")

    def path_to(self, part: int) -> str:
        """The start of `name` that comes before one of the `parts`."""
        return self.name.removesuffix("/".join(self.parts[part:]))
