"""Finds what one output of `probe.py` offers and a later one does not."""

import functools
import json
import math

from tests.promises.probe import record

LOWER_BOUNDS = {"minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties"}
UPPER_BOUNDS = {"maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties"}
COMPARED = {"type", "enum", "const", "properties", "required", "items", "additionalProperties"}
REMARKS = {"title", "description", "example", "examples", "deprecated", "default", "x-default"}


def find_breaks(released, current):
    old_spec, new_spec = released["openapi"], current["openapi"]
    inputs = Comparison(old_spec, new_spec, is_answer=False)
    answers = Comparison(old_spec, new_spec, is_answer=True)
    old_inputs = released["offers"] | by_route(old_spec, request_of)
    new_inputs = current["offers"] | by_route(new_spec, request_of)
    old_answers, new_answers = by_route(old_spec, answer_of), by_route(new_spec, answer_of)
    return [
        *inputs.of_fields(record(old_inputs), record(new_inputs)),
        *answers.of_fields(record(old_answers), record(old_answers | new_answers)),
    ]


def resolve(spec, part):
    if "$ref" not in part:
        return part
    target = functools.reduce(dict.__getitem__, part["$ref"].split("/")[1:], spec)
    return resolve(spec, target) | {key: part[key] for key in part if key != "$ref"}


def by_route(spec, describe):
    return {
        f"{method.upper()} {path}": describe(spec, operation)
        for path, operations in spec["paths"].items()
        for method, operation in operations.items()
    }


def forms_of(part):
    return {media_type: each["schema"] for media_type, each in part.get("content", {}).items()}


def request_of(spec, operation):
    credentials = operation.get("security", spec.get("security")) or [{}]
    fields = {
        "operationId": {"const": operation["operationId"]},  # generated clients call it by this
        "security": {"enum": credentials},
    }
    required = []
    for parameter in (resolve(spec, each) for each in operation.get("parameters", [])):
        label = f"{parameter['in']} {parameter['name']}"
        fields[label] = parameter.get("schema") or record(forms_of(parameter))
        required += [label] if parameter.get("required") else []
    body = resolve(spec, operation.get("requestBody", {}))
    return record(
        fields | forms_of(body), [*required, "body"] if body.get("required") else required
    )


def answer_of(spec, operation):
    fields = {}
    for status, reference in operation["responses"].items():
        response = resolve(spec, reference)
        headers = {f"header {name}": {} for name in response.get("headers", {})}
        fields[status] = record(forms_of(response) | headers)
    return record(fields)


def alternatives(spec, schema):
    """The schema's unions, flattened. `true` is one form that takes anything; `false` is none."""
    if isinstance(schema, bool):
        return [{}] if schema else []
    schema = dict(resolve(spec, schema))
    if members := schema.pop("anyOf", None) or schema.pop("oneOf", None):
        return [schema | form for member in members for form in alternatives(spec, member)]
    if isinstance(schema.get("type"), list):
        return [schema | {"type": each} for each in schema["type"]]
    return [schema]


def default_of(schema):
    """`x-default` is one that generated clients are not to send."""
    return schema.get("default", schema.get("x-default", ...))


def choices(form):
    return [form["const"]] if "const" in form else form.get("enum")


def has_type_of(old, new):
    types = old.get("type"), new.get("type")
    return types[1] in (None, types[0]) or types == ("integer", "number")


class Comparison:
    def __init__(self, old_spec, new_spec, *, is_answer):
        self.old_spec, self.new_spec, self.is_answer = old_spec, new_spec, is_answer
        self._found = {}

    def of_schemas(self, old, new):
        pair = json.dumps([old, new])
        if pair not in self._found:
            self._found[pair] = []  # what a schema that contains itself finds there
            self._found[pair] = list(self._of_unions(old, new))
        return self._found[pair]

    def of_fields(self, old, new):
        fields = new.get("properties", {})
        for name, schema in old.get("properties", {}).items():
            found = self.of_schemas(schema, fields[name]) if name in fields else ["is gone"]
            yield from (f"{name}: {each}" for each in found)
        before, now = set(old.get("required", ())), set(new.get("required", ()))
        if self.is_answer:
            yield from (f"{name}: may now be absent" for name in (before - now) & fields.keys())
        else:
            yield from (f"{name}: is newly required" for name in now - before)

    def _of_unions(self, old, new):
        if isinstance(old, dict) and isinstance(new, dict):
            before, now = resolve(self.old_spec, old), resolve(self.new_spec, new)
            if default_of(before) not in (..., default_of(now)):
                yield f"the default is no longer {default_of(before)}"
        offered = alternatives(self.new_spec, new)
        for form in alternatives(self.old_spec, old):
            found = [
                list(self._of_forms(form, each)) for each in offered if has_type_of(form, each)
            ]
            yield from min(found, key=len, default=[f"type {form.get('type', 'any')} is gone"])

    def _of_forms(self, old, new):
        if choices(new) is not None:
            if choices(old) is not None:
                yield from (f"{each} is gone" for each in choices(old) if each not in choices(new))
            elif not self.is_answer:
                yield f"now takes only {choices(new)}"
        yield from self.of_fields(old, new)
        for key in "items", "additionalProperties":
            if key in old or (key in new and not self.is_answer):
                found = self.of_schemas(old.get(key, True), new.get(key, True))
                yield from (f"{key}: {each}" for each in found)
        if not self.is_answer:
            yield from self._of_limits(old, new)

    def _of_limits(self, old, new):
        for key in new.keys() - COMPARED - REMARKS:
            if key in LOWER_BOUNDS:
                is_tighter = new[key] > old.get(key, -math.inf)
            elif key in UPPER_BOUNDS:
                is_tighter = new[key] < old.get(key, math.inf)
            else:  # a pattern, say: no change to it is known to be harmless
                is_tighter = new[key] != old.get(key)
            if is_tighter:
                yield f"{key} is now {new[key]}"
