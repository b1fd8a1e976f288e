import numpy as np
import pytest
from numpy.testing import assert_array_equal

from forescore.basics.errors import InputError
from forescore.basics.times import match_key
from tests.service.files.reading import column, read


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1", "NA", "#N/A", "NaN", "null", "", " na "], {}, [1] + [np.nan] * 6),
        (["TRUE", "false", "-Inf", "1E3"], {}, [1, 0, -np.inf, 1000]),
        (["1,234", "2.5", "1,234,567.5", "12,34,567"], {}, [1234, 2.5, 1234567.5, 1234567]),
        (["1.234", "2,5", "1 234,5"], {"delimiter": ";"}, [1234, 2.5, 1234.5]),
        (["1,234", "0,125"], {"delimiter": ";"}, [1.234, 0.125]),
        (["1.234", "12"], {}, [1.234, 12]),
        (["1.234", "12.345"], {"delimiter": "\t"}, [1.234, 12.345]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["1,234"], {"decimal": "."}, [1234]),
        (["1.234"], {"decimal": ","}, [1234]),
        (["-9999.0", "M", "3"], {"missing_values": [-9999, "M"]}, [np.nan, np.nan, 3]),
        (["-9999,0", "3,5"], {"missing_values": -9999}, [np.nan, 3.5]),
    ],
)
def test_numbers(cells, options, expected):
    assert_array_equal(column(*cells, **options).numbers("x"), expected)


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (["7", "1,234"], ","),
        (["7", "1.234"], ";"),
        (["7", "1.234"], "\t"),
        (["1.5", "2,5", "3.5"], ";"),
    ],
)
def test_doubtful_numbers_name_the_option(cells, delimiter):
    with pytest.raises(InputError, match=f"line 3, column 'x': '{cells[1]}'.*`decimal`"):
        column(*cells, delimiter=delimiter).numbers("x")


@pytest.mark.parametrize("delimiter", ",;")
def test_other_columns_show_the_decimal_mark(delimiter):
    assert read(f'a{delimiter}b\n1.234{delimiter}"2,5"\n').numbers("a").tolist() == [1234]


@pytest.mark.parametrize("cell", ["1,2,3", "1 2", "5%", "#DIV/0!", "<0.1", "1_0", "-"])
def test_only_the_rows_asked_for_must_be_numbers(cell):
    table = column("1", cell, "2")
    assert table.numbers("x", np.array([2, 0])).tolist() == [2, 1]
    with pytest.raises(InputError, match="line 3, column 'x'"):
        table.numbers("x", np.array([1, 2]))


@pytest.mark.parametrize(
    "cell",
    [
        *["2025-12-20", "2025/12/20", "20.12.2025", "12/20/2025", "12/20/25", "20-Dec-25"],
        *["Dec 20 2025", "Saturday, December 20, 2025", "20DEC2025", "2025-12-20 00:00:00"],
        "12/20/2025 12:00:00 AM",
    ],
)
def test_dates(cell):
    assert list(column(cell).labels("x")) == ["2025-12-20"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["01", "1", "1.0", " a ", "NA", ""], ["01", "1", "1.0", "a", None, None]),
        (["DE", "NA", ""], ["DE", "NA", None]),
        (["1.2.10", "1.2.3"], ["1.2.10", "1.2.3"]),
        (["2025-12-20T00:00Z"], ["2025-12-20T00:00Z"]),
        (["12/20/2025 1:30 PM"], ["2025-12-20T13:30:00"]),
        (["2025-12-20 06:00:00.50+0100"], ["2025-12-20T06:00:00.5+01:00"]),
        (["01/02/2025", "13/02/2025"], ["2025-02-01", "2025-02-13"]),
        (["01/02/2025", "02/13/2025"], ["2025-01-02", "2025-02-13"]),
        (["0,025", "low"], ["0.025", "low"]),
    ],
)
def test_labels(cells, expected):
    assert list(column(*cells).labels("x")) == expected
    assert list(column(*cells).labels("x", np.array([0]))) == expected[:1]


def test_doubtful_dates_name_the_option():
    with pytest.raises(InputError, match=r"line 3, column 'x': '01/02/2025'.*`date_order`"):
        column("01/01/2025", "01/02/2025").labels("x")
    with pytest.raises(InputError, match=r"line 3, column 'x': '02/13/2025'.*`date_order`"):
        column("13/02/2025", "02/13/2025").labels("x")
    for order, date in {"dmy": "2003-02-01", "mdy": "2003-01-02", "ymd": "2001-02-03"}.items():
        assert column("01-02-03", date_order=order).labels("x")[0] == date


def test_match_key():
    same = ["2025-12-20", "2025-12-20T00:00Z", "2025-12-20T01:00:00+01:00", "2025-12-20T00:00:00"]
    assert len(set(map(match_key, same))) == 1
    others = ["2025-12-20", "2025-12-20T00:00:00.000000001", "2025-12-20T06:00", "20251220", "01"]
    assert len(set(map(match_key, others))) == len(others)
    assert match_key("01") == "01"
