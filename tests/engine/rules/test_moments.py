import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import norm

from forescore import dss_moments


def test_dss_is_the_normal_log_score_rescaled():
    obs, sd = 1e8 + np.arange(-2, 3), np.array([1e-3, 0.5, 1, 7, 1e200])
    assert_allclose(dss_moments(obs, 1e8, sd), -2 * norm.logpdf(obs, 1e8, sd) - np.log(2 * np.pi))


def test_no_spread_gives_the_limit():
    assert dss_moments([1, 2, 2], 1, [0, 0, 1]).tolist() == [-np.inf, np.inf, 1]
