"""Each fault is found and named, at any rhythm, and nothing else is."""

import time

import numpy as np
import pytest

from forescore_service.history.store import store_of
from forescore_service.settings import Settings
from tests.answers import ok
from tests.operations import END, FAULTS, HOUR, RHYTHMS, STATIONS, Operation, as_text, in_short
from tests.service.monitors.local import Local

DAY = 24 * HOUR


@pytest.fixture
def monitor(tmp_path):
    url = f"sqlite:///{tmp_path}/health.db"
    yield Local(url)
    store_of(Settings(database_url=url)).close()


@pytest.fixture
def set_clock(monkeypatch):
    def to(moment):
        monkeypatch.setattr(time, "time_ns", lambda: int(moment.astype("M8[ns]").astype(np.int64)))

    return to


def health(monitor, at=None):
    at = {} if at is None else {"at": at if isinstance(at, str) else as_text(at)}
    return monitor.get("health", **at).content


def found(monitor, at=None):
    return in_short(health(monitor, at)["findings"])


def codes(answer):
    return {each["code"] for each in answer["notices"]}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_a_fault_gives_its_own_findings_and_no_other(monitor, set_clock, rhythm, fault):
    operation = Operation(rhythm, fault)
    set_clock(np.datetime64(operation.now))
    answer = health(operation.fill(monitor))
    assert in_short(answer["findings"]) == FAULTS[fault], answer
    assert (
        codes(answer) <= {"nothing_to_compare"} if fault == "retired model" else not codes(answer)
    )
    if fault in ("worse model", "failed sensor"):
        since = np.datetime64(answer["findings"][0]["since"][:-1])
        assert abs(since - operation.since) <= max(operation.step, DAY)


def test_the_route_and_the_status_agree_on_each_database(new_monitor):
    operation = Operation("daily", "worse model")
    monitor = operation.fill(new_monitor(keys=["station"]))
    [finding] = ok(monitor.get("health", at=operation.now))["findings"]
    assert (finding["rule"], finding["against"]) == ("mae", ["old"])
    assert "No lead stands out. No series stands out." in finding["detail"]
    assert not ok(monitor.get("health", at=as_text(operation.since)))["findings"]
    status = ok(monitor.client.get(monitor.path, params={"health": True}))
    assert in_short(status["health"]["findings"]) == in_short(ok(monitor.get("health"))["findings"])
    assert monitor.get("health", at="yesterday").json()["errors"][0]["field"] == "at"


@pytest.mark.parametrize("reference", [[], ["persistence"], ["climatology"]])
def test_a_failed_sensor_blames_no_model_on_any_day(monitor, reference):
    operation = Operation("daily", "failed sensor")
    operation.fill(monitor, reference=reference)
    by_day = [found(monitor, operation.since + day * DAY) for day in range(17)]
    assert all(each in ([], FAULTS["failed sensor"]) for each in by_day)
    assert all(by_day[5:])


def test_a_loss_stays_while_it_lasts_and_names_its_lead_and_series(monitor):
    operation = Operation()
    operation.fill(monitor)
    post = operation.forecasts("new")
    fct, valid = np.array(post["fct"]), np.array(post["valid"], "M8[m]")[:, 0]
    start = END - 55 * DAY
    fct[(valid >= start) & (np.arange(len(fct)) % 3 == 2), 4] += 12
    monitor.forecast(**post | {"fct": fct.tolist()})
    for day in range(8, 56, 4):
        [finding] = health(monitor, start + day * DAY)["findings"]
        assert (finding["leads"], finding["series"]) == ([72], [{"station": "e"}])
        assert abs(np.datetime64(finding["since"][:-1]) - start) <= 2 * DAY


def test_a_lone_model_is_judged_by_its_reference_or_says_that_it_cannot_be(monitor):
    operation = Operation("daily", "worse model")
    monitor.put(**operation.settings).observe(**operation.observations())
    monitor.forecast(**operation.forecasts("new"))
    assert found(monitor, END) == [("worse", "new", None)]
    answer = health(monitor.put(reference=[]), END)
    assert (answer["findings"], codes(answer)) == ([], {"nothing_to_compare"})


def test_a_young_monitor_says_so(monitor):
    operation = Operation()
    assert codes(health(monitor.put(keys=["station"]))) == {"too_young"}
    answer = health(operation.fill(monitor), operation.times[12])
    assert (answer["findings"], codes(answer)) == ([], {"too_young"})


