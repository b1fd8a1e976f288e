import csv
from datetime import datetime, timedelta
from urllib.parse import parse_qs, urlencode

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


def fill_srft(server, data):
    """Two models' 48-hour forecasts. The archive lacks 7 January."""
    with (data / "srft_2004-01.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    stations = dict(list({row["station"].strip(): row for row in rows}.items())[::20])
    rows = [row for row in rows if row["station"].strip() in stations]
    cases = {
        "valid": [datetime.strptime(row["date"], "%Y%m%d%H").isoformat() for row in rows],
        "labels": {"station": [row["station"].strip() for row in rows]},
    }
    own = {"rule": "mse", "id": "squared"}
    put(server, "srft", keys=["station"], rules=["ae_median_ensemble", own])
    for model in "UKMO", "TCWB":
        fct = [float(row[model]) for row in rows]
        post(server, "srft/forecasts", model=model, lead=48, fct=fct, **cases)
    post(server, "srft/observations", obs=[float(row["observation"]) for row in rows], **cases)
    attributes = [
        {"station": name, "type": row["type"], "elevation": row["elevation"]}
        for name, row in stations.items()
    ]
    server.client.put("/v1/monitors/srft/attributes", json=attributes).raise_for_status()


def fill_unlike(server):
    """Two targets, and two models that have no rule in common."""
    put(server, "unlike", keys=["target"])
    cases = {"valid": "2026-01-08", "labels": {"target": ["cases", "deaths"]}}
    post(server, "unlike/observations", obs=[1000, 10], **cases)
    fct = [[800, 900, 1300], [7, 8, 12]]
    post(server, "unlike/forecasts", model="members", lead=168, fct=fct, **cases)
    levels = {"alpha": [0.25, 0.5, 0.75]}
    post(server, "unlike/forecasts", model="levels", lead=168, fct=fct, **levels, **cases)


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
        fill_srft(server, data)
        fill_unlike(server)
        fill_operation(server, "sensor", "failed sensor")
        fill_operation(server, "silent", "stopped observations")
        fill_operation(server, "stopped", "stopped model")
        fill_operation(server, "misspelt", "misspelling")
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


def control(page, label):
    return page.locator(".field").get_by_label(label, exact=True)


def chosen(page):
    return parse_qs(page.url.partition("?")[2])


def saved(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path().read_text()


def assert_answer(page, server, monitor, model, baseline, **params):
    """Gives the service's verdict."""
    asked = {"label_model": [model, baseline], "baseline": baseline, "common": True}
    rows = {row["model"]: row for row in get(server, f"{monitor}/scores", **asked, **params)}
    ours, theirs = rows[model], rows[baseline]
    settle(page)
    first, second, skill, *_ = card(page, "Answer").locator(".figures strong").all()
    assert numbers(first) + numbers(second) == pytest.approx(
        [ours["mean"], theirs["mean"]], rel=5e-4
    )
    assert numbers(skill) == pytest.approx([100 * ours["skill"]], abs=0.05)
    sentences = {
        "better": f"“{model}” is better than “{baseline}”",
        "worse": f"“{model}” is worse than “{baseline}”",
        "unclear": f"It is not clear whether “{model}” is better or worse than “{baseline}”",
        None: f"There is no verdict on “{model}” against “{baseline}”",
    }
    expect(page.locator(".sentence")).to_contain_text(sentences[ours["verdict"]])
    return ours["verdict"]


def numbers(locator):
    texts = locator.all_text_contents()
    return [float(text.replace("−", "-").replace(",", "").rstrip("%")) for text in texts]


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


def finding_of(server, monitor, kind):
    findings = get(server, f"{monitor}/health")["findings"]
    return next(each for each in findings if each["kind"] == kind)


@pytest.mark.parametrize("link", ["Compare since then", "sliding"])
def test_a_troubled_monitor_opens_on_its_loss(visit, filled, link):
    page = visit(address(filled))
    card(page, "sliding").get_by_role("link", name=link).click()
    period = {"from": finding_of(filled, "sliding", "worse")["since"]}
    assert assert_answer(page, filled, "sliding", "new", "old", rule="mae", **period) == "worse"
    assert traces(page, "Over time")[0]["x"][0] == period["from"]
    assert [each["x"] for each in traces(page, "By lead")] == [[1, 2, 3]] * 2
    expect(card(page, "By lead").locator(".xtitle")).to_have_text("Lead (days)")
    assert_accessible(page)
    page.get_by_role("button", name="Show all cases").click()
    assert_answer(page, filled, "sliding", "new", "old", rule="mae")


def test_a_finding_keeps_its_leads_and_series(visit, filled):
    status = get(filled, "sliding", health=True, recent=True)
    finding = finding_of(filled, "sliding", "worse")
    confined = {"leads": [48.0], "series": [{"station": "a"}, {"station": "c"}]}
    status["health"]["findings"] = [finding | confined]
    page = visit(address(filled))
    page.route("**/v1/monitors/sliding?*", lambda route: route.fulfill(json=status))
    page.get_by_role("link", name="sliding").click()
    scope = {"from": finding["since"], "label_lead": 48, "label_station": ["a", "c"]}
    assert_answer(page, filled, "sliding", "new", "old", rule="mae", **scope)
    assert traces(page, "By station")[0]["x"] == ["a", "c"]


def test_a_suspect_series_opens_with_every_model(visit, filled):
    page = visit(address(filled))
    card(page, "sensor").get_by_role("link", name="See its scores").click()
    scope = {"from": finding_of(filled, "sensor", "suspect_series")["since"], "label_station": "b"}
    rows = get(filled, "sensor/scores", rule="mae", group_by="model", interval="1d", **scope)
    assert {each["name"]: each["y"] for each in traces(page, "Over time")} == {
        model: [row["mean"] for row in rows if row["model"] == model] for model in ("new", "old")
    }
    assert_accessible(page)


def test_late_feeds_lead_to_what_is_missing(visit, filled):
    page = visit(address(filled))
    card(page, "silent").get_by_role("link", name="See what is waiting").click()
    expect(page.locator("h2").nth(1)).to_have_text("Not scored")
    overdue = get(filled, "silent/cases", status="overdue", limit=1000)["cases"]
    dates = ", ".join(sorted({case["valid"][:10] for case in overdue}))
    stations = sorted({case["station"] for case in overdue})
    assert len(stations) == 6
    cells = page.get_by_role("table", name="Overdue series").locator("td")
    expect(cells).to_have_text([text for station in stations for text in (station, dates)])
    assert_accessible(page)

    page.get_by_role("link", name="All monitors").click()
    card(page, "stopped").get_by_role("link", name="See the latest runs").click()
    expect(page.locator("h2").nth(1)).to_have_text("Not scored")
    expect(control(page, "Model")).to_have_value("new")
    last = get(filled, "stopped")["models"][0]["last_issued"][:10]
    expect(card(page, "Not scored").get_by_role("row", name="new")).to_contain_text(last)

    page.get_by_role("link", name="All monitors").click()
    card(page, "misspelt").get_by_role("link", name="See the series").first.click()
    expect(cells.first).to_have_text("b")
    expect(cells.last).to_contain_text(finding_of(filled, "misspelt", "unmatched")["since"][:10])
    expect(card(page, "Not scored")).to_contain_text("Observed but never forecast: “B”")


def test_choices_reach_every_card_and_the_address(visit, filled):
    page = visit(address(filled, monitor="srft", model="UKMO"))
    rule = {"rule": "ae_median_ensemble"}
    assert_answer(page, filled, "srft", "UKMO", "TCWB", **rule)
    expect(control(page, "Rule").locator("option")).to_have_text(["MAE", "MSE (squared)"])
    page.get_by_text("Choose series, attributes or leads").click()
    control(page, "Choose by").select_option("type")
    control(page, "type").select_option("SA")
    page.get_by_role("button", name="Add value").click()
    control(page, "Or a condition").fill("elevation>100")
    page.keyboard.press("Enter")
    control(page, "Group by").select_option("station")

    scope = {"label_type": "SA", "where": "elevation>100", **rule}
    rows = get(filled, "srft/scores", group_by="model,station", **scope)
    means = {row["station"]: row["mean"] for row in rows if row["model"] == "UKMO"}
    assert (
        1
        < len(means)
        < len(get(filled, "srft/scores", group_by="station", where=scope["where"], **rule))
    )
    worst = get(filled, "srft/cases", label_model="UKMO", order="worst", limit=10, **scope)["cases"]
    afresh = visit(page.url)
    for each in page, afresh:
        assert_answer(each, filled, "srft", "UKMO", "TCWB", **scope)
        [drawn] = [trace for trace in traces(each, "By station") if trace["name"] == "UKMO"]
        assert dict(zip(drawn["x"], drawn["y"], strict=True)) == pytest.approx(means)
        expect(card(each, "Scorecard").locator("tbody tr")).to_have_count(len(means))
        shown = numbers(card(each, "Worst cases").locator("td:nth-child(2)"))
        assert shown == pytest.approx([case["score"] for case in worst], rel=5e-4)
    assert_accessible(page)

    asked = []
    afresh.on("request", lambda request: asked.append(request.url))
    control(afresh, "Baseline").select_option("")
    afresh.get_by_role("button", name="Remove type: SA").click()
    control(afresh, "Group by").select_option("type")
    rows = get(filled, "srft/scores", group_by="model,type", where=scope["where"], **rule)
    drawn = {
        (each["name"], x): y
        for each in traces(afresh, "By type")
        for x, y in zip(each["x"], each["y"], strict=True)
    }
    assert drawn == pytest.approx({(row["model"], row["type"]): row["mean"] for row in rows})
    assert any("status=overdue" in url for url in asked)
    assert all("where=elevation%3E100" in url for url in asked if "/v1/monitors/" in url)


def test_a_line_breaks_at_an_outage_and_a_zoom_sets_the_range(visit, filled):
    page = visit(address(filled, monitor="srft", model="UKMO"))
    line = traces(page, "Over time")[0]
    assert [x[:10] for x, y in zip(line["x"], line["y"], strict=True) if y is None] == [
        "2004-01-07"
    ]
    area = card(page, "Over time").locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.4 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], middle, steps=5)
    page.mouse.up()
    expect(control(page, "Before")).not_to_have_value("")
    period = {name: chosen(page)[name][0] for name in ("from", "to")}
    assert "2004-01-10" < period["from"] < "2004-01-16" < "2004-01-23" < period["to"] < "2004-01-29"
    assert_answer(page, filled, "srft", "UKMO", "TCWB", rule="ae_median_ensemble", **period)


