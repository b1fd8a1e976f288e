import datetime as dt
import io
import random
import zipfile

import openpyxl
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal

from forescore.basics.errors import InputError, LimitError
from forescore_service.codecs.limits import ReadLimits
from tests.service.files.reading import read, rows_of
from tests.tabular import means

SMALL = ReadLimits(max_body_bytes=2**20, max_values=10**5)
NAN = float("nan")


def by_openpyxl(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def by_xlsxwriter(edit=lambda sheet: None, **sheets):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        edit(sheet)
    return out.getvalue()


def rewritten(data, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as before, zipfile.ZipFile(out, "w", 8) as after:
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    assert out.getvalue() != data
    return out.getvalue()


writers = pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter])


@writers
def test_a_sheet_as_people_make_it(write):
    rows = [
        [None, "Rain, in mm"],
        [],
        [None, "site", "time", "wet", "obs", 0.05],
        [None, "01", dt.date(2025, 1, 2), True, 1.23456789012345e-12, 1.234],
        [],
        [None, 1, dt.datetime(2025, 1, 2, 6), False, "#N/A", " 2.5"],
        [None, 'a,\n"b"', None, None, 7, None],
    ]
    table = read(write(Rain=rows))
    assert list(table.columns) == ["site", "time", "wet", "obs", "0.05"]
    assert list(table.labels("site")) == ["01", "1", 'a, "b"']
    assert list(table.labels("time")) == ["2025-01-02", "2025-01-02T06:00:00", None]
    assert_array_equal(table.numbers("wet"), [1, 0, NAN])
    assert_array_equal(table.numbers("obs"), [1.23456789012345e-12, NAN, 7])
    assert_array_equal(table.numbers("0.05"), [1.234, 2.5, NAN])
    assert table.place(1) == "a.csv, sheet 'Rain', row 6"
    assert [table.how[key] for key in ("format", "sheet", "header_line")] == ["xlsx", "Rain", 3]


@writers
@pytest.mark.parametrize("options", [{}, {"decimal": ","}, {"delimiter": ";"}])
def test_a_decimal_comma_in_text_leaves_numbers_alone(write, options):
    table = read(write(S=[["site", "obs"], ["a", 1.234], ["b", "2,5"]]), **options)
    assert_array_equal(table.numbers("obs"), [1.234, 2.5])


@writers
def test_an_error_cell_is_not_missing(write):
    table = read(write(S=[["site", "obs"], ["a", 1], [], ["b", "#DIV/0!"]]))
    with pytest.raises(InputError, match=r"sheet 'S', row 4, column 'obs'.*#DIV/0!"):
        table.numbers("obs")


def test_formulas_give_their_stored_values():
    def add(sheet):
        sheet.write_formula("B2", "=1+1.5", None, 2.5)
        sheet.write_formula("B3", "=NA()", None, "#N/A")
        sheet.write_formula("B4", "=1-1", None, 0)

    data = by_xlsxwriter(add, S=[["site", "obs"], ["a"], ["b"], ["c"]])
    as_excel_saves_it = rewritten(data, b' fullCalcOnLoad="1"', b"")
    assert_array_equal(read(as_excel_saves_it).numbers("obs"), [2.5, NAN, 0])


@writers
def test_a_formula_that_was_never_calculated(write):
    with pytest.raises(InputError, match="row 2: The formula in B2 has not been calculated"):
        read(write(S=[["site", "obs"], ["a", "=1+1"]]))


def test_a_merged_label_covers_its_rows():
    rows = [["model", "obs"], [None, 1], [None, 2], ["b", 3]]
    data = by_xlsxwriter(lambda sheet: sheet.merge_range("A2:A3", "a"), S=rows)
    assert list(read(data).labels("model")) == ["a", "a", "b"]


@writers
def test_choosing_a_sheet(write):
    forecasts = write(Notes=[["By us"]], Runs=[["site", "m1", "m2", "m3", "m4"], ["x", 1, 2, 4, 7]])
    observations = write(Empty=[], Seen=[["site", "obs"], ["x", 3]])
    # E|X - y| - E|X - X'| / 2 = 2 - 1.25
    assert means(forecasts, observations, sheet="Runs", rules=["crps_ensemble"]) == [0.75]
    with pytest.raises(InputError, match="Set `sheet` to one of 'Notes', 'Runs'"):
        read(forecasts, sheet="Run")
    with pytest.raises(InputError, match="Every sheet is empty"):
        read(write(S=[]))


@pytest.mark.parametrize("claim", [b"A1:XFD1048576", b"A1"])
def test_the_range_that_a_sheet_claims_is_not_trusted(claim):
    data = rewritten(by_xlsxwriter(S=[["a", "b"], [1, 2]]), b"A1:B2", claim)
    assert rows_of(read(data, SMALL)) == [("1", "2")]


@pytest.mark.parametrize(
    "make",
    [
        lambda: rewritten(by_xlsxwriter(S=[["a"]]), b"<sheetData>", b" " * 2**21 + b"<sheetData>"),
        lambda: by_xlsxwriter(S=[["x" * 2**14]] * 100),
        lambda: by_xlsxwriter(lambda sheet: sheet.write("XFD100", 1), S=[["a"]] * 99),
        lambda: by_xlsxwriter(lambda sheet: sheet.write_column("XFD1", [1] * 100), S=[]),
    ],
)
def test_small_workbooks_that_unpack_beyond_the_limits(make):
    with pytest.raises(LimitError, match=r"a\.csv"):
        read(make(), SMALL)


def test_damage_gives_an_input_error():
    data, rng = by_xlsxwriter(S=[["a", "b"], [1, 2]]), random.Random(1)
    damaged = [data[: rng.randrange(4, len(data) - 22)] for _ in range(20)]
    damaged += [
        rewritten(data, old, new)
        for old, new in [
            (b"</row>", b""),
            (b"<v>1</v>", b"<v>x</v>"),
            (b'<row r="2"', b'<row r="99999999999"'),
            (b"<sst", b"<!DOCTYPE a><sst"),
        ]
    ]
    for each in damaged:
        with pytest.raises(InputError):
            read(each)
