"""A diagnostic of a query's scored cases, made by the step that diagnoses a table."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, LimitError, number_of, show
from forescore.basics.limits import Limits
from forescore.basics.messages import Notice, notice, say
from forescore.cases.forecasts import Forecasts
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.table import CaseTable
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.summary.diagnostics import AskedDiagnostic, asked_diagnostics, diagnose_cases
from forescore.summary.rows import Row
from forescore_service.history.entries import TIME
from forescore_service.models.monitors import takes_a_list
from forescore_service.monitors.records import CASES, FORECAST, Records
from forescore_service.monitors.selection import MonitorQuery, Selection
from forescore_service.monitors.stored_scores import StoredScores

# A probability is posted as a point is.
_STORED_AS = {"probability": ("probability", "point", "mean")}
_BYTES_A_VALUE = 32  # as float64, and as the copies that thresholds make
_SECONDS_A_CASE = 1e-6


@dataclass(frozen=True)
class _StoredForecasts:
    cases: CaseTable
    pieces: list[Forecasts]  # whose `cases` are positions among these

    def blocks(self, spec: RuleSpec) -> list[Forecasts]:
        return [each.for_rule(spec) for each in self.pieces]

    def reader(self, kind: str, asked: AskedDiagnostic) -> RuleSpec | None:
        return asked.reader_of(self.cases.kind, kind)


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
    selection = Selection(chosen._replace(query=replace(query, rules=[])))
    selection.rules()  # refuses while a new `truth` has reached only some of the past
    names = [*([TIME] if query.interval else []), *query.group_by]
    stored = StoredScores(selection, request)
    scored = _scored_and_kept(stored, warnings)

    answer: Row = {"diagnostic": diagnostic.name, "options": options, "rows": []}
    if not len(scored):
        answer |= {"count": 0, "missing": 0, "weight": 0.0}
        answer |= dict.fromkeys(diagnostic.figures, math.nan) | ({"groups": []} if names else {})
        text = "There is nothing to diagnose. No case has both a forecast and an observation."
        return answer | {"warnings": [*warnings, notice("nothing_to_diagnose", text)]}

    kind, found = _best_forecasts(stored, asked, scored)
    context.spend(_SECONDS_A_CASE * len(scored))
    forecasts = _as_source(stored, kind, found, context.limits)
    if unread := len(scored) - len(forecasts.cases):
        # A slot that is posted again in part has forecasts for only some of its cases.
        or_old = say(", or past `keep`") if monitor.settings.keep else ""
        some = number_of(unread, "case", "cases")
        text = f"It reads the {kind} forecasts, and leaves out {some} with only other kinds"
        text += say("{}. Choose other kinds with `label.model`.", or_old)
        warnings.append(notice("other_kinds", text, count=unread, kind=kind))
    try:
        findings = diagnose_cases(asked, [forecasts], names, request, context, warnings)
    except LimitError:
        raise
    except InputError as error:
        raise InputError("diagnostic", error.detail, code=error.code) from None
    # Ensembles of several sizes are padded and run under `omit`, whatever the monitor's policy.
    answer["options"] = {**findings.options, "nan_policy": request.nan_policy}
    answer["rows"] = findings.rows
    if names:
        answer |= findings.overall() | {"groups": findings.groups}
    else:
        answer |= findings.groups[0]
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


def _scored_and_kept(stored: StoredScores, warnings: list[Notice]) -> Indices:
    """The cases that have an observation and still have their forecast."""
    scored, dropped = [np.empty(0, np.int64)], 0
    for cases in stored.load(CASES):
        with_obs = cases.take(cases.rows["scored"])
        is_kept = np.isin(with_obs.slots, [slot.number for slot in stored.slots if slot.size])
        scored.append(with_obs.cases[is_kept])
        dropped += int((~is_kept).sum())
    if dropped:
        some = number_of(dropped, "case is", "cases are")
        text = say("{} left out, since the forecasts are past `keep`.", some)
        warnings.append(notice("past_keep", text, count=dropped))
    return np.concatenate(scored)


def _best_forecasts(
    stored: StoredScores, asked: AskedDiagnostic, scored: Indices
) -> tuple[str, list[Records]]:
    """The forecasts of the first kind that the diagnostic reads, and what it takes them for."""
    choices = [
        ("point" if kind == "probability" else kind, held)
        for kind in asked.readers
        for held in _STORED_AS.get(kind, (kind,))
    ]
    if "sample" in asked.readers and "point" not in asked.readers:
        choices.append(("sample", "point"))  # an ensemble of one, as in a wide table
    for kind, held in choices:
        found = [each.take(np.isin(each.cases, scored)) for each in stored.load(FORECAST + held)]
        if found := [each for each in found if len(each.slots)]:
            return kind, found
    detail = f"{asked.id} reads {' or '.join(asked.readers)} forecasts, and these cases have none."
    if "probability" in asked.readers:
        detail += say(" For values, give the event's `threshold`.")
        raise InputError("threshold", detail, code="unsuited")
    fix = say(", or another `functional`") if "functional" in asked.known else ""
    raise InputError("diagnostic", say("{} Choose another{}.", detail, fix), code="unsuited")


def _as_source(
    stored: StoredScores, kind: str, found: list[Records], limits: Limits
) -> _StoredForecasts:
    """A piece for each width, whatever the types that its cases were stored in."""
    if any("ens_w" in each.fields for each in found):
        detail = say("Diagnostics cannot weight members, and some of these forecasts have `ens_w`.")
        detail += say(" Choose others with `label.model`.")
        raise InputError("diagnostic", detail, code="unsuited")
    read = ("fct", "alpha") if kind == "quantile" else ("fct",)
    limits.reserve(_BYTES_A_VALUE * sum(each.rows[name].size for each in found for name in read))
    by_shape = defaultdict(list)
    for each in found:
        by_shape[each.rows["fct"].shape[1:]].append(each)
    in_order = [each.cases for alike in by_shape.values() for each in alike]
    cases = stored.cases_for(np.concatenate(in_order))
    pieces, start = [], 0
    for alike in by_shape.values():
        arrays = {
            name: np.concatenate([each.rows[name] for each in alike], dtype=np.float64)
            for name in read
        }
        positions = start + np.arange(len(arrays["fct"]))
        arrays["obs"] = cases.obs[positions]
        pieces.append(Forecasts(kind, positions, arrays))
        start += len(positions)
    return _StoredForecasts(replace(cases, kind=kind), pieces)
