"""The CRPS of equally likely members, against its definition and across its routes."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from forescore import evaluate
from forescore.kernels.networks import LONGEST_NETWORK
from forescore.scoring.screening import Screen

LAYOUTS = {
    "by case": lambda fct: fct,
    "by member": np.asfortranarray,
    "float32 by case": lambda fct: fct.astype(np.float32),
    "float32 by member": lambda fct: fct.astype(np.float32, order="F"),
}


def exact(y, members, fair):
    present = [Fraction(x) for x in members if not np.isnan(x)]
    size = len(present)
    if size < 1 + fair:
        return np.nan
    error = sum(abs(x - Fraction(y)) for x in present) / size
    return float(
        error - sum(abs(a - b) for a in present for b in present) / (2 * size * (size - fair))
    )


def with_ties(rng, *shape):
    return rng.integers(-20, 20, shape) / 8


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("estimator", ["qd", "fair"])
@pytest.mark.parametrize("share", [0, 0.4])
@pytest.mark.parametrize(
    ("cases", "members"), [(3, 9), (16, 8), (37, 1), (21, 2), (19, 5), (41, 13)]
)
def test_sums_that_are_exact_give_the_nearest_float(cases, members, share, estimator, layout):
    rng = np.random.default_rng(members)
    obs, fct = with_ties(rng, cases), with_ties(rng, cases, members)
    fct[rng.random(fct.shape) < share] = np.nan
    result = evaluate(
        "crps_ensemble", obs, LAYOUTS[layout](fct), estimator=estimator, nan_policy="omit"
    )
    expected = [exact(y, row, estimator == "fair") for y, row in zip(obs, fct, strict=True)]
    assert_array_equal(result.scores, expected)


@pytest.mark.parametrize("scale", [1e-305, 1, 4e307])
@pytest.mark.parametrize("estimator", ["qd", "fair"])
def test_sums_neither_overflow_nor_underflow(scale, estimator):
    rng = np.random.default_rng(0)
    obs, fct = rng.uniform(-2, -1, 9) * scale, rng.uniform(-2, 2, (9, 30)) * scale
    fct[::2, 3:20] = np.nan
    expected = [exact(y, row, estimator == "fair") for y, row in zip(obs, fct, strict=True)]
    result = evaluate("crps_ensemble", obs, fct, estimator=estimator, nan_policy="omit")
    assert_allclose(result.scores, expected, rtol=1e-14)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("members", [1, 2, 3, 8, 51, LONGEST_NETWORK + 2])
@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ("crps_ensemble", {}),
        ("crps_ensemble", {"estimator": "fair"}),
        ("crps_ensemble", {"estimator": "akr"}),
        ("crps_ensemble", {"estimator": "akr_circperm"}),
        ("acrps_ensemble", {}),
        ("acrps_ensemble", {"adjusted_ensemble_size": np.inf}),
        ("twcrps_ensemble", {"a": -0.5}),
        ("twcrps_ensemble", {"a": -0.5, "b": 1, "estimator": "fair"}),
    ],
    ids=str,
)
def test_omitting_changes_no_bit_of_what_the_other_members_score(rule, options, members, layout):
    rng = np.random.default_rng(members)
    obs = rng.normal(size=45)
    fct = rng.normal(size=(45, members)).astype(np.float32).astype(np.float64)
    for special in (np.inf, -np.inf):
        fct[rng.random(fct.shape) < 0.2 / members] = special
    fct[rng.random(fct.shape) < rng.random((45, 1)) ** 3] = np.nan
    obs[:3], fct[3], fct[4, 1:] = (np.nan, np.inf, -np.inf), np.nan, np.nan
    result = evaluate(rule, obs, LAYOUTS[layout](fct), nan_policy="omit", **options)
    undefined = 0
    for case, row in enumerate(fct):
        if np.isnan(row).all():
            assert np.isnan(result.scores[case])
            continue
        alone = evaluate(rule, obs[case], row[~np.isnan(row)], **options)
        undefined += len(alone.warnings)
        assert_array_equal(result.scores[case], alone.scores)
        for name, values in alone.components.items():
            assert_array_equal(result.components[name][case], values)
    assert [int(warning.split()[0]) for warning in result.warnings] == [undefined] * (undefined > 0)


@pytest.mark.parametrize("rule", ["crps_ensemble", "acrps_ensemble", "twcrps_ensemble"])
def test_gaps_need_no_screening(rule, monkeypatch):
    monkeypatch.setattr(Screen, "clean_parts", None)
    fct = np.tile([1, np.nan, 2, 4, 7], (100, 1))
    result = evaluate(rule, 3, fct, nan_policy="omit")
    assert_array_equal(result.components.get("crps", result.scores), np.full(100, 0.75))


def test_a_gap_that_was_not_foreseen_is_omitted_too():
    fct = np.tile([1.0, 2, 4, 7], (1000, 1))
    fct[1, 3] = np.nan
    scores = evaluate("crps_ensemble", 3, fct, nan_policy="omit").scores
    assert_array_equal(scores[:3], [0.75, exact(3, [1, 2, 4], fair=False), 0.75])
