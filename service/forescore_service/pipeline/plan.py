"""Scores one rule's request: fields → model → engine → summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from forescore.basics.errors import InputError
from forescore.basics.limits import Limits, Reserve, Spend
from forescore.basics.messages import example, say
from forescore.options.validation import validate
from forescore.scoring.catalogue import find_rule
from forescore.scoring.evaluation import Evaluation, Result
from forescore.scoring.means import Summary, summarise
from forescore.scoring.rule import Rule
from forescore.scoring.small_calls import small_calls_of
from forescore_service.encoders.answers import with_notices
from forescore_service.history.entries import Recording
from forescore_service.models.requests import SummaryFields, request_model
from forescore_service.pipeline.admission import check_work
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.recording import Recorder, allow_recording
from forescore_service.problems import invalid

# What a call costs whatever its size, and what a case costs to sum and write out.
_SECONDS_A_CALL = 1e-4
_SECONDS_A_CASE = 5e-8
_BYTES_A_WRITTEN_SCORE = 60  # as JSON, which is copied twice on its way out
_BYTES_A_GROUPED_CASE = 48
_BYTES_A_POOLED_VALUE = 16  # a copy without the unscored cases, and its deviation from the mean


@dataclass(frozen=True)
class Scored:
    rule: Rule
    result: Result
    summary: Summary
    per_case: bool
    recorded: dict[str, Any] | None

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
            "mean": overall.mean,
            "count": sums.scored,
            "missing": sums.missing,
            "weight": sums.weight,
        }
        if overall.parts:
            data["components"] = {
                name: ({"scores": result.components[name]} if per_case else {}) | {"mean": mean}
                for name, mean in overall.parts.items()
            }
        if self.summary.groups is not None:
            data["groups"] = self.summary.groups
        if self.recorded:
            data["recorded"] = self.recorded
        data["warnings"] = result.warnings + self.summary.warnings
        return with_notices(data)


def known_rule(name: str) -> Rule:
    try:
        return find_rule(name)
    except InputError as error:
        raise invalid([error], 404) from None


class ScoringPlan:
    """A request that has been checked, and whose cost is known."""

    def __init__(
        self, rule: Rule, request: SummaryFields, limits: Limits, *, is_alone: bool
    ) -> None:
        self._rule = rule
        self._request = request
        self._limits = limits
        values = vars(request)
        self._arguments = {name: values[name] for name in rule.parameters}
        # A few clean cases are scored in less time than it takes to plan for them.
        self._early = small_calls_of(rule).result(self._arguments, limits) if is_alone else None
        if self._early:
            cases, work, result_memory, working_memory = self._early.scores.size, 0.0, 0, 0
        else:
            evaluation = self.evaluation
            cases, work = evaluation.cases.count, evaluation.work
            result_memory, working_memory = evaluation.result_memory, evaluation.working_memory
        labels = len(request.group_by or ())
        self._per_case = request.per_case and rule.has_case_scores
        summed = len(rule.pooling.parts) if rule.pooling else 1
        self.work = _SECONDS_A_CALL + work + _SECONDS_A_CASE * cases * (summed + labels)

        written = (1 + len(rule.components)) * _BYTES_A_WRITTEN_SCORE if self._per_case else 0
        sorted_out = _BYTES_A_GROUPED_CASE if labels or request.weights is not None else 0
        pooled = summed * _BYTES_A_POOLED_VALUE if rule.pooling else 0
        self.answer_memory = result_memory + cases * written
        self.passing_memory = working_memory + cases * (sorted_out + pooled)

    @cached_property
    def evaluation(self) -> Evaluation:
        return Evaluation(self._rule, self._arguments, self._limits)

    def run(self) -> Result:
        return self._early or self.evaluation.run()

    def conclude(self, result: Result, recorder: Recorder, counts: list[tuple[str, int]]) -> Scored:
        """Sum up and record its result, and add its cases to `counts`."""
        request = self._request
        policies = {name: self._arguments[name] for name in ("nan_policy", "on_invalid")}
        summary = summarise(
            result, request.weights, request.group_by, **policies, limits=self._limits
        )
        counts.append((self._rule.name, summary.overall.sums.scored))
        recorded = None
        if request.record is not None:
            weighted = request.weights is not None
            recording = Recording(self._rule.name, result.options, summary.groups or [], weighted)
            recorded = recorder.add(request.record, recording)
        return Scored(self._rule, result, summary, self._per_case, recorded)


def plan_for(rule: Rule, fields: Mapping[str, Any], call: Call, *, is_alone: bool) -> ScoringPlan:
    """Refuses invalid fields, and what this caller may not do. A batch's items are not alone."""
    request = validate(request_model(rule), fields)
    if request.record is not None:
        allow_recording(request.record, call)
        if "time" not in (request.group_by or ()):
            fix = say("Add one, as in {}.", example(group_by={"time": "2026-01-31T12:00Z"}))
            detail = say("Recording needs a label called time. {}", fix)
            raise InputError("group_by.time", detail, code="missing")
    plan = ScoringPlan(rule, request, call.limits, is_alone=is_alone)
    check_work(plan.work, call.settings.max_work_seconds)
    return plan


def admit(plans: Sequence[ScoringPlan], reserve: Reserve, spend: Spend) -> None:
    """Make room for plans that will run one after another."""
    spend(sum(plan.work for plan in plans))
    passing = max((plan.passing_memory for plan in plans), default=0)
    reserve(passing + sum(plan.answer_memory for plan in plans))
