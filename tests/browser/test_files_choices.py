"""What the files view keeps, what it forgets, and what it says beside each table."""

import csv
import datetime
import io
import shlex
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.test_files_view import (
    FAR,
    NEAR,
    assert_accessible_at_rest,
    fact,
    part,
    set_options,
    set_roles,
    upload,
)
from tests.browser.test_leaderboard import (
    ENSEMBLE,
    HUB,
    TITLES,
    ask,
    board,
    choose,
    downloaded,
    figures,
    heading,
    load,
    load_text,
    names,
    numbers,
    region,
    rounded,
)

pytestmark = pytest.mark.slow

OBSERVED = "date,obs\n2025-01-01,1\n"


@pytest.fixture
def page(visit, server):
    return visit(server.url, width=390, height=800, refusals=[422])


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def open_options(page):
    page.get_by_text("Filter rows or set options").click()


def assert_means(page, title, rows, rule):
    means = {row.get("model", "All forecasts"): row["mean"] for row in rows if row["rule"] == rule}
    expect(names(page)).to_have_count(len(means))
    shown = numbers(" ".join(figures(page, title).all_inner_texts()))
    assert shown == rounded([means[name] for name in names(page).all_inner_texts()])


def test_what_changes_a_tables_meaning_is_at_it_and_in_its_download(page, client, data):
    load(page, data / HUB)
    open_options(page)
    set_options(page, {"Keep rows where": "obs>100", "Other options": "transform=sqrt"})
    open_options(page)
    fields = {"where": "obs>100", "transform": "sqrt"}
    answer = client.post("/v1/tables", files={"forecasts": (data / HUB).read_bytes()}, data=fields)
    [message] = (n["message"] for n in answer.json()["notices"] if n["code"] == "chosen_by_outcome")
    for name in "Leaderboard", "Scorecard", "Parts of the score", "Scores by group", "Calibration":
        card = region(page, name)
        expect(card.get_by_text(message)).to_be_visible()
        expect(card.get_by_text("transform=sqrt", exact=True)).to_be_visible()
        for folded in card.get_by_text("The numbers").all():
            folded.click()
        with page.expect_download() as download:
            card.get_by_role("button", name="Download CSV").last.click()
        rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
        assert rows
        assert all(message in row["notices"] and "transform=sqrt" in row["notices"] for row in rows)
    text = page.locator(".results").inner_text()
    assert [rule for rule in TITLES if rule in text] == []
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert_accessible_at_rest(page)


def test_a_star_and_a_test_that_disagree_are_explained(page, client, tmp_path):
    # The ★ rests on the days that the third model has, and on those the others are alike.
    random = np.random.default_rng(0)
    lines = ["model,date,obs,point"]
    for day in range(240):
        date = datetime.date(2025, 1, 1) + datetime.timedelta(day)
        error = 1 + random.random()
        errors = {"baseline": error, "sharp": error / 9}
        if day % 4 == 0:
            errors |= {"sharp": 1 + random.random(), "brief": 5 + random.random()}
        lines += [f"{model},{date},0,{value}" for model, value in errors.items()]
    path = tmp_path / "days.csv"
    path.write_text("\n".join(lines))
    rows = ask(client, path, baseline="baseline", bootstrap=1000)
    own = {row["model"]: row for row in rows if row["rule"] == "se_mean_ensemble"}
    assert own["sharp"]["verdict"] == "better"
    assert [own[model]["in_best_set"] for model in ("sharp", "baseline")] == [True, True]

    load(page, path)
    text = "The test tells baseline from sharp, though they all have a ★."
    expect(page.get_by_text(text)).to_be_visible()
    noted = {row["rule"] for row in downloaded(page) if text in row["notices"]}
    assert noted == {"se_mean_ensemble"}
    assert_accessible_at_rest(page)
    page.get_by_role("switch", name="Common cases only").check()
    expect(page.get_by_text("A model loses up to 180.")).to_be_visible()
    expect(page.get_by_text(text)).to_have_count(0)


