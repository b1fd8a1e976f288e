"""A table's means, as the history stores them."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any, cast

from forescore.basics.errors import InputError
from forescore.basics.limits import UNLIMITED, Limits
from forescore.basics.messages import say
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.scores import Scores
from forescore.cases.table import Role
from forescore.options.declarations import Options
from forescore.scoring.group_table import Group
from forescore.scoring.grouping import Groups
from forescore.scoring.means import sum_groups
from forescore.summary.groups import groups_of, weights_of
from forescore.summary.report import Report, RuleMeans
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import fold
from forescore.tables.recognise.names import LABELS
from forescore.tables.recognise.schema import TableSchema
from forescore_service.history.entries import LabelKey, Recording
from forescore_service.history.keys import label_key
from forescore_service.pipeline.recording import Recorder

# Rules that score these also score another output type.
_SHARED_KINDS = ("mean", "median", "point", "cdf")
# Among several times in the groups, one with such a name needs no naming.
_FIRST_CHOICE = (
    *("forecast_date", "reference_date", "origin_date", "init_time"),
    *("target_end_date", "valid_time", "time", "date"),
)


def recordings_of(
    report: Report, request: TableRequest, limits: Limits = UNLIMITED
) -> list[Recording]:
    return [_recording_of(each, request, limits) for each in report.by_rule]


def _recording_of(means: RuleMeans, request: TableRequest, limits: Limits) -> Recording:
    form = cast(TableSchema, means.scores.cases.schema)
    time, kind = _time_label(list(means.grouping.names), form, request), form.one(Role.KIND)
    groups = []
    for group in _groups(means, request, limits):
        labels = {name: text for name, text in group.labels.items() if fold(name) != kind}
        labels["time"] = labels.pop(time)
        groups.append(group._replace(labels=labels))
    asked = {fold(name) for name in (*(request.group_by or ()), request.compare, time) if name}
    return Recording(
        means.scores.spec.rule.name,
        _options(means.scores, request),
        groups,
        weighted=request.weights is not None,
        implied=frozenset(name for name in groups[0].labels if fold(name) not in {*asked, "time"}),
        renamed=renamed_models(form),
    )


def _groups(means: RuleMeans, request: TableRequest, limits: Limits) -> list[Group]:
    """A recorded group is always known by who forecast what, whether or not the rows are."""
    cases, names = means.scores.cases, means.grouping.names
    usual = (*LABELS[Role.KEY], *LABELS[Role.TARGET])  # other keys may have a value for each case
    keys = [name for name in cases.schema.having(Role.KEY) if name in usual]
    free = {*cases.label_names} - {cases.group_label(name).name for name in names}
    identifying = cases.schema.model, *keys, *cases.schema.having(Role.TARGET)
    more = [each for each in identifying if each in free]
    if not more:
        return means.means.recorded(means.grouping)
    groups = Groups(*groups_of(cases, [*names, *map(str, more)], limits))
    return sum_groups(means.scores.result, weights_of(cases, request, []), groups)


def options_as_recorded(spec: RuleSpec, options: Options) -> dict[str, Any]:
    """Those beside the rule's own that make a score another one. The unset stay out of its key."""
    scale = {"transform": spec.transform, "offset": spec.offset} if spec.transform else {}
    return scale | options.model_dump(include={"min_lead", "day_ahead"}, exclude_none=True)


def _time_label(names: list[str], form: TableSchema, request: TableRequest) -> str:
    times = form.times + (form.observations.times if form.observations else [])
    wanted = [fold(request.time)] if request.time else times
    found = [name for name in names if fold(name) in wanted]
    if len(found) > 1:
        found = [name for name in found if fold(name) in _FIRST_CHOICE]
    if "time" in names and not request.time:
        return "time"
    if len(found) != 1 or ("time" in names and found != ["time"]):
        detail = say("One group column must be the time. Name it in `time`.")
        raise InputError("record", detail, code="ambiguous")
    return found[0]


def _options(scores: Scores, request: TableRequest) -> dict[str, Any]:
    """All that makes this a different score from the same rule's on another request."""
    spec, kind = scores.spec, scores.cases.kind
    options = dict(scores.result.options)
    if spec.kind == "quantile" and "alpha" not in spec.fields:
        del options["alpha"]  # the levels are part of the forecasts, and may change with them
    # Even if this file happens to have one value there.
    options |= {
        name: f"column {', '.join(each)}" for name, each in spec.columns.items() if name in options
    }
    if own := {
        name: each for name, each in spec.columns.items() if request.columns.get(name) != each
    }:
        options["columns"] = own
    options |= options_as_recorded(spec, request)
    if spec.is_joint:
        options["joint"] = sorted(map(fold, request.joint))
    if spec.needs_scale:
        options["seasonality"] = request.seasonality
    # A figure of points is the same figure, whichever kind of forecast gave the point.
    if kind in _SHARED_KINDS and not spec.rule.point:
        options["output_type"] = kind
    return options


def record_report(
    report: Report, series: str, recordings: Sequence[Recording], recorder: Recorder
) -> None:
    added = [recorder.add(series, each) for each in recordings]
    report.warnings += recorder.commit()
    counts = {name: sum(each[name] for each in added) for name in ("groups", "replaced")}
    report.recorded = {"series": series, **counts}


# The first release took model ids from file names, and a rerun must find its groups.
# These describe what is stored, so they do not follow today's reading of names.
_LABEL = "model_id"
_EXTENSIONS = re.compile(r"(\.(csv|tsv|txt|parquet|pq|arrow|arrows|feather|ipc|gz|snappy))+$", re.I)
_ROUND = re.compile(r"^\d{4}-\d\d-\d\d-")


def renamed_models(form: TableSchema) -> dict[LabelKey, LabelKey | None]:
    """Each id that has changed → today's, or None if the file's name now gives none."""
    renamed: dict[LabelKey, LabelKey | None] = {}
    if form.layout != "hubverse":
        return renamed
    for part in form.stack.parts:
        former = _ROUND.sub("", _EXTENSIONS.sub("", PureWindowsPath(part.table.name).name))
        now = part.constants.get(_LABEL)
        if _LABEL not in part.headers and now != former:
            renamed[_LABEL, label_key(former)] = None if now is None else (_LABEL, label_key(now))
    return renamed
