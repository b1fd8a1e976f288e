"""A table request from options written as text: form fields, query values or flags."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from forescore.basics.errors import InputError, show
from forescore.options.validation import validate
from forescore.tables.options import TableRequest
from forescore_service.codecs import ReadLimits, read_value
from forescore_service.codecs.fields import repeated

Kind = Literal["mapping", "lists", "list", "switch", "value"]

# The options that are files, and their meanings.
LOOKUPS = {
    "attributes": "A table with a row for each series, joined on the labels that it shares. Its"
    " columns serve `where`, `group_by` and `weights`. For grids it may be a grid, such as a mask.",
    "climatology": "A table or a grid of normals for acc, matched by series and by whichever of"
    " dayofyear, month and hour it has, in UTC.",
}
_COMPARISON = re.compile(r"([^<>=!]+?)\s*(<=|>=|<|>)\s*([^<>=]+)")
_BOUNDS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le"}


def read_options(pairs: Iterable[tuple[str, str]], limits: ReadLimits) -> TableRequest:
    return validate(TableRequest, fields_of(pairs, limits, kinds()))


# Each has a point, so the commas part them: 0,5 may be one half.
_FRACTIONS = re.compile(r"-?\d*\.\d+(, ?-?\d*\.\d+)+", re.ASCII)


def fields_of(
    pairs: Iterable[tuple[str, str]], limits: ReadLimits, known: Mapping[str, Kind]
) -> dict[str, Any]:
    """A bare value stays text, as a label such as 1.10 must, unless it is a rule's argument."""
    given: dict[str, list[Any]] = {}
    for name, text in pairs:
        if text != "null":
            is_json = name not in known or text.lstrip().startswith(("[", "{", '"'))
            value = _json(name, known.get(name), text, limits) if is_json else text
            given.setdefault(name, []).append(value)
    return {name: _combine(name, known.get(name), each) for name, each in given.items()}


@functools.cache
def kinds(model: type[BaseModel] = TableRequest) -> dict[str, Kind]:
    return {name: _kind(field.annotation) for name, field in model.model_fields.items()}


def _kind(annotation: Any) -> Kind:
    types = _alternatives(annotation)
    if types & {dict, Mapping}:
        return "mapping"
    if types & {list, tuple, Sequence}:
        [item, *_] = get_args(annotation) or [None]
        return "lists" if get_origin(annotation) is list and list in _alternatives(item) else "list"
    return "switch" if bool in types else "value"


def _alternatives(annotation: Any) -> set[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _alternatives(arguments[0])
    if origin in (Union, UnionType):
        return set().union(*map(_alternatives, arguments))
    return {origin or annotation}


def _json(name: str, kind: Kind | None, text: str, limits: ReadLimits) -> Any:
    value = read_value(text, limits)
    if value is text and kind is None and _FRACTIONS.fullmatch(text):
        return [float(item) for item in text.split(",")]
    if value is text and text.lstrip().startswith(("{", "[{", '["')):
        detail = f"{show(text)} is not valid JSON. Check its brackets and double quotes."
        raise InputError(name[:100], detail, code="unreadable")
    if isinstance(value, str) and value is not text and kind == "list":
        return [value]  # quotes keep its commas
    return value.tolist() if hasattr(value, "tolist") else value


def _combine(name: str, kind: Kind | None, values: list[Any]) -> Any:
    if kind == "list":
        return [item for value in values for item in _items(value)]
    if kind == "lists":
        return [each for value in values for each in _lists(value)]
    if kind == "mapping":
        return _mapping(name, values)
    if any(value != values[0] for value in values):
        raise repeated(name)
    return values[0]


def _lists(value: Any) -> list[Any]:
    """`a,b` and `["a", "b"]` are one list, and `[["a"], ["b"]]` is two."""
    items = _items(value)
    return items if any(isinstance(item, list) for item in items) else [items]


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return value if isinstance(value, list) else [value]


def _mapping(name: str, values: list[Any]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for value in values:
        for key, member in _entries(name, value):
            if name == "where" and _are_other_bounds(mapping.get(key), member):
                member = mapping[key] | member
            elif key in mapping:
                detail = f"{show(key)} is given more than once. Give it once."
                raise InputError(name, detail, code="duplicate")
            mapping[key] = member
    return mapping


def _are_other_bounds(first: Any, second: Any) -> bool:
    """`lead>0` and `lead<=48` make one range, which `lead!=24` may join."""
    return isinstance(first, dict) and isinstance(second, dict) and first.keys().isdisjoint(second)


def _entries(name: str, value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, dict):
        return list(value.items())
    if name == "on" and all(isinstance(item, str) for item in _items(value)):
        # A bare name is a column that both tables have.
        return [_entry(name, item) if "=" in item else (item, item) for item in _items(value)]
    return [_entry(name, value)]


def _entry(name: str, text: Any) -> tuple[str, Any]:
    if name == "where" and isinstance(text, str) and (found := _COMPARISON.fullmatch(text)):
        return found[1].strip(), {_BOUNDS[found[2]]: found[3].strip()}
    key, equals, rest = text.partition("=") if isinstance(text, str) else ("", "", "")
    items = _items(rest)
    if not (key.strip() and equals and items) or key.endswith(("<", ">")) or "=" in rest:
        others = {"where": "NAME=A,B, NAME!=A,B or NAME<=A", "bands": "NAME=EDGE,EDGE"}
        forms = others.get(name, "NAME=COLUMN")
        raise InputError(name, f"Write {forms}, one at a time, or a JSON object, not {show(text)}.")
    member = items[0] if len(items) == 1 else items
    if name == "where" and key.endswith("!"):
        return key[:-1].strip(), {"not": member}
    return key.strip(), member
