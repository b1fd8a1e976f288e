"""Prints engine/forescore/__init__.pyi, which shows editors the functions made at run time."""

import inspect
import json
import textwrap
from collections.abc import Callable
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import forescore
from forescore.basics.arrays import Floats
from forescore.diagnostics.diagnostic import SeriesIn
from forescore.scoring.declaration import (
    Array,
    Option,
    Parameter,
    public_signature,
    read_parameters,
)
from forescore.scoring.weight_functions import parse_weight_function

WIDTH = 100
HEADER = """\
# Written by `make generated` from the declarations.

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
"""
ALIASES = """\
__version__: str

# A list may hold None for a missing value.
_Values: TypeAlias = ArrayLike | Sequence[Any]
_WeightFunction: TypeAlias = Mapping[str, Any] | Callable[..., Any]
"""
# What a caller may give, for each way to parse an option.
PARSED: dict[Callable[..., Any], str] = {parse_weight_function: "_WeightFunction"}


def show_type(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation == Floats:
        return "NDArray[np.float64]"
    if origin is Literal:
        return f"Literal[{', '.join(map(show_value, arguments))}]"
    if origin in (Union, UnionType):
        return " | ".join(map(show_type, arguments))
    if origin:
        return f"{origin.__name__}[{', '.join(map(show_type, arguments))}]"
    return "None" if annotation is NoneType else str(annotation.__name__)


def show_value(value: object) -> str:
    return json.dumps(value) if isinstance(value, str) else repr(value)


def show_declared_type(parameter: Parameter) -> str:
    """What a caller may give, which is wider than what the body gets."""
    role, optional = parameter.role, " | None" if parameter.default is None else ""
    if isinstance(role, Array) or (isinstance(role, Option) and isinstance(role.parse, SeriesIn)):
        return f"_Values{optional}"
    if isinstance(role, Option) and role.parse:
        return f"{PARSED[role.parse]}{optional}"
    return show_type(parameter.type)


def show_docstring(function: Any) -> list[str]:
    lines = []
    for line in f'"""{function.__doc__}'.replace("\\", "\\\\").splitlines():
        indent = "        " if line.startswith(" ") else ""
        lines += textwrap.wrap(line, WIDTH - 4, subsequent_indent=indent) or [""]
    return [*lines, '"""']


def show_function(name: str, function: Any) -> str:
    """Types come from the declared body, and from the wrapper for the arguments that it adds."""
    declared = read_parameters(public_signature(function.__wrapped__))
    types = {name: show_type(kind) for name, kind in function.__annotations__.items()}
    types |= {name: show_declared_type(parameter) for name, parameter in declared.items()}
    lines: list[str] = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*," not in lines:
            lines.append("*,")
        default = "" if each.default is each.empty else f" = {show_value(each.default)}"
        lines.append(f"{each.name}: {types[each.name]}{default},")
    arguments = textwrap.indent("\n".join(lines), "    ")
    docstring = textwrap.indent("\n".join(show_docstring(function)), "    ")
    return f"def {name}(\n{arguments}\n) -> {types['return']}:\n{docstring}"


def is_declared(function: Any) -> bool:
    """Whether it was made from a declaration, so that its source does not show its signature."""
    return all(name in vars(function) for name in ("__signature__", "__wrapped__"))


def main() -> None:
    public = {name: getattr(forescore, name) for name in sorted(forescore.__all__)}
    declared = {name: each for name, each in public.items() if is_declared(each)}
    print(HEADER)
    imports = [(public[name].__module__, name) for name in public.keys() - declared.keys()]
    for module, name in sorted(imports):
        print(f"from {module} import {public[name].__name__} as {name}")
    print("\n__all__ = [", *(f'    "{name}",' for name in public), "]\n", sep="\n")
    print(ALIASES)
    print("\n\n".join(show_function(name, function) for name, function in declared.items()))


if __name__ == "__main__":
    main()
