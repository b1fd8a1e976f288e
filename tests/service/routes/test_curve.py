import numpy as np
import pytest

from tests.answers import ok, refused_field

CURVE = "/v1/diagnostics/crps_curve"


def test_the_area_is_the_crps(client):
    curve = ok(client.post(CURVE, json={"obs": 3, "fct": [7, 2, 4, 1]}))
    assert curve["x"] == [1, 2, 3, 4, 7]
    area = np.subtract(curve["cdf_fc"], curve["cdf_ob"]) ** 2 @ curve["delta_fc"]
    assert [area, curve["crps"], curve["fcrps"]] == pytest.approx([0.75, 0.75, 1 / 3])


def test_it_is_for_one_case(client):
    assert refused_field(client.post(CURVE, json={"obs": [1, 2], "fct": [[1], [2]]})) == "obs"
