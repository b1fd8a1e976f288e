import csv
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import assert_accessible
from tests.servers import running_server

pytestmark = pytest.mark.slow

MARKUP = "<b>x</b> & %{y}"
MEANS = "tbody td:nth-child(1 of .number)"


def record(server, series, rule="crps_ensemble", *, errors, options=(), **labels):
    """The CRPS of a forecast that is sure of one value is its error."""
    body = {"obs": errors, "fct": [[0, 0]], "group_by": labels, "record": series, **dict(options)}
    server.client.post(f"/v1/score/{rule}", json=body).raise_for_status()


def days(*numbers):
    return [f"2026-01-{number:02}" for number in numbers]


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    with running_server(database_url=f"sqlite:///{tmp_path_factory.mktemp('db')}/h.db") as server:
        for model, lead, errors in [("a", 24, [1, 2, 3]), ("a", 48, [3, 4, 5]), ("b", 24, [7] * 3)]:
            record(server, "daily", errors=errors, time=days(1, 2, 3), model=model, lead=lead)
        tail = {"a": 1}
        record(
            server, "daily", "twcrps_ensemble", errors=[9], options=tail, time=days(1), model="a"
        )
        record(server, "gaps", errors=[1, 2, "Inf", None, 5], time=days(1, 3, 4, 5, 6), model="a")
        months = ["2026-01-05", "2026-02-05", "2026-03-05", "2026-05-05"]
        record(server, "monthly", errors=[1, 2, 3, 5], time=months)
        record(server, "markup", errors=[1, 2], time=days(1, 1), model_id=[MARKUP, "=1+1"])
        for error, name in enumerate(["qd", "fair"], 1):
            options = {"estimator": name}
            record(server, "options", errors=[error], options=options, time=days(1), model="a")
        yield server


def address(server, query=""):
    return f"{server.url}/#/history?{query}"


def drawn(page, means):
    """The chart's traces, once the table shows these means."""
    expect(page.locator(MEANS)).to_have_text(means)
    page.locator(".chart .scatterlayer .trace").first.wait_for(state="attached")
    return page.locator(".chart").evaluate("chart => chart.data")


def lines(page, *means):
    return {trace["name"]: trace["y"] for trace in drawn(page, [str(mean) for mean in means])}


def test_a_line_for_each_model_by_default(visit, recorded):
    page = visit(address(recorded))
    assert lines(page, 2, 7, 3, 7, 4, 7) == {"a": [2, 3, 4], "b": [7, 7, 7]}
    expect(page.get_by_text("Averaged over lead.")).to_be_visible()


def test_reload_and_back_restore_every_choice(visit, recorded):
    page = visit(address(recorded, "series=daily"))
    page.get_by_label("A line for each").select_option("lead")
    page.locator("summary", has_text="model").press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(page.get_by_label("a", exact=True)).to_be_focused()
    for name, day in [("From", "2026-01-02"), ("Before", "2026-01-03")]:
        page.get_by_label(name, exact=True).fill(day)
        page.keyboard.press("Enter")
    assert lines(page, 2, 4) == {"24": [2], "48": [4]}

    page.reload()
    assert lines(page, 2, 4) == {"24": [2], "48": [4]}
    expect(page.locator("summary", has_text="model")).to_have_text("model: a")
    page.go_back()
    assert lines(page, 2, 4, 3, 5) == {"24": [2, 3], "48": [4, 5]}
    expect(page.get_by_label("Before")).to_have_value("")
    expect(page.get_by_label("From", exact=True)).to_have_value("2026-01-02")

    page.get_by_label("Series").select_option("monthly")
    expect(page.get_by_label("From", exact=True)).to_have_value("")
    page.go_back()
    assert lines(page, 2, 4, 3, 5) == {"24": [2, 3], "48": [4, 5]}


def test_the_interval_and_the_rule_can_be_chosen(visit, recorded):
    page = visit(address(recorded, "series=daily"))
    page.get_by_label("Interval").select_option(label="Whole range")
    page.reload()
    expect(page.locator(MEANS)).to_have_text(["3", "7"])
    page.get_by_label("Interval").select_option(label="Month")
    page.get_by_label("Rule", exact=True).select_option("twcrps_ensemble")
    assert lines(page, 9 - 1) == {"a": [8]}


def test_no_line_bridges_a_gap_or_an_infinite_mean(visit, recorded):
    page = visit(address(recorded, "series=gaps"))
    finite, infinite = drawn(page, ["1", "2", "∞", "–", "5"])
    assert finite["y"] == [1, None, 2, None, None, 5]
    assert infinite["x"] == ["2026-01-04T00:00:00Z"]
    expect(page.locator(".chart .scatterlayer .point")).to_have_count(4)
    expect(page.get_by_text("Triangles at the edge are infinite means.")).to_be_visible()


def test_months_of_any_length_join(visit, recorded):
    page = visit(address(recorded, "series=monthly&interval=1M"))
    assert lines(page, 1, 2, 3, 5) == {"crps_ensemble": [1, 2, 3, None, 5]}


