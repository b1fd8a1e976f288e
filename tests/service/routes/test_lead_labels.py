import numpy as np
import pyarrow as pa
import pytest

from tests.answers import ok, problem
from tests.payloads import FORMATS, as_npz

SCORE = "/v1/score/crps_ensemble"
CASES = {"obs": np.array([1.0, 2, 3, 4]), "fct": np.zeros((4, 1))}  # each scores its `obs`
LEADS = np.array([36, 6, 12, 6], "m8[h]")
MEANS = [("PT6H", 3), ("PT12H", 3), ("P1DT12H", 1)]


def means(rows):
    return [(row["lead"], row["mean"]) for row in rows]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("form", [form for form in FORMATS if "json" not in form])
def test_each_binary_format(server, form, unit):
    payload = FORMATS[form](CASES | {"group_by.lead": LEADS.astype(f"m8[{unit}]")})
    assert means(ok(server.client.post(SCORE, **payload))["groups"]) == MEANS


def test_one_duration_for_all_cases(server):
    payload = as_npz(CASES | {"group_by.lead": np.timedelta64(10**9, "ns")})
    assert means(ok(server.client.post(SCORE, **payload))["groups"]) == [("PT1S", 2.5)]


@pytest.mark.parametrize("encode", [lambda column: column, pa.Array.dictionary_encode])
@pytest.mark.parametrize("rows_a_batch", [1, 4])
def test_arrow_nulls(server, encode, rows_a_batch):
    leads = encode(pa.array([10**10, None, 2 * 10**9, None], pa.duration("ns")))
    table = pa.table({"obs": CASES["obs"], "fct": [[0.0]] * 4, "group_by.lead": leads})
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table, rows_a_batch)
    headers = {"Content-Type": "application/vnd.apache.arrow.stream"}
    answer = server.client.post(SCORE, content=sink.getvalue().to_pybytes(), headers=headers)
    assert means(ok(answer)["groups"]) == [("PT2S", 3), ("PT10S", 1), (None, 3)]


def test_a_rerun_in_another_unit_replaces_what_was_recorded(server):
    query = {"record": "duration-labels", "group_by.time": "2026-01-01"}
    for unit in "h", "ns":
        payload = as_npz(CASES | {"group_by.lead": LEADS.astype(f"m8[{unit}]")})
        ok(server.client.post(SCORE, params=query, **payload))
    rows = ok(server.client.get("/v1/history/duration-labels", params={"group_by": "lead"}))
    assert dict(means(rows)) == dict(MEANS)
    assert sum(row["count"] for row in rows) == 4


def test_a_duration_is_no_number_to_score(server):
    answer = server.client.post(SCORE, **as_npz(CASES | {"obs": LEADS}))
    assert "only be labels" in problem(answer, 422)["detail"]