def test_a_second_file_of_one_name_is_asked_about(page, tmp_path):
    upload(page, {"forecast.csv": FAR, "truth.csv": OBSERVED})
    expect(figures(page, "CRPS")).to_have_text(["2.500"])
    upload(page, {"forecast.csv": NEAR})
    expect(page.get_by_role("dialog", name="forecast.csv is here already")).to_be_visible()
    assert_accessible_at_rest(page)
    page.keyboard.press("Escape")
    expect(page.locator(".chosen li")).to_have_count(2)
    expect(figures(page, "CRPS")).to_have_text(["2.500"])

    upload(page, {"forecast.csv": NEAR})
    press(page, "Replace")
    expect(page.get_by_text("Replaced forecast.csv.")).to_be_visible()
    expect(figures(page, "CRPS")).to_have_text(["0.5000"])

    upload(page, {"forecast.csv": FAR})
    press(page, "Keep both, each file a model")
    expect(names(page)).to_have_text(["forecast", "forecast-2"])
    expect(figures(page, "CRPS")).to_have_text(["0.5000", "2.500"])
    assert_accessible_at_rest(page)

    advice = "First copy the forecast.csv that is listed as forecast-2.csv to that name."
    expect(page.get_by_text(advice)).to_be_visible()
    for name, text in {"forecast.csv": NEAR, "forecast-2.csv": FAR, "truth.csv": OBSERVED}.items():
        (tmp_path / name).write_text(text)
    _, *words = shlex.split(page.get_by_label("Command for this leaderboard").inner_text())
    command = [sys.executable, "-m", "forescore_service", *words]
    rows = csv.DictReader(io.StringIO(subprocess.check_output(command, cwd=tmp_path, text=True)))
    assert [float(row["mean"]) for row in rows if row["rule"] == "crps_ensemble"] == [0.5, 2.5]


def test_namesakes_in_one_choice_are_both_kept(page, tmp_path):
    texts = {"a/forecast.csv": NEAR, "b/forecast.csv": FAR, "a/truth.csv": OBSERVED}
    for path, text in texts.items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(text)
    expect(page.get_by_text("No forecasts yet")).to_be_visible()
    page.get_by_label("Choose files").set_input_files([tmp_path / path for path in texts])
    expect(page.get_by_text("Added another forecast.csv as forecast-2.csv.")).to_be_visible()
    press(page, "Use “Model” for file")
    expect(names(page)).to_have_text(["forecast", "forecast-2"])
    expect(figures(page, "CRPS")).to_have_text(["0.5000", "2.500"])


def test_files_that_share_a_mean_are_noticed_at_the_leaderboard(page, data):
    load(page, data / "rainibk.csv")
    page.get_by_label("Choose files").set_input_files(data / "rainibk.csv")
    press(page, "Keep both, as one model")
    expect(region(page, "Leaderboard").get_by_text("and share a mean")).to_be_visible()
    assert_accessible_at_rest(page)
    press(page, "Use “Model” for file")
    expect(names(page)).to_have_text(["rainibk", "rainibk-2"])


def test_a_folder_is_kept_or_replaced_as_a_whole(page, tmp_path):
    def give(team, texts):
        folder = tmp_path / team / "out"
        folder.mkdir(parents=True)
        for name, text in texts.items():
            (folder / name).write_text(text)
        page.get_by_label("Choose a folder").set_input_files(folder)

    text = "model,date,obs,point\n{},2025-01-01,1,{}\n".format
    give("first", {"f.csv": text("a", 2), "stale.csv": text("stale", 9)})
    expect(names(page)).to_have_text(["a", "stale"])
    give("corrected", {"f.csv": text("a", 3)})
    press(page, "Replace")
    expect(figures(page, "MAE")).to_have_text(["2"])
    give("other", {"f.csv": text("b", 4)})
    press(page, "Keep both")
    expect(figures(page, "MAE")).to_have_text(["2", "3"])
    expect(part(page, "out-2/f.csv")).to_have_value("forecasts")


