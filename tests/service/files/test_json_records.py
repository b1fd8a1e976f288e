"""JSON records, from bytes to a table and through each way in."""

import gzip
import json
import shutil
import subprocess

import numpy as np
import pytest

from forescore.basics.errors import InputError, LimitError
from forescore_service.codecs.limits import ReadLimits
from forescore_service.files.file import File
from forescore_service.files.folders import tables_among
from tests.answers import ok, problem
from tests.service.files.reading import read

NAN, INF = np.nan, np.inf
RECORDS = [
    {"station": "007", "obs": 3, "fct": [1, 2, 4, 7]},
    {"station": "7", "obs": 3, "fct": [2, 2, 6, 6]},
]
TEXT = json.dumps(RECORDS)
CRPS = {"007": 8 / 4 - 40 / 32, "7": 8 / 4 - 32 / 32}  # E|X − y| − ½ E|X − X′|
BY_STATION = {"rules": "crps_ensemble", "group_by": "station"}


def with_cells(*cells):
    return read("[" + ",".join(f'{{"id": "a", "x": {cell}}}' for cell in cells) + "]")


def labels(table, name):
    coded = table.labels(name)
    return [coded[row] for row in range(table.height)]


def means(answer):
    return {row["station"]: row["mean"] for row in ok(answer)["rows"]}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "2.5", "null", "1e-300"], [1, 2.5, NAN, 1e-300]),
        (["0.30000000000000004", '"NA"', '"-Inf"', '"2"'], [0.1 + 0.2, NAN, -INF, 2]),
        (["NaN", "Infinity", "{}", "[]"], [NAN, INF, NAN, NAN]),
        (["true", "false", "null"], [1, 0, NAN]),
        (["null", "null"], [NAN, NAN]),
        (['[1, "NA", "Inf"]', "[null, 2]"], [[1, NAN, INF], [NAN, 2, NAN]]),
        (["[1, 2]", "3", "null"], [[1, 2], [3, NAN], [NAN, NAN]]),
    ],
)
def test_numbers(cells, expected):
    np.testing.assert_array_equal(with_cells(*cells).numbers("x"), expected)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (['"007"', "7", "7.0", '"NA"'], ["007", "7", "7", None]),
        (["1.0", "2.5", "null"], ["1", "2.5", None]),
        (["9007199254740993", "0.5", str(10**30)], ["9007199254740993", "0.5", str(10**30)]),
        (['"2026-01-02 06:00:00"'], ["2026-01-02T06:00:00"]),
    ],
)
def test_labels(cells, expected):
    assert labels(with_cells(*cells), "x") == expected


def test_an_absent_key_is_missing_and_an_empty_record_is_no_row():
    table = read('[{}, {"a": 1}, {"b": "x", "a": 2}, {"b": "y"}]')
    np.testing.assert_array_equal(table.numbers("a"), [1, 2, NAN])
    assert labels(table, "b") == [None, "x", "y"]
    with pytest.raises(InputError, match="record 3, column 'b'"):
        table.numbers("b")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    assert labels(read('\n[ {"x": "Zürich"} ]\n'.encode(encoding)), "x") == ["Zürich"]


