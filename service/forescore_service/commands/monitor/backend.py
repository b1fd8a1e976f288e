"""What the command asks of the monitor routes, and the backend that asks it of a server."""

import http.client
import io
import json
import secrets
import urllib.error
import urllib.request
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from email.message import Message
from typing import Any, NamedTuple, Protocol
from urllib.parse import quote, urlencode, urlsplit

from forescore.basics.errors import InputError
from forescore_service.commands.inputs import files_named
from forescore_service.commands.messages import received_warnings
from forescore_service.commands.variables import CLIENT_KEY
from forescore_service.encoders.answers import JSON, ZIP
from forescore_service.problems import PROBLEM_JSON, Problem

Pairs = Sequence[tuple[str, str]]
Content = bytes | memoryview


@dataclass(frozen=True)
class Request:
    method: str
    name: str | None = None  # of the monitor; None for the list of them
    part: str = ""  # what follows the name in the path, such as `scores`
    query: Pairs = ()
    body: bytes = b""
    content_type: str = JSON

    @property
    def query_string(self) -> str:
        return urlencode(self.query, errors="replace")


class Answer(NamedTuple):
    status: int
    content: Any
    warnings: list[str]  # those of the header


def warnings_in(headers: Any) -> list[str]:
    sent = (json.loads(headers.get(f"forescore-{name}", "[]")) for name in ("warnings", "notices"))
    return received_warnings(*sent)


class Backend(Protocol):
    def ask(self, request: Request) -> Answer:
        """A refusal is raised, as a `Problem` or an `InputError`."""


def with_files(name: str, side: str, paths: Sequence[str], options: Pairs) -> Request:
    """`side`, such as `forecasts`, names both the route and the files' field."""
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


_SECONDS_OF_SILENCE = 600  # well over the work that a server takes on in one request


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would take the key to the other host, and turn a POST into a GET."""

    def redirect_request(self, *_: Any) -> None:
        return None


class Remote:
    def __init__(self, url: str, key: str) -> None:
        if not _is_address(url):  # not quoted, since it may hold a password
            raise InputError("url", "Give the server's address alone, as in http://localhost:8000.")
        if not (key.isascii() and key.isprintable()):
            raise InputError(None, f"{CLIENT_KEY} must be one line of ASCII. Check its value.")
        self._url, self._key = url.rstrip("/"), key

    def ask(self, request: Request) -> Answer:
        try:
            status, headers, body = self._exchange(request)
        except (OSError, http.client.HTTPException, UnicodeError) as error:
            raise InputError("url", self._silence(error, request)) from None
        if status == 401:
            cause = "does not know the key in" if self._key else "needs an API key. Set"
            raise InputError(None, f"The server {cause} {CLIENT_KEY}.")
        if status == 200 and request.part == "export" and headers.get_content_type() == ZIP:
            return Answer(status, body, [])
        try:
            content = json.loads(body)
            warnings = warnings_in(headers)
        except ValueError:
            raise self._stranger(status, headers) from None
        if status < 300:
            return Answer(status, content, warnings)
        is_ours = headers.get_content_type() == PROBLEM_JSON and "detail" in content
        if not is_ours or (status == 404 and "errors" not in content):  # the route is missing
            raise self._stranger(status, headers)
        problem = Problem(status, content["detail"])
        problem.body.update(content)
        raise problem

    def _exchange(self, request: Request) -> tuple[int, Message, bytes]:
        name = quote(request.name or "", safe="", errors="replace")
        url = "/".join(filter(None, [self._url, "v1/monitors", name, request.part]))
        headers = {"Accept": JSON, "Content-Type": request.content_type}
        if self._key:
            headers["Authorization"] = f"Bearer {self._key}"
        url += f"?{request.query_string}" if request.query else ""
        outgoing = urllib.request.Request(url, request.body or None, headers, method=request.method)
        opener = urllib.request.build_opener(_NoRedirects)
        try:
            response = opener.open(outgoing, timeout=_SECONDS_OF_SILENCE)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return response.status, response.headers, response.read()

    def _silence(self, error: Exception, request: Request) -> str:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        detail = f"No answer from {self._url}: {getattr(cause, 'strerror', None) or cause}."
        if request.method == "POST" and isinstance(cause, BrokenPipeError | ConnectionResetError):
            return f"{detail} The upload may be over its limit, or the key read-only."
        return f"{detail} Check the address, and that the server is running."

    def _stranger(self, status: int, headers: Message) -> InputError:
        if target := headers.get("location"):
            return InputError("url", f"{self._url} redirects to {target}. Give that server's.")
        detail = f"{self._url} answered {status}, and not as Forescore's monitors do."
        return InputError("url", f"{detail} Check the address, and any proxy in between.")


def _is_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_host = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return has_host and not any(mark in url for mark in "@?# ")
