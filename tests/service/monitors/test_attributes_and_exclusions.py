"""What a monitor keeps to choose its cases by. The queries are in `parity/test_choosing.py`."""

import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from tests.answers import ok, problem, refused_field

FARMS = {"labels": {"farm": [["a", "b", "007"]]}}
DAYS = {"valid": [[f"2020-01-0{day}"] for day in (2, 3, 4)]}
RECORDS = [
    {"farm": "a", "region": "north", "capacity": 1},
    {"farm": "b", "region": "north", "capacity": 2.5},
    {"farm": "007", "region": "south", "capacity": None},
]
ICED = {"labels": {"farm": "b"}, "from": "2020-01-03", "to": "2020-01-04", "reason": "iced"}


@pytest.fixture
def monitor(new_monitor):
    """The farms' errors are 1, 2 and 4 each day."""
    made = new_monitor(keys=["farm"], rules=["mae"])
    made.forecast(**FARMS, **DAYS, lead=24, fct=[[1, 2, 4]] * 3)
    made.observe(**FARMS, **DAYS, obs=[[0] * 3] * 3)
    return made


def put(monitor, **body):
    return monitor.client.put(f"{monitor.path}/attributes", **body)


def notices(response):
    return {each["code"]: each for each in json.loads(response.headers["Forescore-Notices"])}


def counts(monitor):
    status = monitor.status()
    return [status[name] for name in ("scored", "waiting", "overdue", "excluded")]


@pytest.mark.parametrize(
    "body",
    [
        {"json": RECORDS},
        {"content": "Farm,region,capacity\na,north,1\nb,north,2.5\n007,south,\n"},
        {
            "files": {
                "attributes": ("f.csv", "farm;region;capacity\na;north;1\nb;north;2,5\n007;south;")
            }
        },
    ],
    ids=["records", "body", "form"],
)
def test_the_table_comes_back_as_it_was_put(monitor, body):
    assert ok(monitor.get("attributes")) == []
    assert ok(put(monitor, **body))["stored"] == 3
    assert ok(monitor.get("attributes")) == RECORDS
    assert monitor.means(group_by="region") == [1.5, 4]
    assert monitor.means(**{"label.region": "south"}) == [4]


def test_a_new_table_holds_for_the_whole_past(monitor):
    ok(put(monitor, json=RECORDS))
    ok(put(monitor, json=[RECORDS[0], RECORDS[1] | {"region": "south"}, RECORDS[2]]))
    assert monitor.means(group_by="region") == [1, 3]
    ok(put(monitor, json=[]))
    assert refused_field(monitor.get("scores", group_by="region")) == "group_by"


def test_a_series_that_the_table_lacks_is_named_when_it_is_put_and_when_it_is_used(monitor):
    [warning] = ok(put(monitor, json=RECORDS[:2]))["warnings"]
    assert "007" in warning
    answer = monitor.get("scores", group_by="region")
    assert [row["region"] for row in ok(answer)] == ["north"]
    assert "007" in answer.headers["Forescore-Warnings"]
    assert "without_attribute" not in notices(monitor.get("scores"))


@pytest.mark.parametrize(
    ("records", "text"),
    [
        ([{"site": "a", "region": "north"}], "farm"),
        ([RECORDS[0], RECORDS[0]], "two rows"),
        ([{"farm": "a", "lead": 1}], "cannot be called"),
        ([{"farm": "a", "region": ["north"]}], "one value"),
    ],
)
def test_a_refused_table_leaves_the_old_one(monitor, records, text):
    ok(put(monitor, json=RECORDS))
    assert text in problem(put(monitor, json=records), 422)["detail"]
    assert ok(monitor.get("attributes")) == RECORDS


def test_an_object_is_no_table(monitor):
    assert "list of records" in problem(put(monitor, json={"farm": "a"}), 415)["detail"]


def test_weights_must_be_numbers(monitor):
    ok(put(monitor, json=RECORDS))
    assert refused_field(monitor.get("scores", weights="region")) == "weights"


