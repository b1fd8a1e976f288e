import math

import numpy as np
import pytest

from forescore.scoring.domains import ANY, FINITE, NON_NEGATIVE, POSITIVE, PROBABILITY, Domain

EDGES = [-math.inf, -1.0, -5e-324, -0.0, 0.0, 5e-324, 0.5, 1.0, 1 + 2**-52, 1e308, math.inf]
DEFINITIONS = [
    (ANY, lambda x: not math.isnan(x)),
    (FINITE, math.isfinite),
    (POSITIVE, lambda x: 0 < x < math.inf),
    (NON_NEGATIVE, lambda x: 0 <= x < math.inf),
    (PROBABILITY, lambda x: 0 <= x <= 1),
    (Domain(0, 1, whole=True), lambda x: x in (0, 1)),
    (Domain(1, math.inf, whole=True), lambda x: x in (1, 1e308, math.inf)),
]


@pytest.mark.parametrize(("domain", "is_inside"), DEFINITIONS)
@pytest.mark.parametrize("value", [*EDGES, math.nan, -math.nan])
def test_one_value_decides_wherever_it_lies(domain, is_inside, value):
    refused_zero = domain.least == 0 and str(value) == "-0.0"
    for position in range(37):  # in whole vectors, and in what is left over
        values = np.ones(37)
        values[position] = value
        assert domain.holds(values) == is_inside(value)
        assert domain.holds(values, minus_zero=False) == (is_inside(value) and not refused_zero)
