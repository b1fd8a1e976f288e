"""Figures through the routes and history, against their definitions."""

import io
import os
import subprocess

import numpy as np
import pyarrow as pa
import pytest

from forescore.scoring.catalogue import RULES
from tests.answers import ok
from tests.servers import FORESCORE, running_server

LEVELS = [0.25, 0.5, 0.75]


def mean(values, w):
    return np.average(values, weights=w)


def pearson(x, y, w):
    cov = np.cov(x, y, aweights=w)
    return cov[0, 1] / np.sqrt(cov[0, 0] * cov[1, 1])


def variance(values, w):
    return mean((values - mean(values, w)) ** 2, w)


def parts_of(row):
    return ["correlation", "variability_ratio", "bias_ratio"] if row["rule"] == "kge" else []


def kge(x, y, w):
    terms = pearson(x, y, w), np.sqrt(variance(x, w) / variance(y, w)), mean(x, w) / mean(y, w)
    return 1 - np.linalg.norm(np.array(terms) - 1)


DEFINITIONS = {
    "mae": lambda x, y, w: mean(abs(x - y), w),
    "rmse": lambda x, y, w: np.sqrt(mean((x - y) ** 2, w)),
    "wape": lambda x, y, w: mean(abs(x - y), w) / mean(abs(y), w),
    "correlation": pearson,
    "nse": lambda x, y, w: 1 - mean((x - y) ** 2, w) / variance(y, w),
    "kge": kge,
}


@pytest.fixture(scope="module")
def client(module_database_url):
    with running_server(database_url=module_database_url) as server:
        yield server.client


def pressures(rng, count):
    """In pascals, and so close together that sums of squares would keep six digits."""
    y = 101_325 + rng.normal(size=count)
    return y + rng.normal(0.3, 0.7, count), y, rng.uniform(0.1, 3, count)


def history(client, series, query=""):
    return ok(client.get(f"/v1/history/{series}?{query}"))


def record(client, series, x, y, w, labels, rules=DEFINITIONS):
    body = {"fct": x.tolist(), "obs": y.tolist(), "weights": w.tolist(), "items": list(rules)}
    body["group_by"] = {name: each.tolist() for name, each in labels.items()}
    results = ok(client.post("/v1/batch", json=body | {"record": series}))["results"]
    assert [result["status"] for result in results] == [200] * len(rules)
    return results


@pytest.mark.parametrize("seed", range(3))
def test_any_split_into_recordings_merges_to_the_whole(client, seed):
    rng = np.random.default_rng(seed)
    x, y, w = pressures(rng, 600)
    w[:30] = 0
    days = np.datetime64("2026-01-01") + rng.integers(0, 59, len(x))
    months = days.astype("datetime64[M]")
    run = rng.integers(0, rng.integers(2, 6), len(x))
    # The labels are named as the figures' own sums are, and each day is spelled in two ways.
    labels = {"x": run, "y": rng.integers(0, 3, len(x)), "size": rng.integers(0, 2, len(x))}
    labels["time"] = np.char.add(days.astype(str), rng.choice(["", "T00:00Z"], len(x)))
    for own in (run == each for each in rng.permutation(np.unique(run))):
        split = {name: each[own] for name, each in labels.items()}
        record(client, f"split{seed}", x[own], y[own], w[own], split)

    def day_of(row):
        return np.datetime64(row["time"][:10])

    queries = {
        "": lambda row: run >= 0,
        "group_by=y,size": lambda row: (labels["y"] == row["y"]) & (labels["size"] == row["size"]),
        "interval=1M&label.y=0,2": lambda row: (months == day_of(row)) & (labels["y"] != 1),
        "interval=1w": lambda row: (days >= day_of(row)) & (days < day_of(row) + 7),
        "from=2026-02-01&group_by=x": lambda row: (months > months.min()) & (run == row["x"]),
    }
    for query, cases_of in queries.items():
        rows = history(client, f"split{seed}", query)
        assert {row["rule"] for row in rows} == DEFINITIONS.keys()
        for row in rows:
            own = cases_of(row)
            expected = DEFINITIONS[row["rule"]](x[own], y[own], w[own])
            assert (row["mean"], row["count"]) == (pytest.approx(expected, rel=1e-10), own.sum())
    for row in history(client, f"split{seed}"):
        assert list(row) == ["time", "rule", "mean", "count", "missing", "weight", *parts_of(row)]
        if row["rule"] == "kge":
            assert row["bias_ratio"] == pytest.approx(w @ x / (w @ y), rel=1e-12)
        assert day_of(row) == days.min()


