"""A table's means, as the history stores them."""

from typing import Any

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import fold
from forescore.tables.recognise.form import Form
from forescore.tables.recognise.names import Role
from forescore.tables.steps import Report
from forescore.tables.summarise.means import Means
from forescore_service.history.entries import Recording
from forescore_service.pipeline.former_models import renamed_models
from forescore_service.pipeline.recording import Recorder

# Rules that score these also score another output type.
_SHARED_KINDS = ("mean", "median", "point", "cdf")
# Among several times in the groups, one with such a name needs no naming.
_FIRST_CHOICE = (
    *("forecast_date", "reference_date", "origin_date", "init_time"),
    *("target_end_date", "valid_time", "time", "date"),
)


def _recording_of(means: Means, request: TableRequest) -> Recording:
    form = means.scores.cases.form
    time, kind = _time_label(list(means.groups[0].labels), form, request), form.one(Role.KIND)
    groups = []
    for group in means.to_record:
        labels = {name: text for name, text in group.labels.items() if fold(name) != kind}
        labels["time"] = labels.pop(time)
        groups.append(group._replace(labels=labels))
    asked = {fold(name) for name in (*(request.group_by or ()), request.compare, time) if name}
    return Recording(
        means.scores.item.rule.name,
        _options(means, request),
        groups,
        weighted=request.weights is not None,
        implied=frozenset(name for name in groups[0].labels if fold(name) not in {*asked, "time"}),
        renamed=renamed_models(form),
    )


def _time_label(names: list[str], form: Form, request: TableRequest) -> str:
    wanted = (
        [fold(request.time)]
        if request.time
        else form.times + (form.observations.times if form.observations else [])
    )
    found = [name for name in names if fold(name) in wanted]
    if len(found) > 1:
        found = [name for name in found if fold(name) in _FIRST_CHOICE]
    if "time" in names and not request.time:
        return "time"
    if len(found) != 1 or ("time" in names and found != ["time"]):
        detail = say("One group column must be the time. Name it in `time`.")
        raise InputError("record", detail, code="ambiguous")
    return found[0]


def _options(means: Means, request: TableRequest) -> dict[str, Any]:
    """All that makes this a different score from the same rule's on another request."""
    item, kind = means.scores.item, means.scores.cases.kind
    options = dict(means.scores.result.options)
    if item.kind == "quantile" and "alpha" not in item.fields:
        del options["alpha"]  # the levels are part of the forecasts, and may change with them
    # Even if this file happens to have one value there.
    options |= {
        name: f"column {', '.join(each)}" for name, each in item.columns.items() if name in options
    }
    if own := {
        name: each for name, each in item.columns.items() if request.columns.get(name) != each
    }:
        options["columns"] = own
    if request.transform:
        options |= {"transform": request.transform, "offset": request.offset}
    if item.is_joint:
        options["joint"] = sorted(map(fold, request.joint))
    if item.needs_scale:
        options["seasonality"] = request.seasonality
    # A figure of points is the same figure, whichever kind of forecast gave the point.
    if kind in _SHARED_KINDS and not item.rule.point:
        options["output_type"] = kind
    return options


def record_report(report: Report, series: str, request: TableRequest, recorder: Recorder) -> None:
    added = [recorder.add(series, _recording_of(means, request)) for means in report.means]
    report.warnings += recorder.commit()
    counts = {name: sum(each[name] for each in added) for name in ("groups", "replaced")}
    report.recorded = {"series": series, **counts}
