"""Applies one rule to a table of cases, and says where anything went wrong."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, LimitError, number_of
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, notice, tallied
from forescore.cases.forecasts import OUTCOMES, Forecasts, transformed
from forescore.cases.rule_specs import RuleSpec, Unsuited
from forescore.cases.table import CaseTable
from forescore.references.scales import first_reports, naive_errors
from forescore.scoring.evaluation import Evaluation, Result
from forescore.scoring.screening import Incident, as_warnings

_SECONDS_A_BLOCK = 2e-4
_SCALE = "scale"


@dataclass(frozen=True)
class Scores:
    """One rule's scores of one kind of forecast."""

    spec: RuleSpec
    cases: CaseTable
    result: Result  # with a value for each case
    levels: Floats | None = None  # each case's mark, if they differ, with NaN for a reference's

    def take(self, cases: Indices) -> "Scores":
        result = self.result
        parts = {name: values[cases] for name, values in result.components.items()}
        result = replace(result, scores=result.scores[cases], components=parts)
        levels = None if self.levels is None else self.levels[cases]
        return Scores(self.spec, self.cases.take(cases), result, levels)


def with_case_columns(cases: CaseTable, blocks: list[Forecasts], spec: RuleSpec) -> list[Forecasts]:
    """Add arguments that have a value a case in a column, such as a threshold."""
    for name, (column, *others) in spec.columns.items():
        is_given = name in OUTCOMES or any(name in block.arrays for block in blocks)
        if spec.axes_of(name) == () and not is_given:
            if others:
                raise InputError(f"columns.{name}", "Name one column.")
            values = cases.numbers(column, f"columns.{name}")
            blocks = [block.with_arrays(**{name: block.share_of(values)}) for block in blocks]
    return blocks


def on_rules_scale(
    cases: CaseTable, block: Forecasts, spec: RuleSpec, notices: list[Notice]
) -> Forecasts:
    arrays, faults = transformed(block.arrays, spec)
    for fault in faults:
        place = f"{cases.place_of(block, fault.argument, fault.first)}: "
        if spec.fields["on_invalid"] == "raise":
            raise fault.error(place)
        detail = f"Some cases are skipped as invalid. The first is at {place}{fault.detail}"
        notices.append(notice("cases_skipped", detail, count=fault.cases))
    return replace(block, arrays=arrays)


def scales_of(cases: CaseTable, spec: RuleSpec, lag: int, notices: list[Notice]) -> Floats:
    """For a scaled figure: from each series' own past, and never from its future."""
    past = cases.past(_SCALE)
    asked = cases.limits_of_scales(past, _SCALE)
    scales = naive_errors(past, asked, lag, spec.scale_power)
    if past.version and (late := int(((first_reports(past) > asked.issued) & (scales > 0)).sum())):
        notices.append(tallied(_from_later_report, late))
    if lacking := int(np.isnan(scales).sum()):
        notices.append(tallied(partial(_no_scale, lag), lacking))
    return scales


def _from_later_report(count: int) -> Notice:
    detail = f"{number_of(count, 'forecast was', 'forecasts were')} made before anything of the"
    detail += " series was reported. Their scale is from its first report, which may hold later"
    return notice("scale_from_later_report", detail + " revisions.", count=count)


def _no_scale(lag: int, count: int) -> Notice:
    detail = (
        f"{number_of(count, 'forecast has', 'forecasts have')} no two earlier observations"
        f" {number_of(lag, 'step', 'steps')} apart, and so no scale. Such cases count as"
        " missing. Give the series' earlier observations."
    )
    return notice("no_scale", detail, count=count)


def score_blocks(
    cases: CaseTable, blocks: list[Forecasts], spec: RuleSpec, context: Context
) -> Scores:
    """The blocks' `cases` are positions among `cases`, in order."""
    rule, limits = spec.rule, context.limits
    context.spend(_SECONDS_A_BLOCK * len(blocks))
    evaluations = [Evaluation(rule, block.arguments_for(spec), limits) for block in blocks]
    context.spend(sum(evaluation.work for evaluation in evaluations))
    limits.reserve(8 * (1 + len(rule.statistics)) * len(cases))
    results: list[Result] = []
    incidents: list[Incident] = []
    options: dict[str, Any] = {}
    for block, evaluation in zip(blocks, evaluations, strict=True):
        if evaluation.cases.shape != block.cases.shape:
            detail = f"{spec.id} would give several scores a case. Give each option one value."
            raise InputError("rules", detail)
        try:
            results.append(evaluation.run())
        except LimitError:
            raise
        except InputError as error:
            raise _located(error, cases, block, spec) from None
        incidents += [_renumbered(incident, block) for incident in evaluation.incidents]
        options = {
            name: value if options.get(name, value) == value else "varies"
            for name, value in results[-1].options.items()
        }

    def placed(pieces: list[Floats]) -> Floats:
        if len(pieces) == 1 and len(pieces[0]) == len(cases):
            return pieces[0]
        values = np.full(len(cases), np.nan)
        for block, piece in zip(blocks, pieces, strict=True):
            values[block.cases] = piece
        return values

    scores = placed([result.scores for result in results])
    parts = {name: placed([each.components[name] for each in results]) for name in rule.statistics}
    notices = [each.about(spec.id) for each in as_warnings(incidents, cases.describe)]
    return Scores(spec, cases, Result(scores, parts, options, notices, rule.pooling))


def _renumbered(incident: Incident, block: Forecasts) -> Incident:
    reason = incident.reason
    if isinstance(reason, InputError):
        reason = InputError(reason.field, reason.detail, code=reason.code)
    return replace(incident, first_case=int(block.cases[incident.first_case]), reason=reason)


def _located(error: InputError, cases: CaseTable, block: Forecasts, spec: RuleSpec) -> InputError:
    name = error.field or ""
    # A level that is no level is a fault, but sound levels may just not be those of the rule.
    lacks_levels = name in ("alpha", "coverage") and error.code != "out_of_domain"
    kind = Unsuited if lacks_levels else InputError
    if name not in block.arrays:
        return kind(error.field, f"In {spec.id}: " + error.detail, error.index)
    place = cases.place_of(block, name, error.index or [0])
    return kind("forecasts", f"{place}, as {name} of {spec.id}: " + error.detail)
