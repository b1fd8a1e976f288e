import random
import unicodedata
from datetime import UTC, datetime

import pandas as pd
import pytest

from forescore.basics.errors import InputError
from forescore.basics.times import match_key, read_iso_time
from forescore.tables.options import FileOptions
from forescore.tables.read.frames import read_frames
from tests.service.files.reading import column, read, rows_of
from tests.tabular import means, refusal, scored


@pytest.mark.parametrize(
    ("written", "instant"),
    [
        ("2025-12-31T24:00", "2026-01-01"),
        ("2025-12-31 24:00:00.000", "2026-01-01"),
        ("2025-12-31T24:00:00Z", "2026-01-01"),
        ("2025-12-31T24:00+02:00", "2025-12-31T22:00:00"),
        ("2025-12-31T24", "2026-01-01"),
        ("12/31/2025 24:00", "2026-01-01"),
        ("28.02.2024 24:00:00", "2024-02-29"),
        ("31 Dec 2025 24:00 UTC", "2026-01-01"),
    ],
)
def test_hour_24_ends_the_day(written, instant):
    assert match_key(column(written).labels("x")[0]) == instant
    if written.startswith("2025"):
        assert match_key(written) == instant
        assert read_iso_time(written) == datetime.fromisoformat(instant).replace(tzinfo=UTC)


@pytest.mark.parametrize("text", ["2025-12-31T24:01", "2025-12-31T24:00:00.5", "9999-12-31T24:00"])
def test_nothing_comes_after_hour_24(text):
    assert read_iso_time(text) is None
    assert match_key(text) == column(text).labels("x")[0] == text


def test_a_month_is_not_its_first_day():
    assert match_key("1959-01") != match_key("1959-01-01")


@pytest.mark.parametrize("in_file", ["NFC", "NFD"])
@pytest.mark.parametrize("in_options", ["NFC", "NFD"])
def test_composed_and_decomposed_text_is_one(in_file, in_options):
    text = unicodedata.normalize(in_file, "région,réel,m1,m2\nSète,3,1,2\nAgde,9,1,2\n")
    region, real, town = unicodedata.normalize(in_options, "région réel Sète").split()
    report = scored(
        text, rules=["crps_ensemble"], columns={"obs": real}, where={region: town}, group_by=region
    )
    assert [(row["région"], row["mean"]) for row in report.rows] == [("Sète", 1.25)]


def test_another_column_settles_the_order_of_dates():
    assert read("a,b\n04.01.2025,18.01.2025\n").labels("a")[0] == "2025-01-04"
    assert read("a,b\n4/1/25,\n4/1/25,4/18/25\n").labels("a")[0] == "2025-04-01"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,c\n04/01/2025,18/01/2025,01/18/2025\n", "both '18/01/2025' and '01/18/2025'"),
        ("a,b\n04/01/2025,18.01.2025\n", "`date_order`"),
        ("a,version\n04.01.25,1.13.10\n04.01.25,2.0\n", "`date_order`"),
    ],
)
def test_doubtful_evidence_settles_no_order(text, message):
    with pytest.raises(InputError, match=message):
        read(text).labels("a")


