"""Scores computed from the definitions in 30-digit arithmetic, and faults seen in other tools."""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from tests.answers import ok, problem

TOLERANCES = {"ordinary": 1e-10, "hard": 1e-7}


def read(name):
    lines = (Path(__file__).parents[1] / "reference" / name).read_text().splitlines()
    return [json.loads(line) for line in lines]


SCORES = defaultdict(list)
for line in read("scores.jsonl"):
    SCORES[line["rule"]].append(line)


def agrees(got, expected, tolerance):
    got, expected = np.array(got, dtype=float), np.array(expected, dtype=float)
    if got.shape != expected.shape:
        return False
    finite = np.isfinite(expected)
    allowed = tolerance * np.maximum(abs(expected[finite]), 0.001)
    close = abs(got[finite] - expected[finite]) <= allowed
    return close.all() and np.array_equal(got[~finite], expected[~finite], equal_nan=True)


@pytest.mark.parametrize("rule", SCORES)
def test_scores(client, rule):
    for case in SCORES[rule]:
        got = ok(client.post(f"/v1/score/{rule}", content=json.dumps(case["args"])))["scores"]
        assert agrees(got, case["expected"], TOLERANCES[case["level"]]), (got, case)


@pytest.mark.parametrize("case", read("reported.jsonl"), ids=lambda case: case["kind"])
def test_reported_faults(client, case):
    response = client.post(f"/v1/score/{case['rule']}", json=case["args"])
    expect = case["expect"]
    if "status" in expect:
        fields = [error["field"] for error in problem(response, expect["status"])["errors"]]
        assert expect.get("field", fields[0]) in fields
    else:
        answer = ok(response)
        for name, expected in expect.items():
            assert agrees(answer[name], expected, TOLERANCES["ordinary"]), answer
