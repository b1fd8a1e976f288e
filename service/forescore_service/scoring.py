"""Scores one rule's request: fields → model → engine → summary."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from forescore.catalogue import find_rule
from forescore.errors import InputError
from forescore.evaluation import Evaluation, Result
from forescore.rule import Rule
from forescore.summary import Summary, summarise
from forescore_service.calls import Call
from forescore_service.models.rules import request_model
from forescore_service.models.validation import validate
from forescore_service.problems import invalid

# What a call costs whatever its size, and what a case costs to sum and write out.
_SECONDS_A_CALL = 1e-4
_SECONDS_A_CASE = 5e-8


@dataclass(frozen=True)
class Scored:
    rule: Rule
    result: Result
    summary: Summary
    per_case: bool

    def as_data(self, *, per_case: bool = True) -> dict[str, Any]:
        result, overall = self.result, self.summary.overall
        per_case = per_case and self.per_case
        data: dict[str, Any] = {
            "rule": self.rule.name,
            "options": result.options,
            "shape": result.scores.shape,
        }
        if per_case:
            data["scores"] = result.scores
        sums = overall.sums
        data |= {
            "mean": sums.mean,
            "count": sums.scored,
            "missing": sums.missing,
            "weight": sums.weight,
        }
        if result.components:
            data["components"] = {
                name: ({"scores": result.components[name]} if per_case else {})
                | {"mean": part.mean}
                for name, part in overall.components.items()
            }
        if self.summary.groups is not None:
            data["groups"] = [group.as_row() for group in self.summary.groups]
        data["warnings"] = result.warnings + self.summary.warnings
        return data


def known_rule(name: str) -> Rule:
    try:
        return find_rule(name)
    except InputError as error:
        raise invalid([error], 404) from None


def score(rule: Rule, fields: Mapping[str, Any], call: Call) -> Scored:
    request = validate(request_model(rule), fields)
    arguments = {name: getattr(request, name) for name in rule.parameters}
    limits = call.settings.limits
    evaluation = Evaluation(rule, arguments, limits)
    call.spend(_SECONDS_A_CALL + _SECONDS_A_CASE * evaluation.cases.count + evaluation.work)
    result = evaluation.run()
    summary = summarise(
        result,
        request.weights,
        request.group_by,
        nan_policy=arguments["nan_policy"],
        on_invalid=arguments["on_invalid"],
        limits=limits,
    )
    return Scored(rule, result, summary, request.per_case)