def test_unlike_models_and_targets_are_kept_apart(visit, filled):
    page = visit(address(filled, monitor="unlike", model="members", baseline="levels"))
    for target in "cases", "deaths":
        settle(page)
        rows = get(filled, "unlike/scores", group_by="model", label_target=target)
        boards = card(page, "All models").get_by_role("table")
        expect(boards.locator("tbody th")).to_have_text(["members", "levels"])
        assert boards.count() == 2
        for board, model in zip(boards.all(), ("members", "levels"), strict=True):
            means = sorted(row["mean"] for row in rows if row["model"] == model and row["count"])
            assert sorted(numbers(board.locator("td > span"))) == pytest.approx(means, rel=5e-4)
        control(page, "target").select_option("deaths")
    expect(card(page, "Answer")).to_contain_text("It is not compared with “levels”")
    expect(card(page, "Scorecard")).to_contain_text("Nothing to compare")
    expect(card(page, "By lead").locator(".xtitle")).to_have_text("Lead (weeks)")
    assert_accessible(page)
    control(page, "Model").select_option("levels")
    expect(page.locator(".sentence")).to_contain_text("“levels” has a mean WIS")


def test_the_answer_is_of_shared_cases_and_downloads_with_its_warnings(visit, filled):
    pair = {"model": "UMass-flusion", "baseline": "FluSight-baseline"}  # which has one more lead
    page = visit(address(filled, monitor="flu", **pair))
    assert assert_answer(page, filled, "flu", *pair.values(), rule="wis_quantile") is None
    text = saved(page, page.get_by_role("button", name="Download CSV: Answer"))
    rows = list(csv.DictReader(text.splitlines()))
    assert [row["count"] for row in rows] == ["212", "212"]
    warning = card(page, "Answer").locator(".notice li").first.inner_text()
    assert warning[:30] in rows[0]["notices"]

    page.get_by_label("Common cases only").check()
    asked = {"rule": "wis_quantile", "group_by": "model", "common": True}
    means = sorted(row["mean"] for row in get(filled, "flu/scores", **asked))
    settle(page)
    shown = card(page, "All models").get_by_role("table").first.locator("td:nth-child(2)")
    assert numbers(shown) == pytest.approx(means, rel=5e-4)
    assert_accessible(page)


