"""The check finds each kind of break, and lets additions pass."""

import argparse
import dataclasses

import pytest

from tests.promises.breaks import find_breaks
from tests.promises.probe import describe_command, describe_name, record

TEXT, NUMBER, NULL = {"type": "string"}, {"type": "number"}, {"type": "null"}
BODY = {"content": {"json": {"schema": {"$ref": "#/components/schemas/Body"}}}}
LIMIT = {"in": "query", "name": "limit", "schema": NUMBER}


def route(schema=TEXT, **operation):
    paths = {"/a": {"post": {"operationId": "a", "responses": {}} | operation}}
    return {"offers": {}, "openapi": {"paths": paths, "components": {"schemas": {"Body": schema}}}}


def request(schema):
    return route(schema, requestBody=BODY)


def answer(schema):
    return route(schema, responses={"200": BODY})


def offer(schema):
    return {"offers": {"it": schema}, "openapi": {"paths": {}}}


def name(value):
    return offer(describe_name(value))


def flag(**options):
    parser = argparse.ArgumentParser("command")
    parser.add_argument("--flag", **options)
    return offer(describe_command(parser.format_help()))


def array(items):
    return {"type": "array", "items": items}


def nested(leaf):
    return {"anyOf": [leaf, array({"$ref": "#/components/schemas/Body"})]}


def result(*fields):
    return dataclasses.make_dataclass("Result", fields, init=False)


@pytest.mark.parametrize(
    ("wide", "narrow", "ending"),
    [
        (route(), {"offers": {}, "openapi": {"paths": {}}}, "POST /a: is gone"),
        (route(parameters=[LIMIT]), route(), "query limit: is gone"),
        (route(parameters=[LIMIT]), route(parameters=[LIMIT | {"required": True}]), "required"),
        (request(TEXT), route(), "json: is gone"),
        (request(TEXT), route(requestBody=BODY | {"required": True}), "body: is newly required"),
        (route(security=[{}, {"key": []}]), route(security=[{"key": []}]), "security: {} is gone"),
        (request(record({"x": TEXT})), request(record({})), "x: is gone"),
        (request(record({"x": TEXT})), request(record({"x": TEXT}, ["x"])), "x: is newly required"),
        (request({"enum": ["a", "b"]}), request({"const": "a"}), "b is gone"),
        (request(TEXT), request(TEXT | {"enum": ["a"]}), "now takes only ['a']"),
        (request({"minimum": 0}), request({"minimum": 1}), "minimum is now 1"),
        (request({"maxItems": 9}), request({"maxItems": 8}), "maxItems is now 8"),
        (request(NUMBER), request(NUMBER | {"exclusiveMaximum": 1}), "exclusiveMaximum is now 1"),
        (request(TEXT), request(TEXT | {"pattern": "a+"}), "pattern is now a+"),
        (request({"anyOf": [TEXT, NULL]}), request(TEXT), "type null is gone"),
        (request({"type": ["string", "null"]}), request(TEXT), "type null is gone"),
        (request(array(NUMBER)), request(array({"type": "integer"})), "type number is gone"),
        (request(nested(NUMBER)), request(nested({"type": "integer"})), "type number is gone"),
        (request({}), request({"additionalProperties": False}), "type any is gone"),
        (request({"default": 1}), request({}), "the default is no longer 1"),
        (answer(TEXT), route(), "200: is gone"),
        (answer(array(record({"x": TEXT}))), answer(array(record({}))), "items: x: is gone"),
        (answer(record({"x": TEXT}, ["x"])), answer(record({"x": TEXT})), "x: may now be absent"),
        (route(responses={"200": {"headers": {"Id": {}}}}), route(responses={"200": {}}), "gone"),
        (flag(choices=["a", "b"]), flag(choices=["a"]), "--flag: b is gone"),
        (flag(), flag(required=True), "--flag: is newly required"),
        (name(lambda a, *, b=1: 0), name(lambda a: 0), "b: is gone"),
        (name(lambda a, b=1: 0), name(lambda a, *, b=1: 0), "argument 2: is gone"),
        (name(lambda a, **more: 0), name(lambda a: 0), "variadic keyword: is gone"),
        (name(result("scores", "parts")), name(result("scores")), ".parts: is gone"),
    ],
)
def test_narrowing_is_a_break_and_widening_is_not(wide, narrow, ending):
    [found] = find_breaks(wide, narrow)
    assert found.endswith(ending)
    assert find_breaks(narrow, wide) == []


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (route(), route(operationId="b"), "operationId: a is gone"),
        (request(record({})), request(record({"x": TEXT}, ["x"])), "x: is newly required"),
        (answer(NUMBER), answer(TEXT), "type number is gone"),
        (flag(action="store_true"), flag(), "--flag: type boolean is gone"),
        (name(lambda a, b: 0), name(lambda b, a: 0), "argument 1: a is gone"),
        (name(lambda a, b=1: 0), name(lambda a, c=1, b=1: 0), "argument 2: b is gone"),
        (name(lambda a: 0), name(lambda a, /: 0), "a: is gone"),
        (name(lambda a=1: 0), name(lambda a=2: 0), "a: the default is no longer 1"),
        (name(lambda a=1: 0), name(lambda a: 0), "a: is newly required"),
        (name(type("E", (ValueError,), {})), name(Exception), "base ValueError: is gone"),
    ],
)
def test_a_change_is_a_break(old, new, expected):
    assert any(found.endswith(expected) for found in find_breaks(old, new))
