"""Zip archives: folders of tables, and the packaging of Excel workbooks."""

import contextlib
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial

from forescore.basics.errors import LimitError
from forescore_service.codecs.compression import entry_content, list_entries
from forescore_service.files.file import File, FileSource

ZIP_MAGIC = b"PK\x03\x04"
_MAX_DIRECTORY = 2**22  # bytes
_MAX_FILES = 20_000
_SECONDS_A_FILE = 1e-3  # however small it is
_ENTRY_BYTES = 1000


def entries_of(data: memoryview, source: FileSource) -> list[zipfile.ZipInfo]:
    """The files in an archive, if what they unpack to is within the limits."""
    with _reading(source):
        entries = [each for each in list_entries(data, _MAX_DIRECTORY) if not each.is_dir()]
    source.limits.check_bytes(sum(max(each.file_size, each.compress_size) for each in entries))
    source.reserve(_ENTRY_BYTES * len(entries))
    return entries


def unpack(data: memoryview, entry: zipfile.ZipInfo, source: FileSource) -> memoryview:
    source.reserve(entry.file_size)
    with _reading(source):
        return entry_content(data, entry)


def is_document(entries: list[zipfile.ZipInfo]) -> bool:
    """Whether the archive is one file of an office program."""
    return any(each.filename in ("[Content_Types].xml", "mimetype") for each in entries)


def files_in(file: File, source: FileSource) -> list[File]:
    """The files of a zip archive, as those of a folder. Any other file stands for itself."""
    if callable(file.content) and not file.name.lower().endswith(".zip"):
        return [file]
    if (data := file.read())[:4] != ZIP_MAGIC:
        return [file]
    try:
        entries = entries_of(data, source)
    except LimitError as error:
        raise LimitError(error.limit, f"{file.name}: " + error.detail, source.field) from None
    if is_document(entries) or not entries:
        return [file]
    if len(entries) > _MAX_FILES:
        detail = f"It holds {len(entries):,} files, and a zip archive may hold {_MAX_FILES:,}."
        raise source.unreadable(f"{detail} Join them into fewer, or unpack it and name the folder.")
    source.spend(_SECONDS_A_FILE * len(entries))
    folder = file.name if file.folder is None else file.folder
    return [
        File(
            f"{file.name}/{_path(entry)}",
            partial(unpack, data, entry, source),
            folder,
            model=file.model,
        )
        for entry in sorted(entries, key=_path)
    ]


def _path(entry: zipfile.ZipInfo) -> str:
    parts = entry.filename[-1000:].replace("\\", "/").split("/")
    return "/".join(part for part in parts if part not in ("", ".", ".."))


@contextlib.contextmanager
def _reading(source: FileSource) -> Iterator[None]:
    try:
        yield
    except (ValueError, IndexError, zlib.error) as error:
        detail = f"It cannot be read as a workbook or a zip archive ({error})."
        raise source.unreadable(f"{detail} Write it again.") from None
