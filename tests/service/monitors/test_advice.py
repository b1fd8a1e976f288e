"""Whoever does as a monitor's refusal says gets the right score. Each is worked out by hand."""

import io

import polars as pl
import pytest

from tests.answers import ok, problem
from tests.service.monitors.test_files import send

SHOWN = object()  # the value that the refusal itself gives for the option
GONE = object()  # the option is left out

DAYS = {"D1": "2026-01-01", "D2": "2026-01-02", "D3": "2026-01-03", "D4": "2026-01-04"}
D1, D2, D3, D4 = DAYS.values()
ONE = "issued,valid,forecast D1,D2,1"
FIVE = "date,obs D1,9 D2,5 D3,20"
AT_A = "site,issued,valid,forecast a,D1,D2,1"
TWO_SITES = "site,issued,valid,forecast a,D1,D2,1 b,D1,D2,2"
SEEN_AT_TWO = "site,date,obs a,D2,5 b,D2,12"
TWO_MODELS = "model,issued,valid,forecast a,D1,D2,1 b,D1,D2,3"
TWO_SETUPS = "setup,issued,valid,forecast a,D1,D2,1 b,D1,D2,3"
TIMES = {"issued": D1, "valid": D2}
BY_SITE = {"keys": ["site"]}
CRPS = {"rules": ["crps_ensemble"]}


def case(name, forecasts=ONE, observations=FIVE, *, monitor=None, given=None, then, gives):
    """A side is the fields of a post, a frame, or one or more files with spaces for newlines.

    `given` goes with the post that is refused, and `then` holds its options or the settings.
    """
    return pytest.param(forecasts, observations, monitor or {}, given or {}, then, gives, id=name)


def post(monitor, side, content, options):
    if isinstance(content, dict):
        return monitor.post(side, **without_gone(content | options))
    if isinstance(content, pl.DataFrame):
        content.write_parquet(file := io.BytesIO())
        return send(monitor, side, ("a.parquet", file.getvalue()), **options)
    files = []
    for name, text in content if isinstance(content, list) else [("a.csv", content)]:
        for short, day in DAYS.items():
            text = text.replace(short, day)
        files.append((name, text.replace(" ", "\n")))
    return send(monitor, side, *files, **without_gone(options))


def without_gone(options):
    return {name: value for name, value in options.items() if value is not GONE}


def advised(refusal, then):
    """The options, each of which the refusal must name."""
    assert refusal.status_code in (409, 422), refusal.text
    [error] = refusal.json()["errors"]
    named = {error["field"]: None}
    for part in reversed(error.get("parts", [])):
        named |= {part["option"]: part["value"]} if isinstance(part, dict) else {}
    assert then.keys() <= named.keys(), error
    return {name: named[name] if value is SHOWN else value for name, value in then.items()}


def follow(monitor, refused, other, given, then):
    options = advised(post(monitor, *refused, given), then)
    if settings := {name: options.pop(name) for name in options.keys() & {"keys", "nan_policy"}}:
        monitor.put(**settings)
    ok(post(monitor, *refused, given | options))
    ok(post(monitor, *other, {}))
    return monitor.means(group_by="model")


