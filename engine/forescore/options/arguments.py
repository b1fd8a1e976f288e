"""A declaration's arguments as the fields of a model."""

import functools
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, create_model

from forescore.options.fields import NotBoolean, Numbers, RequestModel, Scalar, WeightFunction
from forescore.scoring.declaration import REQUIRED, Array, Option, Parameter
from forescore.scoring.rule import Rule
from forescore.scoring.weight_functions import parse_weight_function


@functools.cache
def model_of(rule: Rule) -> type[RequestModel]:
    return plain_model(rule.name, rule.parameters)


def plain_model(name: str, parameters: Mapping[str, Parameter]) -> type[RequestModel]:
    fields = fields_of(parameters)
    return create_model(f"{title_of(name)}Request", __base__=RequestModel, **fields)


def title_of(name: str) -> str:
    return "".join(word[0].upper() + word[1:] for word in name.split("_"))


def fields_of(parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    return {
        name: (_annotation(parameter), Field(_default(parameter), description=describe(parameter)))
        for name, parameter in parameters.items()
    }


def describe(parameter: Parameter) -> str:
    role = parameter.role
    domain = role.domain if isinstance(role, Array | Option) else None
    if domain is None or str(domain) == "a number":
        return role.doc
    return f"{role.doc} {'Each value is' if isinstance(role, Array) else 'It is'} {domain}."


def _default(parameter: Parameter) -> Any:
    if parameter.default is REQUIRED:
        return ...
    # A JSON schema cannot hold a subclass of tuple.
    return list(parameter.default) if isinstance(parameter.default, tuple) else parameter.default


def _annotation(parameter: Parameter) -> Any:
    if isinstance(parameter.role, Array):
        return Numbers
    if isinstance(parameter.role, Option) and parameter.role.parse:
        return WeightFunction if parameter.role.parse is parse_weight_function else Numbers
    if parameter.type is bool or parameter.choices:
        return Annotated[parameter.type, Scalar]
    return Annotated[parameter.type, NotBoolean, Scalar]