def test_a_hub_opens_on_its_main_score_as_weekly_lines(visit, recorded, data):
    path = data / "scoringutils_quantile.csv"
    fields = {"record": "hub", "time": "forecast_date"}
    files = {"forecasts": (path.name, path.read_bytes())}
    recorded.client.post("/v1/tables", files=files, data=fields).raise_for_status()
    query = {"rule": "wis_quantile", "interval": "1d", "group_by": "model"}
    query["label.target_type"] = "Cases"  # never averaged with deaths unasked
    rows = recorded.client.get("/v1/history/hub", params=query).json()

    page = visit(address(recorded, "series=hub"), width=390)
    expect(page.get_by_label("Rule", exact=True)).to_have_value("wis_quantile")
    expect(page.locator(".chart .scatterlayer .js-line")).to_have_count(3)
    traces = page.locator(".chart").evaluate("chart => chart.data")
    for trace in traces:
        assert trace["y"] == [row["mean"] for row in rows if row["model"] == trace["name"]]
    assert len({trace["line"]["dash"] for trace in traces}) == 3
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as PNG").press("Enter")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_whole_distributions_score_comes_before_a_points(visit, recorded):
    mains = {
        "ae_median_ensemble crps_ensemble se_mean_ensemble": "crps_ensemble",
        "ae_median_quantile bias_quantile coverage_50 crps_quantile": "crps_quantile",
        "logs_categorical rps_score": "rps_score",
        "brier_score log_score": "brier_score",
        "ae_median_ensemble twcrps_ensemble": "twcrps_ensemble",
        "ae_median_ensemble logs_ensemble": "logs_ensemble",
        "mae mse": "mae",
    }
    opened = visit(address(recorded)).evaluate(
        """async (lists) => {
            const { completed } = await import("./web/history/state.js");
            const open = (rules) => completed(new URLSearchParams(), [{ name: "s", rules }]);
            return lists.map((list) => open(list.split(" ")).rule);
        }""",
        list(mains),
    )
    assert opened == list(mains.values())


def test_a_missed_week_breaks_a_weekly_line(visit, recorded):
    record(recorded, "weekly", errors=[1, 2, 3, 5], time=days(1, 8, 15, 29))
    page = visit(address(recorded, "series=weekly"))
    assert lines(page, 1, 2, 3, 5) == {"crps_ensemble": [1, 2, 3, None, 5]}


def test_different_options_are_different_lines(visit, recorded):
    page = visit(address(recorded, "series=options"))
    expect(page.locator(".legendtext")).to_have_count(2)
    traces = page.locator(".chart").evaluate("chart => chart.data")
    assert {"fair" in trace["name"]: trace["y"] for trace in traces} == {False: [1], True: [2]}


def test_labels_are_text_in_the_chart_and_the_csv(visit, recorded):
    page = visit(address(recorded, "series=markup"))
    expect(page.locator(".legendtext")).to_have_text([MARKUP, "=1+1"])
    expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    rows = csv.DictReader(download.value.path().read_text().splitlines())
    assert {row["model_id"]: float(row["mean"]) for row in rows} == {MARKUP: 1, "'=1+1": 2}

    page.locator("summary").click()
    page.get_by_label(MARKUP).check()
    expect(page.locator(".legendtext")).to_have_text([MARKUP])


def test_empty_ranges_and_problems_are_explained(visit, recorded):
    page = visit(address(recorded, "series=daily&from=2030-01-01"), refusals=[404, 422])
    expect(page.get_by_text("No scores match")).to_be_visible()
    page.get_by_label("From", exact=True).fill("soon")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("is not a time")
    page.goto(address(recorded, "series=gone"))
    expect(page.get_by_role("alert")).to_contain_text("gone")
    page.get_by_label("Series").select_option("daily")
    expect(page.locator(".legendtext")).to_have_text(["a", "b"])


def test_a_slow_answer_does_not_replace_a_newer_one(visit, recorded):
    page = visit(address(recorded, "series=daily"))
    expect(page.get_by_role("table")).to_be_visible()
    held = []
    page.route("**/v1/history/gaps?*", lambda route: held.append(route))
    with page.expect_request("**/v1/history/gaps?*"):
        page.get_by_label("Series").select_option("gaps")
    expect(page.locator("[aria-busy]")).to_have_count(1)
    with page.expect_event("requestfailed"):
        page.get_by_label("Series").select_option("markup")
    expect(page.locator(".legendtext")).to_have_text([MARKUP, "=1+1"])
    assert len(held) == 1


def test_the_empty_states_command_records(visit, tmp_path):
    if not shutil.which("curl"):
        pytest.skip("there is no curl on PATH")
    with running_server(database_url=f"sqlite:///{tmp_path}/h.db") as server:
        page = visit(address(server), width=360)
        command = page.locator("pre").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        subprocess.run(["sh", "-c", f"no_proxy=127.0.0.1 {command}"], check=True, timeout=60)
        page.get_by_role("button", name="Look again").click()
        expect(page.locator(".legendtext")).to_have_text(["a", "b"])


def test_it_fits_a_narrow_screen(visit, recorded):
    page = visit(address(recorded, "series=options"), width=360)
    expect(page.locator(".legendtext")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