@pytest.mark.parametrize(
    "text",
    [
        "site obs m1\n7 1.5 2\n8 -3 4\n",
        "# variable: T, in K\n#units: K\nsite   obs  m1\n   7   1.5   2  \n# a gap\n\n   8  -3  4",
        "site\t\tobs\tm1\n7\t1.5\t\t2\n8\t\t\t-3\t4\n",
        "site \t obs m1\r\n7 1.5\t2\r\n8 -3 4\r\n",
        "site obs m1\n7 1,5 2\n8 -3 4,0\n",
        "site\xa0obs m1\n7 1.5\xa0\xa02\n8 -3 4\n",
        "# site obs m1\n7 1.5 2\n8 -3 4\n",
        "Rain\n\nsite obs m1\n7 1.5 2\n8 -3 4\n",
        '"site" "obs" "m1"\n"1" "7" 1.5 2\n"2" "8" -3 4\n',
    ],
)
def test_aligned_columns(text):
    table = read(text)
    assert list(table.columns) == ["site", "obs", "m1"]
    assert [table.numbers(name).tolist() for name in list(table.columns)] == [
        [7, 8],
        [1.5, -3],
        [2, 4],
    ]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("rain total\n1 234\n2 345\n", [("1 234",), ("2 345",)]),
        ("site name\tobs\nNew York\t1\n", [("New York", "1")]),
        ("\ta\tb\n x\t\t1\n", [(" x", None, "1")]),
        ("site name,obs\nNew York,1\n", [("New York", "1")]),
        ('site obs\n"New York" 1\n', [("New York", "1")]),
    ],
)
def test_spaces_within_cells_stay(text, rows):
    assert rows_of(read(text)) == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# c\na b c\n1 2 3\n4   6\n", "line 4: The row has 2 fields.*write NA"),
        ("a b c\n1 2 3\n#4 5 6\n", "line 3: This may be a comment or a row"),
        ('{"obs": [1, 2], "fct": [[1], [2]]}', "It is JSON"),
        ('{"obs":1}\n{"obs":2}\n', "JSON Lines"),
        ("[[1, 2], [3, 4]]", "It is JSON"),
        ("site,m,m\na,0.1,0.2\nb,0.3,0.4\n", "both named 'm'"),
        ("date,obs\n2025-01-01,1\n2025-01-02,2\nTotal,3\n", "line 4: The last row holds totals"),
        ("a b c d\n1 2 3\n4 5 6\n", "line 2: The row has 3 fields"),
        ("site\tobs\tm1\na\t1\t2\nLos Angeles\t3\n", "line 3: The row has 2 fields"),
        ('["a", "b"]', "It is JSON"),
        ("[1, 2.5]\n", "It is JSON"),
        ("site,m,m\n,1,2\nb,3,4\n", "both named 'm'"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


LEVELS = [
    [["y"], [0.05, 0.5, 0.95]],
    [["y"], [0.5]],
    [[0], [0.1, 0.9]],
    [["y", "z"], [0.5]],
    [["y"], [0.9], ["lower", "upper"]],
    [["y", "z"], [0.5, 0.9], ["lower", "upper"]],
]
INDEXES = [
    (pd.Index([3, 4]), ["index"]),
    (pd.period_range("1959-01", periods=2, freq="M", name="month"), ["month"]),
    (pd.Index(["a", "b"], name="site"), ["site"]),
    (pd.MultiIndex.from_product([["a"], [3, 4]]), ["index", "index_1"]),
    (pd.MultiIndex.from_product([["a"], [3, 4]], names=["site", "t"]), ["site", "t"]),
    (pd.MultiIndex.from_product([["a"], [3, 4]], names=[None, "t"]), ["index", "t"]),
]


@pytest.mark.parametrize("levels", LEVELS)
@pytest.mark.parametrize(("index", "index_names"), INDEXES)
def test_stacked_headers_as_pandas_writes_them(levels, index, index_names):
    columns, draw = pd.MultiIndex.from_product(levels), random.Random(1)
    frame = pd.DataFrame([[draw.random() for _ in columns] for _ in index], index, columns)
    names = [" ".join(map(str, each)) for each in columns]
    assert list(read_frames(frame, "forecasts", FileOptions())[0].columns) == index_names + names
    for style in ({}, {"sep": "\t"}, {"sep": ";", "decimal": ","}):
        for title in ("", "Forecasts\n\n"):
            table = read(title + frame.to_csv(**style))
            assert list(table.columns) == index_names + names
            assert table.numbers(names[-1]).tolist() == frame.iloc[:, -1].tolist()


def test_stacked_headers_with_named_levels_or_a_reset_index():
    columns = pd.MultiIndex.from_product([["y"], [0.1, 0.9]], names=["variable", "alpha"])
    frame = pd.DataFrame(0.5, pd.Index([3, 4], name="t"), columns)
    for text in (frame.to_csv(), frame.reset_index().to_csv(index=False)):
        assert list(read(text).columns) == ["t", "y 0.1", "y 0.9"]
        assert read(text).height == 2


@pytest.mark.parametrize(
    "text",
    [
        ",y,y\n,0.1,0.9\n1959-01,,\n1959-02,1,2\n",
        ",y,y\n,0.1,0.9\nJan 1959,,\nFeb 1959,1,2\n",
        ",obs,p\n,0.3,0.5\n1959-02,1,2\n",
        ",obs,p\n,0.5,0.5\n,1,2\n",
    ],
)
def test_a_row_with_gaps_is_not_a_header(text):
    assert read(text).height == 2


@pytest.mark.parametrize("above", ["", "Rain\n", "a,b\nc,d\n", "One\nTwo\nThree\nFour\n"])
@pytest.mark.parametrize("days", [1, 4])
def test_header_line_is_not_forced_on_observations(above, days):
    forecasts = "x,y,z\nu,v,w\ndate,m1,m2\n2025-01-01,1,2\n"
    rows = "".join(f"2025-01-0{day + 1},3\n" for day in range(days))
    observations = f"{above}date,obs\n{rows}"
    assert means(forecasts, observations, header_line=3, rules=["crps_ensemble"]) == [1.25]


@pytest.mark.parametrize("slip", ["us", "US.", "ＵＳ", "UK"])
def test_a_label_that_may_split_a_case_gets_a_warning(slip):
    rows = f"US,1,3,1\nUS,2,3,2\n{slip},3,3,4\n{slip},4,3,5\n"
    report = scored(f"location,sample_id,observed,predicted\n{rows}")
    assert any(f"both 'US' and '{slip}'" in each for each in report.warnings) == (slip != "UK")


@pytest.mark.parametrize("bounds", ["A-lo-50,A-hi-50", "A-LO-50,A-HI-50", "A Lo 50,A Hi 50"])
def test_bounds_that_a_spreadsheet_renamed_are_still_bounds(bounds):
    header = f"unique_id,ds,y,{bounds}\n"
    # Twice the mean pinball loss: (0.25 * 2 + 0.25 * 1).
    assert means(f"{header}a,2025-01-01,3,1,4", rules=["crps_quantile"]) == [0.75]
    assert "'(1)' is not a number" in refusal(f"{header}a,2025-01-01,3,(1),4")


def test_a_stacked_level_may_have_an_exponent():
    forecasts = ",y,y\n,2.5e-01,0.75\n2025-01,1,4"
    assert means(forecasts, "month,y\n2025-01,3", rules=["crps_quantile"]) == [0.75]
