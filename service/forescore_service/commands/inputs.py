"""The files and folders that the command line names."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from forescore.basics.errors import InputError
from forescore_service.files.archives import ZIP_MAGIC
from forescore_service.files.file import File


def files_named(name: str, field: str) -> list[File]:
    """Files are read only once they are needed."""
    if name == "-":
        return [File("stdin", memoryview(sys.stdin.buffer.read()), is_named_alone=True)]
    path = Path(name)
    if not os.path.isdir(name):  # noqa: PTH112  unlike Path.is_dir, it never raises
        return [File(_shown(name), _content(path, field), is_named_alone=True)]
    folder = _shown(str(path)) if path.parts else ""
    files = [
        File(_shown(str(each)), partial(_read, each, field), folder)
        for each in _walk(path, field, set())
    ]
    if not files:
        raise InputError(
            field, f"{_shown(name)} is a folder with no files. Name another.", code="missing"
        )
    return files


def _walk(folder: Path, field: str, seen: set[Path]) -> Iterator[Path]:
    """Links are followed, and no folder is entered twice."""
    try:
        if (real := folder.resolve()) in seen:
            return
        seen.add(real)
        entries = [(each, each.is_dir()) for each in sorted(folder.iterdir())]
    except OSError as error:
        raise _unreadable(folder, field, error) from None
    for entry, is_folder in entries:
        if not is_folder:
            yield entry
        elif entry.name not in (".git", ".venv"):
            yield from _walk(entry, field, seen)


def _content(path: Path, field: str) -> memoryview | Callable[[], memoryview]:
    """A pipe can be read only once, and an archive is opened at once for the names in it."""
    is_stored = os.path.isfile(path) and path.parent.as_posix() not in ("/dev", "/dev/fd")  # noqa: PTH113
    if is_stored and _read(path, field, len(ZIP_MAGIC)) != ZIP_MAGIC:
        return partial(_read, path, field)
    return _read(path, field)


def _read(path: Path, field: str, size: int = -1) -> memoryview:
    try:
        with path.open("rb", buffering=0) as file:
            return memoryview(file.read(size))
    except OSError as error:
        raise _unreadable(path, field, error) from None


def _unreadable(path: Path, field: str, error: OSError) -> InputError:
    return InputError(
        field, f"Cannot read {_shown(str(path))}: {error.strerror}.", code="unreadable"
    )


def _shown(name: str) -> str:
    return os.fsencode(name).decode(errors="replace").replace(os.sep, "/")  # it need not be UTF-8
