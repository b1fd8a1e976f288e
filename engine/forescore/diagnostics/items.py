"""Reads the items of a `diagnostics` option, which tables and grids share."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, show, suggest, unknown
from forescore.basics.limits import UNLIMITED
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.diagnostics.diagnostic import Diagnostic

FROM_THE_DATA = frozenset({"obs", "fct", "m_axis"})
_NEEDED = {
    "sample": "samples",
    "quantile": "quantiles",
    "probability": "probabilities, or samples and a threshold",
}


class Wanted(NamedTuple):
    id: str
    diagnostic: Diagnostic
    known: set[str]  # the arguments that it can be given
    fields: dict[str, Any]  # the shared ones that it knows, and its own


def read_item(
    given: Any, shared: Mapping[str, Any], withheld: Collection[str] = FROM_THE_DATA
) -> Wanted:
    """From a name, or an object with `name`, options and perhaps an `id`."""
    own = dict(given) if isinstance(given, Mapping) else {"name": given}
    name = str(own.pop("name", None))
    if name not in DIAGNOSTICS:
        raise unknown("diagnostics", "There is no diagnostic {}.", name, DIAGNOSTICS)
    diagnostic, label = DIAGNOSTICS[name], str(own.pop("id", name))
    known = diagnostic.parameters.keys() - withheld
    require_known(name, own, known)
    fields = {field: value for field, value in shared.items() if field in known} | own
    return Wanted(label, diagnostic, known, fields)


def require_known(name: str, fields: Collection[str], known: set[str]) -> None:
    for field in set(fields) - known:
        detail = f"{name} has no option {show(field)}. {suggest(field, known)}"
        raise InputError("diagnostics", detail, code="unknown_name")


def require_distinct(ids: Sequence[str]) -> None:
    if len(set(ids)) < len(ids):
        raise InputError("diagnostics", "One is there twice. Give each an id.", code="duplicate")


def needs(kinds: Collection[str]) -> str:
    return " or ".join(_NEEDED.get(kind, f"{kind} forecasts") for kind in kinds)


def compared_with(diagnostic: Diagnostic, kind: str) -> Collection[str]:
    """The arguments that forecasts of this kind are compared with."""
    return diagnostic.cuts if kind == "probability" else {"threshold"} & set(diagnostic.parameters)


def numbers_of(diagnostic: Diagnostic, name: str, fields: Mapping[str, Any]) -> Floats:
    """Those of an option that takes one or a list, or its default."""
    parameter = diagnostic.parameters[name]
    given = fields.get(name, parameter.default)
    return np.empty(0) if given is None else np.ravel(parameter.check(given, UNLIMITED))
