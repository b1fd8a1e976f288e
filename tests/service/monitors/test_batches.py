"""Stored sums and batches change how an answer is found, and never the answer."""

import threading

import numpy as np
import pytest

import forescore
from forescore.kernels.pool import Stopped, stopping_on
from forescore_service.monitors import batches, records, summing
from tests.answers import problem
from tests.servers import running_server
from tests.service.monitors.conftest import Remote
from tests.service.monitors.history import fill, history

RULES = ["crps_ensemble", "rmse", "correlation", "mean_error", "mase"]
QUERIES = [
    {"group_by": "model,station"},
    {"group_by": "station,valid.month"},
    {"group_by": "model,lead", "baseline": "a"},
    {"group_by": "model,station", "baseline": "a", "common": True},
    {"group_by": "model", "baseline": "b", "bootstrap": 100, "seed": 1},
    {"group_by": "model", "baseline": "a", "time": "station"},
    {"group_by": "model,station", "compare": "station", "baseline": "2"},
    {"group_by": "model", "weights": "station"},
    {"group_by": "lead", "bootstrap": 100, "seed": 1},
]


@pytest.fixture(params=[False, True], ids=["whole", "in batches"])
def small_batches(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(batches, "CASES_AT_ONCE", 1500)
        monkeypatch.setattr(batches, "BYTES_AT_ONCE", 9000)
        monkeypatch.setattr(summing, "_OBSERVATIONS_AT_ONCE", 300)
        monkeypatch.setattr(summing, "_FEWEST_CELLS_TO_MERGE", 1)


def assert_as_a_table(local, frames, query, rules=RULES, **settings):
    names = query["group_by"].split(",")
    options = query | {"group_by": names} | settings
    fct = frames[0].assign(lead=frames[0].lead.astype(str))
    table = forescore.evaluate_table(fct, frames[1], rules, lead_units="hours", **options)
    _, rows, warnings, _ = local.get("scores", **query)

    def labelled(rows):
        return {tuple(str(row[name]) for name in ("rule", *names)): row for row in rows}

    found, expected = labelled(rows), labelled(table.rows.to_dict("records"))
    assert found.keys() == expected.keys()
    for key, row in found.items():
        numbers = {name: row[name] for name in row.keys() & expected[key].keys() - {"rule", *names}}
        numbers = {name: each for name, each in numbers.items() if each is not None}
        assert numbers.pop("verdict", None) == (row.get("verdict") and expected[key]["verdict"])
        assert numbers == pytest.approx({name: expected[key][name] for name in numbers}, rel=1e-9)
        assert "mean" in numbers
    return warnings, table.warnings


@pytest.mark.parametrize("has_gaps", [False, True])
@pytest.mark.usefixtures("small_batches")
def test_scores_are_those_of_the_table(local, has_gaps):
    frames = history(has_gaps=has_gaps)
    fill(local.put(keys=["station"], rules=RULES), *frames)
    for query in QUERIES:
        ours, theirs = assert_as_a_table(local, frames, query)
        is_uneven = any(each.code == "uneven_cases" for each in theirs)
        assert any("different cases" in each for each in ours) == is_uneven


@pytest.mark.usefixtures("small_batches")
def test_references_are_those_of_the_table_and_so_are_their_counts(local):
    frames, references = history(), {"reference": ["persistence", "climatology"]}
    fill(local.put(keys=["station"], rules=RULES[:2], **references), *frames)
    query = {"group_by": "model,lead", "baseline": "persistence", "bootstrap": 100, "seed": 1}
    ours, theirs = assert_as_a_table(local, frames, query, RULES[:2], **references)
    [lacking] = [each.partition(" The first")[0] for each in theirs if " lack " in each]
    assert any(each.startswith(lacking) for each in ours)


@pytest.mark.parametrize("rule", ["crps_ensemble", "mase"])
@pytest.mark.parametrize("reference", ["persistence", "climatology"])
@pytest.mark.usefixtures("small_batches")
def test_a_reference_that_is_named_has_cases_and_diagnostics(local, reference, rule):
    frames, only = history(), {"label.model": reference}
    fill(local.put(keys=["station"], rules=[rule], reference=[reference]), *frames)
    table = forescore.evaluate_table(*frames, rule, reference=reference, per_case=True).cases
    expected = table[table.model == reference].score
    page = local.get("cases", order="worst", limit=10_000, **only).content
    assert page["total"] == len(expected)
    scored = [case for case in page["cases"] if case["score"] is not None]
    worst_first = sorted(expected.dropna(), reverse=True)
    assert [case["score"] for case in scored] == pytest.approx(worst_first)
    assert local.get("scores", **only).content[0]["time"].startswith("2026")

    known = [case for case in page["cases"] if case["fct"] != [None]]
    errors = [np.mean(case["fct"]) - case["obs"] for case in known]
    found = local.get("diagnostics/rank_histogram", **only).content
    assert (found["count"], found["missing"]) == (len(errors), len(expected) - len(errors))
    if reference == "persistence":
        assert found["rows"][0]["count"] == sum(each > 0 for each in errors)
    if (reference, rule) == ("persistence", "crps_ensemble"):
        assert np.abs(errors).tolist() == pytest.approx([case["score"] for case in known])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rank_histogram", {}),
        ("pit_histogram", {}),
        ("spread_skill", {}),
        ("reliability", {"threshold": 0.5}),
        ("murphy", {}),
        ("murphy", {"theta": 0.5}),
    ],
)
@pytest.mark.usefixtures("small_batches")
def test_diagnostics_are_those_of_the_table(local, name, options):
    frames, names = history(), ["model", "station"]
    fill(local.put(keys=["station"], rules=["crps_ensemble"]), *frames)
    asked = {"diagnostics": [{"name": name, **options}], "group_by": names}
    expected = forescore.evaluate_table(*frames, "crps_ensemble", **asked).diagnostics[name]
    found = local.get(f"diagnostics/{name}", group_by=",".join(names), **options).content
    for part in "rows", "groups":
        assert found[part] == [pytest.approx(row) for row in expected[part]]


