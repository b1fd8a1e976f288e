"""The rows of a sheet that sum up other rows. Excel marks them, whatever they are labelled."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree import ElementTree

from openpyxl.utils import get_column_letter, range_boundaries

from forescore_service.files.sheet_rows import Formula, Rows

_WRAPPED = re.compile(r"(?:ROUND|IFERROR)\((.*),[^,()]*\)|(SUM\([^()]+\))/\d+")
_MEANS = {"mean", "average"}
_CALL = re.compile(
    r"(?:_xlfn\.)?(SUBTOTAL|AGGREGATE|SUM|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.SP]{0,2})"
    r"\((?:\d+,){0,2}([^()]+)\)"
)
_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7})(?::\1(\d{1,7}))?")
_TABLE_COLUMN = re.compile(r"[\w.]*\[([^\[\]]+)\]")
_DATE = re.compile(r"\d{4}-\d\d(-\d\d.*)?|\d{1,4}[-/.]\d\d?[-/.]\d\d.*")
_ONLY_FOR_TOTALS = ("SUBTOTAL", "AGGREGATE")
_LONGEST = 2000  # characters of a formula
_HEADER_ROWS = 50


class Totals(NamedTuple):
    """Rows, counted from 0."""

    sure: set[int]
    cases: set[int]  # sums with a date or a number of their own, as a nation's above its regions


class _Summary(NamedTuple):
    row: int
    function: str
    first: int
    last: int


def find_totals(rows: Rows, formulas: list[Formula], tables: Iterable[bytes]) -> Totals:
    """`tables` is the XML of the sheet's tables, which says whether each has a row of totals."""
    totals = Totals({row for xml in tables for row in _totals_row(xml) if row < len(rows)}, set())
    columns: dict[int, list[_Summary]] = defaultdict(list)
    for formula in formulas:
        if summary := _summary(formula, rows):
            columns[formula.column].append(summary)
    summaries = [each for own in columns.values() if not _is_moving(own) for each in own]
    summed = {each.row for each in summaries}
    calculated = {(each.row, each.column) for each in formulas if each.row in summed}
    cases = {
        row
        for row in summed
        for at, cell in enumerate(rows[row])
        if (_DATE.fullmatch(cell) if isinstance(cell, str) else (row, at) not in calculated)
    }
    for each in summaries:
        is_named_mean = not _MEANS.isdisjoint(str(cell).lower() for cell in rows[each.row])
        is_named_mean &= each.last < each.row == len(rows) - 1
        if each.function in _ONLY_FOR_TOTALS or each.row not in cases or is_named_mean:
            totals.sure.add(each.row)
        elif each.function == "SUM":
            totals.cases.add(each.row)
    return Totals(totals.sure, totals.cases - totals.sure)


def _totals_row(xml: bytes) -> list[int]:
    table = ElementTree.fromstring(xml)
    has_one = int(table.get("totalsRowCount", 0))
    return [range_boundaries(table.get("ref"))[3] - 1] if has_one else []


def _summary(formula: Formula, rows: Rows) -> _Summary | None:
    """None unless the formula does nothing but sum up other rows of its own column."""
    if len(formula.text) > _LONGEST:
        return None
    text = formula.text.lstrip("=+").replace("$", "")
    while wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[1] or wrapped[2]
    call = _CALL.fullmatch(text)
    function, terms = (call[1], call[2].split(",")) if call else ("SUM", text.split("+"))
    if call and (named := _TABLE_COLUMN.fullmatch(call[2])):
        above = (row[formula.column :][:1] for row in rows[: min(formula.row, _HEADER_ROWS)])
        return _Summary(formula.row, function, 0, formula.row - 1) if [named[1]] in above else None
    letter, ends = get_column_letter(formula.column + 1), []
    for term in terms:
        if not (found := _RANGE.fullmatch(term.strip())) or found[1] != letter:
            return None
        ends += [int(end) - 1 for end in found.groups()[1:] if end]
    if len(ends) < 2 and function not in _ONLY_FOR_TOTALS:  # a copy of another cell
        return None
    return _Summary(formula.row, function, min(ends), max(ends))


def _is_moving(summaries: list[_Summary]) -> bool:
    """A window that slides down its own column makes forecasts, not totals."""
    return any(
        above.first < below.first <= above.last < below.last
        for above, below in itertools.pairwise(summaries)
    )
