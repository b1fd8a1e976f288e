"""A database that the first release wrote. Every later migration must pass these too."""

import json

import pytest

from tests.answers import ok
from tests.servers import running_server
from tests.service.history.released_runs import ANSWERS, NEXT_DAY, RUNS, answers, errors, wide
from tests.service.storage.test_formats import restore

RELEASED = json.loads(ANSWERS.read_text())


@pytest.fixture
def upgraded(database_url):
    restore("0001.runs", database_url)
    with running_server(database_url=database_url, workers=1) as server:
        yield server.client


def test_it_opens_whole_and_takes_reruns_without_counting_twice(upgraded):
    assert answers(upgraded) == RELEASED
    stored = {each["name"]: each["groups"] for each in RELEASED["/v1/history"]["series"]}
    for series, runs in RUNS.items():
        first = runs(upgraded, series)
        if series == "spelled":  # the release counted its one case twice
            assert [each["recorded"]["replaced"] for each in first] == [2, 1]
            expected = [RELEASED["/v1/history/spelled"][0] | {"count": 1, "weight": 1}]
        else:
            assert sum(each["recorded"]["replaced"] for each in first) == stored[series], series
            expected = RELEASED[f"/v1/history/{series}"]
        assert ok(upgraded.get(f"/v1/history/{series}")) == expected, series
        for again in runs(upgraded, series):
            assert again["recorded"]["replaced"] == again["recorded"]["groups"], series
            assert not [each for each in again["warnings"] if "series" in each], series
        assert ok(upgraded.get(f"/v1/history/{series}")) == expected, series


def test_a_new_run_takes_nothing_in_silence_and_mixes_nothing(upgraded):
    answer = wide(upgraded, "target", ("a,wind", 7))
    assert answer["recorded"]["replaced"] == 1
    assert "had no label 'target'" in answer["warnings"][-1]
    assert wide(upgraded, "targets", ("b,wind", 7))["recorded"]["replaced"] == 0
    shrunk = wide(upgraded, "pooled", ("a,t2m", 1), group_by="date")["warnings"]
    assert "were 2 cases, and now are 1" in shrunk[0]

    errors(upgraded, "weighted", [9], time="2026-01-03")
    rows = ok(upgraded.get("/v1/history/weighted", params={"from": NEXT_DAY}))
    found = {row["options"]: row["mean"] for row in rows}
    assert found == {"weighted=true": (3 * 1 + 5) / 4, "weighted=null": 9}
