"""The `@diagnostic` decorator, every diagnostic declared with it, and how an option names one."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, show, suggest, unknown
from forescore.basics.limits import UNLIMITED, Limits, Spend
from forescore.diagnostics.diagnosis import Diagnosis, Findings
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.scoring.grouping import Groups
from forescore.scoring.rule import Body

Function = Callable[..., dict[str, Any]]

DIAGNOSTICS: dict[str, Diagnostic] = {}

_SUMMARY_ARGUMENTS = {
    "weights": "Case weights. A whole number counts as that many copies of the case.",
    "group_by": "Label name → a scalar, or an array that broadcasts to the cases.",
}


def diagnose(
    diagnostic: Diagnostic,
    arguments: Mapping[str, Any],
    weights: Floats | None,
    groups: Groups,
    limits: Limits,
    spend: Spend,
) -> Findings:
    """Diagnoses cases that are grouped already. `weights` are flat, with NaN for one left out.

    `spend` hears of each stage's seconds before it runs, and `limits.reserve` of its bytes.
    """
    return Diagnosis(diagnostic, arguments, limits, spend).findings(weights, groups)


def diagnostic(**declaration: Any) -> Callable[[Body], Function]:
    """Declare one, with the fields of `Diagnostic`. The decorated name is its public function."""

    def declare(body: Body) -> Function:
        declared = DIAGNOSTICS[body.__name__] = Diagnostic(body, **declaration)

        @functools.wraps(body, assigned=("__module__", "__name__", "__qualname__"))
        def function(
            *args: Any,
            weights: Any = None,
            group_by: Mapping[str, Any] | None = None,
            **kwargs: Any,
        ) -> dict[str, Any]:
            given = declared.signature.bind(*args, **kwargs).arguments
            return Diagnosis(declared, given).answer(weights, group_by)

        vars(function)["__signature__"] = _plain_signature(declared)
        function.__doc__ = _manual(declared)
        return function

    return declare


def _plain_signature(declared: Diagnostic) -> inspect.Signature:
    own = declared.signature.parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Signature(
        [parameter.replace(annotation=inspect.Parameter.empty) for parameter in own]
        + [inspect.Parameter(name, keyword, default=None) for name in _SUMMARY_ARGUMENTS]
    )


def _manual(declared: Diagnostic) -> str:
    docs = {name: each.role.doc for name, each in declared.parameters.items()} | _SUMMARY_ARGUMENTS
    return "\n\n".join(
        [
            declared.description,
            f"Formula: {declared.formula}",
            "\n".join(["Arguments:", *(f"    {name}: {doc}" for name, doc in docs.items())]),
            f"Returns a dict whose `rows` have {', '.join(declared.columns or declared.figures)}.",
            f"Source: {declared.reference}",
        ]
    )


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
    """The diagnostic that a name asks for, or an object with `name`, options and perhaps `id`."""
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
    """The numbers of an option that takes one or a list, or its default."""
    parameter = diagnostic.parameters[name]
    given = fields.get(name, parameter.default)
    return np.empty(0) if given is None else np.ravel(parameter.check(given, UNLIMITED))
