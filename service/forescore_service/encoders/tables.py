"""A table report as JSON or CSV, for the route and the command alike."""

from typing import TYPE_CHECKING, Any

import orjson

from forescore_service.encoders.answers import to_json, with_notices
from forescore_service.encoders.csv import to_csv, write_csv

if TYPE_CHECKING:
    import polars as pl

    from forescore.summary.report import Report

_SLICE = 2**11  # cases that are Python objects at one time
_BYTES_A_WRITTEN_CELL = 30  # a number, and the punctuation around it
_BYTES_A_PYTHON_CELL = 200
_COPIES = 3


def report_as_json(report: "Report") -> bytes:
    answer: dict[str, Any] = {"rows": report.rows, "read": report.read, "warnings": report.warnings}
    if report.recorded:
        answer["recorded"] = report.recorded
    if report.pairs is not None:
        answer["pairs"] = report.pairs
    if report.by:
        answer["by"] = report.by
    if report.diagnostics:
        answer["diagnostics"] = report.diagnostics
    if report.cases is not None:
        pieces = (to_json(each.to_dicts())[1:-1] for each in report.cases.iter_slices(_SLICE))
        answer["cases"] = orjson.Fragment(b"[%b]" % b",".join(pieces))
    return to_json(with_notices(answer))


def report_as_csv(report: "Report") -> bytes:
    if report.cases is None:
        return to_csv(report.rows, report.columns)
    return write_csv(report.cases.columns, report.cases.iter_rows(buffer_size=_SLICE))


def memory_to_write(cases: "pl.DataFrame") -> int:
    names = sum(len(name.encode()) + _BYTES_A_WRITTEN_CELL for name in cases.columns)
    labels = sum(
        int(column.cast(str).str.len_bytes().cast(int).sum())
        for column in cases.iter_columns()
        if not column.dtype.is_numeric()
    )
    passing = min(cases.height, _SLICE) * cases.width * _BYTES_A_PYTHON_CELL
    return _COPIES * (cases.height * names + labels) + passing