def test_the_examples_settings_do_not_reach_the_users_files(page, client, data):
    press(page, "Load the example")
    choose(page, "Rule", "MAE")
    page.get_by_text("Change a column's role").click()
    set_roles(page, {"m2": "Ignored"})
    open_options(page)
    set_options(page, {"Other options": "transform=sqrt\noffset=50"})
    in_force = region(page, "Leaderboard").locator(".setting")
    expect(in_force).to_have_text(["“Ignored” for m2", "transform=sqrt", "offset=50"])

    page.get_by_label("Choose files").set_input_files(data / "rainibk.csv")
    assert_means(page, "CRPS", ask(client, data / "rainibk.csv"), "crps_ensemble")
    expect(in_force).to_have_count(0)
    expect(page.get_by_label("Other options")).to_have_value("")
    expect(page.get_by_label("Rule", exact=True)).to_have_value("crps_ensemble")


def test_choices_survive_scoring_again_where_they_apply(page, data):
    load(page, data / HUB)
    picks = [
        ("Leaderboard", "target_type", "Deaths"),
        ("Leaderboard", "Rule", "MAE"),
        ("Leaderboard", "Baseline", "UMass-MechBayes"),
        ("Scorecard", "Model", "epiforecasts-EpiNow2"),
        ("Scorecard", "Across", "location"),
        ("Scorecard", "Down", "horizon"),
        ("Scores by group", "Group by", "location"),
    ]
    for panel, label, text in picks:
        choose(page, label, text, panel)
    diagnostic = page.get_by_label("Diagnostic", exact=True)
    [last] = diagnostic.select_option(index=diagnostic.locator("option").count() - 1)
    page.get_by_role("switch").check()
    heading(page, "Bias").get_by_role("button").click()
    open_options(page)
    set_options(page, {"Keep rows where": "horizon=1,2"})
    expect(fact(page, "Rows")).to_contain_text("filtered out")
    for panel, label, text in picks:
        chosen = region(page, panel).get_by_label(label, exact=True).locator("option:checked")
        expect(chosen).to_have_text(text)
    expect(diagnostic).to_have_value(last)
    expect(heading(page, "Bias")).to_have_attribute("aria-sort", "other")
    command = page.get_by_label("Command for this leaderboard")
    expect(command).to_contain_text("--baseline UMass-MechBayes --common")

    set_options(page, {"Keep rows where": "model!=UMass-MechBayes", "Rules": "wis_quantile"})
    expect(command).to_contain_text("--baseline EuroCOVIDhub-baseline --common")
    expect(page.get_by_label("Rule", exact=True)).to_have_value("wis_quantile")


@pytest.mark.parametrize(
    ("name", "answer", "role", "count", "title", "rule"),
    [
        ("niamey_2016.csv", "Each column is a model", "models", 4, "Brier score", "brier_score"),
        ("srft_2004-01.csv", "They are one ensemble", "fct", 8, "CRPS", "crps_ensemble"),
        ("prcp_dj.csv", "They are one ensemble", "fct", 9, "CRPS", "crps_ensemble"),
    ],
)
def test_a_wide_file_takes_one_choice(page, client, data, name, answer, role, count, title, rule):
    header = next(csv.reader((data / name).read_text().splitlines()))
    columns = [column.lower() for column in header if column != "date"][:count]
    page.get_by_label("Choose files").set_input_files(data / name)
    expect(page.get_by_role("button", name=answer)).to_be_in_viewport(ratio=1)
    expect(page.locator(".ticks label:has(:checked)")).to_have_text(columns)
    assert_accessible_at_rest(page)
    press(page, answer)
    assert_means(page, title, ask(client, data / name, columns={role: columns}), rule)
    expect(region(page, "Leaderboard")).to_be_in_viewport()

    press(page, "Clear options and roles")
    expect(page.get_by_role("button", name=answer)).to_be_in_viewport()


def test_a_remedy_without_a_value_leads_to_its_field(page, client, data):
    load(page, data / "rainibk.csv")
    open_options(page)
    set_options(page, {"Other options": "transform=log"})
    remedy = page.get_by_role("alert").get_by_role("button", name="Set offset")
    expect(remedy).to_be_in_viewport(ratio=1)
    assert_accessible_at_rest(page)
    open_options(page)
    remedy.click()
    expect(page.get_by_label("Other options")).to_be_focused()
    page.keyboard.type("1")
    press(page, "Score again")
    expected = ask(client, data / "rainibk.csv", transform="log", offset=1)
    assert_means(page, "CRPS", expected, "crps_ensemble")