def test_more_stored_groups_than_are_read_at_once(client):
    x, y, w = pressures(np.random.default_rng(5), 17_000)
    hours = np.datetime64("2024-01-01T00:00") + 60 * np.arange(len(x))
    record(client, "long", x, y, w, {"time": hours.astype(str)}, ["nse"])
    [row] = history(client, "long")
    assert row["mean"] == pytest.approx(DEFINITIONS["nse"](x, y, w), rel=1e-10)


def test_an_infinite_error_stays_infinite(client):
    body = {"obs": [1, 2], "fct": ["Infinity", 2], "record": "infinite"}
    body["group_by"] = {"time": ["2026-01-01", "2026-01-02"]}
    assert ok(client.post("/v1/score/nse", json=body))["mean"] == "-Infinity"
    assert history(client, "infinite")[0]["mean"] == "-Infinity"


def test_answers_give_the_figure_and_none_of_its_sums(client):
    x, y, w = pressures(np.random.default_rng(4), 40)
    labels = {"time": np.repeat(["2026-01-01", "2026-01-02"], 20)}
    for result in record(client, "answers", x, y, w, labels):
        figure = DEFINITIONS[result["rule"]]
        expected = [figure(x[at], y[at], w[at]) for at in (slice(40), slice(20), slice(20, 40))]
        found = [each["mean"] for each in (result, *result["groups"])]
        assert found == pytest.approx(expected, rel=1e-10)
        names = ["time", "mean", "count", "missing", "weight", *parts_of(result)]
        assert list(result["groups"][0]) == names
        assert list(result.get("components", ())) == parts_of(result)
        assert ("scores" in result) == (result["rule"] == "mae")


def test_binary_answers_hold_the_one_value(client):
    def answer(media_type):
        body = {"obs": [1, 3], "fct": [2, 1]}
        return client.post("/v1/score/wape", json=body, headers={"accept": media_type})

    npy = answer("application/x-npy")
    assert np.load(io.BytesIO(npy.content)).tolist() == 0.75
    assert npy.headers["Forescore-Mean"] == "0.75"
    table = pa.ipc.open_stream(answer("application/vnd.apache.arrow.stream").content).read_all()
    assert table.to_pydict() == {"mean": [0.75]}


def test_the_catalogue_says_what_is_best_and_what_has_scores(client):
    entries = {each["name"]: each for each in ok(client.get("/v1/rules"))["rules"]}
    names = ("crps_ensemble", "kge", "mean_error", "coverage_quantile")
    assert [entries[name]["best"] for name in names] == ["lower", "higher", "zero", "nominal"]
    for name, rule in RULES.items():
        if rule.is_figure:
            answer = ok(client.post(f"/v1/score/{name}", json=rule.example))
            assert ("scores" in answer) == entries[name]["per_case"]


def test_every_kind_of_forecast_records_one_figure(client):
    tables = [
        "date,obs,m1,m2,m3\n2026-01-01,3,1,2,9",
        "date,obs,forecast\n2026-01-02,3,5",
        "date,observed,quantile_level,predicted\n"
        + "\n".join(f"2026-01-03,3,{level},{4 + 4 * level}" for level in LEVELS),
    ]
    for table in tables:
        query = {"rules": "rmse", "record": "kinds", "time": "date"}
        ok(client.post("/v1/tables", params=query, content=table))
    body = {"obs": [3], "fct": [[6, 7, 9]], "alpha": LEVELS, "group_by": {"time": "2026-01-04"}}
    ok(client.post("/v1/score/rmse?record=kinds", json=body))
    [row] = history(client, "kinds")
    assert row["mean"] == pytest.approx(np.sqrt((1 + 4 + 9 + 16) / 4))


def test_the_command_records_a_figure(client, module_database_url, tmp_path):
    path = tmp_path / "forecasts.csv"
    path.write_text("date,obs,forecast\n2026-01-01,1,2\n2026-01-02,5,4")
    flags = ["--rules=nse", "--record=command", "--time=date"]
    variables = os.environ | {"FORESCORE_DATABASE_URL": module_database_url}
    subprocess.run([*FORESCORE, "score", path, *flags], env=variables, check=True)
    assert history(client, "command")[0]["mean"] == 1 - 1 / 4


def test_each_seasonality_is_a_figure_of_its_own(client):
    past = "date,obs\n2026-01-01,1\n2026-01-02,2\n2026-01-03,5\n2026-01-04,6"
    files = {
        "forecasts": ("f.csv", "date,forecast\n2026-01-04,14"),
        "observations": ("o.csv", past),
    }
    for lag in (1, 2):
        query = {"rules": "mase", "record": "lags", "time": "date", "seasonality": lag}
        ok(client.post("/v1/tables", params=query, files=files))
    found = {row["options"]: row["mean"] for row in history(client, "lags")}
    assert found == {"seasonality=1": 8 / 2, "seasonality=2": 8 / 4}
