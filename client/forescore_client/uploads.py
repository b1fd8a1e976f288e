"""Paths and frames as the files of a form."""

import io
import os
import secrets
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from forescore_client.errors import ForescoreError
from forescore_client.exchange import Pairs, Request
from forescore_client.frames_in import as_parquet
from forescore_client.options import records_json

_DEEPEST_FOLDER = 100


class Upload(NamedTuple):
    name: str  # which may say the model, the date or a partition
    content: bytes


def uploads_of(given: Any, side: str) -> list[Upload]:
    """Of a path, a frame, a list of them, or records. `side` is the field, such as forecasts."""
    items = given if isinstance(given, list | tuple) else [given]
    if not items:
        raise ForescoreError("The list is empty. Give a frame or a path.", side, "missing")
    if items is given and all(isinstance(each, Mapping) for each in items):
        return [Upload(side, records_json(items, side))]
    return [_upload_of(each, side) for each in items]


def _upload_of(given: Any, side: str) -> Upload:
    if not isinstance(given, str | os.PathLike):
        return Upload(side, as_parquet(given, side))  # the routes take no model from this name
    path = Path(given)
    try:
        if not path.is_dir():
            return Upload(_shown(given), path.read_bytes())
        return Upload(_shown(path), _zipped(path, side))
    except OSError as error:
        detail = f"Cannot read {_shown(error.filename or given)}: {error.strerror}."
        raise ForescoreError(detail, side, "unreadable") from None


def _zipped(folder: Path, side: str) -> bytes:
    """The routes read a zip archive as a folder of its name."""
    if not (files := list(_files_in(folder, side, set()))):
        detail = f"{_shown(folder)} is a folder with no files. Name another."
        raise ForescoreError(detail, side, "missing")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in files:
            archive.writestr(_shown(file.relative_to(folder)), file.read_bytes())
    return packed.getvalue()


def _files_in(folder: Path, side: str, seen: set[Path], depth: int = 0) -> Iterator[Path]:
    """Links are followed, and no folder is entered twice."""
    if depth > _DEEPEST_FOLDER:
        top = _shown(folder.parents[depth - 1])
        detail = f"{top} has folders more than {_DEEPEST_FOLDER} deep, which is the limit."
        raise ForescoreError(f"{detail} Name a folder nearer to the files.", side, "over_limit")
    if (real := folder.resolve()) in seen:
        return
    seen.add(real)
    for entry in sorted(folder.iterdir()):
        if not entry.is_dir():
            yield entry
        elif entry.name not in (".git", ".venv"):
            yield from _files_in(entry, side, seen, depth + 1)


def _shown(path: str | os.PathLike[str]) -> str:
    return os.fsencode(path).decode(errors="replace").replace(os.sep, "/")  # it need not be UTF-8


def form_request(name: str, side: str, uploads: Sequence[Upload], options: Pairs) -> Request:
    """`side` names both the route and the files' field."""
    fields = [
        (f'name="{_in_quotes(option)}"', text.encode(errors="replace")) for option, text in options
    ]
    for filename, content in uploads:
        fields.append((f"name=\"{side}\"; filename*=UTF-8''{quote(filename, safe='')}", content))

    boundary = secrets.token_hex(16)
    pieces = []
    for parameters, content in fields:
        head = f"--{boundary}\r\nContent-Disposition: form-data; {parameters}\r\n\r\n"
        pieces += [head.encode(errors="replace"), content, b"\r\n"]
    body = b"".join([*pieces, f"--{boundary}--\r\n".encode()])
    method = "PUT" if side == "attributes" else "POST"
    return Request(method, name, side, (), body, f"multipart/form-data; boundary={boundary}")


def _in_quotes(name: str) -> str:
    """As a browser escapes it."""
    return name.replace('"', "%22").replace("\r", "%0D").replace("\n", "%0A")
