import csv
from datetime import datetime, timedelta
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import assert_accessible
from tests.operations import Operation
from tests.servers import running_server

pytestmark = pytest.mark.slow

MODEL = '<b>meps</b>, 50% "a" & %{y}'
DECOY = "<b>meps</b>"  # what a filter that was split at the comma would find
STATIONS = 12


def put(server, name, **settings):
    server.client.put(f"/v1/monitors/{name}", json=settings).raise_for_status()


def post(server, route, **fields):
    server.client.post(f"/v1/monitors/{route}", json=fields).raise_for_status()


def get(server, route, **params):
    params = {name.replace("label_", "label."): value for name, value in params.items()}
    return server.client.get(f"/v1/monitors/{route}", params=params).raise_for_status().json()


def fill_meps(server, data):
    """The key is named as a case's own field is, and its values need escaping."""
    with (data / "meps_t2m.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["obs"] not in ("", "NA")]
    stations = sorted({row["station"] for row in rows})[:STATIONS]
    rows = [row for row in rows if row["station"] in stations]
    labels = {"kind": [f'<i>{row["station"]}, 5% "+&' for row in rows]}
    valid = [
        (datetime.fromisoformat(row["init_time"]) + timedelta(hours=int(row["lead_h"]))).isoformat()
        for row in rows
    ]
    cases = {"issued": [row["init_time"] for row in rows], "valid": valid, "labels": labels}
    put(server, "meps", keys=["kind"], rules=["crps_ensemble", "rmse"], reference=["persistence"])
    for model, bias in (MODEL, 0), (DECOY, 3):
        members = [[float(row[f"m{at}"]) + bias for at in range(10)] for row in rows]
        post(server, "meps/forecasts", model=model, fct=members, **cases)
    obs = [float(row["obs"]) for row in rows]
    post(server, "meps/observations", valid=valid, labels=labels, obs=obs)


def fill_flusight(server, data):
    *forecasts, target = sorted((data / "flusight").glob("*.csv"))
    put(server, "flu", keys=["location"])
    where = {"where": "target=wk inc flu hosp"}
    for part, paths, options in ("forecasts", forecasts, where), ("observations", [target], {}):
        files = [(part, (path.name, path.read_bytes())) for path in paths]
        server.client.post(f"/v1/monitors/flu/{part}", files=files, data=options).raise_for_status()


def fill_operation(server, name, fault):
    """Its latest run is today's."""
    operation = Operation("daily", fault, end=np.datetime64("today").astype("M8[m]"))
    put(server, name, **operation.settings)
    post(server, f"{name}/observations", **operation.observations())
    for model in "new", "old":
        post(server, f"{name}/forecasts", **operation.forecasts(model))


@pytest.fixture(scope="module")
def filled(data):
    with running_server() as server:
        fill_meps(server, data)
        fill_flusight(server, data)
        fill_operation(server, "calm", "hard weather")
        fill_operation(server, "sliding", "worse model")
        today = str(np.datetime64("today"))
        post(server, "sliding/observations", valid=today, labels={"station": "<b>"}, obs=1)
        put(server, "young")
        post(server, "young/forecasts", valid=today, lead=24, fct=1)
        post(server, "young/observations", valid=today, obs=1)
        put(server, "new")
        put(server, "rain", rules=["brier_score"])
        days = ["2026-01-02", "2026-01-03"]
        post(server, "rain/forecasts", issued="2026-01-01", valid=days, fct=[0.2, 0.7])
        post(server, "rain/observations", valid=days, obs=[0, 1])
        yield server


def address(server, **params):
    return f"{server.url}/#/monitors?{urlencode(params)}"


def card(page, name):
    return page.get_by_role("region", name=name, exact=True)


def settle(page):
    page.get_by_role("heading", name="Not scored").wait_for()
    expect(page.locator("[aria-busy=true], .loading")).to_have_count(0)


def traces(page, name):
    settle(page)
    chart = card(page, name).locator(".js-plotly-plot")
    expect(chart.locator(".trace").first).to_be_attached()
    return chart.evaluate("chart => chart.data")


def numbers(locator):
    texts = locator.all_text_contents()
    return [float(text.replace("−", "-").replace(",", "").rstrip("%")) for text in texts]


def test_an_empty_service_says_how_to_start(visit):
    with running_server() as server:
        page = visit(address(server))
        expect(page.locator("pre")).to_have_text(f"forescore monitor demo --url {server.url}")
        assert_accessible(page)
        put(server, "first")
        page.get_by_role("button", name="Look again").press("Enter")
        page.get_by_role("link", name="first").press("Enter")
        expect(page.get_by_text("No scores yet")).to_be_visible()


def test_the_list_says_what_is_late_or_worse(visit, filled):
    page = visit(address(filled))
    sliding = card(page, "sliding")
    expect(sliding.locator(".verdict")).to_have_text(["Unmatched", "Getting worse"])
    for finding in get(filled, "sliding/health")["findings"]:
        expect(sliding).to_contain_text(finding["detail"])
    assert sliding.locator("b").count() == 0
    expect(card(page, "meps").locator(".verdict")).to_have_text(
        ["Forecasts late", "Observations late"]
    )
    expect(card(page, "calm").locator(".verdict")).to_have_text(["Nothing flagged"])
    expect(card(page, "young").locator(".verdict")).to_have_text(["Too young to judge"])
    expect(card(page, "new").locator(".verdict")).to_have_text(["Nothing scored yet"])
    names = page.locator("h2").all_text_contents()
    assert names.index("sliding") < names.index("calm")
    assert_accessible(page)

    sliding.get_by_role("link", name="new, mae").first.click()
    assert len(traces(page, "By lead")) == 2
    expect(card(page, "By lead").locator(".legendtext")).to_have_text(["new", "old"])


def test_the_numbers_are_the_services(visit, filled):
    page = visit(address(filled, monitor="meps", model=MODEL, interval="6h"))
    pair = [MODEL, "persistence"]
    asked = {"rule": "crps_ensemble", "label_model": pair, "common": True}
    for title, key, grouping in [
        ("Over time", "time", {"group_by": "model", "interval": "6h"}),
        ("By lead", "lead", {"group_by": "model,lead"}),
    ]:
        rows = get(filled, "meps/scores", **asked, **grouping)
        expected = [[(row[key], row["mean"]) for row in rows if row["model"] == m] for m in pair]
        drawn = [list(zip(each["x"], each["y"], strict=True)) for each in traces(page, title)]
        assert drawn == [sorted(each) for each in expected]
        expect(card(page, title).locator(".legendtext")).to_have_text(pair)

    rows = get(filled, "meps/scores", baseline="persistence", group_by="lead")
    own = sorted((row["rule"], row["lead"], row["skill"]) for row in rows if row["model"] == MODEL)
    skills = [100 * skill for *_, skill in own if skill is not None]
    assert len(skills) >= 8
    assert numbers(card(page, "Scorecard").locator(".skill")) == pytest.approx(skills, abs=0.05)

    ranks = get(filled, "meps/diagnostics/rank_histogram", label_model=MODEL)["rows"]
    assert traces(page, "Calibration")[0]["y"] == [row["frequency"] for row in ranks]

    worst = get(filled, "meps/cases", label_model=MODEL, order="worst", limit=10)["cases"]
    shown = numbers(card(page, "Worst cases").locator("td:nth-child(2)"))
    assert shown == pytest.approx([case["score"] for case in worst], rel=5e-4)

    warning = card(page, "By lead").get_by_text("persistence forecasts lack an observation")
    expect(warning).to_be_hidden()
    card(page, "By lead").locator(".notes summary").press("Enter")
    expect(warning).to_be_visible()


def test_a_case_opens_by_keyboard_and_the_address_holds_the_view(visit, filled):
    page = visit(address(filled, monitor="meps"), width=390, color_scheme="dark", refusals=[422])
    choices = {
        "Model": MODEL,
        "Baseline": DECOY,
        "Rule": "rmse",
        "Interval": "1h",
        "A row for each": "kind",
        "Diagnostic": "reliability",
    }
    typed = {"Event threshold": "273.15", "Steps ahead": "2", "From": "2019-02-17T06:00Z"}

    def control(page, label):
        return page.locator(".field").get_by_label(label, exact=True)

    for label, value in choices.items():
        settle(page)
        control(page, label).select_option(value)
    for label, value in typed.items():
        control(page, label).fill(value)
        page.keyboard.press("Tab")
    settle(page)
    expect(card(page, "Worst cases")).to_contain_text("the worst by crps_ensemble")
    opener = card(page, "Worst cases").get_by_role("button").first
    opener.press("Enter")
    expect(page.get_by_role("group", name="Open case")).to_be_focused()

    period = {"from": typed["From"]}
    [case] = get(filled, "meps/cases", label_model=MODEL, order="worst", limit=1, **period)["cases"]
    run = [
        each
        for each in get(filled, "meps/cases", limit=10_000)["cases"]
        if all(each[name] == case[name] for name in ("model", "issued", "label.kind"))
    ]
    assert len(run) == 5
    afresh = visit(page.url, refusals=[422])
    for each in page, afresh:
        wide, narrow, median, observed, ring = traces(each, "Worst cases")
        for band, low, high in (wide, "0.05", "0.95"), (narrow, "0.25", "0.75"):
            lows, highs = ([at["quantiles"][level] for at in run] for level in (low, high))
            assert band["y"] == lows + highs[::-1]
        assert median["y"] == [at["quantiles"]["0.5"] for at in run]
        assert observed["y"] == [at["obs"] for at in run]
        assert (ring["x"], ring["y"]) == ([case["valid"]], [case["obs"]])
        expect(each.locator("h3", has_text=case["label.kind"])).to_be_in_viewport()
        for label, value in (choices | typed).items():
            expect(control(each, label)).to_have_value(value)
        expect(card(each, "Scorecard").locator("tbody tr")).to_have_count(STATIONS)
        assert each.locator("main :is(b, i)").count() == 0
        assert_accessible(each)
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(opener).to_be_focused()
    assert "case." not in page.url
    page.go_back()
    expect(page.get_by_role("button", name="Close")).to_be_visible()


def test_a_hub_round_has_a_fan_of_its_own_levels(visit, filled):
    page = visit(address(filled, monitor="flu", model="FluSight-baseline"))  # it has members too
    expect(page.get_by_label("Rule", exact=True)).to_have_value("wis_quantile")
    card(page, "Worst cases").get_by_role("button").first.click()
    chosen = {"label_model": "FluSight-baseline", "rule": "wis_quantile"}
    run = get(filled, "flu/cases", label_location="US", **chosen)["cases"]
    widest, *_, observed, _ = traces(page, "Worst cases")
    stated = [case.get("other_kinds", [case])[0] for case in run]
    assert widest["y"][: len(run)] == [each["quantiles"]["0.01"] for each in stated]
    assert observed["y"] == [case["obs"] for case in run]
    expect(page.get_by_label("Diagnostic", exact=True)).to_have_value("coverage")


def test_probabilities_without_keys_or_a_baseline(visit, filled):
    page = visit(address(filled, monitor="rain"))
    card(page, "Worst cases").get_by_role("button").first.click()
    assert [each["y"] for each in traces(page, "Worst cases")] == [[0.2, 0.7], [0, 1], [1]]
    expect(page.get_by_label("Diagnostic", exact=True)).to_have_value("reliability")
    expect(card(page, "Scorecard")).to_contain_text("No baseline")


def test_an_address_that_matches_nothing_says_so(visit, filled):
    page = visit(address(filled, monitor="mpes"), refusals=[404, 422])
    expect(page.get_by_role("alert")).to_contain_text("mpes")
    gone = {"case.issued": "2001-01-01T00:00:00Z", "from": "2030-01-01"}
    page.goto(address(filled, monitor="meps", **gone))
    expect(card(page, "Over time")).to_contain_text("No scores match")
    expect(card(page, "Scorecard")).to_contain_text("Nothing to compare")
    expect(card(page, "Calibration")).to_contain_text("No forecasts to diagnose")
    expect(card(page, "Worst cases")).to_contain_text("No such run")
