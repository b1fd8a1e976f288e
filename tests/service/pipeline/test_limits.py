import gzip
import json

import numpy as np
import pytest

from forescore_service.server.memory import spare_memory
from tests.answers import ok, problem
from tests.payloads import as_npz, raw
from tests.servers import running_server

PAIRWISE = {"obs": np.zeros(2000), "fct": np.ones((1, 20_000), "u1")}
OVER_A_LIMIT = {
    "pairs": ("score/gksuv_ensemble", as_npz(PAIRWISE), "max_work_seconds"),
    "many items that each fit": (
        "batch?items=" + json.dumps(["gksuv_ensemble"] * 300),
        as_npz({"obs": np.zeros(20), "fct": PAIRWISE["fct"]}),
        "max_work_seconds",
    ),
    "broadcasting": (
        "score/crps_ensemble",
        as_npz({"obs": np.zeros(10**5, "u1"), "fct": np.ones((1, 10**5), "u1")}),
        "max_values",
    ),
    "a long answer": (
        "score/crps_normal?mu=0&sigma=1",
        as_npz({"obs": np.zeros(10**7, "u1")}, np.savez_compressed),
        "max_request_memory",
    ),
    "a long label in many groups": (
        "score/brier_score",
        {
            "json": {
                "obs": [0] * 5000,
                "fct": 0,
                "group_by": {"site": list(range(5000)), "note": "x" * 10**5},
            }
        },
        "max_request_memory",
    ),
    "groups": (
        "score/brier_score?fct=0",
        as_npz({"obs": np.zeros(200_000), "group_by.site": np.arange(200_000)}),
        "max_groups",
    ),
    "items": ("batch", {"json": {"items": ["brier_score"] * 1001}}, "max_batch_items"),
    "depth": (
        "batch",
        {"content": b'{"obs":' + b"[" * 9000 + b"]" * 9000 + b"}"},
        "max_json_depth",
    ),
    "gzip": (
        "batch",
        raw(gzip.compress(bytes(2**20)) * 300, "application/json", **{"Content-Encoding": "gzip"}),
        "max_request_memory",
    ),
}


@pytest.fixture(scope="module")
def small_machine():
    with running_server(max_request_memory=200_000_000) as server:
        yield server.client


@pytest.mark.parametrize("kind", OVER_A_LIMIT)
def test_a_refusal_names_the_limit_and_its_setting(small_machine, kind):
    path, payload, limit = OVER_A_LIMIT[kind]
    refusal = problem(small_machine.post(f"/v1/{path}", **payload), 413)
    assert (refusal["limit"], refusal["setting"]) == (limit, f"FORESCORE_{limit.upper()}")


def test_an_item_that_is_too_slow_fails_alone(small_machine):
    items = {"items": '["gksuv_ensemble", "se_mean_ensemble"]'}
    slow, quick = ok(small_machine.post("/v1/batch", params=items, **as_npz(PAIRWISE)))["results"]
    assert (slow["status"], quick["mean"]) == (413, 1)


@pytest.mark.parametrize(
    ("group", "file"),
    [("0::/pod", "pod/memory.max"), ("4:memory:/pod", "memory/pod/memory.limit_in_bytes")],
)
def test_spare_memory_follows_the_container(tmp_path, group, file):
    for name, text in {"proc/self/cgroup": group, f"sys/fs/cgroup/{file}": "1000000000"}.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    assert spare_memory(2, tmp_path) == 350_000_000
