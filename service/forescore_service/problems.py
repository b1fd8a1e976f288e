"""Every failure as an RFC 9457 problem."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import TYPE_CHECKING, Any

from forescore.basics.errors import InputError, InputErrors, LimitError
from forescore_service import variable_of
from forescore_service.codecs import UnreadableError, UnsupportedTypeError
from forescore_service.encoders.answers import parts_of, to_json

if TYPE_CHECKING:
    from starlette.responses import Response

PROBLEM_JSON = "application/problem+json"
_LONGEST_FIELD = 100
# For a problem whose errors say nothing more exact.
_CODES = {
    400: "unreadable",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "wrong_method",
    408: "stalled",
    409: "conflict",
    431: "over_limit",
    500: "failed",
    503: "unavailable",
}


class Problem(Exception):
    def __init__(
        self,
        status: int,
        detail: str,
        *,
        errors: Sequence[InputError] = (),
        headers: Mapping[str, str] | None = None,
        **members: object,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.headers = headers
        code = errors[0].code if errors else InputError.code
        self.body: dict[str, Any] = {
            "type": "about:blank",
            "title": HTTPStatus(status).phrase,
            "status": status,
            "code": _CODES.get(status, code) if code == InputError.code else code,
            "detail": detail,
            **members,
        }
        if errors:
            self.body["errors"] = [_describe(error) for error in errors]

    def response(self) -> "Response":
        from starlette.responses import Response  # which a command does not need

        return Response(to_json(self.body), self.status, self.headers, PROBLEM_JSON)


def _describe(error: InputError) -> dict[str, Any]:
    index = {} if error.index is None else {"index": error.index}
    place = {"field": (error.field or "body")[:_LONGEST_FIELD], **index}
    return place | {"code": error.code, "detail": error.detail} | parts_of(error.detail)


def invalid(errors: Sequence[InputError], status: int = 422) -> Problem:
    return Problem(status, " ".join(map(str, errors)), errors=errors)


def unavailable(detail: str, seconds: int = 1) -> Problem:
    return Problem(503, detail, headers={"Retry-After": str(seconds)})


def failure() -> Problem:
    return Problem(500, "Forescore failed. Its log has the cause, under the request's id.")


def as_problem(error: Problem | InputError) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, LimitError):
        setting = variable_of(error.limit)
        detail = f"{error} The limit is {error.limit}, set by {setting}."
        return Problem(413, detail, errors=[error], limit=error.limit, setting=setting)
    if isinstance(error, InputErrors):
        return invalid(error.errors)
    if isinstance(error, UnsupportedTypeError):
        return invalid([error], 415)
    return invalid([error], 400 if isinstance(error, UnreadableError) else 422)
