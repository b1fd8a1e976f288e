"""The `@rule` decorator, and every rule declared with it."""

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any

from forescore.arrays import Floats
from forescore.errors import InputError, ScoreWarning, show
from forescore.evaluation import Evaluation, Result
from forescore.rule import Body, Rule
from forescore.rule_names import suggest_rule

RULES: dict[str, Rule] = {}

# Not in a rule's own signature, from which its route is made.
_BACKEND = inspect.Parameter("backend", inspect.Parameter.KEYWORD_ONLY, default=None)


def find_rule(name: str) -> Rule:
    if name not in RULES:
        raise InputError("rule", f"There is no rule {show(name)}. {suggest_rule(name, RULES)}")
    return RULES[name]


def evaluate(rule: str, /, *args: Any, backend: str | None = None, **kwargs: Any) -> Result:
    """Call a rule by name, and get its components and warnings along with the scores."""
    declared = find_rule(rule)
    return Evaluation(declared, declared.signature.bind(*args, **kwargs).arguments).run()


def rule(**declaration: Any) -> Callable[[Body], Callable[..., Floats]]:
    """Declare a rule, with the fields of `Rule`. The decorated name is its public function."""

    def declare(body: Body) -> Callable[..., Floats]:
        declared = RULES[body.__name__] = Rule(body, **declaration)

        @functools.wraps(body, assigned=("__module__", "__name__", "__qualname__"))
        def function(*args: Any, backend: str | None = None, **kwargs: Any) -> Floats:
            result = evaluate(declared.name, *args, **kwargs)
            for warning in result.warnings:
                warnings.warn(warning, ScoreWarning, stacklevel=2)
            return result.scores[()]

        plain = [
            parameter.replace(annotation=inspect.Parameter.empty)
            for parameter in declared.signature.parameters.values()
        ]
        vars(function)["__signature__"] = inspect.Signature([*plain, _BACKEND])
        function.__doc__ = _manual(declared)
        return function

    return declare


def _manual(declared: Rule) -> str:
    arguments = [f"    {name}: {each.role.doc}" for name, each in declared.parameters.items()]
    arguments.append("    backend: Ignored, so that code written for scoringrules runs.")
    return "\n\n".join(
        [
            declared.description,
            f"Formula: {declared.formula}",
            "\n".join(["Arguments:", *arguments]),
            f"Source: {declared.reference}",
        ]
    )
