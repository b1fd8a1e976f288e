"""The OpenAPI spec, assembled from the routes' operations and the pydantic models."""

from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter

from forescore_service.encoders import ARROW, JSON
from forescore_service.models.answers import Problem
from forescore_service.models.schemas import SCHEMAS, Schema, ref
from forescore_service.operations import Operation
from forescore_service.problems import PROBLEM_JSON
from forescore_service.routes.api import MODULES
from forescore_service.routes.batch import BatchItem

_BINARY = {"type": "string", "format": "binary"}
_BINARY_BODIES = ("application/x-npz", ARROW, "application/vnd.apache.arrow.file")
_PAYLOAD = (
    "JSON; a form with a `.npy` file for each array; an `.npz` file; or an Arrow table with a"
    " column for each array. Any field may also come in the query string. Bodies may be gzipped."
)
_PROBLEMS = {
    "400": "The body cannot be read.",
    "404": "There is no such name.",
    "413": "The request is over a limit.",
    "415": "The content type is not read.",
    "422": "The input is invalid.",
    "503": "The service is starting or full. Try again after `Retry-After` seconds.",
}


def build_spec() -> dict[str, Any]:
    operations = [operation for module in MODULES for operation in module.operations()]
    kinds = [Problem, BatchItem]
    kinds += [kind for each in operations for kind in (each.request, each.answer) if kind]
    found, definitions = TypeAdapter.json_schemas(
        [(kind, "validation", TypeAdapter(kind)) for kind in dict.fromkeys(kinds)],
        ref_template="#/components/schemas/{model}",
    )
    schemas = {kind: schema for (kind, _), schema in found.items()}
    paths: dict[str, dict[str, Any]] = {}
    for operation in operations:
        paths.setdefault(operation.path, {})[operation.method] = _describe(operation, schemas)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Forescore",
            "version": version("forescore"),
            "description": "Proper scoring rules for probabilistic forecasts. Lower is better.",
        },
        "paths": paths,
        "components": {
            "schemas": SCHEMAS | _tidy(definitions["$defs"]),
            "responses": {
                f"Problem{status}": {
                    "description": text,
                    "content": {PROBLEM_JSON: {"schema": ref("Problem")}},
                }
                for status, text in _PROBLEMS.items()
            },
        },
    }


def _describe(operation: Operation, schemas: dict[Any, Schema]) -> dict[str, Any]:
    content = {JSON: {"schema": schemas[operation.answer]}}
    content |= {media_type: {"schema": _BINARY} for media_type in operation.other_formats}
    statuses = _PROBLEMS if operation.request else ("404", "503")
    described: dict[str, Any] = {
        "operationId": operation.name,
        "tags": [operation.tag],
        "summary": operation.summary,
        "responses": {
            "200": {"description": "The answer.", "content": content},
            **{status: {"$ref": f"#/components/responses/Problem{status}"} for status in statuses},
        },
    }
    if operation.description:
        described["description"] = operation.description
    if operation.path_examples:
        described["parameters"] = [
            {
                "name": name,
                "in": "path",
                "required": True,
                "schema": {"type": "string"},
                "example": example,
            }
            for name, example in operation.path_examples.items()
        ]
    if operation.request:
        described["requestBody"] = _payload(operation, schemas[operation.request])
    return described


def _payload(operation: Operation, schema: Schema) -> dict[str, Any]:
    form = {"type": "object", "additionalProperties": {"anyOf": [_BINARY, {"type": "string"}]}}
    content = {
        JSON: {"schema": schema, "example": operation.example},
        "multipart/form-data": {"schema": form},
        **{media_type: {"schema": _BINARY} for media_type in _BINARY_BODIES},
    }
    return {"description": _PAYLOAD, "required": True, "content": content}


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
