"""The OpenAPI spec, assembled from the routes' operations and the pydantic models.

Swagger UI is served from its package, so that it needs no internet.
"""

import functools
import json
from collections.abc import Sequence
from importlib import resources
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from forescore.options.fields import BatchItem
from forescore_service.encoders.answers import ARROW, JSON, to_json
from forescore_service.models.answers import Problem
from forescore_service.models.schemas import BINARY, SCHEMAS, TEXT, Schema, ref
from forescore_service.problems import PROBLEM_JSON
from forescore_service.routes import bodies
from forescore_service.routes.api import ROUTERS
from forescore_service.routes.operation import Operation

_BINARY_BODIES = ("application/x-npz", ARROW, "application/vnd.apache.arrow.file")
_PAYLOAD = (
    "JSON; a form with a `.npy` file for each array; an `.npz` file; or an Arrow table with a"
    " column for each array. Any field may also come in the query string. Bodies may be gzipped."
)
_FILES = (
    "Or files in any layout of `/v1/tables`: a form with files and options, or one CSV or Parquet"
    " table as the body with those options in the query. `read` says how they were understood."
    f" {bodies.RECORDS_IN_WORDS}"
)
_PROBLEMS = {
    400: "The body cannot be read.",
    401: "The API key is missing or not known.",
    403: "Access is refused.",
    404: "There is no such name.",
    408: "The upload stalled.",
    409: "It conflicts with what is stored.",
    413: "The request is over a limit.",
    415: "The content type is not read.",
    422: "The input is invalid.",
    503: "The service is starting or full. Try again after `Retry-After` seconds.",
}
_HEADERS = {
    "X-Request-ID": {
        "description": "Names this request in the log. A request may bring its own.",
        "required": True,
        "schema": {"type": "string"},
    },
    "Retry-After": {
        "description": "Seconds to wait before trying again.",
        "required": True,
        "schema": {"type": "integer", "minimum": 0},
    },
}
_KEY = "One of `FORESCORE_API_KEYS`. Needed only if the server has any."
_SECURITY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": _KEY},
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": _KEY},
}
_PROBES = "/health/"


def build_spec() -> dict[str, Any]:
    return describe_api([each for router in ROUTERS for each in router.operations()])


def describe_api(operations: Sequence[Operation]) -> dict[str, Any]:
    kinds = [Problem, BatchItem]
    for operation in operations:
        kinds += filter(None, (operation.request, operation.query, operation.answer))
    found, definitions = TypeAdapter.json_schemas(
        [(kind, "validation", TypeAdapter(kind)) for kind in dict.fromkeys(kinds)],
        ref_template="#/components/schemas/{model}",
    )
    schemas = {kind: schema for (kind, _), schema in found.items()}
    named = SCHEMAS | _tidy(definitions["$defs"])
    paths: dict[str, dict[str, Any]] = {}
    for operation in operations:
        # A PUT changes just the settings that it is sent.
        if options := operation.query or (operation.method == "put" and operation.request):
            name = _name_of(schemas[options])
            named[name] = _as_options(named[name])
        described = _describe(operation, schemas, named)
        paths.setdefault(operation.path, {})[operation.method] = described
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Forescore",
            "version": version("forescore"),
            "description": (
                "Proper scoring rules for probabilistic forecasts, and measures such as the RMSE."
                " Lower is better, unless a rule's `best` in the catalogue says otherwise."
            ),
        },
        # The empty requirement makes the key optional.
        "security": [{}, *({name: []} for name in _SECURITY_SCHEMES)],
        "paths": paths,
        "components": {
            "schemas": named,
            "responses": {f"Problem{status}": _problem(status) for status in _PROBLEMS},
            "headers": _HEADERS,
            "securitySchemes": _SECURITY_SCHEMES,
        },
    }


def _describe(
    operation: Operation, schemas: dict[Any, Schema], named: dict[str, Schema]
) -> dict[str, Any]:
    responses = {"200": _answer(operation, schemas)}
    if operation.creates:
        responses["201"] = responses["200"] | {"description": "It is new."}
    for status in _problem_statuses(operation):
        responses[str(status)] = {"$ref": f"#/components/responses/Problem{status}"}
    described: dict[str, Any] = {
        "operationId": operation.name,
        "tags": [operation.tag],
        "summary": operation.summary,
        "responses": responses,
    }
    if operation.description:
        described["description"] = operation.description
    if operation.path.startswith(_PROBES):
        described["security"] = []
    parameters = _path_parameters(operation)
    if operation.query:
        model = _name_of(schemas[operation.query])
        parameters += _query_parameters(named[model])
        if operation.bodies:
            described["requestBody"] = operation.bodies(named[model])
    if parameters:
        described["parameters"] = parameters
    if operation.request:
        described["requestBody"] = _payload(operation, schemas[operation.request], named)
    return described


def _name_of(reference: Schema) -> str:
    return str(reference["$ref"]).rpartition("/")[2]


