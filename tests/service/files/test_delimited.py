import gzip

import pytest
from pydantic import ValidationError

from forescore.basics.errors import InputError
from forescore_service.codecs.errors import UnreadableError
from tests.service.files.reading import read, rows_of

CLEAN = "site,obs,0.05\n01,1.5,2\nZürich,-3,4.25\n"
FORMS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'site,obs,"0,05"\n01,"1,5",2\nZürich,-3,"4,25"\n',
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Week 3\n\n" + CLEAN,
    "padded title": "Week 3,,\n,,\n" + CLEAN,
    "title with a comma": "Forecasts, week 3\n" + CLEAN.replace(",", ";"),
    "comments": "# made today, by us\n# in mm\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n , ,\n"),
    "padding": CLEAN.replace(",", " , "),
    "padded quotes": 'site, "obs" ,0.05\n"01" , "1.5",2\nZürich,-3,4.25\n',
    "non-breaking spaces": CLEAN.replace(",", "\xa0,\xa0"),
    "unicode minus": CLEAN.replace("-", "−"),
    "text formula": CLEAN.replace("01", '="01"'),
    "quoted text formula": CLEAN.replace("01", '"=""01"""'),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "empty first column": ",site,obs,0.05\n,01,1.5,2\n,Zürich,-3,4.25\n",
    "trailing on rows": "site,obs,0.05\n01,1.5,2,\nZürich,-3,4.25,\n",
    "trailing on header": CLEAN.replace("\n", ",\n", 1),
    "pandas index": ",site,obs,0.05\n0,01,1.5,2\n1,Zürich,-3,4.25\n",
    "R row names": '"site","obs","0.05"\n"4","01",1.5,2\n"7","Zürich",-3,4.25\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_has_the_same_content(form):
    table = read(FORMS[form])
    assert list(table.columns) == ["site", "obs", "0.05"]
    assert list(table.labels("site")) == ["01", "Zürich"]
    assert table.numbers("obs").tolist() == [1.5, -3]
    assert table.numbers("0.05").tolist() == [2, 4.25]


def test_it_says_how_it_read():
    table = read("Rain\n\na;b\n1,5;é\n".encode("cp1252"))
    assert table.how == {
        "name": "a.csv",
        "format": "csv",
        "rows": 1,
        "encoding": "cp1252",
        "delimiter": ";",
        "decimal": ",",
        "header_line": 3,
    }


def test_places_count_titles_empty_rows_and_quoted_line_breaks():
    table = read('Title\n\na,b\n"x\ny",1\n\n,\nz,oops\n')
    assert list(table.labels("a")) == ["x\ny", "z"]
    with pytest.raises(InputError, match=r"a\.csv, line 8, column 'b': 'oops'"):
        table.numbers("b")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a,b,a\n1,2,3\n", "line 1: Columns 1 and 3 are both named 'a'"),
        ("a,b,c\n1,2,3\n4,5", "line 3: The row has 2 fields"),
        ("a,b,c\n1,2,\n4\n5,6,7\n", "line 3: The row has 1 field,"),
        ('a,b,c\n"1,1",2,3\n4,5\n', "line 3: The row has 2 fields"),
        ("a,b,c\n1,2,3\n4,5,6,7\n", "line 3: The row has 4 fields"),
        ("a,b\n7,2,5\n9,3,5\n", "line 2: The row has 3 fields"),
        ('a,b\n1,2\n"3,4\n5,6\n', "line 3: A quote is not closed"),
        ("a,,c\n1,2,3\n", "Column 2 has values but no name"),
        ("", "empty"),
        (b"PK\x03\x04\x14\x00", "workbook or a zip archive.*cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        ("a,b\nМосква,1\n".encode("cp1251"), "line 2: .*`encoding`"),
        (CLEAN.encode() + b"caf\xe9,1,2\n", "line 4: The text is not UTF-8 throughout"),
        (gzip.compress(CLEAN.encode())[:-5], "cut short"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(UnreadableError, match=message):
        read(data)


def test_options_settle_the_reading():
    assert read("a,b\nМосква,1\n".encode("cp1251"), encoding="cp1251").labels("a")[0] == "Москва"
    assert rows_of(read("a b\n1 2\n", delimiter="space")) == [("1", "2")]
    assert list(read("x,y\na,b\n1,2\n", header_line=2).columns) == ["a", "b"]


@pytest.mark.parametrize("option", [{"encoding": "zlib"}, {"delimiter": '"'}, {"header_line": 0}])
def test_bad_options(option):
    with pytest.raises(ValidationError):
        read(CLEAN, **option)


def test_a_row_of_totals_is_not_a_case():
    rows = "age,date,obs\n0-17,2025-12-20,1\n18+,2025-12-20,2\n"
    with pytest.raises(InputError, match="line 4: The last row holds totals"):
        read(rows + "Total,,3\n")
    assert read(rows + "Total,2025-12-20,\n").height == 3


def test_one_column():
    assert read("obs\n1,5\n2,25\n").numbers("obs").tolist() == [1.5, 2.25]
    assert read("Rain\n\nobs\n1.5\n2\n").numbers("obs").tolist() == [1.5, 2]


def test_an_index_of_labels_is_kept():
    assert list(read(",obs\n2025-01-01,1\n").labels("index")) == ["2025-01-01"]


@pytest.mark.parametrize("name", ["x^2", "*", "^a$"])
def test_names_that_mean_something_to_polars(name):
    table = read(f"{name},a\n 1,2\n")
    assert table.numbers(name).tolist() == [1]
    assert list(table.labels(name)) == ["1"]


def test_text_that_names_a_file_is_only_a_header(tmp_path):
    (path := tmp_path / "other.csv").write_text(CLEAN, "utf-8")
    table = read(str(path))
    assert (list(table.columns), table.height) == ([str(path)], 0)
