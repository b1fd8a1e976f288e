"""An operation is declared once, to be served and to be described in the OpenAPI spec."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel
from starlette.datastructures import QueryParams
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import Scope

from forescore.basics.errors import InputError
from forescore_service.encoders.answers import JSON, to_json, with_notices

Handler = Callable[[Any], Any]  # of a `Call`, or of Starlette's `Request`
Declaration = Callable[[Handler], Handler]


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    name: str
    tag: str
    summary: str
    answer: Any  # the type of its JSON answer; None if it has only `other_formats`
    description: str = ""
    # The fields of its payload, and an example of them.
    request: type[BaseModel] | None = None
    example: Mapping[str, Any] | None = None
    # The form of files and options that may come in place of that payload.
    files: dict[str, Any] | None = None
    # The files that may come as the whole body in its place, by media type.
    file_bodies: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    # The names in its path, with an example of each.
    path_examples: Mapping[str, str] = field(default_factory=dict)
    # The fields of its query string, for an operation without a payload.
    query: type[BaseModel] | None = None
    # The media types of its answers that are not JSON. Accept chooses.
    other_formats: tuple[str, ...] = ()
    # It answers 201 for what is new.
    creates: bool = False
    # Makes a request body of its own kind, given the schema of `query`.
    bodies: Callable[[dict[str, Any]], dict[str, Any]] | None = None


class Router:
    """The operations of one tag. `serve` makes a path's endpoint of its handler."""

    def __init__(self, tag: str, serve: Callable[[Handler], Any] = lambda each: each) -> None:
        self._tag, self._serve = tag, serve
        self._describers: list[Callable[[], Iterable[Operation]]] = []
        self.handlers: dict[str, dict[str, Handler]] = {}  # by path and method

    def operation(self, method: str, path: str, answer: Any, **more: Any) -> Declaration:
        """The handler's name is the operation's, and its docstring the summary and description."""

        def declare(handler: Handler) -> Handler:
            summary, _, rest = str(handler.__doc__).partition("\n")
            texts = handler.__name__, self._tag, summary
            operation = Operation(method, path, *texts, answer, " ".join(rest.split()), **more)
            return self.family(method, path, lambda: [operation])(handler)

        return declare

    def family(
        self, method: str, path: str, each: Callable[[], Iterable[Operation]]
    ) -> Declaration:
        """One handler, which the spec lists as many operations: one for each rule, say."""

        def declare(handler: Handler) -> Handler:
            self.handlers.setdefault(path, {})[method.upper()] = handler
            self._describers.append(each)
            return handler

        return declare

    def operations(self) -> list[Operation]:
        return [operation for describe in self._describers for operation in describe()]

    def routes(self) -> list[Route]:
        return [
            Route(path, self._serve(_by_method(handlers)), methods=list(handlers))
            for path, handlers in self.handlers.items()
        ]


def _by_method(handlers: Mapping[str, Handler]) -> Handler:
    if len(handlers) == 1:
        return next(iter(handlers.values()))
    return lambda request: handlers[request.scope["method"].replace("HEAD", "GET")](request)


def json_answer(answer: dict[str, Any], status: int = 200) -> Response:
    return Response(to_json(with_notices(answer)), status, media_type=JSON)


def refuse_parameters(scope: Scope, reason: str) -> None:
    for name in QueryParams(scope["query_string"]):
        detail = f"No query parameter is taken here. {reason}"
        raise InputError(name[:100], detail, code="not_applicable")
