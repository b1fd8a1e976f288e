import numpy as np
import pytest
from numpy.testing import assert_allclose

from forescore import brier_score, log_score


def test_brier_takes_booleans():
    assert brier_score([True, False], [0.8, 0.3]) == pytest.approx([0.04, 0.09])


def test_log_score_is_accurate_at_both_ends():
    small = np.logspace(-300, -0.01, 2000)
    fct = np.concatenate([small, 1 - small[small > 1e-15]])
    assert_allclose(log_score(0, fct), -np.log1p(-fct), rtol=1e-15)
    assert_allclose(log_score(1, fct), -np.log(fct), rtol=1e-15)
    assert log_score([0, 1, 0, 1], [0, 1, 1, 0]).tolist() == [0, 0, np.inf, np.inf]
