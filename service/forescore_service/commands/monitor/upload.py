"""Files and their options as a multipart form, which is how the routes take them."""

import io
import secrets
import zipfile
from collections.abc import Sequence
from urllib.parse import quote

from forescore_service.commands.inputs import files_named
from forescore_service.commands.monitor.backend import Pairs, Request

Content = bytes | memoryview


def with_files(name: str, side: str, paths: Sequence[str], options: Pairs) -> Request:
    """`side` is `forecasts` or `observations`, which names both the route and the files' field."""
    fields: list[tuple[str, Content]] = [
        (f'name="{option}"', text.encode(errors="replace")) for option, text in options
    ]
    for path in paths:
        filename, content = _as_one_file(path, side)
        fields.append((f"name=\"{side}\"; filename*=UTF-8''{quote(filename, safe='')}", content))

    boundary = secrets.token_hex(16)
    pieces: list[Content] = []
    for parameters, content in fields:
        head = f"--{boundary}\r\nContent-Disposition: form-data; {parameters}\r\n\r\n"
        pieces += [head.encode(), content, b"\r\n"]
    body = b"".join([*pieces, f"--{boundary}--\r\n".encode()])
    content_type = f"multipart/form-data; boundary={boundary}"
    return Request("POST", name, side, body=body, content_type=content_type)


def _as_one_file(path: str, side: str) -> tuple[str, Content]:
    """A folder goes as a zip archive of its own name, which the routes read as that folder."""
    files = files_named(path, side)
    if (folder := files[0].folder) is None:
        return files[0].name, files[0].read()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in files:
            archive.writestr(file.name.removeprefix(folder).lstrip("/"), file.read())
    return folder or ".", packed.getvalue()
