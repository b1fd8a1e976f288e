"""NumPy's .npz format. Stored entries are views of the body."""

import zipfile
import zlib
from typing import Any

from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import add_field
from forescore_service.codecs.limits import MAX_FIELDS, ReadLimits
from forescore_service.codecs.npy import read_npy
from forescore_service.codecs.zip_entries import entry_content, list_entries


def read_npz(body: memoryview, limits: ReadLimits) -> dict[str, Any]:
    entries = _directory(body)
    limits.check_bytes(sum(max(entry.file_size, entry.compress_size) for entry in entries))
    limits.reserve(sum(each.file_size for each in entries if each.compress_type))
    fields: dict[str, Any] = {}
    for entry in entries:
        name = entry.filename.removesuffix(".npy")
        try:
            content = entry_content(body, entry)
        except (ValueError, zlib.error) as error:
            detail = f"The entry cannot be read ({error}). Write the file with numpy.savez."
            raise UnreadableError(name[:100], detail) from None
        add_field(fields, name, read_npy(content, name, limits))
    return fields


def _directory(body: memoryview) -> list[zipfile.ZipInfo]:
    try:
        entries = list_entries(body)
    except ValueError:
        detail = "The body is not a valid .npz file. Write it with numpy.savez"
        raise UnreadableError(None, f"{detail}; with curl, send it with --data-binary.") from None
    if len(entries) > MAX_FIELDS:
        raise UnreadableError(None, f"An .npz file may have at most {MAX_FIELDS} entries.")
    return entries