NO_ISSUE = "valid,forecast D2,1"
NO_VALID = "issued,forecast D1,1"
OF_FORECASTS = [
    case("no issue time", NO_ISSUE, then={"issued": D1}, gives=[4]),
    case("no issue time, a lead", NO_ISSUE, then={"lead": "24"}, gives=[4]),
    case("unnamed issue time", "cut,valid,forecast D1,D2,1", then={"columns": SHOWN}, gives=[4]),
    case("no valid time", NO_VALID, then={"valid": D2}, gives=[4]),
    case("no valid time, a lead", NO_VALID, then={"lead": "2d"}, gives=[19]),
    case("unnamed valid time", "issued,due,forecast D1,D2,1", then={"columns": SHOWN}, gives=[4]),
    case(
        "time beside a lead",
        "time,forecast D1,1",
        given={"lead": "24"},
        then={"columns": SHOWN},
        gives=[4],
    ),
    case("issued twice", given={"issued": D3}, then={"issued": GONE}, gives=[4]),
    case("valid twice", given={"valid": D3}, then={"ignore": "valid"}, gives=[19]),
    case("lead against times", given={"lead": "48"}, then={"lead": GONE}, gives=[4]),
    case("lead against valid", given={"lead": "48"}, then={"ignore": "valid"}, gives=[19]),
    case(
        "lead twice",
        "issued,lead_hours,forecast D1,24,1",
        given={"lead": "48"},
        then={"ignore": "lead_hours"},
        gives=[19],
    ),
    case(
        "no time at all",
        "issued,valid,forecast soon,D2,1",
        given={"issued": D1},
        then={"ignore": "issued"},
        gives=[4],
    ),
    case("hour apart", "issued,date,hour,forecast D1,D2,6,1", then={"ignore": "hour"}, gives=[4]),
    case(
        "blank time",
        "issued,valid,forecast D1,D2,1 D1,,2",
        then={"where": {"valid": D2}},
        gives=[4],
    ),
    case("models, unnamed", TWO_MODELS, given={"model": "c"}, then={"model": GONE}, gives=[4, 2]),
    case(
        "models, one", TWO_MODELS, given={"model": "c"}, then={"where": {"model": "b"}}, gives=[2]
    ),
    case(
        "files", [("a.csv", ONE), ("b.csv", ONE[:-1] + "3")], then={"columns": SHOWN}, gives=[4, 2]
    ),
    case("setups as members", TWO_SETUPS, monitor=CRPS, then={"columns": SHOWN}, gives=[3 - 0.5]),
    case("setups as models", TWO_SETUPS, then={"columns": {"model": "setup"}}, gives=[4, 2]),
    case("one setup", TWO_SETUPS, then={"where": {"setup": "b"}}, gives=[2]),
    case(
        "setups as keys",
        TWO_SETUPS,
        "setup,date,obs a,D2,5 b,D2,13",
        then={"keys": ["setup"]},
        gives=[7],
    ),
    case(
        "setups of members",
        "setup,issued,valid,m1,m2 a,D1,D2,1,3 b,D1,D2,3,3",
        monitor=CRPS,
        then={"columns": SHOWN},
        gives=[2.5, 2],
    ),
    case(
        "setups of quantiles",
        "setup,issued,valid,quantile_level,predicted a,D1,D2,0.5,1 b,D1,D2,0.5,3",
        then={"columns": SHOWN},
        gives=[4, 2],
    ),
    case(
        "setups of samples",
        "setup,issued,valid,sample_id,predicted a,D1,D2,1,1 a,D1,D2,2,3 b,D1,D2,1,3 b,D1,D2,2,3",
        monitor=CRPS,
        then={"columns": SHOWN},
        gives=[2.5, 2],
    ),
    case(
        "rows' names",
        "row,issued,valid,sample_id,predicted x,D1,D2,1,1 y,D1,D2,2,3",
        monitor=CRPS,
        then={"ignore": "row"},
        gives=[2.5],
    ),
    case(
        "a list",
        pl.DataFrame([TIMES | {"median": [1, 3]}]),
        then={"kind": SHOWN, "columns": SHOWN},
        gives=[3],
    ),
    case("one site", TWO_SITES, then={"where": {"site": "b"}}, gives=[3]),
    case("sites as keys", TWO_SITES, SEEN_AT_TWO, then=BY_SITE, gives=[7]),
    case(
        "a renamed site",
        "site,issued,valid,forecast a,D1,D2,1 b,D1,D3,10",
        then={"ignore": "site"},
        gives=[7],
    ),
    case(
        "key's column",
        TWO_SITES.replace("site", "mast"),
        SEEN_AT_TWO,
        monitor=BY_SITE,
        then={"on": {"site": "mast"}},
        gives=[7],
    ),
    case("key's label", ONE, SEEN_AT_TWO, monitor=BY_SITE, then={"labels.site": "b"}, gives=[11]),
    case(
        "label twice",
        TWO_SITES,
        SEEN_AT_TWO,
        monitor=BY_SITE,
        given={"labels.site": "b"},
        then={"where": {"site": "b"}},
        gives=[10],
    ),
    case(
        "a time in on",
        "issued,due,forecast D1,D2,1",
        given={"on": {"valid": "due"}},
        then={"on": GONE, "columns": {"valid": "due"}},
        gives=[4],
    ),
    case(
        "another target",
        "target,issued,valid,forecast temp,D1,D2,1",
        monitor={"target": "t2m"},
        then={"ignore": "target"},
        gives=[4],
    ),
    case(
        "two lengths",
        "issued,valid,time_scale,forecast D1,D2,1d,1 D1,D3,2d,7",
        then={"where": {"time_scale": "1d"}},
        gives=[4],
    ),
    case(
        "another stamp",
        monitor={"stamp": "end", "obs_stamp": "end"},
        given={"stamp": "start"},
        then={"time_scale": "1d"},
        gives=[19],
    ),
    case("arrays, none", TIMES, then={"fct": 1}, gives=[4]),
    case("arrays, one time", {"valid": D2, "fct": 1}, then={"lead": 24}, gives=[4]),
    case("arrays, three times", TIMES | {"lead": 48, "fct": 1}, then={"valid": GONE}, gives=[19]),
    case(
        "arrays, ragged",
        {"issued": D1, "valid": [D2, D3], "fct": [[1, 3], [10]]},
        monitor=CRPS,
        then={"nan_policy": SHOWN},
        gives=[(2.5 + 10) / 2],
    ),
    case(
        "arrays, few levels",
        TIMES | {"fct": [1, 3], "alpha": [0.5]},
        monitor={"rules": ["crps_quantile"]},
        then={"alpha": [0.25, 0.75]},
        gives=[0.25 * 4 + 0.75 * 2],
    ),
]

