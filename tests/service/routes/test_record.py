import pytest

from tests.answers import ok, problem, refused_field
from tests.servers import running_server

CRPS = "/v1/score/crps_ensemble"
CASES = {"obs": [3, 3], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]], "group_by": {"time": "2026-01-01"}}
TABLE = "Date,model,obs,m1,m2,m3,m4\n2026-01-01,a,3,1,2,4,7\n2026-01-02,a,3,2,2,6,6"
LISTED = "https://dashboard.example"


def means(client, series, **query):
    return [row["mean"] for row in ok(client.get(f"/v1/history/{series}", params=query))]


def test_a_rule_records_its_groups(client):
    answer = ok(client.post(CRPS, json=CASES | {"record": "one"}))
    assert answer["recorded"] == {"series": "one", "groups": 1, "replaced": 0}
    assert means(client, "one") == [0.875]
    untimed = CASES | {"record": "one", "group_by": {"site": "a"}}
    assert refused_field(client.post(CRPS, json=untimed)) == "group_by.time"


def test_a_batch_records_the_items_that_succeed_and_none_twice(client):
    items = [
        "crps_ensemble",
        "se_mean_ensemble",
        "nothing",
        {"rule": "crps_ensemble", "obs": [0, 0]},
    ]
    answer = ok(client.post("/v1/batch", json=CASES | {"record": "batch", "items": items}))
    assert [result["status"] for result in answer["results"]] == [200, 200, 404, 422]
    assert means(client, "batch", rule="crps_ensemble") == [0.875]
    assert means(client, "batch", rule="se_mean_ensemble") == [(0.25 + 1) / 2]


def test_a_table_records_by_its_time_column_and_keeps_transforms_apart(client):
    def record(**options):
        options |= {"record": "table", "rules": "crps_ensemble"}
        return client.post("/v1/tables", params=options, content=TABLE)

    assert refused_field(record()) == "record"
    assert ok(record(time="date"))["recorded"]["groups"] == 2
    ok(record(group_by="model,date"))
    assert means(client, "table", interval="1d") == [0.75, 1]
    ok(record(time="date", transform="sqrt"))
    assert len(means(client, "table")) == 2


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "http://rebound.example", "Host": "rebound.example"},
    ],
)
def test_a_page_from_elsewhere_may_score_but_not_write(client, headers):
    ok(client.post(CRPS, json=CASES | {"record": "kept"}))
    ok(client.post(CRPS, json=CASES, headers=headers))
    other = CASES | {"obs": [0, 0], "record": "kept"}
    for response in (
        client.post(CRPS, json=other, headers=headers),
        client.post("/v1/batch", json=other | {"items": ["crps_ensemble"]}, headers=headers),
        client.post("/v1/tables?record=kept&time=date", content=TABLE, headers=headers),
        client.delete("/v1/history/kept", headers=headers),
    ):
        assert "another origin" in problem(response, 403)["detail"]
    assert means(client, "kept") == [0.875]


def test_our_own_page_may_write(server):
    ok(server.client.post(CRPS, json=CASES | {"record": "own"}, headers={"Origin": server.url}))


def test_a_read_only_key_may_query_but_not_write():
    with running_server(api_keys="full", read_api_keys="read", cors_origins=LISTED) as server:
        client, recording = server.client, CASES | {"record": "s"}
        ok(client.post(CRPS, json=recording, headers={"X-API-Key": "full", "Origin": LISTED}))
        problem(client.get("/v1/history/s"), 401)
        client.headers["X-API-Key"] = "read"
        assert "read-only" in problem(client.post(CRPS, json=recording), 403)["detail"]
        problem(client.delete("/v1/history/s"), 403)
        assert means(client, "s") == [0.875]