def test_the_report_is_of_the_present_choices(visit, filled):
    choices = {"rule": "squared", "baseline": "TCWB", "from": "2004-01-10", "group_by": "type"}
    choices |= {"where": "elevation>100", "label.type": "SA", "horizon": "3"}
    page = visit(address(filled, monitor="srft", model="UKMO", **choices))
    with page.expect_response("**/report?*") as answer:
        text = saved(page, page.get_by_role("link", name="Download report"))
    expected = {name: [value] for name, value in choices.items()}
    asked = parse_qs(answer.value.url.partition("?")[2])
    assert asked == expected | {"label.model": ["UKMO", "TCWB"]}
    assert answer.value.request.resource_type == "fetch"  # and so it has the API key
    assert text.lower().startswith("<!doctype html")
    assert "UKMO" in text


def test_the_numbers_are_the_services(visit, filled):
    page = visit(
        address(filled, monitor="meps", model=MODEL, baseline="persistence", interval="6h")
    )
    pair = [MODEL, "persistence"]
    assert_answer(page, filled, "meps", *pair, rule="crps_ensemble")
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
        "Group by": "kind",
        "Diagnostic": "reliability",
    }
    typed = {"Event threshold": "273.15", "Steps ahead": "2", "From": "2019-02-17T06:00Z"}

    for label, value in choices.items():
        settle(page)
        control(page, label).select_option(value)
    for label, value in typed.items():
        control(page, label).fill(value)
        page.keyboard.press("Tab")
    settle(page)
    expect(card(page, "Worst cases")).to_contain_text("the worst by CRPS")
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
    asked = {"label_model": "FluSight-baseline", "rule": "wis_quantile"}
    run = get(filled, "flu/cases", label_location="US", **asked)["cases"]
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


def test_a_deadline_lets_models_that_run_at_other_hours_be_compared(visit, server):
    put(server, "hours", rules=["mae"])
    days = [f"2026-01-{day:02}T18:00Z" for day in range(2, 22)]
    errors = 1 + np.arange(20) % 3
    for model, lead, size in ("early", 42, 2), ("late", 39, 1):
        post(
            server,
            "hours/forecasts",
            model=model,
            valid=days,
            lead=lead,
            fct=(size * errors).tolist(),
        )
    post(server, "hours/observations", valid=days, obs=[0] * 20)
    page = visit(f"{server.url}/#/monitors?monitor=hours&model=late&baseline=early")
    answer = page.get_by_role("region", name="Answer")
    expect(answer).to_contain_text("set a deadline")
    expect(page.get_by_role("region", name="Over time").locator(".legendtext")).to_have_count(2)
    page.get_by_text("Set a deadline, for models").click()
    page.get_by_label("Or by this time the day before").fill("12:00")
    page.keyboard.press("Enter")
    expect(answer).to_contain_text("“late” is better than “early”")
    expect(answer).to_contain_text("+50.0%")
    assert "day_ahead=12%3A00" in page.url
    server.client.delete("/v1/monitors/hours")