@pytest.mark.usefixtures("small_batches")
def test_the_worst_cases_are_those_of_the_table(local):
    frames = history()
    fill(local.put(keys=["station"], rules=["mean_error"]), *frames)
    cases = forescore.evaluate_table(*frames, "mean_error", per_case=True).cases
    for filters, own in ({}, cases), ({"label.station": 2}, cases[cases.station == "2"]):
        page = local.get("cases", order="worst", limit=7, offset=3, **filters).content
        expected = own.score.abs().nlargest(10)[3:]
        assert [abs(case["score"]) for case in page["cases"]] == pytest.approx(list(expected))


@pytest.mark.parametrize(
    ("part", "query", "most"),
    [
        ("scores", {"group_by": "model", "baseline": "a"}, {}),
        ("scores", {"group_by": "model,station", "from": "2026-01-03", "to": "2026-01-13"}, {}),
        ("cases", {"order": "worst", "limit": 3}, {"cases": 3, "score": 3, "forecast": 3}),
        ("diagnostics/rank_histogram", {}, {"ranks": 352}),
    ],
)
def test_the_usual_questions_open_few_slots(local, monkeypatch, part, query, most):
    fill(local.put(keys=["station"], rules=["crps_ensemble"]), *history(has_gaps=False))
    opened, load = {}, records.load

    def counted(*arguments):
        for each in (found := load(*arguments)):
            opened.setdefault(each.role.partition(":")[0], set()).update(each.slots)
        return found

    monkeypatch.setattr(records, "load", counted)
    assert local.get(part, **query).content
    assert {role: len(slots) for role, slots in opened.items()} == most


@pytest.mark.parametrize("part", ["scores", "cases", "diagnostics/spread_skill"])
def test_a_query_stops_once_its_client_has_left(local, part):
    fill(local.put(keys=["station"], rules=["mase"]), *history())
    (has_left := threading.Event()).set()
    with stopping_on(has_left), pytest.raises(Stopped):
        local.get(part)


def test_a_query_that_is_too_large_names_the_range(database_url):
    with running_server(database_url=database_url, workers=1, max_groups=1) as server:
        monitor = Remote(server.client, rules=["mae"])
        monitor.forecast(valid="2026-01-02", lead=[1, 2], fct=1)
        monitor.observe(valid="2026-01-02", obs=1)
        assert "`from` and `to`" in problem(monitor.get("scores", group_by="lead"), 413)["detail"]