def test_weighted_sums_by_day_are_those_of_the_cases(new_monitor):
    """With so many runs a day that sums by series are stored."""
    monitor, rng = (
        new_monitor(keys=["farm"], rules=["mae", "rmse", "kge"]),
        np.random.default_rng(0),
    )
    fct, obs, weights = rng.random((3, 24, 3)), rng.random((3, 1, 3)), np.array([1, 2.5, 0.25])
    days, farms = {"valid": [[each] for each in DAYS["valid"]]}, {"farm": [FARMS["labels"]["farm"]]}
    leads = [[[lead] for lead in range(1, 25)]]
    monitor.forecast(**days, labels=farms, lead=leads, fct=fct[..., np.newaxis].tolist())
    monitor.observe(**days, labels=farms, obs=obs.tolist())
    ok(
        put(
            monitor, json=[each | {"capacity": w} for each, w in zip(RECORDS, weights, strict=True)]
        )
    )

    x, y, w = (each.ravel() for each in np.broadcast_arrays(fct, obs, weights))
    (xx, xy), (_, yy) = np.cov(x, y, aweights=w)
    terms = np.array([xy / np.sqrt(xx * yy), np.sqrt(xx / yy), (w @ x) / (w @ y)])
    expected = [
        np.average(abs(x - y), weights=w),
        np.sqrt(np.average((x - y) ** 2, weights=w)),
        1 - np.linalg.norm(terms - 1),
    ]
    assert monitor.means(weights="capacity") == pytest.approx(expected, rel=1e-12)


def test_excluded_cases_stay_out_whatever_is_posted(monitor):
    monitor.put(exclude=[ICED])
    for _ in range(2):
        assert counts(monitor) == [8, 0, 0, 1]
        assert monitor.means() == [(3 + 4 + 12) / 8]
        monitor.observe(**FARMS, **DAYS, obs=[[0] * 3] * 3)
        monitor.forecast(**FARMS, **DAYS, lead=24, fct=[[1, 2, 4]] * 3)
    [case] = ok(monitor.get("cases", status="excluded"))["cases"]
    assert (case["farm"], case["valid"][:10], case["status"]) == ("b", "2020-01-03", "excluded")
    monitor.put(exclude=None)
    assert (counts(monitor), monitor.means()) == ([9, 0, 0, 0], [7 / 3])


def test_an_excluded_case_without_an_observation_is_never_overdue(monitor):
    monitor.put(exclude=[{"labels": {"farm": ["b", "new"]}}])
    monitor.forecast(valid="2020-01-09", labels={"farm": ["a", "b", "new"]}, lead=24, fct=[[0]] * 3)
    assert counts(monitor) == [6, 1, 1, 5]
    assert ok(monitor.get("cases", status="overdue"))["total"] == 1


def test_a_reference_does_not_repeat_an_excluded_reading(monitor):
    monitor.observe(valid="2020-01-03", labels={"farm": "b"}, obs=999, as_of="2020-01-03")
    monitor.observe(**FARMS, valid="2020-01-02", obs=[[5] * 3], as_of="2020-01-02")
    monitor.put(exclude=[ICED], reference=["persistence"])
    chosen = {"model": "persistence", "farm": "b"}
    parameters = {f"label.{name}": each for name, each in chosen.items()}
    assert monitor.means(**parameters, **{"from": "2020-01-04"}) == [5]


@pytest.mark.parametrize(
    ("item", "field"),
    [
        ({"labels": {"site": "a"}}, "exclude.labels"),
        ({"from": "yesterday"}, "exclude.from"),
        ({"from": "2020-01-03", "to": "2020-01-03"}, "exclude.to"),
        ({"reason": "all of it"}, "exclude"),
    ],
)
def test_an_exclusion_that_cannot_be_meant_is_refused(monitor, item, field):
    assert refused_field(monitor.client.put(monitor.path, json={"exclude": [item]})) == field
    assert counts(monitor) == [9, 0, 0, 0]


def test_a_label_that_no_series_has_gets_a_warning(monitor):
    [warning] = monitor.put(exclude=[{"labels": {"farm": ["b", "7"]}}])["warnings"]
    assert "'7'" in warning


def test_ranges_and_bands_are_repeated_in_a_query(monitor):
    query = [("where", "valid>=2020-01-03"), ("where", "valid<2020-01-04"), ("where", "farm!=a")]
    query += [("bands", "lead=0,48"), ("group_by", "lead")]
    [row] = ok(monitor.client.get(f"{monitor.path}/scores", params=query))
    assert (row["lead"], row["mean"], row["count"]) == ("[0, 48)", 3, 2)


