"""Persistence and climatology, against definitions written out a forecast at a time."""

import itertools
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

import forescore
from forescore.basics.errors import LimitError
from forescore.basics.limits import Context, Limits
from forescore.options.validation import validate
from forescore.references import REFERENCES
from forescore.tables.options import TableRequest
from forescore.tables.read.frames import read_frames
from forescore.tables.steps import score_tables
from tests.definitions import fair_crps

BOTH = ["persistence", "climatology"]
START, STEP = datetime(2025, 2, 20), timedelta(hours=12)
STEPS = 36  # into March, which is another season


def history(rng):
    """Site, time, version and value; with gaps, late reports, revisions and retractions."""
    rows = []
    for site, step in itertools.product("ab", range(STEPS)):
        for delay in rng.choice(np.arange(-1, 9), rng.integers(4), replace=False).tolist():
            value = None if rng.random() < 0.2 else float(rng.integers(1, 9))
            rows.append((site, START + step * STEP, START + (step + delay) * STEP, value))
        rows.append((site, START + step * STEP, START + 99 * STEP, float(rng.integers(1, 9))))
    return [rows[at] for at in rng.permutation(len(rows))]


def as_frame(rows):
    return pl.DataFrame(rows, ["site", "valid", "as_of", "obs"], orient="row")


def forecasts():
    rows = [
        (model, site, START + step * STEP, START + (step + lead) * STEP, 2.0, 5.0)
        for model, site, step, lead in itertools.product("xy", "ab", range(1, 32), (-1, 0, 1, 4))
        if (step + ord(model)) % 3  # each model skips rounds that the other has
    ]
    return pl.DataFrame(rows, ["model", "site", "issued", "valid", "m1", "m2"], orient="row")


def members_by_definition(rows, name, site, issued, valid, most=1000):
    current = {}
    for own, time, version, value in sorted(rows, key=lambda row: row[1:3]):
        if own == site and time <= issued and time < valid and version <= issued:
            current[time] = value
    present = {time: value for time, value in current.items() if value is not None}
    if name == "persistence":
        return list(present.values())[-1:]
    alike = [
        value
        for time, value in present.items()
        if time.hour == valid.hour and time.month % 12 // 3 == valid.month % 12 // 3
    ]
    return alike[-most:] if len(alike) > 1 else []


def reference_scores(rows, rule):
    result = forescore.evaluate_table(
        forecasts(), as_frame(rows), rule, reference=BOTH, per_case=True
    )
    cases = result.cases.filter(pl.col("model").is_in(BOTH))
    return {
        (name, site, datetime.fromisoformat(issued), datetime.fromisoformat(valid)): score
        for name, site, issued, valid, score in cases.drop("rule").rows()
    }


@pytest.mark.parametrize(
    ("seed", "most", "at_once"), [(0, 1000, 2**19), (1, 1000, 40), (2, 3, 2**19), (3, 2, 7)]
)
def test_references_follow_their_definitions(seed, most, at_once, monkeypatch):
    climatology = replace(REFERENCES["climatology"], most=most)
    monkeypatch.setitem(REFERENCES, "climatology", climatology)
    monkeypatch.setattr("forescore.references.past._AT_ONCE", at_once)
    rows = history(np.random.default_rng(seed))
    truth = {row[:2]: row[3] for row in sorted(rows, key=lambda row: row[2])}
    expected = {}
    for name, outcome in itertools.product(BOTH, forecasts()["site", "issued", "valid"].rows()):
        members = members_by_definition(rows, name, *outcome, most)
        expected[name, *outcome] = fair_crps(members, truth[outcome[::2]]) if members else None
    assert sum(score is not None for score in expected.values()) > 300
    assert reference_scores(rows, "crps_ensemble") == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_nothing_after_the_issue_time_changes_a_reference(seed):
    rng = np.random.default_rng(seed)
    rows, issued = history(rng), START + int(rng.integers(10, 17)) * STEP

    def forecasts_then(rows):
        """Against a truth of 0, the scores depend on the forecasts alone."""
        truth = {(*row[:2], START + 200 * STEP, 0.0) for row in rows}
        return [
            {
                key: x
                for key, x in reference_scores([*rows, *truth], rule).items()
                if key[2] <= issued
            }
            for rule in ("mae", "mse", "crps_ensemble")
        ]

    changed = [(*row[:3], rng.normal()) if max(row[1:3]) > issued else row for row in rows]
    for site, step in itertools.product("ab", range(-5, STEPS)):
        value = None if rng.random() < 0.3 else rng.normal()
        changed.append((site, START + step * STEP, issued + timedelta(seconds=1), value))
    assert forecasts_then(changed) == forecasts_then(rows)
    earlier = [(*row[:3], rng.normal()) if row[2] == issued else row for row in rows]
    assert forecasts_then(earlier) != forecasts_then(rows)


def test_the_work_and_memory_are_announced():
    def announced(limits=None, **options):
        request, seconds, sizes = validate(TableRequest, {"rules": "mae", **options}), [], []
        tables = read_frames(forecasts(), "forecasts", request)
        observed = read_frames(as_frame(history(np.random.default_rng(0))), "observations", request)
        context = Context(limits or Limits(reserve=sizes.append), seconds.append)
        score_tables(tables, observed, request, context).report()
        return np.array([sum(seconds), sum(sizes)])

    assert (announced(reference=BOTH) > announced(compare="model")).all()
    with pytest.raises(LimitError):
        announced(Limits(max_groups=3), reference=BOTH)