def _as_options(model: Schema) -> Schema:
    properties = {name: _as_option(each) for name, each in model["properties"].items()}
    return model | {"properties": properties}


def _as_option(schema: Schema) -> Schema:
    """Without a `default`, which generated clients would send as if their user had."""
    option = dict(schema)
    items = option.get("items", {})
    if items == ref("BatchItem"):
        option["items"] = ref("RuleChoice")
    elif items.get("type") == "array":  # which neither a query nor a form can nest
        option["items"] = TEXT | {"description": "Names, separated by commas."}
    if "default" in option:
        default = option["x-default"] = option.pop("default")
        text = option.get("description", "")
        if default not in (None, "", [], {}) and "default" not in text.lower():
            shown = default if isinstance(default, str) else json.dumps(default)
            option["description"] = f"{text} Default: `{shown}`.".lstrip()
    return option


def _answer(operation: Operation, schemas: dict[Any, Schema]) -> dict[str, Any]:
    content = {JSON: {"schema": schemas[operation.answer]}} if operation.answer else {}
    content |= bodies.whole_bodies(operation.other_formats)
    return {"description": "The answer.", "headers": _headers(200), "content": content}


def _problem_statuses(operation: Operation) -> list[int]:
    if operation.request or operation.bodies:
        return [each for each in _PROBLEMS if each != 409 or operation.path_examples]
    statuses = {503}
    if not operation.path.startswith(_PROBES):
        statuses |= {401, 403}
    if operation.path_examples:
        statuses |= {404, 409} if operation.path.endswith("/export") else {404}
    if operation.query:
        statuses |= {400, 413, 422}
    return sorted(statuses)


def _problem(status: int) -> dict[str, Any]:
    return {
        "description": _PROBLEMS[status],
        "headers": _headers(status),
        "content": {PROBLEM_JSON: {"schema": ref("Problem")}},
    }


def _headers(status: int) -> dict[str, Any]:
    names = ["X-Request-ID", "Retry-After"] if status == 503 else ["X-Request-ID"]
    return {name: {"$ref": f"#/components/headers/{name}"} for name in names}


def _path_parameters(operation: Operation) -> list[dict[str, Any]]:
    return [
        {"name": name, "in": "path", "required": True, "schema": TEXT, "example": example}
        for name, example in operation.path_examples.items()
    ]


def _query_parameters(model: Schema) -> list[dict[str, Any]]:
    parameters = []
    for name, schema in model["properties"].items():
        required = name in model.get("required", ())
        parameter = {"name": name, "in": "query", "required": required, "schema": schema}
        if any(each.get("type") == "object" for each in schema.get("anyOf", [schema])):
            # Otherwise a client would send each of its members as a parameter.
            parameter["content"] = {JSON: {"schema": parameter.pop("schema"), "example": {}}}
        if "description" in schema:
            parameter["description"] = schema["description"]
        parameters.append(parameter)
    return parameters


def _payload(operation: Operation, schema: Schema, named: dict[str, Schema]) -> dict[str, Any]:
    fields, example = named[_name_of(schema)]["properties"], operation.example or {}
    arrays = [name for name, each in fields.items() if each.get("$ref") == ref("Numbers")["$ref"]]
    arrays += [name for name in example if name not in fields]  # as a batch's shared fields are
    files = operation.files["properties"] if operation.files else {}
    content = {
        JSON: {"schema": schema, "example": operation.example},
        **bodies.form(files | dict.fromkeys(arrays, BINARY)),
        **bodies.whole_bodies(_BINARY_BODIES),
        **operation.file_bodies,
    }
    description = f"{_PAYLOAD} {_FILES}" if files else _PAYLOAD
    # Every field may come in the query. Were the body required, openapi-python-client would
    # write modules that lack an import.
    return {"description": description, "required": False, "content": content}


def _tidy(node: Any) -> Any:
    """Resolve `fields.reference`, and drop the titles and infinite defaults that pydantic adds."""
    if isinstance(node, list):
        return [_tidy(item) for item in node]
    if not isinstance(node, dict):
        return node
    tidied = {name: _tidy(value) for name, value in node.items()}
    if isinstance(tidied.get("title"), str):
        del tidied["title"]
    if "x-schema" in tidied:
        tidied |= ref(tidied.pop("x-schema"))
        if not isinstance(tidied.get("default"), float) or abs(tidied["default"]) == float("inf"):
            tidied.pop("default", None)
    return tidied


@functools.cache
def _spec() -> bytes:
    return to_json(build_spec())


def show_spec(request: Request) -> Response:
    return Response(_spec(), media_type=JSON)


async def show_docs(request: Request) -> Response:
    return HTMLResponse((resources.files(__package__) / "docs.html").read_bytes())


ROUTES = [
    Route("/openapi.json", show_spec),
    Route("/docs", show_docs),
    Mount("/docs", StaticFiles(directory=str(resources.files("fastapi_swagger") / "resources"))),
]
