"""Answers a query with a diagnostic of its scored cases."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, LimitError, number_of, show
from forescore.basics.limits import Limits
from forescore.basics.messages import Notice, notice, say
from forescore.diagnostics.diagnosis import Findings
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.summary.diagnostics import AskedDiagnostic, asked_diagnostics
from forescore.summary.rows import Row
from forescore_service.history.entries import TIME
from forescore_service.models.monitors import takes_a_list
from forescore_service.monitors.counts import count_scored, notices_of_choices
from forescore_service.monitors.diagnosing import Diagnosing
from forescore_service.monitors.selection import MonitorQuery, Selection

# A probability is posted as a point is.
_STORED_AS = {"probability": ("probability", "point", "mean")}


def diagnosis_of(chosen: MonitorQuery, diagnostic: Diagnostic, given: Mapping[str, Any]) -> Row:
    """`given` are the diagnostic's options, as its query model has them."""
    _, monitor, query, _, context, warnings = chosen
    options = _checked(diagnostic, given, context.limits)
    request = monitor.options_with(chosen.options)
    request.diagnostics = [{"name": diagnostic.name, **options}]
    [asked] = asked_diagnostics(request)
    if query.rules:
        no_effect = say("`rule` has no effect on a diagnostic.")
        warnings.append(notice("no_effect", no_effect, option="rule"))
    selection = Selection(chosen._replace(query=replace(query, rules=[])), with_references=True)
    selection.rules()  # refuses while a new `truth` has reached only some of the past
    warnings += notices_of_choices(selection, request)
    names = [*([TIME] if query.interval else []), *query.group_by]
    slots = _scored_and_kept(selection, warnings)
    answer: Row = {"diagnostic": diagnostic.name, "options": options, "rows": []}
    if not (scored := count_scored(selection, slots)):
        answer |= {"count": 0, "missing": 0, "weight": 0.0}
        answer |= dict.fromkeys(diagnostic.figures, math.nan) | ({"groups": []} if names else {})
        text = "There is nothing to diagnose. No case has both a forecast and an observation."
        return answer | {"warnings": [*warnings, notice("nothing_to_diagnose", text)]}

    diagnosing = Diagnosing(selection, slots, names, asked, request)
    try:
        kind, findings = _of_the_best_kind(diagnosing, asked)
    except LimitError:
        raise
    except InputError as error:
        field = error.field if error.field == "threshold" else "diagnostic"
        raise InputError(field, error.detail, code=error.code) from None
    if unread := scored - sum(each["count"] + each["missing"] for each in findings.groups):
        # A slot that is posted again in part has forecasts for only some of its cases.
        or_old = say(", or past `keep`") if monitor.settings.keep else ""
        some = number_of(unread, "case", "cases")
        text = f"It reads the {kind} forecasts, and leaves out {some} with only other kinds"
        text += say("{}. Choose other kinds with `label.model`.", or_old)
        warnings.append(notice("other_kinds", text, count=unread, kind=kind))
    warnings += findings.warnings
    # Ensembles of several sizes are padded and run under `omit`, whatever the monitor's policy.
    answer["options"] = {**findings.options, "nan_policy": request.nan_policy}
    answer["rows"] = findings.rows
    answer |= findings.overall() | {"groups": findings.groups} if names else findings.groups[0]
    return answer | {"warnings": warnings}


def _checked(diagnostic: Diagnostic, given: Mapping[str, Any], limits: Limits) -> Row:
    options = dict(given)
    for name, value in given.items():
        parameter = diagnostic.parameters[name]
        if takes_a_list(parameter):
            options[name] = _numbers(value, name)
        parameter.check(options[name], limits)
    return options


def _numbers(text: str, field: str) -> list[float]:
    try:
        return [float(each) for each in text.strip("[]{}").split(",")]
    except ValueError:
        raise InputError(field, f"{show(text)} is not numbers. Separate them by commas.") from None


def _scored_and_kept(selection: Selection, warnings: list[Notice]) -> Indices:
    """The slots that have an observation and still have their forecasts."""
    slots = selection.chosen_slots()
    slots = slots[selection.slots.scored[slots] > 0]
    is_kept = selection.slots.size[slots] > 0
    if dropped := count_scored(selection, slots[~is_kept]):
        some = number_of(dropped, "case is", "cases are")
        text = say("{} left out, since the forecasts are past `keep`.", some)
        warnings.append(notice("past_keep", text, count=dropped))
    return np.asarray(slots[is_kept])


def _of_the_best_kind(diagnosing: Diagnosing, asked: AskedDiagnostic) -> tuple[str, Findings]:
    """The first kind of forecast that the diagnostic reads and the cases have."""
    choices = [
        ("point" if kind == "probability" else kind, held)
        for kind in asked.readers
        for held in _STORED_AS.get(kind, (kind,))
    ]
    if "sample" in asked.readers and "point" not in asked.readers:
        choices.append(("sample", "point"))  # an ensemble of one, as in a wide table
    for kind, held in choices:
        if findings := diagnosing.findings(kind, held):
            return kind, findings
    detail = f"{asked.id} reads {' or '.join(asked.readers)} forecasts, and these cases have none."
    if "probability" in asked.readers:
        detail += say(" For values, give the event's `threshold`.")
        raise InputError("threshold", detail, code="unsuited")
    fix = say(", or another `functional`") if "functional" in asked.known else ""
    raise InputError("diagnostic", say("{} Choose another{}.", detail, fix), code="unsuited")
