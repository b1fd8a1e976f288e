"""The `@rule` decorator, and every rule declared with it."""

import functools
import inspect
import re
import warnings
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, ScoreWarning, show, suggest
from forescore.scoring.evaluation import Evaluation, Result
from forescore.scoring.means import summarise
from forescore.scoring.rule import Body, Rule
from forescore.scoring.small_calls import small_calls_of

_CRPS = ("crps_ensemble", "crps_quantile", "crps_normal")
_LOGARITHMIC = ("logs_ensemble", "logs_normal", "logs_categorical", "log_score")
_MEANT = {
    "crps": _CRPS,
    "continuousrankedprobability": _CRPS,
    "log": _LOGARITHMIC,
    "logs": _LOGARITHMIC,
    "logarithmic": _LOGARITHMIC,
    "ignorance": _LOGARITHMIC,
    "logloss": ("log_score", "logs_categorical"),
    "wis": ("wis_quantile",),
    "brier": ("brier_score", "brier_ensemble"),
    "bs": ("brier_score", "brier_ensemble"),
    "rps": ("rps_score", "rps_ensemble"),
    "rankedprobability": ("rps_score", "rps_ensemble"),
    "energy": ("es_ensemble",),
    "es": ("es_ensemble",),
    "variogram": ("vs_ensemble",),
    "vs": ("vs_ensemble",),
    "dss": ("dssuv_ensemble", "dssmv_ensemble", "dss_moments"),
    "dawidsebastiani": ("dssuv_ensemble", "dssmv_ensemble", "dss_moments"),
    "interval": ("interval_score",),
    "winkler": ("interval_score",),
    "quantile": ("quantile_score", "crps_quantile"),
}


def suggest_rule(name: str, known: Collection[str]) -> str:
    """A sentence that offers the rule that was meant, or one for each kind of forecast."""
    letters = re.sub("[^a-z0-9]", "", name[:100].lower()).removesuffix("score")
    if name.lower() in known or letters not in _MEANT:
        return suggest(name, known)
    *others, last = map(repr, _MEANT[letters])
    if not others:
        return f"Did you mean {last}?"
    return f"Did you mean {', '.join(others)} or {last}? It depends on the kind of forecast."


RULES: dict[str, Rule] = {}


def find_rule(name: str) -> Rule:
    if name not in RULES:
        detail = f"There is no rule {show(name)}. {suggest_rule(name, RULES)}"
        raise InputError("rule", detail, code="unknown_name")
    return RULES[name]


def evaluate(rule: str, /, *args: Any, backend: str | None = None, **kwargs: Any) -> Result:
    """Call a rule by name, and get its components and warnings along with the scores.

    A figure that has no value for one case, such as `rmse`, has its one value as the scores.
    """
    declared = find_rule(rule)
    result = Evaluation(declared, declared.signature.bind(*args, **kwargs).arguments).run()
    if result.pooling is None:
        return result
    summary = summarise(result)
    return Result(
        np.array(summary.overall.mean), {}, result.options, result.warnings + summary.warnings
    )


def rule(**declaration: Any) -> Callable[[Body], Callable[..., Floats]]:
    """Declare a rule, with the fields of `Rule`. The decorated name is its public function."""

    def declare(body: Body) -> Callable[..., Floats]:
        declared = RULES[body.__name__] = Rule(body, **declaration)
        small_calls = small_calls_of(declared)

        @functools.wraps(body, assigned=("__module__", "__name__", "__qualname__"))
        def function(*args: Any, backend: str | None = None, **kwargs: Any) -> Floats:
            if (scores := small_calls.score(args, kwargs)) is not None:
                return scores[()]
            result = evaluate(declared.name, *args, **kwargs)
            for warning in result.warnings:
                warnings.warn(warning, ScoreWarning, stacklevel=2)
            return result.scores[()]

        _describe(
            function, declared, "backend", "Ignored, so that code written for scoringrules runs."
        )
        return function

    return declare


def figure(**declaration: Any) -> Callable[[Body], Callable[..., float]]:
    """Declare a figure, with the fields of `Rule`. Its public function gives one number."""

    def declare(body: Body) -> Callable[..., float]:
        declared = RULES[body.__name__] = Rule(body, is_figure=True, **declaration)

        @functools.wraps(body, assigned=("__module__", "__name__", "__qualname__"))
        def function(*args: Any, weights: Any = None, **kwargs: Any) -> float:
            given = declared.signature.bind(*args, **kwargs).arguments
            evaluation = Evaluation(declared, given)
            weights = evaluation.dimensions.line_up("weights", weights)
            result = evaluation.run()
            policies = {name: given[name] for name in ("nan_policy", "on_invalid") if name in given}
            summary = summarise(result, weights, **policies)
            for warning in result.warnings + summary.warnings:
                warnings.warn(warning, ScoreWarning, stacklevel=2)
            return np.float64(summary.overall.mean)

        _describe(function, declared, "weights", "Case weights. A missing case is left out.")
        return function

    return declare


def _describe(function: Callable[..., Any], declared: Rule, keyword: str, doc: str) -> None:
    """`keyword` is not in the rule's own signature, from which its route is made."""
    own = declared.signature.parameters.values()
    plain = [parameter.replace(annotation=inspect.Parameter.empty) for parameter in own]
    extra = inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None)
    vars(function)["__signature__"] = inspect.Signature([*plain, extra])
    function.__doc__ = _manual(declared, f"    {keyword}: {doc}")


def _manual(declared: Rule, last_argument: str) -> str:
    arguments = [f"    {name}: {each.role.doc}" for name, each in declared.parameters.items()]
    arguments.append(last_argument)
    listed = "\n".join(["Arguments:", *arguments])
    formula, source = f"Formula: {declared.formula}", f"Source: {declared.reference}"
    return "\n\n".join([declared.description, formula, listed, source])
