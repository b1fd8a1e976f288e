"""Few and many missing cases take different routes to a rule's body. The answers are the same."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from forescore import InputError, evaluate
from forescore.scoring.screening import Screen

CASES = 200


def with_gaps(rng, shape, share):
    return np.where(rng.random(shape) < share, np.nan, rng.normal(size=shape))


@pytest.mark.parametrize("share", [0.003, 0.03, 0.4])
@pytest.mark.parametrize("nan_policy", ["propagate", "omit"])
@pytest.mark.parametrize(
    ("rule", "variables"),
    [("crps_ensemble", ()), ("twcrps_ensemble", ()), ("dssuv_ensemble", ()), ("es_ensemble", (3,))],
)
def test_each_case_scores_as_it_does_alone_without_its_gaps(rule, variables, nan_policy, share):
    rng = np.random.default_rng(0)
    obs = with_gaps(rng, (CASES, *variables), share)
    fct = with_gaps(rng, (CASES, 9, *variables), share)
    expected = np.full(CASES, np.nan)
    for case in range(CASES):
        present = ~np.isnan(fct[case]).reshape(9, -1).any(axis=1)
        enough = present.any() if nan_policy == "omit" else present.all()
        if enough and not np.isnan(obs[case]).any():
            expected[case] = evaluate(rule, obs[case], fct[case, present]).scores
    assert_array_equal(evaluate(rule, obs, fct, nan_policy=nan_policy).scores, expected)


@pytest.mark.parametrize("name", ["obs", "fct"])
@pytest.mark.parametrize("rule", ["crps_ensemble", "twcrps_ensemble"])
def test_a_few_missing_cases_are_not_screened_one_by_one(rule, name, monkeypatch):
    monkeypatch.setattr(Screen, "clean_parts", None)
    arrays = {"obs": np.full(CASES, 3.0), "fct": np.tile([1.0, 2, 4, 7], (CASES, 1))}
    arrays[name][[0, 50]] = np.nan
    expected = np.where(np.isin(np.arange(CASES), [0, 50]), np.nan, 0.75)
    np.testing.assert_allclose(evaluate(rule, **arrays).scores, expected)
    assert np.isnan(arrays[name][[0, 50]]).all()


def test_an_invalid_value_beside_a_missing_one_is_still_refused():
    weights = np.ones((CASES, 3))
    weights[7] = np.nan, -1, 1
    with pytest.raises(InputError) as caught:
        evaluate("crps_ensemble", 0, [1, 2, 3], ens_w=weights)
    assert (caught.value.field, caught.value.index) == ("ens_w", [7, 1])


def test_a_borrowed_value_fails_no_check():
    lower = np.arange(CASES, 0.0, -1)
    upper = lower + 1
    lower[-1] = np.nan  # the first case's would be above this upper bound
    result = evaluate("interval_score", upper, lower, upper, 0.5)
    assert_array_equal(result.scores, [*[1] * (CASES - 1), np.nan])
    assert not result.warnings


def test_a_missing_case_is_not_counted_as_undefined():
    obs, fct = np.zeros(CASES), np.ones((CASES, 2))  # no variance, so no score
    obs[0] = fct[1, 0] = np.nan
    (warning,) = evaluate("dssuv_ensemble", obs, fct).warnings
    assert warning.startswith(f"{CASES - 2} cases are undefined (the first at [2])")


@pytest.mark.parametrize("nan_policy", ["propagate", "omit"])
@pytest.mark.parametrize(
    ("rule", "case", "field"),
    [
        *[(rule, [np.nan, 1.5], "fct") for rule in ("brier_score", "log_score")],
        *[(rule, [0.5, np.nan], "obs") for rule in ("brier_score", "log_score")],
        ("logs_normal", [np.nan, 0, -0.0], "sigma"),
        ("logs_normal", [0, np.nan, np.inf], "sigma"),
        ("logs_normal", [0, -np.inf, np.nan], "mu"),
    ],
)
def test_a_body_that_checks_its_own_values_refuses_the_same(rule, case, field, nan_policy):
    arrays = np.ones((len(case), CASES))
    arrays[:, 7] = case
    with pytest.raises(InputError) as caught:
        evaluate(rule, *arrays, nan_policy=nan_policy)
    assert (caught.value.field, caught.value.index) == (field, [7])
