"""JSON schemas of the values that the codecs and the engine read, not pydantic."""

from typing import Any, get_args

from forescore.domains import Closed
from forescore.weight_functions import SMOOTH_KINDS

Schema = dict[str, Any]


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _nested(*leaves: Schema, name: str) -> list[Schema]:
    return [*leaves, {"type": "array", "items": ref(name)}]


def _object(required: list[str], **properties: Schema) -> Schema:
    closed = {"additionalProperties": False}
    return {"type": "object", "properties": properties, "required": required, **closed}


_SPECIAL = {"type": "string", "enum": ["NA", "NaN", "Inf", "-Inf", "Infinity", "-Infinity"]}
_DTYPES = [
    "bool",
    *(f"float{bits}" for bits in (16, 32, 64)),
    *(f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)),
]

SCHEMAS: dict[str, Schema] = {
    "Numbers": {
        "description": "A number, nested lists of numbers, or a packed array. Null is missing.",
        "anyOf": [ref("NestedNumbers"), ref("PackedArray")],
    },
    "NestedNumbers": {
        "anyOf": _nested({"type": ["number", "boolean", "null"]}, _SPECIAL, name="NestedNumbers")
    },
    "PackedArray": _object(
        ["dtype", "shape", "data"],
        dtype={"type": "string", "enum": _DTYPES},
        shape={"type": "array", "items": {"type": "integer", "minimum": 0}},
        data={"type": "string", "contentEncoding": "base64", "description": "Little-endian."},
        order={"type": "string", "enum": ["C", "F"]},
    ),
    "Labels": {
        "description": "One label for all cases, or nested lists of labels.",
        "anyOf": _nested({"type": ["string", "number", "boolean", "null"]}, name="Labels"),
    },
    "WeightFunction": {
        "description": "Each parameter is a number, or a list with one for each variable.",
        "anyOf": [
            _object(
                ["kind"],
                kind={"type": "string", "enum": ["indicator"]},
                lower=ref("Numbers"),
                upper=ref("Numbers"),
                closed={"type": "string", "enum": list(get_args(Closed))},
            ),
            _object(
                ["kind"],
                kind={"type": "string", "enum": list(SMOOTH_KINDS)},
                location=ref("Numbers"),
                scale=ref("Numbers"),
            ),
            {"type": "null"},
        ],
    },
    "Score": {
        "description": "Null is missing or undefined.",
        "anyOf": [
            {"type": ["number", "null"]},
            {"type": "string", "enum": ["Infinity", "-Infinity"]},
        ],
    },
    "Scores": {
        "description": "Nested like the cases.",
        "anyOf": _nested(ref("Score"), name="Scores"),
    },
}
