"""Reading float32 or planes as they are stored must change no bit of a score."""

import numpy as np
import pytest

import forescore
from forescore.kernels import equal_weights
from forescore.scoring import broadcasting as cases


@pytest.mark.parametrize("members", [1, 2, 7, 8, 50, 130])
@pytest.mark.parametrize("options", [{}, {"estimator": "fair"}, {"nan_policy": "omit"}], ids=str)
@pytest.mark.filterwarnings("ignore::forescore.ScoreWarning")
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("m_axis", [1, 3])
def test_scores_equal_those_of_float64_by_case(members, options, dtype, m_axis):
    rng = np.random.default_rng(members)
    fct = rng.normal(size=np.insert([3, 41, 199], m_axis, members)).astype(dtype)
    for special in (np.nan, np.inf, -np.inf, 1e-42):
        fct[rng.random(fct.shape) < 0.002] = special
    obs = rng.normal(size=(3, 41, 199))
    by_case = np.ascontiguousarray(np.moveaxis(fct, m_axis, -1), np.float64)
    np.testing.assert_array_equal(
        forescore.crps_ensemble(obs, fct, m_axis=m_axis, **options),
        forescore.crps_ensemble(obs, by_case, **options),
    )


@pytest.mark.parametrize(("dtype", "order"), [("f4", "F"), ("f4", "C"), ("f8", "F")])
def test_such_an_array_is_not_copied(dtype, order, monkeypatch):
    monkeypatch.setattr(equal_weights, "as_block", None)
    monkeypatch.setattr(cases, "as_block", lambda values: values.reshape(35))
    fct = np.tile([1, 2, 4, 7], (35, 2)).astype(dtype, order=order)
    result = forescore.evaluate("crps_ensemble", np.full(35, 3.0), fct)
    np.testing.assert_allclose(result.scores, 0.75)


@pytest.mark.parametrize("options", [{"estimator": "akr"}, {"ens_w": [1, 2, 3, 4]}], ids=str)
def test_other_estimators_take_it_too(options):
    fct = np.random.default_rng(0).normal(size=(4, 32)).astype(np.float32)
    np.testing.assert_array_equal(
        forescore.crps_ensemble(0, fct, m_axis=0, **options),
        forescore.crps_ensemble(0, fct.T.astype(float).copy(), **options),
    )


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_any_view_gives_the_scores_of_its_copy(seed, dtype):
    rng = np.random.default_rng(seed)
    stored = rng.normal(size=rng.integers(8, 40, 4)).astype(dtype)
    steps = tuple(slice(None, None, step) for step in rng.choice([1, 1, -1, 2], 4))
    fct = stored[steps].transpose(rng.permutation(4))
    obs = rng.normal(size=(fct.shape[0], 1, fct.shape[2]))
    plain = [
        np.broadcast_to(obs, fct.shape[:-1]).ravel(),
        fct.astype(float).reshape(-1, fct.shape[-1]),
    ]
    np.testing.assert_array_equal(
        forescore.crps_ensemble(obs, fct).ravel(), forescore.crps_ensemble(*plain)
    )