REVISED = "date,seen,obs D2,D3,7 D2,D4,5"
SOURCES = "date,as_of,source,obs D2,D3,a,7 D2,D4,b,5"
OF_OBSERVATIONS = [
    case("no time", ONE, "obs 5", then={"valid": D2}, gives=[4]),
    case(
        "unnamed time", ONE, "due,seen,obs D2,D3,5", then={"columns": {"valid": "due"}}, gives=[4]
    ),
    case("revisions", ONE, REVISED, then={"columns": SHOWN}, gives=[4]),
    case("one revision", ONE, REVISED, then={"where": {"seen": D3}}, gives=[6]),
    case(
        "numbered revisions",
        ONE,
        "date,pass,obs D2,1,7 D2,2,5",
        then={"where": {"pass": 2}, "as_of": D4},
        gives=[4],
    ),
    case(
        "revisions and as_of",
        ONE,
        "date,as_of,obs D2,D3,7 D2,D4,5",
        given={"as_of": D4},
        then={"as_of": GONE, "columns": SHOWN},
        gives=[4],
    ),
    case("one source", ONE, SOURCES, then={"where": {"source": "a"}}, gives=[6]),
    case("sources are one", ONE, SOURCES, then={"ignore": "source"}, gives=[4]),
    case("one site", ONE, SEEN_AT_TWO, then={"where": {"site": "b"}}, gives=[11]),
    case("sites as keys", TWO_SITES, SEEN_AT_TWO, then=BY_SITE, gives=[7]),
    case(
        "two lengths",
        ONE,
        "date,time_scale,obs D2,1d,5 D3,2d,7",
        then={"where": {"time_scale": "1d"}},
        gives=[4],
    ),
    case(
        "another stamp",
        ONE,
        monitor={"stamp": "end", "obs_stamp": "end"},
        given={"obs_stamp": "start"},
        then={"obs_time_scale": "1d"},
        gives=[8],
    ),
    case("arrays, none", ONE, {"valid": D2}, then={"obs": 5}, gives=[4]),
    case(
        "arrays, twice",
        ONE,
        {"valid": [D2, D2], "obs": [5, 7]},
        then={"as_of": [D4, D3]},
        gives=[4],
    ),
]
FIELDS = ("forecasts", "observations", "settings", "given", "then", "gives")


@pytest.mark.parametrize(FIELDS, OF_FORECASTS)
def test_advice_on_forecasts(new_monitor, forecasts, observations, settings, given, then, gives):
    monitor = new_monitor(**{"rules": ["mae"]} | settings)
    sides = ("forecasts", forecasts), ("observations", observations)
    assert follow(monitor, *sides, given, then) == pytest.approx(gives)