@pytest.mark.parametrize("cell", ['{"y": 1}', '["a", "b"]', "[[1], [2]]"])
def test_what_is_nested_is_refused_only_when_it_is_asked_for(cell):
    table = with_cells(cell)
    assert labels(table, "id") == ["a"]
    with pytest.raises(InputError, match="one value or a list of numbers"):
        table.numbers("x")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[]", "no records"),
        ('[{"a": 1},\n{"a": 2}', "line 2: The JSON is wrong or cut short"),
        ('[{"a": 1},]', "wrong or cut short"),
        ('[{"a": 1}][{"a": 2}]', "More follows"),
        ('[{"a": 1}, 2]', "Record 2 is 2"),
        ('[{"a": 1, "a": 2}]', "Record 1 has 'a' twice"),
        ('[{"a": "\\ud800"}]', "surrogate"),
        pytest.param('[{"a": ' + "[" * 10**5, "nests too deeply", id="deep"),
        pytest.param('[{"a": ' + "1" * 5000 + "}]", "too long a number", id="long"),
    ],
)
def test_refusals(text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_absent_cells_count_against_the_limit():
    sparse = json.dumps([{f"c{at}": 1} for at in range(200)])
    with pytest.raises(LimitError, match="10,000 values"):
        read(sparse, ReadLimits(max_values=10_000))


def test_memory_is_reserved_before_the_text_is_parsed():
    reserved = []
    with pytest.raises(InputError, match="cut short"):
        read('[{"a": [' + "1.5," * 10_000, ReadLimits(reserve=reserved.append))
    assert sum(reserved) > 10_000 * 32  # a Python float and its place in a list


def test_json_in_a_folder_is_passed_over():
    files = [File(f"in/{name}", memoryview(b""), "in") for name in ("a.csv", "results.json")]
    passed_over = []
    assert tables_among(files, "forecasts", passed_over) == files[:1]
    assert passed_over == ["in/results.json"]


@pytest.mark.parametrize(
    "body",
    [
        {"json": RECORDS},
        {"content": TEXT},
        {"content": TEXT, "headers": {"Content-Type": "text/json"}},
        {"content": TEXT, "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
        {"content": gzip.compress(TEXT.encode()), "headers": {"Content-Encoding": "gzip"}},
        {"files": {"forecasts": ("a.json", TEXT)}},
        {"files": {"forecasts": (None, TEXT)}},
    ],
)
def test_tables_take_records(client, body):
    assert means(client.post("/v1/tables", params=BY_STATION, **body)) == CRPS


def test_other_json_is_told_what_to_send(client):
    assert "list of records" in problem(client.post("/v1/tables", json=[[1]]), 415)["detail"]


def test_a_monitor_takes_records_and_still_takes_arrays(client):
    monitor, valid = "/v1/monitors/of_records", "2020-01-02T00:00:00.000Z"
    client.put(monitor, json={"keys": ["station"], "rules": ["crps_ensemble"]})
    rows = [{"station": each["station"], "valid": valid, "fct": each["fct"]} for each in RECORDS]
    ok(client.post(f"{monitor}/forecasts", params={"lead": 24}, json=rows))
    observed = f"{monitor}/observations"
    ok(client.post(observed, json=[{"station": "007", "valid": valid, "obs": 3}]))
    ok(client.post(observed, json={"labels": {"station": "7"}, "valid": valid, "obs": 3}))
    scores = ok(client.get(f"{monitor}/scores", params={"group_by": "station"}))
    assert {row["station"]: row["mean"] for row in scores} == CRPS
    ok(client.delete(monitor))


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        'x <- data.frame(station = c("007", "7", "8"), obs = c(3, 3, NA),'
        ' valid = as.POSIXct("2020-01-02 06:00", tz = "UTC"));'
        " x$fct <- rbind(c(1, 2, 4, 7), c(2, 2, 6, 6), c(1, NA, 1, 1))",
        'x <- list(list(station = "007", obs = 3, fct = c(1, 2, 4, 7)),'
        ' list(station = "7", obs = 3, fct = c(2, 2, 6, 6)),'
        ' list(station = "8", obs = NULL, fct = c(1, NA, 1, 1)))',
    ],
    ids=["data frame", "list of lists"],
)
def test_what_jsonlite_writes(client, table):
    rscript = shutil.which("Rscript")
    if not rscript or subprocess.run([rscript, "-e", "library(jsonlite)"]).returncode:
        pytest.skip("R or its jsonlite is not installed")
    text = subprocess.check_output([rscript, "-e", f"{table}; cat(jsonlite::toJSON(x))"])
    found = means(client.post("/v1/tables", params=BY_STATION, content=text))
    assert found == CRPS | {"8": None}
