import numpy as np
import pytest

from forescore import InputError, crps_curve
from forescore.basics.errors import LimitError
from forescore.basics.limits import Limits
from forescore.diagnostics.curve import curve_of


def test_steps_of_a_small_ensemble():
    curve = crps_curve(3, [7, 1, None, 4, 2], nan_policy="omit")
    assert curve["x"].tolist() == [1, 2, 3, 4, 7]
    assert curve["cdf_fc"].tolist() == [0.25, 0.5, 0.5, 0.75]
    assert curve["cdf_ob"].tolist() == [0, 0, 1, 1]
    assert curve["delta_fc"].tolist() == [1, 1, 1, 3]


@pytest.mark.parametrize("obs", [-9, 0, 0.3, 9, np.inf])
@pytest.mark.parametrize("members", [1, 2, 50])
def test_area_is_the_crps(obs, members):
    curve = crps_curve(obs, np.random.default_rng(members).normal(size=members).round(1))
    area = (curve["cdf_fc"] - curve["cdf_ob"]) ** 2 @ curve["delta_fc"]
    assert area == pytest.approx(curve["crps"], rel=1e-13)


def test_missing_case_has_no_steps():
    curve = crps_curve(None, [1, 2])
    assert np.isnan(curve["crps"])
    assert curve["x"].size == curve["cdf_fc"].size == curve["cdf_ob"].size == 0


def test_several_cases_are_refused():
    with pytest.raises(InputError, match="one case"):
        crps_curve([1, 2], [[1, 2], [3, 4]])


def test_limits_apply():
    with pytest.raises(LimitError):
        curve_of({"obs": 1, "fct": [1, 2, 3]}, Limits(max_values=2))
