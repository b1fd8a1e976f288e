import io
import json

import numpy as np
import pytest
from pyarrow import csv

import forescore
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore_service.encoders.answers import to_json


@pytest.mark.parametrize("name", DIAGNOSTICS)
def test_the_example_gives_the_python_functions_answer(client, name):
    fields = {**DIAGNOSTICS[name].example, "weights": 2, "group_by": {"model": "a"}}
    answer = client.post(f"/v1/diagnostics/{name}", json=fields).json()
    assert answer == json.loads(to_json(getattr(forescore, name)(**fields))) | {"notices": []}
    assert answer["warnings"] == []
    columns = DIAGNOSTICS[name].columns or DIAGNOSTICS[name].figures
    assert list(answer["rows"][0]) == ["model", *columns]


def test_the_niamey_decompositions_are_those_published(client, data):
    table = csv.read_csv(data / "niamey_2016.csv").to_pydict()
    fields = {
        "obs": table["obs"],
        "fct": [table["ENS"], table["EMOS"]],
        "group_by": {"model": [["ENS"], ["EMOS"]]},
    }
    emos, ens = client.post("/v1/diagnostics/reliability", json=fields).json()["groups"]
    parts = ("miscalibration", "discrimination", "uncertainty")
    assert [round(ens[part], 3) for part in parts] == [0.066, 0.044, 0.244]
    assert [round(emos[part], 3) for part in (*parts, "brier")] == [0.018, 0.030, 0.244, 0.232]


def test_a_binary_payload_takes_options_from_the_query(client):
    body = io.BytesIO()
    np.savez(body, obs=[0, 3], fct=np.float32([[0, 2], [2, 3]]))
    headers = {"content-type": "application/x-npz"}
    reply = client.post("/v1/diagnostics/roc?threshold=2", content=body.getvalue(), headers=headers)
    assert (reply.json()["area"], reply.json()["options"]["threshold"]) == (1, 2)


def test_a_degenerate_sample_is_null_with_a_warning(client):
    answer = client.post("/v1/diagnostics/roc", json={"obs": [0, 0], "fct": [0.1, 0.2]}).json()
    assert answer["area"] is None
    assert "needs a case with the event" in answer["warnings"][0]


@pytest.mark.parametrize(
    ("name", "nearest"), [("rank_hist", "rank_histogram"), ("crps_curv", "crps_curve")]
)
def test_an_unknown_name_gets_the_nearest(client, name, nearest):
    reply = client.post(f"/v1/diagnostics/{name}", json={})
    assert reply.status_code == 404
    assert f"Did you mean {nearest!r}?" in reply.json()["detail"]


def test_too_many_rows_are_refused(client):
    fields = {"cdf": [0.5] * 50_000, "bins": 1000, "group_by": {"g": list(range(50_000))}}
    reply = client.post("/v1/diagnostics/pit_histogram", json=fields)
    assert (reply.status_code, reply.json()["limit"]) == (413, "max_request_memory")
