"""Scores one rule's request: fields → model → engine → summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from forescore.catalogue import find_rule
from forescore.errors import InputError
from forescore.evaluation import Evaluation, Result
from forescore.rule import Rule
from forescore.summary import Summary, summarise
from forescore_service.history.entries import Recording
from forescore_service.models.rules import request_model
from forescore_service.models.validation import validate
from forescore_service.pipeline.admission import check_work
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.recording import Recorder, allow_recording
from forescore_service.problems import invalid

# What a call costs whatever its size, and what a case costs to sum and write out.
_SECONDS_A_CALL = 1e-4
_SECONDS_A_CASE = 5e-8
_BYTES_A_WRITTEN_SCORE = 60  # as JSON, which is copied twice on its way out
_BYTES_A_GROUPED_CASE = 48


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
        if self.recorded:
            data["recorded"] = self.recorded
        data["warnings"] = result.warnings + self.summary.warnings
        return data


def known_rule(name: str) -> Rule:
    try:
        return find_rule(name)
    except InputError as error:
        raise invalid([error], 404) from None


class Plan:
    """A request that has been checked, and whose cost is known, but that has not run yet."""

    def __init__(self, rule: Rule, fields: Mapping[str, Any], call: Call) -> None:
        self._rule = rule
        self._call = call
        self._request = request = validate(request_model(rule), fields)
        if request.record is not None:
            allow_recording(request.record, call)
            if "time" not in (request.group_by or ()):
                fix = 'Add one, as in group_by={"time": "2026-01-31T12:00Z"}.'
                raise InputError("group_by.time", f"Recording needs a label called time. {fix}")
        values = vars(request)
        self._arguments = {name: values[name] for name in rule.parameters}
        self.evaluation = evaluation = Evaluation(rule, self._arguments, call.limits)
        cases, labels = evaluation.cases.count, len(request.group_by or ())
        self.work = _SECONDS_A_CALL + evaluation.work + _SECONDS_A_CASE * cases * (1 + labels)
        check_work(self.work, call.settings.max_work_seconds)

        written = (1 + len(rule.components)) * _BYTES_A_WRITTEN_SCORE if request.per_case else 0
        sorted_out = _BYTES_A_GROUPED_CASE if labels or request.weights is not None else 0
        self.answer_memory = evaluation.result_memory + cases * written
        self.passing_memory = evaluation.working_memory + cases * sorted_out

    def conclude(self, result: Result, recorder: Recorder) -> Scored:
        """Sum up and record the result of `evaluation`."""
        request = self._request
        summary = summarise(
            result,
            request.weights,
            request.group_by,
            nan_policy=self._arguments["nan_policy"],
            on_invalid=self._arguments["on_invalid"],
            limits=self._call.limits,
        )
        self._call.scored.append((self._rule.name, summary.overall.sums.scored))
        recorded = None
        if request.record is not None:
            recording = Recording(self._rule.name, result.options, summary.groups or [])
            recorded = recorder.add(request.record, recording)
        return Scored(self._rule, result, summary, request.per_case, recorded)


def admit(plans: Sequence[Plan], call: Call) -> None:
    """Make room for plans that will run one after another."""
    call.spend(sum(plan.work for plan in plans))
    passing = max((plan.passing_memory for plan in plans), default=0)
    call.reserve(passing + sum(plan.answer_memory for plan in plans))
