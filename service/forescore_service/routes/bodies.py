"""Request bodies in the OpenAPI spec, in the forms that generators and Swagger UI can use."""

from collections.abc import Iterable, Mapping
from typing import Any

from forescore_service.models.schemas import BINARY, TEXT, Schema, ref

Content = dict[str, dict[str, Any]]

FORM = "multipart/form-data"
# Under application/json, beside a form, openapi-python-client would test each body with
# `isinstance(body, list[...])`, which raises. It passes over this type.
_RECORDS = "text/json"
RECORDS_IN_WORDS = f"A JSON list of records is a table too, as `application/json` or `{_RECORDS}`."


def whole_bodies(media_types: Iterable[str]) -> Content:
    return {each: {"schema": TEXT if each.startswith("text/") else BINARY} for each in media_types}


def records(example: list[dict[str, Any]]) -> Content:
    return {_RECORDS: {"schema": ref("Records"), "example": example}}


def form(properties: Mapping[str, Schema], required: Iterable[str] = ()) -> Content:
    """One object, since Swagger UI shows no fields for a union.

    Its further fields have no type, since openapi-python-client writes broken code for a union.
    """
    schema: Schema = {"type": "object", "properties": dict(properties)}
    schema["additionalProperties"] = True
    if names := list(required):
        schema["required"] = names
    return {FORM: {"schema": schema}}
