"""Workbooks as people keep them: with totals, filters, notes, titles and merged headers."""

import datetime as dt
import io

import pandas as pd
import pytest

from tests.service.files.reading import read, warned
from tests.service.files.test_workbooks import by_openpyxl, by_xlsxwriter, rewritten
from tests.tabular import means, refusal, scored

ROWS = [["site", "obs", "fct"], ["a", 1, 2], ["b", 2, 4], ["c", 4, 7]]  # the MAE is 2


def with_formulas(rows, edit=lambda sheet: None):
    """A cell that is a pair is a formula and its stored value."""

    def add(sheet):
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, tuple):
                    sheet.write_formula(at, column, cell[0], None, cell[1])
                else:
                    sheet.write(at, column, cell)
        edit(sheet)

    return by_xlsxwriter(add, S=[])


def mae(data, **options):
    report = scored(data, rules="mae", **options)
    return [(row["mean"], row["count"]) for row in report.rows], warned(report)


def test_a_tables_totals_row_is_left_out_whatever_it_holds():
    columns = [{"header": name} for name in ROWS[0]]
    table = {"data": ROWS[1:], "columns": columns, "total_row": True}

    def add(sheet):
        sheet.add_table("A1:C5", table)
        sheet.write_row("A5", ["合計", 70, 130])

    scores, warnings = mae(by_xlsxwriter(add, S=[]))
    assert scores == [(2, 3)]
    assert "sheet 'S': Totals are left out: row 5." in warnings["totals_left_out"]


@pytest.mark.parametrize(
    "formula",
    [
        "=SUBTOTAL(9,X2:X4)",
        "=SUM(X$2:X$4)",
        "=ROUND(AVERAGE(X2:X4),1)",
        "=_xlfn.AGGREGATE(9,6,X2:X4)",
        "=X2+X3+X4",
    ],
)
@pytest.mark.parametrize("label", ["Summe", None])
def test_a_row_that_sums_up_its_columns_is_left_out(formula, label):
    obs, fct = (formula.replace("X", letter) for letter in "BC")
    assert mae(with_formulas([*ROWS, [label, (obs, 7), (fct, 13)]]))[0] == [(2, 3)]
    assert mae(by_openpyxl(S=[*ROWS, [label, obs, fct]]))[0] == [(2, 3)]  # never calculated


def test_subtotals_between_the_rows_are_left_out():
    def total(label, first, last):
        return [label, *((f"=SUBTOTAL(9,{x}{first}:{x}{last})", 50) for x in "BC")]

    rows = [*ROWS[:3], total("x", 2, 3), ROWS[3], total("y", 5, 5), total("z", 2, 5)]
    scores, warnings = mae(with_formulas(rows))
    assert scores == [(2, 3)]
    assert "rows 4, 6, 7" in warnings["totals_left_out"]


def test_formulas_that_make_forecasts_stay():
    beside = [*ROWS, ["d", 3, ("=AVERAGE(B2:B4)", 5)], ["e", ("=B5", 3), ("=C5*1", 5)]]
    assert mae(with_formulas(beside)) == ([(2, 5)], {})
    moving = [["site", "fct"], ["a", 1], ["b", 3]]
    moving += [["c", ("=AVERAGE(B2:B3)", 2)], ["d", ("=AVERAGE(B3:B4)", 2.5)]]
    assert read(with_formulas(moving)).height == 4


def test_a_sum_with_a_date_of_its_own_is_a_case():
    day = dt.date(2025, 1, 1)
    rows = [["site", "date", "obs", "fct"], ["a", day, 1, 2], ["b", day, 2, 4]]
    data = with_formulas([*rows, ["US", day, ("=SUM(C2:C3)", 3), ("=SUM(D2:D3)", 6)]])
    scores, warnings = mae(data)
    assert scores == [(2, 3)]
    assert "row 4. Remove them, or choose rows with `where`" in warnings["totals_read"]
    assert mae(data, where={"site": ["a", "b"]})[0] == [(1.5, 2)]


