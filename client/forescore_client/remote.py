"""The backend that asks a server, over HTTP."""

import http.client
import socket
import urllib.error
import urllib.request
from collections.abc import Callable
from email.message import Message
from time import sleep
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from forescore_client.errors import (
    ForescoreError,
    NoAnswerError,
    RefusedError,
    UploadCutError,
    remark,
)
from forescore_client.exchange import JSON, Answer, Request, answer_of
from forescore_client.retries import (
    LONGEST_WAIT,
    RETRIES,
    is_repeatable,
    is_worth_repeating,
    seconds_to_wait,
)

_PROBLEM_JSON = "application/problem+json"
_SECONDS_OF_SILENCE = 600  # well over the work that a server takes on in one request
_LEAST_LIMIT = 2**16  # bytes; a connection that closes on a smaller body has another cause
_CUTS_OF_A_LIMIT = 2  # one may be a restart


class _Response(NamedTuple):
    status: int
    headers: Message
    body: bytes


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would take the key to the other host, and turn a POST into a GET."""

    def redirect_request(self, *_: Any) -> None:
        return None


class Remote:
    """`key_name` is where the user gives the key, and `on_wait` is told of each retry.

    Unless it `trusts_address`, it waits for a server that is down only once that has answered.
    """

    def __init__(
        self,
        url: str,
        key: str,
        *,
        retries: int = RETRIES,
        key_name: str = "`key`",
        trusts_address: bool = False,
        on_wait: Callable[[str], None] = lambda text: None,
    ) -> None:
        if not _is_address(url):  # not quoted, since it may hold a password
            detail = "Give the server's address alone, as in http://localhost:8000."
            raise ForescoreError(detail, "url")
        if not (isinstance(key, str) and key.isascii() and key.isprintable()):
            raise ForescoreError(f"{key_name} must be one line of ASCII. Check its value.")
        self._url, self._key, self._key_name = url.rstrip("/"), key, key_name
        self._retries, self._trusts_address, self._on_wait = retries, trusts_address, on_wait

    def ask(self, request: Request) -> Answer:
        failures = cuts = 0
        while True:
            retry_after = None
            try:
                response = self._exchange(request)
            except (OSError, http.client.HTTPException, UnicodeError) as error:
                cause = error.reason if isinstance(error, urllib.error.URLError) else error
                failure: ForescoreError = self._silence(cause, request)
                cuts += isinstance(failure, UploadCutError)
                may_pass = self._may_pass(cause) and cuts < _CUTS_OF_A_LIMIT
                may_repeat = may_pass and is_repeatable(request)
            else:
                self._trusts_address = True
                try:
                    return self._read(response)
                except ForescoreError as error:
                    failure, retry_after = error, response.headers.get("retry-after")
                    may_repeat = is_worth_repeating(request, response.status)
            failures += 1
            if not may_repeat or failures > self._retries:
                raise failure
            if (seconds := seconds_to_wait(failures, retry_after)) > LONGEST_WAIT:
                remark(failure, f"The server asks for a wait of {seconds:,.0f} s. Try again then.")
                raise failure
            self._on_wait(f"{failure.detail} Trying again in {seconds:.1f} s.")
            sleep(seconds)

    def _exchange(self, request: Request) -> _Response:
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
            return _Response(response.status, response.headers, response.read())

    def _read(self, response: _Response) -> Answer:
        status, headers, body = response
        if status == 401:
            cause = "does not know the key in" if self._key else "needs an API key. Set"
            raise _refusal(status, "unauthorized", f"The server {cause} {self._key_name}.")
        try:
            answer = answer_of(status, headers.get_content_type(), headers, body)
        except ValueError:
            raise self._stranger(status, headers) from None
        if status < 300:
            return answer
        problem = answer.content if isinstance(answer.content, dict) else {}
        is_ours = headers.get_content_type() == _PROBLEM_JSON and "detail" in problem
        if not is_ours or (status == 404 and "errors" not in problem):  # the route is missing
            raise self._stranger(status, headers)
        raise RefusedError({**problem, "status": status})

    def _may_pass(self, cause: object) -> bool:
        """A bad certificate will not, and a timeout has had its wait."""
        passing = ConnectionError | socket.gaierror | http.client.IncompleteRead
        return isinstance(cause, passing) and self._trusts_address

    def _silence(self, cause: object, request: Request) -> NoAnswerError:
        detail = f"No answer from {self._url}: {getattr(cause, 'strerror', None) or cause}."
        is_cut = isinstance(cause, BrokenPipeError | ConnectionResetError)
        if is_cut and len(request.body) > _LEAST_LIMIT:
            detail += " The upload may be over its limit, or the key read-only."
            return UploadCutError(detail, "url", "no_answer")
        detail += " Check the address, and that the server is running."
        return NoAnswerError(detail, "url", "no_answer")

    def _stranger(self, status: int, headers: Message) -> ForescoreError:
        if status == 413:
            detail = f"The body is over the limit of a proxy at {self._url}."
            return _refusal(status, "over_limit", detail)
        if target := headers.get("location"):
            detail = f"{self._url} redirects to {target}. Give that server's."
        else:
            detail = f"{self._url} answered {status}, and not as Forescore's monitors do."
            detail += " Check the address, and any proxy in between."
        return NoAnswerError(detail, "url", "no_answer")


def _refusal(status: int, code: str, detail: str) -> RefusedError:
    return RefusedError({"status": status, "code": code, "detail": detail})


def _is_address(url: object) -> bool:
    if not isinstance(url, str):
        return False
    try:
        parts = urlsplit(url)
        has_host = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return has_host and not any(mark in url for mark in "@?# ")
