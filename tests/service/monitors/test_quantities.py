"""A monitor knows what its numbers are, and keeps every post to that."""

import itertools

import pytest

from tests.answers import ok, problem, refused_field
from tests.service.monitors.test_files import send

RUN = {"issued": "2026-06-01T00:00Z"}
TEN = "2026-06-01T10:00Z"
QUARTERS = [f"2026-06-01T10:{minute:02}Z" for minute in range(0, 60, 15)]
HOURLY = {"rules": ["mean_error"], "time_scale": "1h", "stamp": "start", "aggregate": "mean"}


def table(header, *rows):
    return "\n".join([header, *rows])


def forecasts(more, *rows):
    return table(f"issued,valid,{more},fct", *(f"2026-06-01T00:00Z,{TEN},{row}" for row in rows))


@pytest.mark.parametrize(
    ("column", "own", "other", "field"),
    [
        ("variable", "t2m", "mslp", "target"),
        ("units", "K", "Pa", "units"),
        ("duration", "6h", "3h", "time_scale"),
    ],
)
def test_a_post_of_another_quantity_replaces_nothing(new_monitor, column, own, other, field):
    monitor = new_monitor(rules=["mae"])
    ok(send(monitor, "forecasts", forecasts(column, f"{own},281")))
    monitor.observe(valid=TEN, obs=280)
    before = monitor.status()
    assert before["settings"][field] == own

    refused = send(monitor, "forecasts", forecasts(column, f"{other},101300"))
    assert refused_field(refused, 409) == field
    refused = send(monitor, "observations", table(f"time,{column},obs", f"{TEN},{other},101300"))
    assert refused.status_code == 409
    assert monitor.means() == [1]
    assert monitor.status()["settings"] == before["settings"]


def test_arrays_say_what_they_are_too(new_monitor):
    monitor = new_monitor(rules=["mae"], target="t2m", units="K")
    monitor.forecast(**RUN, valid=TEN, fct=[8], units="degC", target="T2M")
    monitor.observe(valid=TEN, obs=50, units="degF")
    assert monitor.means() == [pytest.approx(2)]
    assert (
        refused_field(monitor.post("observations", valid=TEN, obs=1, target="td"), 409) == "target"
    )


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_units_are_converted_in_any_order_of_posts(new_monitor, order):
    monitor = new_monitor(rules=["mae"], keys=["site"], units="mm")
    posts = [
        ("forecasts", forecasts("site,units", "a,in,1", "b,mm,4")),
        ("observations", table("time,site,units,obs", f"{TEN},a,cm,2")),
        ("observations", table("time,site,units,obs", f"{TEN},b,m,0.001")),
    ]
    for at in order:
        ok(send(monitor, *posts[at]))
    assert monitor.means(group_by="site") == pytest.approx([5.4, 3])


def test_a_key_may_name_several_targets_with_their_own_units(new_monitor):
    monitor = new_monitor(rules=["mae"], keys=["variable"])
    ok(send(monitor, "forecasts", forecasts("variable,units", "p,hPa,1000", "t,degC,1")))
    observed = table("time,variable,units,obs", f"{TEN},p,Pa,100200", f"{TEN},t,degF,32")
    ok(send(monitor, "observations", observed))
    assert monitor.means(group_by="variable") == pytest.approx([2, 1])
    assert send(monitor, "forecasts", forecasts("variable,units", "t,hPa,1")).status_code == 409


def test_what_the_stored_numbers_are_cannot_be_changed(new_monitor):
    monitor = new_monitor(units="K", target="t2m")
    monitor.forecast(**RUN, valid=TEN, fct=[280])
    for change in {"units": "degC"}, {"target": "mslp"}, {"accumulated": True, "time_scale": "1h"}:
        assert refused_field(monitor.client.put(monitor.path, json=change), 409) in change
    assert monitor.put(units=None)["settings"]["units"] == "K"


def test_a_late_or_revised_quarter_rescores_its_hour(new_monitor):
    monitor = new_monitor(**HOURLY)
    monitor.forecast(**RUN, valid=TEN, fct=[100])
    monitor.observe(valid=QUARTERS[:3], obs=[10, 20, 30])
    assert (monitor.means(), monitor.status()["waiting"]) == ([], 1)
    monitor.observe(valid=QUARTERS[3], obs=40)
    assert monitor.means() == [75]
    monitor.observe(valid=QUARTERS[1], obs=60)
    assert monitor.means() == [65]
    monitor.observe(valid=QUARTERS[0], retract=True)
    assert monitor.means() == []
    monitor.put(min_coverage=0.75)
    assert monitor.means() == [pytest.approx(100 - 130 / 3)]


def test_finer_observations_get_a_warning_until_they_are_combined(new_monitor):
    monitor = new_monitor(rules=["mean_error"])
    times = [f"2026-06-01T{10 + at // 4}:{15 * (at % 4):02}Z" for at in range(12)]
    monitor.forecast(**RUN, valid=times[::4], fct=[[1.5], [5.5], [9.5]])
    [warning] = monitor.observe(valid=times, obs=list(range(12)))["warnings"]
    assert "every 1h and the observations every 15min" in warning
    assert monitor.means() == [1.5]
    monitor.put(**HOURLY)
    assert monitor.means() == [0]
    assert monitor.observe(valid=TEN, obs=0)["warnings"] == []


