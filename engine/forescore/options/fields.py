"""The kinds of field that requests share. Arrays are passed on whole, never walked."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema


def reference(name: str) -> WithJsonSchema:
    """Stands for one of the schemas that the API's spec names."""
    return WithJsonSchema({"x-schema": name})


def _unwrap(value: Any) -> Any:
    """R's jsonlite, and NumPy files, hold a scalar as a list of one."""
    if isinstance(value, np.ndarray) and value.size == 1:
        return value.item()
    if isinstance(value, list) and len(value) == 1:
        return value[0]
    return value


def as_list(value: Any) -> Any:
    """Where a list is expected, a single value stands for a list of one."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    return value if value is None or isinstance(value, list) else [value]


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


def _unwrap_members(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _unwrap(member) for name, member in value.items()}
    return value


Scalar = BeforeValidator(_unwrap)
Listed = BeforeValidator(as_list)
NotBoolean = BeforeValidator(_refuse_boolean)

Numbers = Annotated[Any, reference("Numbers")]
Labels = Annotated[Any, reference("Labels")]
WeightFunction = Annotated[Any, BeforeValidator(_unwrap_members), reference("WeightFunction")]


class RequestModel(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class BatchItem(BaseModel):
    """A rule, with any of its fields. They win over the shared ones."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)

    rule: Annotated[str, Scalar] = Field(description="The rule's name.")
    id: Annotated[str | None, Scalar] = Field(None, description="Default: the item's position.")
