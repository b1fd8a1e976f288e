import io
import json

import numpy as np
import pyarrow as pa
import pytest

from forescore.scoring.catalogue import RULES
from tests.answers import ok, problem, refused_field
from tests.payloads import FORMATS, as_form, as_npz, npy

CRPS = "/v1/score/crps_ensemble"
TWO_CASES = {"obs": [3, 3], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]}


def naive_crps(obs, fct):
    error = abs(fct - obs[:, None]).mean(axis=1)
    return error - abs(fct[:, :, None] - fct[:, None, :]).mean(axis=(1, 2)) / 2


def test_the_whole_answer(client):
    answer = ok(client.post(CRPS, json={**TWO_CASES, "group_by": {"station": ["a", "b"]}}))
    assert answer == {
        "rule": "crps_ensemble",
        "options": {"estimator": "qd", "nan_policy": "propagate"},
        "shape": [2],
        "scores": [0.75, 1.0],
        "mean": 0.875,
        "count": 2,
        "missing": 0,
        "weight": 2.0,
        "groups": [
            {"station": "a", "mean": 0.75, "count": 1, "missing": 0, "weight": 1.0},
            {"station": "b", "mean": 1.0, "count": 1, "missing": 0, "weight": 1.0},
        ],
        "warnings": [],
        "notices": [],
    }


@pytest.mark.parametrize("rule", RULES)
def test_the_catalogue_example_works(client, rule):
    example = ok(client.get(f"/v1/rules/{rule}"))["example"]
    answer = ok(client.post(f"/v1/score/{rule}", json=example))
    assert np.isfinite(answer["mean"])
    assert answer["warnings"] == []


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("cases", [3, 6000])
def test_every_payload_type_gives_the_same_scores(client, form, cases):
    rng = np.random.default_rng(1)
    obs, fct = rng.normal(size=cases), rng.normal(size=(cases, 7))
    fct[1, 2] = np.nan
    answer = ok(client.post(CRPS, **FORMATS[form]({"obs": obs, "fct": fct})))
    np.testing.assert_allclose(np.array(answer["scores"], float), naive_crps(obs, fct), rtol=1e-12)
    assert answer["missing"] == 1


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [("qd", [0.74330832, 0.39652701, 0.43899554]), ("pwm", [0.69605316, 0.32865417, 0.39048665])],
)
def test_options_in_a_form_or_the_query(client, estimator, expected):
    rng = np.random.default_rng(123)
    arrays = {"obs": rng.normal(size=3), "fct": rng.normal(size=(3, 10))}
    option = {"estimator": estimator}
    for request in ({"data": option, **as_form(arrays)}, {"params": option, **as_npz(arrays)}):
        assert ok(client.post(CRPS, **request))["scores"] == pytest.approx(expected, abs=5e-9)


def test_json_as_r_writes_it(client):
    request = {"obs": ["15"], "fct": [10, "NA", 12, 17], "nan_policy": ["omit"], "m_axis": [-1]}
    assert ok(client.post(CRPS, json=request))["mean"] == pytest.approx(16 / 9)


def test_a_null_option_is_left_out(client):
    nulls = dict.fromkeys(["estimator", "ens_w", "weights", "group_by", "per_case"])
    assert ok(client.post(CRPS, json=TWO_CASES | nulls))["scores"] == [0.75, 1.0]


def test_one_case_is_a_bare_number_and_no_cases_have_no_mean(client):
    assert ok(client.post(CRPS, json={"obs": 3, "fct": [1, 2, 4, 7]}))["scores"] == 0.75
    empty = ok(client.post(CRPS, json={"obs": [], "fct": []}))
    assert (empty["scores"], empty["count"], empty["mean"]) == ([], 0, None)


@pytest.mark.parametrize("shape", [(2,), (40_000,), (2, 40_000), (20_000, 3)])
def test_infinite_scores_are_written_as_text(client, shape):
    obs = np.ones(shape)
    obs.flat[-1] = np.inf
    answer = ok(client.post(CRPS, **as_npz({"obs": obs, "fct": np.zeros((*shape, 1))})))
    assert answer["mean"] == "Infinity"
    np.testing.assert_array_equal(np.array(answer["scores"], float), obs)