def test_a_post_stamped_the_other_way_is_moved(new_monitor):
    monitor = new_monitor(rules=["mae"], time_scale="1h", stamp="start")
    monitor.forecast(**RUN, valid=TEN, fct=[1])
    monitor.observe(valid="2026-06-01T11:00Z", obs=70)
    ok(send(monitor, "observations", table("period_end,obs", "2026-06-01T11:00Z,3")))
    assert (monitor.means(), monitor.status()["observations"]) == ([2], 2)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_running_sums_are_differenced_in_any_order(new_monitor, order):
    monitor = new_monitor(rules=["mean_error"], accumulated=True, time_scale="6h")
    monitor.observe(valid=[f"2026-06-01T{hour:02}:00Z" for hour in (6, 12, 18)], obs=[0, 0, 0])
    for at in order:
        monitor.forecast(**RUN, lead=6 * (at + 1), fct=[[1, 3, 7][at]])
    assert monitor.means(group_by="lead") == [1, 2, 4]
    monitor.forecast(**RUN, lead=12, fct=[6])
    assert monitor.means(group_by="lead") == [1, 5, 1]


def test_local_times_are_read_in_the_monitors_zones(new_monitor):
    monitor = new_monitor(rules=["mae"], obs_zone="Europe/Berlin", tolerance="10min")
    monitor.forecast(**RUN, valid=TEN, fct=[1])
    monitor.observe(valid=["2026-06-01T10:00", "2026-06-01T11:53"], obs=[50, 3])
    assert monitor.means() == [2]
    ok(send(monitor, "observations", table("time,tz,obs", "2026-06-01 06:02,EDT,5")))
    assert monitor.means() == [4]
    twice = monitor.post("observations", valid="2026-10-25T02:30", obs=1)
    assert "Write it with its offset" in problem(twice, 422)["detail"]


def test_a_reference_waits_for_a_period_to_end(new_monitor):
    monitor = new_monitor(**HOURLY, reference=["persistence"])
    times = [f"2026-06-01T{8 + at // 4:02}:{15 * (at % 4):02}Z" for at in range(12)]
    monitor.observe(valid=times, obs=list(range(12)))
    monitor.forecast(issued="2026-06-01T09:45Z", valid=TEN, fct=[9.5])
    rows = monitor.scores(group_by="model")
    assert {row["model"]: row["mean"] for row in rows} == {"forecast": 0, "persistence": -8}


def test_the_first_units_are_not_forced_on_what_is_stored(new_monitor):
    monitor = new_monitor(rules=["mae"])
    monitor.forecast(**RUN, valid=TEN, fct=[20])
    monitor.observe(valid=TEN, obs=20)
    in_kelvin = {**RUN, "valid": TEN, "model": "b", "fct": [293.15], "units": "K"}
    assert refused_field(monitor.post("forecasts", **in_kelvin), 409) == "units"
    monitor.put(units="degC")
    [warning] = monitor.forecast(**in_kelvin)["warnings"]
    assert "the observations are taken to be in that too" in warning
    assert monitor.means(group_by="model") == [0, 0]


def test_both_ends_of_a_period_do_not_say_which_the_other_posts_name(new_monitor):
    bounded = table("issued,period_start,period_end,fct", f"2026-06-01,{TEN},2026-06-01T11:00Z,1")
    monitor = new_monitor(rules=["mae"])
    ok(send(monitor, "forecasts", bounded))
    assert refused_field(monitor.post("observations", valid=TEN, obs=3)) == "obs_stamp"
    assert monitor.client.put(monitor.path, json={"stamp": "start"}).status_code == 409
    monitor.put(obs_stamp="start")
    monitor.observe(valid=TEN, obs=3)
    assert monitor.means() == [2]

    monitor = new_monitor(rules=["mae"])
    monitor.forecast(**RUN, valid=TEN, fct=[1])
    assert refused_field(send(monitor, "forecasts", bounded)) == "stamp"


def test_periods_that_stay_incomplete_are_counted(new_monitor):
    monitor = new_monitor(**HOURLY, obs_time_scale="15min")
    monitor.forecast(**RUN, valid=TEN, fct=[1])
    monitor.observe(valid=[*QUARTERS[:3], "2026-06-01T11:15Z"], obs=1)
    assert "1 of 1" in monitor.get("scores").headers["Forescore-Warnings"]


def test_the_second_turn_of_an_hour_does_not_replace_the_first(new_monitor):
    monitor = new_monitor(obs_zone="Europe/Berlin")
    ok(send(monitor, "observations", "time,obs\n2026-10-25 01:00,1\n2026-10-25 02:00,2"))
    assert send(monitor, "observations", "time,obs\n2026-10-25 02:00,3").status_code == 422


def test_local_times_beside_bare_ones_get_a_warning(new_monitor):
    monitor = new_monitor(rules=["mae"])
    ok(send(monitor, "forecasts", "issued,valid,fct\n2026-06-01T00:00,2026-06-01T10:00,1"))
    local = "time,timezone,obs\n2026-06-01T10:00,Asia/Tokyo,1"
    assert "Set `zone`" in ok(send(monitor, "observations", local))["warnings"][0]
    monitor.put(zone="UTC")
    assert ok(send(monitor, "observations", local))["warnings"] == []
