import json

import numpy as np
import pytest

from tests.answers import ok, problem
from tests.payloads import FORMATS

SHARED = {"obs": [3, 3], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]}
FAIR = {"id": "fair", "rule": "crps_ensemble", "estimator": "fair"}


@pytest.mark.parametrize("form", FORMATS)
def test_every_payload_type(client, form):
    payload = FORMATS[form]({name: np.array(values) for name, values in SHARED.items()})
    items = json.dumps([{"rule": "crps_ensemble"}, FAIR])
    plain, fair = ok(client.post("/v1/batch", params={"items": items}, **payload))["results"]
    assert (plain["id"], plain["status"], plain["scores"]) == ("0", 200, [0.75, 1.0])
    assert (fair["id"], fair["mean"]) == ("fair", pytest.approx(0.5))


def test_an_item_takes_what_its_rule_knows_and_its_own_fields_win(client):
    items = [
        "crps_ensemble",
        {"rule": "crps_ensemble", "estimator": "qd"},
        {"rule": "crps_gev", "obs": 0.3, "shape": 0.1},
    ]
    answer = ok(client.post("/v1/batch", json={**SHARED, "estimator": "fair", "items": items}))
    means = [result["mean"] for result in answer["results"]]
    assert means == pytest.approx([0.5, 0.875, 0.2924712413052034])
    assert answer["warnings"] == []


def test_a_failing_item_does_not_fail_the_others(client):
    items = [{"id": 7, "rule": "nope"}, {"rule": "crps_ensemble", "typo": 1}, {}, None, FAIR]
    results = ok(client.post("/v1/batch", json={**SHARED, "items": items}))["results"]
    assert [result["status"] for result in results] == [404, 422, 422, 422, 200]
    assert results[0]["id"] == "7"
    assert results[1]["error"]["errors"][0]["field"] == "typo"


def test_a_shared_field_is_never_ignored_silently(client):
    request = {**SHARED, "items": ["crps_ensemble"]}
    mistyped = client.post("/v1/batch", json=request | {"estimater": "fair"})
    assert "Did you mean 'estimator'?" in problem(mistyped, 422)["detail"]
    [warning] = ok(client.post("/v1/batch", json=request | {"scale": 2}))["warnings"]
    assert "scale" in warning


def test_too_many_items(client):
    response = client.post("/v1/batch", json={**SHARED, "items": ["crps_ensemble"] * 1001})
    assert problem(response, 413)["setting"] == "FORESCORE_MAX_BATCH_ITEMS"