def test_hidden_rows_are_read_with_a_warning():
    def hide(sheet):
        sheet.set_row(3, options={"hidden": True})

    data = by_xlsxwriter(hide, S=ROWS)
    scores, warnings = mae(data)
    assert scores == [(2, 3)]
    assert "row 4. Delete them, or choose rows with `where`" in warnings["hidden_rows"]
    assert mae(data, where={"site": ["a", "b"]})[0] == [(1.5, 2)]
    both = {"a.xlsx": data}
    both["b.xlsx"] = by_xlsxwriter(hide, S=[ROWS[0], *([site, 1, 2] for site in "xyz")])
    assert "The like holds for b.xlsx" in mae(both)[1]["hidden_rows"]


def test_hidden_columns_are_read_with_a_warning():
    rows = [["obs", "m1", "m2", "m3"], [3, 1, 2, 90]]
    data = by_xlsxwriter(lambda sheet: sheet.set_column("D:F", options={"hidden": True}), S=rows)
    assert "too: D. Delete them" in warned(scored(data, rules="crps_ensemble"))["hidden_columns"]
    assert means(data, rules="crps_ensemble", ignore="m3") == [1.25]


def test_strict_ooxml():
    data = by_xlsxwriter(S=[["date", "obs"], [dt.date(2025, 1, 1), 1], [dt.date(2025, 1, 2), 2]])
    for kind in (b"spreadsheetml", b"officeDocument"):
        usual = b"http://schemas.openxmlformats.org/%s/2006/" % kind
        data = rewritten(data, usual, b"http://purl.oclc.org/ooxml/%s/" % kind)
    data = rewritten(data, b"<workbook ", b'<workbook conformance="strict" ')
    data = rewritten(data, b"><v>45659</v>", b' t="d"><v>2025-01-02T05:59:59.99999979</v>')
    assert list(read(data).labels("date")) == ["2025-01-01", "2025-01-02T06:00:00"]


@pytest.mark.parametrize("number", [27, 31, 55, 58, 81])
def test_east_asian_date_formats(number):
    data = by_xlsxwriter(S=[["date", "obs"], [dt.date(2025, 1, 2), 1]])
    data = rewritten(data, b'<xf numFmtId="164"', b'<xf numFmtId="%d"' % number)
    assert list(read(data).labels("date")) == ["2025-01-02"]


def times(*milliseconds):
    start = dt.datetime(2025, 1, 1, 23)
    rows = [[start + dt.timedelta(milliseconds=each), 1] for each in milliseconds]
    return list(read(by_xlsxwriter(S=[["time", "obs"], *rows])).labels("time"))


def test_times_that_drift_are_rounded_and_true_milliseconds_stay():
    assert times(-1, 3_599_999, 7_200_002) == [
        "2025-01-01T23:00:00",
        "2025-01-02",
        "2025-01-02T01:00:00",
    ]
    assert len(set(times(0, 1, 2))) == 3
    assert ".003" in times(3, 5250, 9500)[0]


def test_notes_beside_the_data():
    notes = [["Made by", "Planning"], ["Version", 2], ["obs is in mm"]]
    data = by_xlsxwriter(Hinweise=notes, Daten=ROWS, Readme=[["Lead", 1], ["Runs", 2]])
    scores, warnings = mae(data)
    assert scores == [(2, 3)]
    assert "'Daten' is read, and 'Hinweise', 'Readme' taken" in warnings["sheets_passed_over"]
    assert mae(data, sheet="Daten") == ([(2, 3)], {})
    two = by_xlsxwriter(Old=ROWS[:2], New=ROWS)
    assert "Set `sheet` to one of 'Old', 'New'" in refusal(two)
    assert mae(two, sheet="New")[0] == [(2, 3)]


