"""Tables in Python. polars and pydantic load on the first call."""

import warnings
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from forescore.basics.errors import InputError, ScoreWarning
from forescore.basics.messages import Notice


@dataclass(frozen=True)
class TableResult:
    """`rows`, `cases` and `pairs` are frames of the same kind as the forecasts."""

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
    from forescore.basics.limits import Context
    from forescore.options.validation import as_json, validate
    from forescore.tables.options import TableRequest
    from forescore.tables.read.frames import frame_of, like, read_frames, with_names
    from forescore.tables.recognise.lookups import Lookups
    from forescore.tables.steps import check_request, score_tables

    frames = {
        name: options.pop(name) for name in Lookups._fields if not _is_a_value(options.get(name))
    }
    options.pop("attributes", None)
    request = validate(TableRequest, as_json({"rules": rules, **options}))
    if request.record is not None:
        detail = "History is the service's. Record through /v1/tables or `forescore score`."
        raise InputError("record", detail)
    check_request(request)
    tables = read_frames(forecasts, "forecasts", request)
    observed = [] if observations is None else read_frames(observations, "observations", request)
    lookups = {name: read_frames(each, name, request) for name, each in frames.items()}
    report = score_tables(tables, observed, request, Context(), Lookups(**lookups))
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
    return TableResult(rows, report.read, report.warnings, report.diagnostics, cases, pairs, by)


def _is_a_value(given: Any) -> bool:
    """One number may stand for a climatology."""
    return given is None or isinstance(given, Real)
