"""Queried means against published figures, and against means taken from the cases."""

import csv
import math
import random
from collections import defaultdict
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from forescore.scoring.group_table import Group, Sums
from forescore_service.history.entries import Recording, prepare
from forescore_service.history.store import Store
from tests.servers import running_server

MEPS_BY_LEAD = {0: 0.767202, 3: 0.974219, 6: 0.994480, 9: 1.066610, 12: 1.082398}
LABELS = {"model": ["a", "b", "c"], "lead": [6, 12, 24], "site": [*range(11), None]}
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MIDNIGHT = {"hour": 0, "minute": 0}
STARTS = {
    "": lambda time: None,
    "6h": lambda time: time.replace(hour=time.hour // 6 * 6, minute=0),
    "1d": lambda time: time.replace(**MIDNIGHT),
    "1w": lambda time: time.replace(**MIDNIGHT) - timedelta(time.weekday()),
    "1M": lambda time: time.replace(day=1, **MIDNIGHT),
    "3M": lambda time: time.replace(month=(time.month - 1) // 3 * 3 + 1, day=1, **MIDNIGHT),
    "1y": lambda time: time.replace(month=1, day=1, **MIDNIGHT),
}


@pytest.fixture(scope="module")
def client(module_database_url):
    with running_server(database_url=module_database_url) as server:
        yield server.client


def test_meps_recorded_in_any_order_and_with_repeats(client, data):
    runs = defaultdict(list)
    with (data / "meps_t2m.csv").open() as file:
        for row in csv.DictReader(file):
            runs[row["init_time"]].append(row)
    for time in random.Random(0).sample([*runs, *runs], 2 * len(runs)):
        rows = runs[time]
        labels = {"lead": [int(row["lead_h"]) for row in rows], "time": time}
        body = {
            "obs": [row["obs"] or None for row in rows],
            "fct": [[row[f"m{member}"] or None for member in range(10)] for row in rows],
            "group_by": labels | {"station": [row["station"] for row in rows]},
        }
        client.post("/v1/score/crps_ensemble?record=meps", json=body).raise_for_status()
    rows = client.get("/v1/history/meps?group_by=lead").json()
    assert {row["lead"]: round(row["mean"], 6) for row in rows} == MEPS_BY_LEAD
    assert sum(row["missing"] for row in rows) == 7017


def store_groups(url, name, groups):
    with closing(Store(url)) as store:
        store.record(name, [prepare(Recording("made_up", {}, groups))])


@pytest.mark.parametrize("totals", [[math.inf, -math.inf, 1], [math.nan, 1, 1]])
@pytest.mark.parametrize("query", ["", "?interval=1d", "?interval=1M"])
def test_an_undefined_sum_is_not_passed_over(client, module_database_url, totals, query):
    groups = [
        Group({"time": f"2026-01-01T0{at // 2}:00", "site": at}, Sums(total, 1, 1, 0), {})
        for at, total in enumerate(totals)
    ]
    store_groups(module_database_url, "undefined", groups)
    (row,) = client.get(f"/v1/history/undefined{query}").json()
    assert (row["mean"], row["count"]) == (None, 3)


def test_each_part_has_its_own_mean(client, module_database_url):
    groups = [
        Group({"time": day, "site": site}, Sums(9, 3, 3, 0), {"spread": Sums(total, 2, 2, 1)})
        for day, site, total in [("2026-01-01", 1, 1), ("2026-01-02", 1, 5), ("2026-01-02", 2, 8)]
    ]
    store_groups(module_database_url, "parts", groups)
    for query, means in [("group_by=site", [1.5, 4]), ("interval=1d", [0.5, 3.25])]:
        rows = client.get(f"/v1/history/parts?{query}").json()
        assert [(row["mean"], row["spread"]) for row in rows] == [(3, mean) for mean in means]


def test_random_queries_agree_with_the_cases(client):
    chance = random.Random(8)
    times = [EPOCH + timedelta(minutes=chance.randint(-200_000, 200_000)) for _ in range(60)]
    cases = [
        {name: chance.choice(values) for name, values in LABELS.items()}
        | {"time": chance.choice(times), "weight": chance.uniform(0.1, 3)}
        | {"score": chance.expovariate(1) if chance.random() < 0.9 else None}
        for _ in range(3000)
    ]
    labels = {name: [case[name] for case in cases] for name in LABELS}
    body = {
        "obs": [case["score"] for case in cases],
        "fct": [[0]],  # so that the CRPS is the observation
        "weights": [case["weight"] for case in cases],
        "group_by": labels | {"time": [case["time"].isoformat() for case in cases]},
    }
    client.post("/v1/score/crps_ensemble?record=random", json=body).raise_for_status()
    for _ in range(80):
        start, end = sorted(chance.sample(times, 2))
        interval = chance.choice(list(STARTS))
        group_by = chance.sample(list(LABELS), chance.randint(0, 3))
        filtered = chance.sample(list(LABELS), chance.randint(0, 2))
        filters = {name: chance.sample(LABELS[name], 2) for name in filtered}
        query = {"from": start.isoformat(), "to": end.isoformat(), "interval": interval}
        query["group_by"] = ",".join(group_by)
        for name, values in filters.items():
            query[f"label.{name}"] = ["null" if each is None else each for each in values]
        rows = client.get("/v1/history/random", params=query).json()

        expected = defaultdict(list)
        for case in cases:
            if start <= case["time"] < end and all(case[n] in filters[n] for n in filters):
                time = STARTS[interval](case["time"]) or start
                expected[time, *(case[name] for name in group_by)].append(case)
        assert len(rows) == len(expected), query
        assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)
        for row in rows:
            own = expected.pop((datetime.fromisoformat(row["time"]), *map(row.get, group_by)))
            assert_is_mean_of(row, own)


def assert_is_mean_of(row, cases):
    scored = [case for case in cases if case["score"] is not None]
    weight = math.fsum(case["weight"] for case in scored)
    total = math.fsum(case["weight"] * case["score"] for case in scored)
    assert (row["count"], row["missing"]) == (len(scored), len(cases) - len(scored))
    assert row["weight"] == pytest.approx(weight, rel=1e-13)
    assert row["mean"] == (pytest.approx(total / weight, rel=1e-13) if scored else None)