def merged(rows, *ranges):
    def merge(sheet):
        for each in ranges:
            sheet.merge_range(each, "")
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)

    return read(by_xlsxwriter(merge, S=[]))


@pytest.mark.parametrize(
    ("header", "ranges", "names"),
    [
        ([["site", "A", "", "B"], ["", "lo", "hi", "lo", "hi"]], "A1:A2 B1:C1 D1:E1", "AB"),
        ([["", "A", "", "B"], ["site", "lo", "hi", "lo", "hi"]], "B1:C1 D1:E1", "AB"),
        ([["Rain"], ["site", "A", "", "B"], ["", *["lo", "hi"] * 2]], "A1:E1 B2:C2 D2:E2", "AB"),
        ([["site", "obs", "m"], ["", "", 1, 2, 3]], "A1:A2 B1:B2 C1:E1", "obs,m 1,m 2,m 3"),
        ([["site", "obs", "Q"], ["", "", "p5", "p50", "p95"]], "A1:A2 C1:E1", "obs,p5,p50,p95"),
        ([["", "Rain"], ["site", "obs", 0.1, 0.5, 0.9]], "B1:E1", "obs,0.1,0.5,0.9"),
        ([["By:", "Us"], ["site", "obs", 0.1, 0.5, 0.9]], "B1:E1", "obs,0.1,0.5,0.9"),
    ],
)
def test_merged_headers(header, ranges, names):
    table = merged([*header, ["a", 1, 2, 3, 4], ["b", 1, 2, 3, 4]], *ranges.split())
    names = "A lo,A hi,B lo,B hi" if names == "AB" else names
    assert (list(table.columns), table.height) == (["site", *names.split(",")], 2)


def test_cells_merged_for_their_looks_lose_no_row():
    table = merged([["site", "obs"], ["a", 1], ["b", 2]], "B1:C1", "B2:C2", "B3:C3")
    assert (list(table.columns), table.height) == (["site", "obs"], 2)


@pytest.mark.parametrize("levels", [[["y"], [0.1, 0.9]], [["y", "z"], [0.9], ["lower", "upper"]]])
@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(
    "index",
    [
        pd.Index([3, 4]),
        pd.Index([3, 4], name="t"),
        pd.MultiIndex.from_product([["a"], [3, 4]], names=["site", "t"]),
    ],
)
def test_pandas_writes_the_same_table_to_excel_as_to_csv(levels, is_named, index):
    names = ["variable", "alpha", "side"][: len(levels)] if is_named else None
    frame, out = (
        pd.DataFrame(1.5, index, pd.MultiIndex.from_product(levels, names=names)),
        io.BytesIO(),
    )
    frame.to_excel(out, engine="xlsxwriter")
    table = read(out.getvalue())
    assert list(table.columns)[index.nlevels :] == [" ".join(map(str, each)) for each in frame]
    assert table.height == 2


@pytest.mark.parametrize(
    "block",
    [
        [["Review"], ["Prepared by:", "Planning"], ["Date:", "2026-01-05"], []],
        [["Prepared by:", "Planning"], ["Date:", dt.date(2026, 1, 5)]],
        [["Review"], [], ["Author", "Planning"], ["Version", 2], ["Made", "2026-01-05"], []],
        [["By:", "Planning", "On:", "2026-01-05"], ["Version:", 2], []],
    ],
)
def test_a_title_block(block):
    assert mae(by_xlsxwriter(S=[*block, *ROWS])) == ([(2, 3)], {})


@pytest.mark.parametrize("formula", ["=AVERAGE({0}2:{0}3)", "=SUM({0}2:{0}3)/2"])
def test_a_last_row_of_means_is_left_out_although_it_has_a_year(formula):
    rows = [["year", "store", "forecast", "actual"], [2024, "a", 1, 2], [2024, "b", 5, 2]]
    rows.append([2024, "Mean", (formula.format("C"), 3), (formula.format("D"), 2)])
    assert mae(with_formulas(rows))[0] == [(2, 2)]
