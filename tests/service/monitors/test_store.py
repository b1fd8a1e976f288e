"""The store's steps, spans and races, each brought about at will."""

import numpy as np
import pytest

from forescore.basics.errors import InputError
from forescore_service.monitors import forecasts, maintenance, slots, versions
from forescore_service.problems import Problem

DAYS = np.datetime64("2026-01-01") + np.arange(12)
CASE = {"valid": "2026-01-02", "lead": 24}


def means(local, **parameters):
    return {row["rule"]: (row["mean"], row["count"]) for row in local.scores(**parameters)}


def test_a_post_is_scored_by_the_rules_of_its_turn(local):
    local.put(rules=["mae"]).observe(valid=CASE["valid"], obs=1)
    read = local.read_forecasts(**CASE, fct=4)
    local.put(rules=["mse"]).store.catch_up(local.name, 60)
    local.store.post_forecasts(*read)
    assert means(local) == {"mse": (9, 1)}


@pytest.mark.parametrize("change", [{"keys": ["site"]}, {"categories": ["b", "a"]}, None], ids=str)
def test_a_post_that_was_read_for_another_monitor_is_refused(local, change):
    read = local.put().read_forecasts(**CASE, fct=4)
    if change is None:
        local.store.delete(local.name)
    local.put(**change or {})
    with pytest.raises(Problem, match="Send it again"):
        local.store.post_forecasts(*read)
    assert local.status()["forecasts"] == 0


def test_a_rule_gives_no_mean_until_it_has_scored_all_the_past(local, monkeypatch):
    monkeypatch.setattr(maintenance, "_SLOTS_A_STEP", 3)
    errors = np.arange(12.0)
    local.put(rules=["mae"]).forecast(valid=DAYS, lead=24, fct=errors)
    local.observe(valid=DAYS, obs=0)
    local.put(rules=["mae", "mse"])
    done = []
    while progress := local.status()["progress"]:
        assert (progress["rules"], progress["total"]) == (["mse"], 12)
        done.append(progress["done"])
        warnings = []
        assert means(local, warnings=warnings) == {"mae": (errors.mean(), 12)}
        assert "still being scored by mse" in warnings[0]
        with pytest.raises(Problem, match="still being scored"):
            local.scores(rule="mse")
        errors[[0, -1]] += 1  # behind the work, and ahead of it
        local.forecast(valid=DAYS[[0, -1]], lead=24, fct=errors[[0, -1]])
        local.store.catch_up(local.name, 0)
    assert done == [0, 3, 6, 9, 12]
    assert means(local)["mse"] == ((errors**2).mean(), 12)


def test_posts_come_out_the_same_in_small_batches(local, monkeypatch):
    monkeypatch.setattr(versions, "_BYTES_AT_ONCE", 200)
    monkeypatch.setattr(slots, "_BYTES_AT_ONCE", 5000)
    fct, obs = np.random.default_rng(0).normal(size=(2, 12, 3))
    cases = {"valid": DAYS[::-1, None], "labels": {"site": ["a", "b", "c"]}}
    local.put(keys=["site"], rules=["mae"]).forecast(**cases, lead=1, fct=fct)
    assert local.observe(**cases, obs=obs + 1)["replaced"] == 0
    assert local.observe(**cases, obs=obs) == {"stored": 36, "replaced": 36, "warnings": []}
    assert means(local) == {"mae": (pytest.approx(abs(fct - obs).mean()), 36)}
    assert local.forecast(valid=DAYS, labels={"site": "b"}, lead=1, fct=0)["replaced"] == 12
    fct[:, 1] = 0
    assert means(local) == {"mae": (pytest.approx(abs(fct - obs).mean()), 36)}


def test_a_slot_cannot_grow_past_what_a_database_holds(local, monkeypatch):
    monkeypatch.setattr(forecasts, "_LARGEST_SLOT", 100)
    local.put(keys=["site"]).forecast(**CASE, labels={"site": "a"}, fct=np.ones(8))
    with pytest.raises(InputError, match="split the monitor"):
        local.forecast(**CASE, labels={"site": "b"}, fct=np.ones(8))
    assert local.status()["forecasts"] == local.status()["never_observed"]["count"] == 1
