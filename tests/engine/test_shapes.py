import numpy as np
import pytest
from numpy.testing import assert_array_equal

from forescore import InputError, crps_ensemble, crps_gev


@pytest.mark.parametrize("axis", [0, 1, 2, -1, -2, -3])
def test_members_may_lie_on_any_axis(axis):
    rng = np.random.default_rng(0)
    obs, fct, weights = rng.random(3), rng.random((3, 3, 3)), rng.random(3)
    expected = [[crps_ensemble(obs[j], row[j], ens_w=weights) for j in range(3)] for row in fct]
    moved = np.moveaxis(fct, -1, axis)
    for ens_w in (weights, np.moveaxis(np.broadcast_to(weights, fct.shape), -1, axis)):
        assert_array_equal(crps_ensemble(obs, moved, axis, ens_w=ens_w), expected)


@pytest.mark.parametrize(
    ("obs", "fct", "cases"),
    [((), (4,), ()), ((), (3, 4), (3,)), ((3,), (1, 4), (3,)), ((0,), (0,), (0,))],
)
def test_shape_of_the_cases(obs, fct, cases):
    assert crps_ensemble(np.zeros(obs), np.ones(fct)).shape == cases


@pytest.mark.parametrize(
    ("obs", "fct", "message"),
    [
        ((3,), (3,), "wrap it in a list"),
        ((3,), (4, 3), "do not line up"),
        ((3, 1), (1, 3, 4), "multiply out"),
        ((3,), (3, 0), "axis is empty"),
        ((), (), "Needs a member axis"),
    ],
)
def test_axis_mistakes_are_refused(obs, fct, message):
    with pytest.raises(InputError, match=message):
        crps_ensemble(np.zeros(obs), np.ones(fct))


def test_error_points_into_the_array_as_given():
    with pytest.raises(InputError, match=r"ens_w\[2, 1\]"):
        crps_ensemble([0, 0], np.ones((3, 2)), 0, ens_w=[[1, 1], [1, 1], [1, -1]])
    with pytest.raises(InputError, match=r"scale\[1, 0\]"):
        crps_gev(np.zeros((2, 3)), 0, scale=[[1], [-1]])


def test_unequal_rows_need_omit():
    assert crps_ensemble([3, 3], [[1, 2, 4, 7], [5]], nan_policy="omit").tolist() == [0.75, 2]
    with pytest.raises(InputError, match="omit"):
        crps_ensemble([3, 3], [[1, 2, 4, 7], [5]])
