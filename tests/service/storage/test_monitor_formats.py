"""Every format takes a monitor, and the monitors of every format that has them open whole."""

import math

import numpy as np
import pytest

from forescore_service.monitors.background import finish
from forescore_service.problems import Problem
from forescore_service.storage import migrations
from tests.service.monitors.local import Local
from tests.service.storage.test_formats import assert_has_the_tables_of_the_code, restore
from tests.stored import stored

DAY = {"valid": "2026-01-02"}
BOTH = {**DAY, "labels": {"station": ["a", "Tromsø"]}}
RULES = ["crps_ensemble", "rmse", {"id": "frost", "rule": "brier_ensemble", "threshold": 2.5}]


def post_examples(url):
    """What each file in formats/ holds, from 0002 on."""
    t2m = Local(url, "t2m").put(keys=["station"], rules=RULES, valid_range=[-50, 50])
    t2m.forecast(**BOTH, lead=24, fct=np.float32([[1, 2, 4, 7], [2, 2, 6, 6]]))
    t2m.forecast(valid="2026-01-03", labels={"station": "a"}, lead=48, fct=[0, 1])
    t2m.observe(**BOTH, obs=[9, 3], as_of="2026-01-03")
    t2m.observe(**DAY, labels={"station": "a"}, obs=3)
    wind = Local(url, "wind").put(rules=["es_ensemble"])
    wind.forecast(**DAY, lead=24, fct=[[3, 4], [0, 0]])
    wind.observe(**DAY, obs=[0, 0])
    usual = Local(url, "usual").put()
    usual.forecast(**DAY, lead=24, mu=3, sigma=1)
    usual.observe(**DAY, obs=3)


def means(monitor, **parameters):
    return [row["mean"] for row in monitor.scores(**parameters)]


def assert_holds_the_examples(url):
    t2m, wind, usual = (Local(url, name) for name in ("t2m", "wind", "usual"))
    expected = pytest.approx([(0.75 + 1) / 2, math.sqrt((0.5**2 + 1) / 2), 0.25])
    assert means(t2m) == expected
    assert means(t2m, **{"label.station": "a,Tromsø"}) == expected
    assert [t2m.status()[name] for name in ("scored", "waiting", "observations")] == [2, 1, 2]
    assert means(wind) == [5 / 2 - 5 / 4]
    normal = [(math.sqrt(2) - 1) / math.sqrt(math.pi), math.log(2 * math.pi) / 2]
    assert means(usual) == pytest.approx(normal)

    # These need the stored forecasts and the earlier versions.
    t2m.observe(valid="2026-01-03", labels={"station": "a"}, obs=0)
    t2m.put(truth="first").store.catch_up("t2m", 60)
    assert means(t2m, rule="crps_ensemble", group_by="lead") == [(5.5 - 1.25 + 1) / 2, 0.25]
    wind.observe(**DAY, obs=[-3, -4])
    assert means(wind) == [15 / 2 - 5 / 4]


@pytest.mark.parametrize("dump", ["0001", "0001.runs"])
def test_a_format_without_monitors_takes_them_and_keeps_its_history(dump, database_url, store):
    restore(dump, database_url)
    history = stored(store)
    post_examples(database_url)
    assert_holds_the_examples(database_url)
    assert stored(store) == history != []
    assert_has_the_tables_of_the_code(store)


@pytest.mark.parametrize("revision", migrations.REVISIONS[:-1])
def test_stored_monitors_open_whole(revision, database_url):
    restore(revision, database_url)
    assert_holds_the_examples(database_url)


def test_a_monitor_of_format_2_learns_its_quantity_from_a_post(database_url):
    restore("0002", database_url)
    t2m, later = Local(database_url, "t2m"), {"valid": "2026-01-03", "labels": {"station": "a"}}
    assert [t2m.status()["settings"][name] for name in ("target", "units")] == [None, None]
    t2m.forecast(**later, lead=48, fct=[0, 1], target="t2m", units="degC")
    with pytest.raises(Problem, match="holds 't2m'"):
        t2m.forecast(**BOTH, lead=24, fct=[[1e5], [1e5]], target="mslp")
    # The stored observations were scored as they are, so they are in the forecasts' units.
    t2m.observe(**later, obs=273.15, units="K")
    assert means(t2m, rule="crps_ensemble", group_by="lead") == [(0.75 + 1) / 2, 0.25]


def post_quantities(url):
    """What each file in formats/ also holds, from 0003 on."""
    settings = {"accumulated": True, "time_scale": "1h", "aggregate": "sum", "target": "rain"}
    rain = Local(url, "rain").put(rules=["mean_error"], **settings)
    rain.forecast(issued="2026-01-01", lead=[1, 2], fct=[[4], [11]], units="mm")
    halves = [f"2026-01-01T{time}" for time in ("00:30", "01:00", "01:30")]
    rain.observe(valid=halves, obs=[0.1, 0.2, 0.3], units="cm")


@pytest.mark.parametrize("revision", migrations.REVISIONS[:-2])
def test_stored_quantities_open_whole(revision, database_url):
    restore(revision, database_url)
    rain = Local(database_url, "rain")
    assert means(rain, group_by="lead") == [1]
    rain.observe(valid="2026-01-01T02:00", obs=0.2)
    rain.forecast(issued="2026-01-01", lead=[1], fct=[[3]])
    assert means(rain, group_by="lead") == [0, 8 - 5]


def post_attributes(url):
    """What each file in formats/ also holds, from 0005 on."""
    farms = Local(url, "farms").put(
        keys=["farm"], rules=["mae"], exclude=[{"labels": {"farm": "c"}}]
    )
    farms.put_attributes(farm=[*"abc"], region=["Tromsø"] * 3, capacity=[1, 3, 9])
    farms.forecast(**DAY, labels={"farm": [*"abc"]}, lead=24, fct=[[1], [2], [4]])
    farms.observe(**DAY, labels={"farm": [*"abc"]}, obs=0)


@pytest.mark.parametrize("revision", migrations.REVISIONS[:-4])
def test_stored_attributes_and_exclusions_open_whole(revision, database_url):
    restore(revision, database_url)
    farms = Local(database_url, "farms")
    [row] = farms.get("scores", group_by="region", weights="capacity").content
    assert (row["region"], row["mean"], farms.status()["excluded"]) == ("Tromsø", 7 / 4, 1)


@pytest.mark.parametrize("revision", ["0002", "0003"])
def test_an_upgrade_goes_through_the_past_and_answers_meanwhile(revision, database_url):
    restore(revision, database_url)
    t2m = Local(database_url, "t2m")
    assert t2m.status()["progress"] == {"rules": [], "done": 0, "total": 3}
    before = t2m.scores(group_by="station")
    finish(t2m.store, "t2m")
    assert (t2m.status()["progress"], t2m.scores(group_by="station")) == (None, before)
    assert_holds_the_examples(database_url)
