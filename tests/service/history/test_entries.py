import json
import math
from hashlib import sha256

import numpy as np
import pytest

from forescore.basics.errors import InputError
from forescore.scoring.group_table import Group, Sums
from forescore_service.history.entries import SCORE, check_series
from forescore_service.history.keys import label_key, label_keys, options_text, value_digests
from forescore_service.history.times import format_time, parse_time
from tests.stored import group, prepared

NEW_YEAR = (56 * 365 + 14) * 86_400  # 2026, in seconds: 56 years, 14 of them leap years


@pytest.mark.parametrize(
    "spelling",
    [
        *["2026-01", "2026-01-01", "2026-01-01T00Z", "2026-01-01 00:00", "2026-W01-4"],
        *["2026-01-01t00:00:00.000000000z", "2025-12-31T19:00:00-05:00", "20260101T0530+0530"],
        *[NEW_YEAR * 1000, NEW_YEAR * 1000.0, str(NEW_YEAR * 1000)],
    ],
)
def test_spellings_of_one_instant(spelling):
    assert parse_time(spelling, "time") == NEW_YEAR * 10**6


@pytest.mark.parametrize(
    "time", ["0001-01-01T00:00:00Z", "1969-12-31T23:59:59.999999Z", "9999-12-31T23:59:59.000001Z"]
)
def test_times_come_back_to_the_microsecond(time):
    assert format_time(parse_time(time, "time")) == time


@pytest.mark.parametrize(
    "time",
    [
        *[NEW_YEAR, NEW_YEAR * 10**6, 2026, 20260101, "20260101", 2026010106, 202601010600],
        *[20260101060000, 0, -1, 10**400, "9" * 5000, math.inf, True, None, "", "today"],
        *["2026-02-30", "01/02/2026", "2026-01-01+02:00", "2026-01-01T12.5", "0001-01-01T00+01"],
    ],
    ids=lambda time: str(time)[:20],
)
def test_doubtful_times_are_refused(time):
    with pytest.raises(InputError, match="ISO 8601") as caught:
        prepared(group(time=time))
    assert caught.value.field == "group_by.time"


def test_a_time_is_needed():
    with pytest.raises(InputError, match="need a label named `time`"):
        prepared(Group({"model": "a"}, Sums(1.0, 1.0, 1, 0), {}))


def test_which_labels_are_the_same():
    alike = [
        *[[24, 24.0, "24", "24.0"], [0, -0.0, "0"], [1, "1"], ["01"], [True, "true"], [None]],
        *[["null"], [""], [1.1, "1.1"], ["1.10"], [1e-5, "0.00001", "1e-05"], ["1e5"], ["nan"]],
        *[[1e22, 10**22], [2**53], [2**53 + 1, str(2**53 + 1)], ["a"], ["A"], [" 24"]],
    ]
    keys = [set(map(label_key, labels)) for labels in alike]
    assert [len(each) for each in keys] == [1] * len(alike)
    assert len(set.union(*keys)) == len(alike)


def test_which_options_are_the_same():
    text = '{"a":5,"b":[0.5,1],"c":"-Infinity"}'
    assert options_text({"c": -math.inf, "b": np.array([0.5, 1]), "a": 5.0, "d": None}) == text
    assert options_text({"a": True}) != options_text({"a": 1})


def test_spellings_within_a_request_are_summed():
    both = prepared(
        group(1.0, {"part": 0.25}, lead=24, model="a"),
        group(2.0, {"part": 0.5}, model="a", lead="24", time=NEW_YEAR * 1000),
    )
    assert both.sums[SCORE].tolist() == [[3.0, 2.0, 2, 0]]
    assert both.sums["part"].tolist() == [[0.75, 2.0, 2, 0]]
    assert both.overlaps(prepared(group(model="a", lead=24.0)))
    assert not both.overlaps(prepared(group(model="a", lead=24.0), nan_policy="omit"))
    assert not both.overlaps(prepared(group(model="a", lead=24.0, time="2026-01-02")))


@pytest.mark.parametrize("name", ["rule", "options", "mean", "part", "", "n" * 201, "\ud800"])
def test_unusable_label_names_are_refused(name):
    with pytest.raises(InputError, match="Rename"):
        prepared(group(parts={"part": 1.0}, **{name: "a"}))


@pytest.mark.parametrize("label", ["x" * 1001, "\ud800"], ids=["long", "surrogate"])
def test_unusable_labels_are_refused(label):
    with pytest.raises(InputError, match=r"group_by\.model: .* at most 1000 characters"):
        prepared(group(model=label))


@pytest.mark.parametrize("name", ["", "x" * 201, "a\0", "a\n", "a/b", "..", "\ud800"], ids=ascii)
def test_unusable_series_names_are_refused(name):
    with pytest.raises(InputError, match="record: A series' name"):
        check_series(name)


def test_many_labels_have_the_keys_and_digests_that_are_stored():
    labels = ["a\nb", "\x1c\x85\u2028", '"', "é", "", "24.0", "-inf", "1.5e+16", 0.5, True, None]
    keys = [*map(json.dumps, labels[:5]), '"24"', '"-Infinity"', '"15000000000000000"']
    keys += ['"0.5"', '"true"', "null"]
    assert label_keys(labels) == keys
    texts = [json.dumps(["né", key], separators=(",", ":")) for key in keys]
    assert value_digests("né", keys) == [sha256(each.encode()).hexdigest()[:32] for each in texts]