def test_an_older_run_stands_in_for_the_series_that_the_latest_lacks(monitor):
    monitor.forecast(valid="2020-01-02", labels={"farm": "a"}, lead=12, fct=[10])
    assert monitor.means(min_lead=6, to="2020-01-03") == [(10 + 2 + 4) / 3]
    assert monitor.means(min_lead=13, to="2020-01-03") == [(1 + 2 + 4) / 3]
    assert ok(monitor.get("cases", min_lead=6))["total"] == 9


def test_acc_takes_each_normal_with_its_forecast(new_monitor):
    monitor, (fct, obs, normals) = (
        new_monitor(rules=["acc"]),
        np.random.default_rng(0).random((3, 9)),
    )
    days = [f"2020-01-0{day}" for day in range(1, 10)]
    monitor.forecast(valid=days, lead=24, fct=fct[:, None].tolist(), climatology=normals.tolist())
    monitor.observe(valid=days, obs=obs.tolist())
    assert monitor.means() == pytest.approx([np.corrcoef(fct - normals, obs - normals)[0, 1]])


def test_plain_dates_that_a_timezone_would_move_get_a_warning(monitor):
    assert "midnights_moved" in notices(monitor.get("scores", timezone="America/New_York"))
    assert "midnights_moved" not in notices(monitor.get("scores", timezone="Europe/Berlin"))


@pytest.mark.parametrize(
    ("interval", "zone", "is_warned"),
    [
        ("1d", "Europe/Berlin", True),
        ("1M", "Europe/Berlin", True),
        ("1h", "Asia/Kolkata", True),
        ("1h", "Europe/Berlin", False),
        ("1d", "UTC", False),
    ],
)
def test_intervals_that_miss_the_timezones_clock_get_a_warning(monitor, interval, zone, is_warned):
    found = notices(monitor.get("scores", interval=interval, timezone=zone))
    assert ("interval_in_utc" in found) == is_warned


def test_a_range_that_cuts_local_days_gets_a_warning(monitor):
    def is_warned(start, zone):
        return "range_in_utc" in notices(monitor.get("scores", timezone=zone, **{"from": start}))

    assert is_warned("2020-01-01", "Europe/Berlin")
    assert not is_warned("2020-01-01", "Europe/London")
    assert not is_warned("2020-01-01T00:00+01:00", "Europe/Berlin")


def test_the_advice_for_local_days_and_months_gives_them(new_monitor):
    monitor, times = new_monitor(rules=["mae"]), ["2020-01-31T22:00Z", "2020-01-31T23:00Z"]
    monitor.forecast(valid=times, lead=24, fct=[[1], [9]])
    monitor.observe(valid=times, obs=0)
    assert monitor.means(interval="1d", timezone="Europe/Berlin") == [5]
    for labels in "valid.date", "valid.year,valid.month":
        assert monitor.means(group_by=labels, timezone="Europe/Berlin") == [1, 9]


def test_an_exclusion_is_in_the_monitors_zone(new_monitor):
    monitor = new_monitor(rules=["mae"], zone="Asia/Tokyo", obs_zone="Asia/Tokyo")
    times = ["2020-01-02T05:00", "2020-01-02T07:00"]
    monitor.forecast(valid=times, lead=24, fct=[[1], [9]])
    monitor.observe(valid=times, obs=0)
    monitor.put(exclude=[{"from": "2020-01-02T06:00"}])
    assert monitor.means() == [1]


def test_the_attributes_of_an_export_serve_the_command(monitor, tmp_path):
    ok(put(monitor, json=RECORDS))
    part = {}
    while part is not None:
        with zipfile.ZipFile(io.BytesIO(monitor.get("export", **part).content)) as archive:
            names = archive.namelist()
            archive.extractall(tmp_path, [name for name in names if name != "next.txt"])
            part = {"part": archive.read("next.txt").decode()} if "next.txt" in names else None
    command = [sys.executable, "-m", "forescore_service", "score", tmp_path, "--rules", "mae"]
    command += ["--attributes", tmp_path / "attributes.json", "--group-by", "region"]
    rows = json.loads(subprocess.check_output([*command, "--format", "json"]))["rows"]
    assert {row["region"]: row["mean"] for row in rows} == {"north": 1.5, "south": 4}
