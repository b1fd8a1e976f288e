import csv

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


@pytest.fixture
def page(visit, server):
    return visit(server.url, refusals=[422])


def upload(page, text):
    file = {"name": "forecasts.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Forecast files").set_input_files(file)


def correct(page, fields):
    for label, value in fields.items():
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_role("button", name="Score again").click()


def board(page, column):
    return page.get_by_role("table", name="Scores by model").locator(f"td:nth-child({column})")


def expect_chart(page, name, traces):
    expect(page.get_by_role("img", name=name).locator(".trace")).to_have_count(traces)


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    return list(csv.DictReader(download.value.path().read_text().splitlines()))


def test_the_example_by_keyboard(page):
    expect(page.get_by_text("No forecasts yet")).to_be_visible()
    tab_to(page, page.get_by_role("button", name="Load the example"))
    page.keyboard.press("Enter")
    expect(board(page, 1)).to_have_text(["Calibrated", "Overconfident", "Too warm", "Climatology"])
    expect_chart(page, "by lead_days", 4)
    expect_chart(page, "Rank histogram", 4)
    tab_to(page, page.get_by_label("Baseline"))
    page.keyboard.press("Home")
    expect(board(page, 4)).to_have_text(["Baseline", "Worse", "Worse", "Worse"])
    expect(page.get_by_label("Baseline")).to_be_focused()


def tab_to(page, target):
    for _ in range(20):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("The Tab key does not reach it.")


def test_a_narrow_dark_screen_does_not_scroll_sideways(visit, server):
    page = visit(f"{server.url}/#/files?example", width=360, color_scheme="dark")
    expect_chart(page, "Rank histogram", 4)
    page.get_by_text("Correct the columns").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_results_survive_a_look_at_another_view(visit, server):
    page = visit(f"{server.url}/#/files?example")
    expect_chart(page, "Rank histogram", 4)
    page.get_by_role("link", name="Rules").click()
    expect(page).to_have_title("Rules · Forescore")
    page.get_by_role("link", name="Files").click()
    expect_chart(page, "Rank histogram", 4)


def test_an_error_marks_its_field_and_can_be_corrected(page):
    upload(page, "model,rain,m1,m2\n=a,1,0,2\nbaseline,1,3,5\n")
    expect(page.get_by_role("alert")).to_contain_text("columns.obs: No column holds observations")
    expect(page.get_by_label("Observation column")).to_have_attribute("aria-invalid", "true")
    correct(page, {"Observation column": "rain"})
    # E|X − y| − E|X − X'|/2 is 1 − 0.5 and 3 − 0.5.
    expect(board(page, 2)).to_have_text(["0.5000", "2.500"])
    expect(board(page, 3)).to_have_text(["+80.0%", "0.0%"])
    expect(board(page, 4)).to_have_text(["Not tested", "Baseline"])
    rows = [row for row in downloaded(page) if row["rule"] == "crps_ensemble"]
    assert {row["model"]: row["mean"] for row in rows} == {"'=a": "0.5", "baseline": "2.5"}


def test_a_file_can_be_dropped_and_removed(page):
    dropped = page.evaluate_handle("""() => {
        const transfer = new DataTransfer();
        transfer.items.add(new File(["obs,prob\\n1,0\\n0,0.5\\n"], "dropped.csv"));
        return transfer;
    }""")
    page.get_by_text("Forecast files").dispatch_event("drop", {"dataTransfer": dropped})
    expect(board(page, 2)).to_have_text(["0.6250"])
    page.get_by_label("Rule", exact=True).select_option("log_score")
    expect(board(page, 2)).to_have_text(["∞"])
    page.get_by_role("button", name="Remove dropped.csv").click()
    expect(page.get_by_text("No forecasts yet")).to_be_visible()


def test_meps(page, data):
    page.get_by_label("Forecast files").set_input_files(data / "meps_t2m.csv")
    expect(board(page, 4)).to_have_text(["7,017"])
    means = page.locator("table[aria-label='Scores by lead_h'] td:nth-child(3)")
    expect(means).to_have_text(["0.7672", "0.9742", "0.9945", "1.067", "1.082"])
    expect_chart(page, "Rank histogram", 1)


def test_scoringutils_quantiles(page, data):
    page.get_by_label("Forecast files").set_input_files(data / "scoringutils_quantile.csv")
    expect(page.get_by_label("target_type")).to_contain_text("CasesDeaths")
    row = page.get_by_role("row", name="EuroCOVIDhub-ensemble")
    expect(row).to_contain_text("17,944")
    expect(row).to_contain_text("0.8157")
    expect_chart(page, "Coverage plot", 3)
    page.get_by_label("Rule", exact=True).select_option("coverage_50")
    expect(row).to_contain_text("0.3906")
    expect(page.get_by_role("columnheader", name="Skill")).to_have_count(0)


def test_flusight(page, data):
    folder = data / "flusight"
    page.get_by_label("Forecast files").set_input_files(sorted(folder.glob("2025-*.csv")))
    observations = folder / "target-hospital-admissions.csv"
    page.get_by_label("Observations file").set_input_files(observations)
    expect(page.get_by_role("alert")).to_be_visible()
    where = "target=wk inc flu hosp\nhorizon=0,1,2,3\nlocation!=US"
    on = "target_end_date=date, location"
    correct(page, {"Match observations on": on, "Keep rows where": where})
    expect(board(page, 1)).to_have_text(["UMass-flusion", "FluSight-ensemble", "FluSight-baseline"])
    expect(board(page, 2)).to_have_text(["143.1", "221.0", "370.5"])
    expect_chart(page, "Coverage plot", 3)


def test_niamey_has_a_column_for_each_model(page, data, client):
    path = data / "niamey_2016.csv"
    page.get_by_label("Forecast files").set_input_files(path)
    page.get_by_label("The forecast columns hold").select_option("One model each")
    correct(page, {"Forecast columns": "ENS, EMOS, EPC, Logistic"})
    expect(page.get_by_role("row", name="EMOS")).to_contain_text("0.2320")
    expect_chart(page, "Reliability diagram", 4)

    days = list(csv.DictReader(path.read_text().splitlines()))
    brier = {
        model: [(float(day[model]) - float(day["obs"])) ** 2 for day in days]
        for model in ("ENS", "EMOS")
    }
    expected = client.post("/v1/compare", json={"scores": brier, "baseline": "ENS"}).json()["rows"]
    [emos] = (row for row in expected if row["model"] == "EMOS")
    shown = {(row["model"], row["rule"]): row for row in downloaded(page)}["EMOS", "brier_score"]
    for figure in ("skill", "p_value"):
        assert float(shown[figure]) == pytest.approx(emos[figure])