def test_a_deleted_run_takes_its_findings_with_it(monitor):
    operation = Operation()
    operation.fill(monitor)
    slip = {"model": "new", "issued": as_text(END + HOUR), "labels": {"station": "A"}, "fct": 1}
    monitor.forecast(**slip, valid=as_text(END))
    assert found(monitor, operation.now) == [("unmatched", None, "A")]
    monitor.store.delete_run(monitor.name, "new", slip["issued"])
    assert not found(monitor, operation.now)


def test_a_sensor_that_sends_only_fill_values_is_named(monitor):
    operation = Operation()
    operation.fill(monitor, valid_range=[-900, 900])
    monitor.observe(
        valid=as_text(END - np.arange(4) * DAY), labels={"station": "c"}, obs=[-999] * 4
    )
    assert found(monitor, END) == [("suspect_series", None, "c")]


@pytest.mark.parametrize("days", [20, 60])
def test_a_job_that_posts_an_old_run_again_is_late(monitor, set_clock, days):
    operation, last = Operation(), END - days * DAY
    set_clock(last)
    post = operation.forecasts("new")
    issued = np.array(post["issued"], "M8[m]")[:, 0]

    def some(kept):
        return post | {
            name: np.array(post[name])[kept].tolist() for name in ("issued", "valid", "fct")
        }

    monitor.put(**operation.settings).forecast(**some(issued <= last))
    set_clock(END)
    monitor.observe(**operation.observations())
    for each in operation.forecasts("old"), some(issued == last):
        monitor.forecast(**each)
    assert found(monitor) == [("forecasts_late", "new", None)]


def test_weekends_and_months_are_rhythms(monitor):
    days = np.arange("2024-04-01", "2024-06-01", dtype="M8[D]")
    months = np.arange("2023-01", "2024-06", dtype="M8[M]").astype("M8[D]")
    monitor.put()
    for model, issued in {"weekdays": days[np.is_busday(days)], "monthly": months}.items():
        monitor.forecast(model=model, issued=as_text(issued), lead=24, fct=[1] * len(issued))
    monitor.observe(valid=as_text(months), obs=[1] * len(months))
    assert not found(monitor, "2024-06-03T06:00")  # a Monday
    assert found(monitor, "2024-06-05") == [("forecasts_late", "weekdays", None)]
    assert ("forecasts_late", "monthly", None) in found(monitor, "2024-07-10")


def test_a_feed_that_always_comes_late_is_on_time(monitor, set_clock):
    """Hourly readings come once a day, three days on. One station is slower still."""
    monitor.put(keys=["station"])
    for day in range(-14, 1):
        set_clock(END + day * DAY)
        for stations, delay in (STATIONS[:2], 3), (["f"], 7):
            valid = as_text(END + (day - delay) * DAY - np.arange(24)[:, None] * HOUR)
            monitor.observe(
                valid=valid, labels={"station": [stations]}, obs=[[1] * len(stations)] * 24
            )
        labels = {"station": [*STATIONS[:2], "f"]}
        monitor.forecast(
            model="m", issued=as_text(END + day * DAY), lead=24, labels=labels, fct=[1] * 3
        )
    assert not found(monitor, END + DAY)
    assert found(monitor, END + 2 * DAY - HOUR) == [("observations_late", None, None)]


def test_a_young_feed_of_weekdays_and_one_with_two_outages(monitor):
    days = np.arange("2024-04-01", "2024-06-01", dtype="M8[D]")
    monitor.put()
    for model, issued in {
        "weekdays": days[:5],
        "gaps": np.delete(days, np.r_[35:42, 45:53]),
    }.items():
        monitor.forecast(model=model, issued=as_text(issued), lead=24, fct=[1] * len(issued))
    monitor.observe(valid=as_text(days[0] + np.arange(70)), obs=list(range(70)))
    assert not found(monitor, "2024-04-08T06:00")  # the first Monday
    assert found(monitor, "2024-06-03") == [("forecasts_late", "gaps", None)]


def test_a_dry_spell_is_no_stuck_sensor_but_a_dead_meter_is(monitor):
    random, days = np.random.default_rng(0), as_text(END + np.arange(-59, 1)[:, None] * DAY)
    obs = np.column_stack([random.exponential(5, 60), random.uniform(3, 9, 60)])
    obs[-10:] = 0
    labels = {"station": [["rain", "meter"]]}
    monitor.put(keys=["station"]).observe(valid=days, labels=labels, obs=obs.tolist())
    assert found(monitor, END) == [("suspect_series", None, "meter")]
