"""What holds of every diagnostic, on ragged ensembles that are full of ties."""

import numpy as np
import pytest

import forescore
from forescore.basics.limits import UNLIMITED, Limits
from forescore.diagnostics.catalogue import DIAGNOSTICS, diagnose
from forescore.scoring.grouping import group_cases

pytestmark = pytest.mark.parametrize("name", DIAGNOSTICS)

OPTIONS = {
    "contingency": {"threshold": [1, 2], "probability": 0.4},
    "economic_value": {"threshold": 1},
    "murphy": {"theta": [0, 0.5, 1, 2]},
    "reliability": {"threshold": 1},
    "roc": {"threshold": 1},
    "coverage": {"alpha": [0.05, 0.25, 0.5, 0.75, 0.95]},
}


def cases(count=60):
    rng = np.random.default_rng(1)
    fct = np.sort(rng.poisson(1.0, (count, 5)).astype(float))
    fct[:, 2:][rng.random((count, 3)) < 0.3] = np.nan
    return rng.poisson(1.0, count).astype(float), fct


def run(name, obs, fct, **more):
    return getattr(forescore, name)(obs, fct, **OPTIONS.get(name, {}), nan_policy="omit", **more)


def assert_same_rows(rows, expected):
    assert len(rows) == len(expected) > 0
    for row, other in zip(rows, expected, strict=True):
        assert list(row) == list(other)
        assert row.get("kind") == other.get("kind")
        for key in row.keys() - {"kind"}:
            assert row[key] == pytest.approx(other[key], rel=1e-10, abs=1e-14, nan_ok=True)


def assert_same(name, answer, expected):
    assert_same_rows(answer["rows"], expected["rows"])
    for figure in ("weight", *DIAGNOSTICS[name].figures):
        assert answer[figure] == pytest.approx(expected[figure], rel=1e-10)


def test_whole_weights_equal_repeated_cases(name):
    obs, fct = cases()
    weights = np.arange(len(obs)) % 4
    repeated = run(name, obs.repeat(weights), fct.repeat(weights, axis=0))
    assert_same(name, run(name, obs, fct, weights=weights), repeated)


@pytest.mark.parametrize("count", [60, 120_000])
def test_a_group_is_diagnosed_as_if_alone(name, count):
    obs, fct = cases(count)
    label = np.arange(count) % 3
    fct[label == 1, 3:] = np.nan
    obs[::7] = np.nan
    answer, whole = run(name, obs, fct, group_by={"g": label}), run(name, obs, fct)
    alone = [run(name, obs[label == g], fct[label == g]) for g in range(3)]
    rows = [{"g": g, **row} for g in range(3) for row in alone[g]["rows"]]
    assert_same_rows(answer["rows"], rows)
    keys = ("count", "missing", "weight", *DIAGNOSTICS[name].figures)
    groups = [{"g": g, **{key: alone[g][key] for key in keys}} for g in range(3)]
    assert_same_rows(answer["groups"], groups)
    assert [answer[key] for key in keys] == pytest.approx([whole[key] for key in keys])


def test_the_layout_of_the_arrays_does_not_matter(name):
    obs, fct = cases()
    arranged = run(name, obs.reshape(6, 10), fct.T.reshape(5, 6, 10).astype("f4"), m_axis=0)
    assert_same(name, arranged, run(name, obs, fct))


def test_a_missing_member_makes_its_case_missing_by_default(name):
    obs, fct = cases()
    whole = ~np.isnan(fct).any(axis=1)
    answer = getattr(forescore, name)(obs, fct, **OPTIONS.get(name, {}))
    assert (answer["count"], answer["missing"]) == (whole.sum(), (~whole).sum())
    assert_same(name, answer, run(name, obs[whole], fct[whole]))
    with pytest.raises(forescore.InputError, match="The value is missing"):
        getattr(forescore, name)(obs, fct, **OPTIONS.get(name, {}), nan_policy="raise")


def test_empty_groups_make_one_warning(name):
    obs, fct = cases()
    obs[:5] = np.nan
    answer = run(name, obs, fct, group_by={"g": np.minimum(np.arange(60), 5)})
    [warning] = answer["warnings"]
    assert warning.startswith("5 groups have nothing to diagnose (the first is g = 0)")
    assert all(np.isnan(answer["groups"][0][figure]) for figure in DIAGNOSTICS[name].figures)
    assert run(name, np.empty(0), np.empty((0, 5)))["count"] == 0


def test_a_label_may_not_hide_a_column(name):
    column = (DIAGNOSTICS[name].columns or DIAGNOSTICS[name].figures)[0]
    with pytest.raises(forescore.InputError, match="Rename the label"):
        run(name, *cases(), group_by={column: "a"})


def test_rows_are_announced_for_every_group(name):
    obs, fct = cases()
    arguments = {"obs": obs, "fct": fct, "nan_policy": "omit", **OPTIONS.get(name, {})}

    def announced(label):
        sizes, seconds = [], []
        groups = group_cases({"g": label}, obs.shape, UNLIMITED)
        limits = Limits(reserve=sizes.append)
        findings = diagnose(DIAGNOSTICS[name], arguments, None, groups, limits, seconds.append)
        return len(str(findings.rows)), sum(sizes), sum(seconds)

    text, size, seconds = np.subtract(announced(np.arange(60)), announced(0))
    assert size > text > 0
    assert seconds > 0
