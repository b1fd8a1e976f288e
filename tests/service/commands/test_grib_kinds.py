"""GRIB as centres send it: lagged seasonal ensembles, repeated messages and bulletins."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from forescore_service.commands.inputs import is_grib
from tests.grib import OBS, message, write

FIELD = xr.ones_like(OBS[0])
START = xr.DataArray(np.datetime64("2024-03-01", "ns"))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    months = xr.DataArray(pd.date_range("2024-01-01", periods=6, freq="MS"))
    means = {"edition": 1, "stream": "moda", "dataType": "an"}
    write("months.grib", [message(FIELD * int(at.dt.month), at, **means) for at in months])
    write("o.grib", [message(FIELD, START)])


@pytest.fixture
def rows(score):
    def run(*words):
        return json.loads(score(*words, "--format", "json").out)["rows"]

    return run


def seasonal(start, month, number, error, **keys):
    """The observed value of a month is its number."""
    start, end = pd.Timestamp(start), pd.Timestamp(2024, month + 1, 1)
    own = {"setLocalDefinition": 1, "localDefinitionNumber": 12 if keys else 16, "stream": "msmm"}
    own |= {"dataType": "fcmean", "timeRangeIndicator": 10, "dataTime": int(f"{start:%H%M}")}
    own |= {"stepRange": str(24 * (end - start.normalize()).days), "number": number}
    own |= {"verifyingMonth": 202400 + month}
    return message(FIELD * (month + error), xr.DataArray(start), 1, **own, **keys)


@pytest.mark.parametrize("numbers", [(0, 1), (0, 0)])
@pytest.mark.parametrize("other", ["2024-02-25", "2024-03-01T00:06"])
def test_members_of_one_indexing_date_are_one_ensemble(rows, other, numbers):
    members = list(zip(("2024-03-01", other), numbers, (-1, 3), strict=True))
    index = {"indexingDate": 20240301, "indexingTime": 0}
    write("f.grib", [seasonal(s, month, n, e, **index) for s, n, e in members for month in (3, 4)])
    [row] = rows("f.grib", "--observations", "months.grib")
    # E|X − y| − E|X − X′| / 2 is 2 − 1.
    assert (row["mean"], row["count"], row["missing"]) == (1, 2 * FIELD.size, 0)


def test_months_ahead_of_several_starts_line_up_though_their_hours_differ(rows):
    runs = [(f"2024-0{start}-01", start + k, k) for start in (1, 2, 3) for k in (0, 1)]
    write("f.grib", [seasonal(start, month, 0, k + 1) for start, month, k in runs])
    found = rows("f.grib", "--observations", "months.grib", "--group-by", "forecastMonth")
    assert [(row["forecastMonth"], row["mean"], row["missing"]) for row in found] == [
        (1, 1, 0),
        (2, 2, 0),
    ]
    [row] = rows("f.grib", "--observations", "months.grib", "--where", "step=696")
    assert (row["mean"], row["count"]) == (1, FIELD.size)  # February alone has 29 days


def test_an_identical_message_counts_once(rows):
    write("f.grib", [message(FIELD + 2, START)] * 2)
    [row] = rows("f.grib", "--observations", "o.grib", "--rules", "mae")
    assert (row["mean"], row["count"]) == (2, FIELD.size)


@pytest.mark.parametrize("edition", [1, 2])
def test_a_bulletin_header_comes_before_the_message(rows, edition):
    header, end = b"\x01\r\r\n123\r\r\nHTXA85 EGRR 010000\r\r\n", b"\r\r\n\x03"
    Path("bulletin").write_bytes(header + message(FIELD + 2, START, edition) + end)
    [row] = rows("bulletin", "--observations", "o.grib", "--rules", "mae")
    assert row["mean"] == 2


def test_the_word_grib_within_a_file_does_not_make_it_one():
    Path("table").write_bytes(b"PAR1 GRIB_ab\x02cdefghij")
    assert not is_grib("table")


def test_variables_are_scored_together_as_they_are_alone(rows):
    write("f.grib", [message(FIELD + 2, START), message(FIELD + 5, START, paramId=131)])
    write("o.grib", [message(FIELD, START), message(FIELD, START, paramId=131)])
    words = "f.grib", "--observations", "o.grib", "--rules", "mae", "--variable"
    assert [row["mean"] for row in rows(*words, "t", "--variable", "u")] == [2, 5]
    assert [rows(*words, name)[0]["mean"] for name in "tu"] == [2, 5]