def test_a_made_up_column_is_not_offered_as_a_remedy(page, data):
    page.get_by_label("Choose files").set_input_files(data / "rainibk_censored_params.csv")
    alert = page.get_by_role("alert")
    expect(alert).to_contain_text("Name their column, as in “Observation” for rain")
    expect(alert.get_by_role("button")).to_have_text(["Choose the columns' roles"])
    alert.get_by_role("button").click()
    expect(page.get_by_label("date", exact=True)).to_be_focused()


def test_options_that_only_work_together_are_one_remedy(page):
    parts = ["Give ", {"option": "stamp", "value": "start"}, " and "]
    parts += [{"option": "time_scale", "value": "1h"}, ", or ", {"option": "on", "value": None}]
    problem = {"errors": [{"field": "forecasts", "detail": "", "parts": parts}]}
    page.route("**/v1/tables", lambda route: route.fulfill(status=422, json=problem))
    upload(page, {"forecast.csv": NEAR})
    labels = ["Use stamp=start and time_scale=1h", "Set “Match observations on”"]
    expect(page.get_by_role("alert").get_by_role("button")).to_have_text(labels)
    with page.expect_request("**/v1/tables"):
        press(page, labels[0])
    expect(page.get_by_label("Other options")).to_have_value("stamp=start\ntime_scale=1h")


@pytest.mark.parametrize(
    ("columns", "leads"),
    [("issued,valid", ["2025-01-08", "2025-01-15"]), ("issued,lead_h", [168, 336])],
)
def test_long_leads_are_in_weeks(page, columns, leads):
    rows = [f"2025-01-01,{lead},1,0,2" for lead in leads]
    load_text(page, "\n".join([f"{columns},obs,m1,m2", *rows]))
    region(page, "Scores by group").get_by_text("The numbers", exact=True).click()
    table = page.get_by_role("table", name="Mean CRPS by lead (weeks)")
    expect(table.locator("td:first-child")).to_have_text(["1", "2"])


def test_a_scorecard_pools_cases_or_offers_to(page, client, data):
    path = data / "niamey_2016.csv"
    page.get_by_label("Choose files").set_input_files(path)
    press(page, "Each column is a model")
    choose(page, "Baseline", "ENS")
    choose(page, "Model", "EMOS", "Scorecard")
    card = region(page, "Scorecard")
    expect(card.locator("thead tr:last-child th")).to_have_text(["7", "8", "9"])
    choose(page, "Across", "date", "Scorecard")
    expect(card).to_contain_text("Too few cases for a scorecard")
    assert_accessible_at_rest(page)
    press(page, "Show every rule by month of date")

    columns = {"models": ["ens", "emos"]}
    rows = ask(client, path, columns=columns, group_by=["model", "date.month"], baseline="ENS")
    own = [row for row in rows if (row["model"], row["rule"]) == ("EMOS", "brier_score")]
    cells = card.get_by_role("row", name="Brier score").locator(".skill")
    expect(cells).to_have_count(3)
    skills = numbers(" ".join(cells.all_inner_texts()))
    assert skills == pytest.approx([100 * row["skill"] for row in own], abs=0.05)


def test_the_report_is_the_services_for_these_choices(page, client, data):
    load(page, data / HUB)
    choose(page, "Baseline", ENSEMBLE)
    page.get_by_role("switch").check()
    expect(board(page).get_by_role("row", name=ENSEMBLE)).to_contain_text("Baseline")
    with page.expect_download() as download:
        press(page, "Download report")
    assert download.value.suggested_filename == "forescore-report.html"
    fields = {"group_by": "model,target_type", "baseline": ENSEMBLE, "common": "true"}
    files = {"forecasts": (HUB, (data / HUB).read_bytes())}
    expected = client.post("/v1/tables/report", files=files, data=fields).raise_for_status()
    assert download.value.path().read_text() == expected.text
