"""Validates a request against its model, with errors in the engine's words."""

import datetime
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from forescore.basics.errors import InputError, InputErrors, show, unknown

Function = TypeVar("Function", bound=Callable[..., Any])
Model = TypeVar("Model", bound=BaseModel)

_MOST_ERRORS = 10


def validate(model: type[Model], fields: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(fields)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    # Generated clients write null for an option that they leave out.
    unset = {error["loc"][0] for error in errors if _is_null_option(model, error)}
    if unset:
        return validate(model, {name: fields[name] for name in fields.keys() - unset})
    # A mistyped name is the cause, and the required field that it leaves out only the effect.
    errors.sort(key=lambda error: error["type"] != "extra_forbidden")
    raise InputErrors([_explain(model, error) for error in errors[:_MOST_ERRORS]])


def _is_null_option(model: type[BaseModel], error: ErrorDetails) -> bool:
    return (
        error["input"] is None and len(error["loc"]) == 1 and error["loc"][0] in model.model_fields
    )


def _explain(model: type[BaseModel], error: ErrorDetails) -> InputError:
    field = ".".join(part for part in error["loc"] if isinstance(part, str))[:100] or None
    index = [part for part in error["loc"] if isinstance(part, int)]
    if error["type"] == "extra_forbidden":
        return unknown(field, "There is no such field.", field or "", model.model_fields)
    if error["type"] == "missing":
        known = model.model_fields.get(field or "")
        detail = f"This field is required. {(known and known.description) or ''}"
        return InputError(field, detail.strip(), code="missing")
    expectation = error["msg"].removeprefix("Value error, ").replace("Input should be", "Must be")
    expectation = expectation.partition(", unable to")[0].replace("a valid dictionary", "an object")
    return InputError(field, f"{expectation}, but is {show(error['input'])}.", index)


def as_json(value: Any) -> Any:
    """Python's options as a request would hold them."""
    if isinstance(value, Mapping):
        return {str(name): as_json(member) for name, member in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_json(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if (kind := getattr(getattr(value, "dtype", None), "kind", None)) in ("M", "m"):
        value = value.astype(f"{kind}8[us]")  # finer units become whole numbers
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(value, method):
            return as_json(getattr(value, method)())
    return value


def takes_options(model: type[BaseModel]) -> Callable[[Function], Function]:
    """Shows the model's fields as keywords of a function that takes them as `**options`."""

    def show_keywords(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        keywords = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=_as_keyword(name, field)
            )
            for name, field in model.model_fields.items()
            if name not in signature.parameters
        ]
        more = [rest] if model.model_config.get("extra") == "allow" else []
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *keywords, *more])
        return function

    return show_keywords


def _as_keyword(name: str, field: FieldInfo) -> Any:
    """A default that cannot be changed by accident."""
    if field.default == [] or name == "group_by":
        return ()
    return None if field.default == {} else field.default