def test_components_and_per_case(client):
    request = {**TWO_CASES, "adjusted_ensemble_size": 8, "group_by": {"all": 1}, "per_case": False}
    answer = ok(client.post("/v1/score/acrps_ensemble", json=request))
    means = {"crps": 7 / 8, "fcrps": 1 / 2, "acrps": 11 / 16}
    assert "scores" not in answer
    assert answer["components"] == {name: {"mean": pytest.approx(means[name])} for name in means}
    assert {name: answer["groups"][0][name] for name in means} == pytest.approx(means)


def test_labels_come_back_as_sent(client):
    labels = ["01", 1, 2**70, None, "<b>é</b>"]
    request = {"obs": [0] * 5, "fct": [[1]], "group_by": {"label": labels}}
    assert {row["label"] for row in ok(client.post(CRPS, json=request))["groups"]} == set(labels)


def test_labels_in_a_form(client):
    files = as_form({name: np.array(values) for name, values in TWO_CASES.items()})["files"]
    files["group_by.site"] = ("site.npy", npy(np.array(["a", "b"])))
    groups = ok(client.post(CRPS, files=files))["groups"]
    assert [(row["site"], row["mean"]) for row in groups] == [("a", 0.75), ("b", 1.0)]


def test_scores_as_npy_keep_their_warnings(client):
    request = {"obs": [3, 3], "fct": [[1], [2]], "estimator": "fair"}
    response = client.post(CRPS, json=request, headers={"Accept": "application/x-npy"})
    assert np.isnan(np.load(io.BytesIO(response.content))).tolist() == [True, True]
    assert "two members" in json.loads(response.headers["Forescore-Warnings"])[0]


def test_scores_as_arrow(client):
    accept = {"Accept": "application/json;q=0.5, application/vnd.apache.arrow.stream"}
    response = client.post(CRPS, json={**TWO_CASES, "obs": [3, None]}, headers=accept)
    table = pa.ipc.open_stream(response.content).read_all()
    assert table.to_pydict() == {"score": [0.75, None]}
    assert json.loads(table.schema.metadata[b"forescore"])["mean"] == 0.75


def test_a_chunked_upload(client):
    text = json.dumps(TWO_CASES).encode()
    assert ok(client.post(CRPS, content=iter([text[:9], text[9:]])))["mean"] == 0.875


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"estimater": "fair"}, "estimater", "Did you mean 'estimator'?"),
        ({"estimator": "best"}, "estimator", "'akr_circperm', but is 'best'"),
        ({"m_axis": True}, "m_axis", "Must be a number"),
        ({"m_axis": 5}, "m_axis", "no axis 5"),
        ({"obs": [3, "x"]}, "obs", "got 'x'"),
        ({"obs": {"a": 1}}, "obs", ""),
        ({"ens_w": [1, -1, 1, 1]}, "ens_w", "but is -1"),
        ({"weights": [1, 2, 3]}, "weights", "shape"),
        ({"group_by": ["a", "b"]}, "group_by", "Must be an object"),
        ({"per_case": list(range(5000))}, "per_case", "is an array"),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(client, change, field, words):
    [error] = problem(client.post(CRPS, json=TWO_CASES | change), 422)["errors"]
    assert error["field"].startswith(field)
    assert words in error["detail"]


def test_a_refusal_gives_the_index(client):
    response = client.post("/v1/score/crps_gev", json={"obs": 0, "shape": 0, "scale": [1, 1, -2]})
    [error] = problem(response, 422)["errors"]
    assert (error["field"], error["index"]) == ("scale", [2])


def test_every_status_is_a_problem(client):
    assert refused_field(client.post(CRPS, json={"obs": 1})) == "fct"
    assert "'crps_ensemble'" in problem(client.post("/v1/score/crps_ensembel"), 404)["detail"]
    problem(client.post(CRPS, content=b'{"obs": '), 400)
    problem(client.post(CRPS, content=b"<a/>", headers={"Content-Type": "text/xml"}), 415)
    problem(client.get(CRPS), 405)
    problem(client.get("/nowhere"), 404)
