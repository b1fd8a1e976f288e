"""How a route describes itself to the OpenAPI spec."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel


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
