import zlib

import numpy as np
import pytest

import forescore
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Array

SIZES = np.array([0, 1e-100, 1e-12, 1e-3, 0.5, 0.999999, 1, 1.5, 2, 30, 1e3, 1e7, 1e100, np.inf])
VALUES = np.concatenate([SIZES, -SIZES])
PARAMETRIC = [name for name, rule in RULES.items() if rule.family == "Distributions"]


@pytest.mark.filterwarnings("ignore::forescore.ScoreWarning")
@pytest.mark.parametrize("name", PARAMETRIC)
def test_extreme_values_are_scored_or_refused(name):
    rng, rule = np.random.default_rng(zlib.crc32(name.encode())), RULES[name]
    arguments = {}
    for field, parameter in rule.parameters.items():
        role = parameter.role
        if isinstance(role, Array) and (field in rule.example or parameter.default is not None):
            allowed = VALUES[~role.domain.outside(VALUES)]
            arguments[field] = rng.choice(allowed, (3000, *[2] * len(role.axes)))
    result = forescore.evaluate(name, **arguments, on_invalid="skip")
    assert not [warning for warning in result.warnings if "undefined" in warning]
    assert np.isfinite(result.scores).any()
    assert name.startswith("logs") or not (result.scores < 0).any()


@pytest.mark.parametrize(("name", "distance"), [("crps_normal", 3), ("crps_lognormal", 2)])
def test_a_scale_of_minus_zero_is_a_point_forecast(name, distance):
    assert getattr(forescore, name)(3, 0, -0.0) == pytest.approx(distance, rel=1e-15)