@pytest.mark.parametrize(FIELDS, OF_OBSERVATIONS)
def test_advice_on_observations(new_monitor, forecasts, observations, settings, given, then, gives):
    monitor = new_monitor(**{"rules": ["mae"]} | settings)
    sides = ("observations", observations), ("forecasts", forecasts)
    assert follow(monitor, *sides, given, then) == pytest.approx(gives)


@pytest.mark.parametrize("content", [TIMES | {"fct": [1, 3]}, "issued,valid,m1,m2 D1,D2,1,3"])
def test_a_rules_option_goes_in_the_rules(new_monitor, content):
    monitor, fair = new_monitor(**CRPS), {"estimator": "fair"}
    refusal = post(monitor, "forecasts", content, fair)
    monitor.put(**advised(refusal, {"rules": [{"rule": "crps_ensemble"} | fair]}))
    ok(post(monitor, "forecasts", content, {}))
    monitor.observe(valid=D2, obs=5)
    assert monitor.means() == pytest.approx([3 - 1])


def test_a_case_twice_needs_a_key(new_monitor):
    monitor, two = new_monitor(rules=["mae"]), {"issued": D1, "valid": [D2, D2], "fct": [1, 2]}
    monitor.put(**advised(monitor.post("forecasts", **two), BY_SITE))
    monitor.forecast(**two, labels={"site": ["a", "b"]})
    ok(post(monitor, "observations", SEEN_AT_TWO, {}))
    assert monitor.means() == [7]


def test_stored_observations_are_given_their_units(new_monitor):
    monitor = new_monitor(rules=["mae"])
    monitor.observe(valid=D2, obs=278.15)
    in_celsius = {"valid": D3, "obs": 20, "units": "degC"}
    monitor.put(**advised(monitor.post("observations", **in_celsius), {"obs_units": "K"}))
    monitor.observe(**in_celsius)
    monitor.forecast(issued=D1, valid=[D2, D3], fct=[274.15, 283.15], units="K")
    assert monitor.means() == pytest.approx([7])


def test_forecasts_are_kept_as_long_as_the_truth_takes(new_monitor):
    monitor = new_monitor(rules=["mae"], truth="36500d")
    refusal = monitor.client.put(monitor.path, json={"keep": "1d"})
    monitor.put(**advised(refusal, {"keep": "36500d"}))
    monitor.forecast(**TIMES, fct=1)
    monitor.observe(valid=D2, obs=5)
    assert monitor.means() == [4]


def test_advice_on_questions(new_monitor):
    monitor = new_monitor(**CRPS)
    monitor.forecast(model="a", issued=D1, valid=[D2, D3], fct=[[1, 3], [10, 10]])
    monitor.observe(valid=[D2, D3], obs=[5, 20])
    refusal = monitor.get("scores", where=f'{{"time": "{D2}"}}')
    assert monitor.means(**advised(refusal, {"from": D2, "to": f"{D2}T12:00"})) == [2.5]

    monitor.forecast(model="b", **TIMES, fct=[1, 3], ens_w=[1, 2])
    options = advised(monitor.get("diagnostics/rank_histogram"), {"label.model": "a"})
    ranks = ok(monitor.get("diagnostics/rank_histogram", **options))["rows"]
    assert [row["count"] for row in ranks] == [0, 0, 2]
    options |= advised(monitor.get("diagnostics/reliability", **options), {"threshold": 2})
    assert ok(monitor.get("diagnostics/reliability", **options))["brier"] == (0.5**2 + 0) / 2


def test_recording_needs_a_time(stored_server):
    fields = {"obs": 5, "fct": [1, 3], "record": "advised"}
    refusal = stored_server.client.post("/v1/score/crps_ensemble", json=fields)
    options = advised(refusal, {"group_by": SHOWN})
    ok(stored_server.client.post("/v1/score/crps_ensemble", json=fields | options))
    assert [row["mean"] for row in ok(stored_server.client.get("/v1/history/advised"))] == [2.5]


@pytest.mark.parametrize(
    ("table", "useless"), [(TWO_SETUPS, "ignore"), (f"{ONE} D1,D2,3", "each file")]
)
def test_what_cannot_help_is_not_advised(new_monitor, table, useless):
    assert useless not in problem(post(new_monitor(), "forecasts", table, {}), 422)["detail"]
