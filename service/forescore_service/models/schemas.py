"""JSON schemas of the values that the codecs and the engine read, not pydantic."""

from typing import Any, get_args

from forescore.scoring.domains import Closed
from forescore.scoring.weight_functions import SMOOTH_KINDS

Schema = dict[str, Any]


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


TEXT: Schema = {"type": "string"}
BINARY: Schema = {"type": "string", "format": "binary"}
FILES: Schema = {"type": "array", "items": BINARY, "minItems": 1}


def _nested(leaf: str) -> list[Schema]:
    """Typed up to three axes, and open beyond: client generators fail on a recursive schema."""
    return [*(_lists(ref(leaf), depth) for depth in range(4)), _lists({}, 4)]


def _lists(items: Schema, depth: int) -> Schema:
    return {"type": "array", "items": _lists(items, depth - 1)} if depth else items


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
        "anyOf": [*_nested("Value"), ref("PackedArray")],
    },
    "Value": {"anyOf": [{"type": ["number", "boolean", "null"]}, _SPECIAL]},
    "PackedArray": _object(
        ["dtype", "shape", "data"],
        dtype={"type": "string", "enum": _DTYPES},
        shape={"type": "array", "items": {"type": "integer", "minimum": 0}},
        data={"type": "string", "contentEncoding": "base64", "description": "Little-endian."},
        order={"type": "string", "enum": ["C", "F"]},
    ),
    "Labels": {
        "description": "One label for all cases, or nested lists of labels.",
        "anyOf": _nested("Label"),
    },
    "Label": {"type": ["string", "number", "boolean", "null"]},
    "RuleChoice": {
        "description": "A rule's name, or the rule with its options.",
        "anyOf": [TEXT, ref("BatchItem")],
    },
    "Records": {
        "description": "A table, with an object for each row. An absent key is a missing value.",
        "type": "array",
        "items": {"type": "object", "additionalProperties": True},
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
    "Scores": {"description": "Nested like the cases.", "anyOf": _nested("Score")},
}
