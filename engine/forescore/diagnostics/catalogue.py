"""The `@diagnostic` decorator, and every diagnostic declared with it."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from forescore.basics.arrays import Floats
from forescore.basics.limits import Limits, Spend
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
    """For cases that are grouped already. `weights` are flat, with NaN for a case left out.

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
