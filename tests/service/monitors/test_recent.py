"""`recent` in a monitor's status."""

import contextlib

import numpy as np
import pytest

from forescore.basics.limits import UNLIMITED
from forescore_service.history.store import store_of
from forescore_service.monitors import status as statuses
from forescore_service.monitors.store import Monitors
from forescore_service.settings import Settings
from tests.answers import ok, refused_field
from tests.watched import ODD_NAME, day, fill


def recent_of(client, path):
    status = ok(client.get(path, params={"recent": "true"}))
    return status["recent"], status["recent_warnings"]


def test_the_latest_week_the_one_before_and_skill(stored_server):
    client = stored_server.client
    path = fill(client, "weeks")
    same = {"rule": "mae", "best": "lower", "count": 35, "reference": "persistence"}
    rows = [
        same | {"model": ODD_NAME, "mean": 3, "previous": 3, "skill": -0.5},
        same | {"model": "good", "mean": 1, "previous": 1.5, "skill": 0.5},
    ]
    assert recent_of(client, path) == (rows, [])
    listed = ok(client.get("/v1/monitors?recent=true"))["monitors"]
    assert [each["recent"] for each in listed if each["name"] == "weeks"] == [rows]
    assert "recent" not in ok(client.get(path))
    assert "recent" not in ok(client.get("/v1/monitors?recent=false"))["monitors"][0]


@pytest.mark.parametrize("seed", range(3))
def test_pooled_figures_follow_their_definition(new_monitor, seed):
    random = np.random.default_rng(seed)
    hours = random.choice(600, 200, replace=False)
    fct, obs = random.normal(size=(2, 200))
    valid = (1_600_000_000_000 + 3_600_000 * hours).tolist()
    monitor = new_monitor(rules=["rmse"])
    monitor.forecast(valid=valid, lead=6, fct=fct.tolist())
    monitor.observe(valid=valid, obs=obs.tolist())
    weeks_ago = (hours.max() - hours) // 168
    [row], _ = recent_of(monitor.client, monitor.path)
    expected = [np.sqrt(np.mean((fct - obs)[weeks_ago == ago] ** 2)) for ago in (0, 1)]
    assert [row["mean"], row["previous"]] == pytest.approx(expected)
    assert (row["count"], row["skill"], row["reference"]) == ((weeks_ago == 0).sum(), None, None)


def test_nothing_scored_and_a_model_that_has_stopped(new_monitor):
    monitor = new_monitor(rules=["mae"], reference=["persistence"])
    monitor.forecast(model=["old", "new"], valid=[day(2), day(12)], lead=240, fct=[5, 7])
    assert recent_of(monitor.client, monitor.path) == ([], [])
    monitor.observe(valid=[day(2), day(12)], obs=[3, 4])
    (new, old), _ = recent_of(monitor.client, monitor.path)
    assert (new["mean"], new["count"], new["previous"], new["skill"]) == (3, 1, None, -2)
    assert (old["mean"], old["count"], old["previous"], old["skill"]) == (None, 0, 2, None)


def test_skill_is_against_the_first_reference_that_suits_the_rule(new_monitor):
    monitor = new_monitor(rules=["dssuv_ensemble", "mae"], reference=["persistence", "climatology"])
    monitor.forecast(valid=day(9), lead=24, fct=[4, 6])
    monitor.observe(valid=[day(6), day(7), day(8), day(9)], obs=[0, 9, 2, 4])
    rows, warnings = recent_of(monitor.client, monitor.path)
    assert ([row["reference"] for row in rows], warnings) == (["climatology", "persistence"], [])
    assert rows[1]["skill"] == 0.5


def test_skill_that_takes_too_much_is_left_out_and_the_means_stay(
    stored_server, module_database_url, monkeypatch
):
    fill(stored_server.client, "huge")
    monkeypatch.setattr(statuses, "_MOST_BYTES", 30_000)
    settings = Settings(database_url=module_database_url)
    with contextlib.closing(store_of(settings)), Monitors(settings).reading("huge") as found:
        rows, [warning] = statuses.Summariser(UNLIMITED, lambda seconds: None).recent(*found)
    assert [(row["mean"], row["skill"]) for row in rows] == [(3, None), (1, None)]
    assert warning.startswith("Skill against persistence is left out.")


@pytest.mark.parametrize(("query", "field"), [("recent=maybe", "recent"), ("rule=mae", "rule")])
def test_other_parameters_are_refused(new_monitor, query, field):
    monitor = new_monitor()
    for path in monitor.path, "/v1/monitors":
        assert refused_field(monitor.client.get(f"{path}?{query}")) == field
