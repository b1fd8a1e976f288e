import numpy as np
import pytest
from numpy.testing import assert_allclose

from forescore import InputError, rps_score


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
