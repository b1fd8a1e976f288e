"""Tables in Python. polars and pydantic load on the first call."""

import warnings
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

from forescore.basics.errors import InputError, ScoreWarning
from forescore.basics.messages import Notice
from forescore.reports.results import CHANGED, Reportable, as_keyword, call_as_text

if TYPE_CHECKING:
    from forescore.tables.steps import ScoredTables


@dataclass(frozen=True)
class TableResult(Reportable):
    """`rows`, `cases` and `pairs` are frames like the forecasts, and `to_html` gives the report."""

    rows: Any
    read: dict[str, Any]
    warnings: list[Notice]
    diagnostics: dict[str, dict[str, Any]]
    cases: Any  # None without `per_case`
    pairs: Any  # None without `pairs`
    by: list[dict[str, Any]] = field(default_factory=list)  # `group_by`, and a frame of `rows`


def score_table(forecasts: Any, observations: Any = None, rules: Any = None, **options: Any) -> Any:
    """Mean scores, in a row for each rule and group, as the same kind of frame as `forecasts`.

    `forecasts` and `observations` are pandas, polars or Arrow frames, or lists of them, or dicts
    of them by file name. A named pandas index counts as columns. The options are those of
    `/v1/tables`, where `attributes` and `climatology` are frames too. Warnings are `ScoreWarning`s,
    and refusals `InputError`s.
    """
    if options.get("by"):
        raise InputError(
            "by", "These are more tables, which `evaluate_table` gives beside the rows."
        )
    result = evaluate_table(forecasts, observations, rules, **options)
    for warning in result.warnings:
        warnings.warn(warning, ScoreWarning, stacklevel=2)
    return result.rows


def evaluate_table(
    forecasts: Any, observations: Any = None, rules: Any = None, **options: Any
) -> TableResult:
    """Like `score_table`, with how the table was read, its warnings, diagnostics and cases."""
    from forescore.tables.read.frames import frame_of, like, with_names

    options = {"rules": rules, **options}
    report = _scored(forecasts, observations, options).report()
    first = next(iter(with_names(forecasts, "forecasts").values()))
    cases = None if report.cases is None else like(first, report.cases)
    rows = like(first, frame_of(report.rows, report.columns))
    pairs = None if report.pairs is None else like(first, frame_of(report.pairs, report.columns))
    by = [
        {
            name: each if name == "group_by" else like(first, frame_of(each))
            for name, each in own.items()
        }
        for own in report.by
    ]
    result = TableResult(rows, report.read, report.warnings, report.diagnostics, cases, pairs, by)
    return result._with_report(partial(_report, forecasts, observations, options, report.rows))


def _scored(
    forecasts: Any, observations: Any, options: dict[str, Any], for_report: bool = False
) -> "ScoredTables":
    from forescore.basics.limits import Context
    from forescore.options.validation import as_json, validate
    from forescore.tables.options import TableRequest
    from forescore.tables.read.frames import read_frames
    from forescore.tables.recognise.lookups import Lookups
    from forescore.tables.steps import check_request, score_tables

    options = dict(options)
    frames = {
        name: options.pop(name) for name in Lookups._fields if not _is_a_value(options.get(name))
    }
    options.pop("attributes", None)
    request = validate(TableRequest, as_json(options))
    if request.record is not None:
        detail = "History is the service's. Record through /v1/tables or `forescore score`."
        raise InputError("record", detail)
    check_request(request)
    tables = read_frames(forecasts, "forecasts", request)
    observed = [] if observations is None else read_frames(observations, "observations", request)
    lookups = {name: read_frames(each, name, request) for name, each in frames.items()}
    return score_tables(
        tables, observed, request, Context(), Lookups(**lookups), for_report=for_report
    )


def _report(forecasts: Any, observations: Any, options: dict[str, Any], rows: list[Any]) -> str:
    """`rows` are those that the frames gave before."""
    from forescore.reports.document import Cover, report_as_html
    from forescore.tables.subject import subject_of

    scored = _scored(forecasts, observations, options, for_report=True)
    if repr(scored.report().rows) != repr(rows):  # as text, since NaN is not equal to itself
        raise InputError("forecasts", CHANGED, code="mismatch")
    data = ["forecasts"] if observations is None else ["forecasts", "observations"]
    cover = Cover("Forecast scores", call_as_text("evaluate_table", data, options), as_keyword)
    return report_as_html([subject_of(scored)], cover)


def _is_a_value(given: Any) -> bool:
    """One number may stand for a climatology."""
    return given is None or isinstance(given, Real)
