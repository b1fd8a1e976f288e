import json
import pickle

import pytest

import forescore
from tests.answers import ok, problem

CRPS = "/v1/score/crps_ensemble"
LONE_MEMBERS = {"obs": [3, 3], "fct": [[1], [2]], "estimator": "fair"}


def test_each_warning_has_its_notice(client):
    answer = ok(client.post(CRPS, json=LONE_MEMBERS))
    [notice] = answer["notices"]
    assert (notice["code"], notice["fields"]["count"]) == ("undefined_cases", 2)
    assert [notice["message"]] == answer["warnings"]
    binary = client.post(CRPS, json=LONE_MEMBERS, headers={"Accept": "application/x-npy"})
    assert json.loads(binary.headers["Forescore-Notices"]) == [notice]


def test_a_comparison_names_the_models_and_options(client):
    answer = ok(client.post("/v1/compare", json={"scores": {"a": [1, 2, 3], "b": [2, None, 1]}}))
    [notice] = answer["notices"]
    assert (notice["code"], notice["fields"]) == ("uneven_cases", {"models": ["b"], "groups": 1})
    assert {"option": "common", "value": None} in notice["parts"]


@pytest.mark.parametrize(
    ("path", "body", "status", "code"),
    [
        ("/v1/score/crsp", "{}", 404, "unknown_name"),
        ("/v1/nothing", "{}", 404, "not_found"),
        (CRPS, "{", 400, "unreadable"),
        (CRPS, '{"obs": [1, 2], "fct": [[1], [2], [3]]}', 422, "mismatch"),
    ],
)
def test_a_problem_has_a_code(client, path, body, status, code):
    response = client.post(path, content=body, headers={"Content-Type": "application/json"})
    assert problem(response, status)["code"] == code


def test_an_error_gives_the_options_that_it_names(client):
    response = client.post(CRPS, json={"obs": [None], "fct": [1, 2], "nan_policy": "raise"})
    [error] = problem(response, 422)["errors"]
    assert {"option": "nan_policy", "value": None} in error["parts"]


def test_codes_survive_pickling():
    [warning] = pickle.loads(
        pickle.dumps(forescore.evaluate("crps_ensemble", **LONE_MEMBERS).warnings)
    )
    assert warning.code == "undefined_cases"
    with pytest.raises(forescore.InputError) as refused:
        forescore.evaluate("crsp")
    assert pickle.loads(pickle.dumps(refused.value)).code == "unknown_name"
