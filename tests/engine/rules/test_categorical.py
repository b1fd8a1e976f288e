import numpy as np
import pytest
from numpy.testing import assert_allclose

from forescore import InputError, logs_categorical, rls_score, rps_score


@pytest.mark.parametrize("categories", [1, 2, 5, 40])
def test_rps_equals_its_definition(categories):
    rng = np.random.default_rng(categories)
    obs = rng.integers(1, categories + 1, 30)
    fct = rng.dirichlet(np.ones(categories), 30)
    onehot = np.eye(categories)[obs - 1]
    expected = ((fct - onehot).cumsum(axis=1) ** 2).sum(axis=1)
    for scores in (rps_score(obs, fct), rps_score(onehot.T, fct.T, k_axis=0, onehot=True)):
        assert_allclose(scores, expected, rtol=1e-12, atol=1e-15)


def test_known_figure():
    assert rps_score(3, [0.1, 0.2, 0.3, 0.4]) == pytest.approx(0.26)


def test_rounded_probabilities_are_scored_as_given():
    assert rps_score(1, [0.33] * 3) == pytest.approx(0.67**2 + 0.34**2 + 0.01**2)


@pytest.mark.parametrize(
    ("obs", "fct", "field"),
    [
        (0, [0.5, 0.5], "obs"),
        (3, [0.5, 0.5], "obs"),
        (1.5, [0.5, 0.5], "obs"),
        ([1, 1], [0.5, 0.5], "obs"),
        (1, [0.5, 0.48], "fct"),
    ],
)
def test_impossible_case_is_refused(obs, fct, field):
    with pytest.raises(InputError) as caught:
        rps_score(obs, fct, onehot=isinstance(obs, list))
    assert caught.value.field == field


@pytest.mark.parametrize("categories", [1, 2, 5, 2000])
def test_log_scores_equal_their_definitions(categories):
    rng = np.random.default_rng(categories)
    obs = rng.integers(1, categories + 1, 30)
    fct = rng.dirichlet(np.ones(categories), 30)
    below = fct.cumsum(axis=1)[:, :-1]
    sides = np.where(obs[:, None] <= np.arange(1, categories), below, 1 - below)
    assert_allclose(rls_score(obs, fct), -np.log(sides).sum(axis=1), rtol=1e-10)
    onehot = np.eye(categories)[obs - 1]
    expected = -np.log((onehot * fct).sum(axis=1))
    assert_allclose(logs_categorical(obs, fct), expected)
    assert_allclose(logs_categorical(onehot, fct, onehot=True), expected)


def test_rls_keeps_small_tails():
    assert rls_score(3, [1, 0, 1e-200]) == pytest.approx(400 * np.log(10))
    assert rls_score(4, [0.33, 0.33, 0.33, 0]) == np.inf
