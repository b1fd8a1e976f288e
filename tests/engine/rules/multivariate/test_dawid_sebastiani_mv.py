import numpy as np
import pytest
from numpy.testing import assert_allclose

from forescore import dssmv_ensemble, evaluate


@pytest.mark.parametrize("bias", [False, True])
@pytest.mark.parametrize(("members", "variables"), [(2, 1), (4, 3), (17, 8), (50, 20)])
def test_definition(members, variables, bias):
    rng = np.random.default_rng(members)
    obs, fct = rng.normal(size=variables), rng.normal(size=(members, variables))
    for ens_w in (None, rng.random(members)):
        covariance = np.atleast_2d(np.cov(fct.T, bias=bias, aweights=ens_w))
        miss = obs - np.average(fct, axis=0, weights=ens_w)
        expected = miss @ np.linalg.solve(covariance, miss) + np.linalg.slogdet(covariance)[1]
        assert_allclose(dssmv_ensemble(obs, fct, bias=bias, ens_w=ens_w), expected, rtol=1e-10)


def test_units_and_offsets_do_not_make_it_singular():
    rng = np.random.default_rng(0)
    obs, fct = rng.integers(-9, 9, 3), rng.integers(-9, 9, (10, 3))
    plain, units = dssmv_ensemble(obs, fct), np.array([1e-200, 1e3, 1e180])
    assert_allclose(dssmv_ensemble(obs * units, fct * units), plain + 2 * np.log(units).sum())
    assert_allclose(dssmv_ensemble(obs + 1e12, fct + 1e12), plain, rtol=1e-13)


@pytest.mark.parametrize("offset", [0, 1e8])
def test_singular_cases_are_undefined_alone(offset):
    fct = np.random.default_rng(0).normal(size=(200, 10, 3)) + offset
    fct[1, :, 1] = 0.1
    fct[2, 3:] = np.nan
    fct[3:, :, 2] = 0.3 * fct[3:, :, 0] - 0.31 * fct[3:, :, 1]
    result = evaluate("dssmv_ensemble", np.zeros((200, 3)), fct, nan_policy="omit")
    assert np.flatnonzero(~np.isnan(result.scores)).tolist() == [0]
    assert "singular" in result.warnings[0]
