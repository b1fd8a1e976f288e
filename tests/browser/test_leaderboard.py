"""The results of the files view: the leaderboard, the parts of the WIS and the scorecard."""

import csv
import json
import operator
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import assert_accessible

pytestmark = pytest.mark.slow

HUB = "scoringutils_quantile.csv"
BASELINE, ENSEMBLE = "EuroCOVIDhub-baseline", "EuroCOVIDhub-ensemble"
UNEVEN = "These means rest on different cases"
TITLES = {
    "wis_quantile": "WIS",
    "ae_median_quantile": "MAE",
    "bias_quantile": "Bias",
    "coverage_50": "50% coverage",
    "coverage_90": "90% coverage",
}
PARTS = ("underprediction", "dispersion", "overprediction")


@pytest.fixture
def page(visit, server):
    return visit(server.url)


def load(page, files):
    page.get_by_label("Choose files").set_input_files(files)
    expect(board(page)).to_be_visible()


def load_text(page, text):
    load(page, {"name": "forecasts.csv", "mimeType": "text/csv", "buffer": text.encode()})


def ask(client, path, **fields):
    data = {name: json.dumps(value) for name, value in fields.items()}
    answer = client.post("/v1/tables", files={"forecasts": path.read_bytes()}, data=data)
    return answer.raise_for_status().json()["rows"]


def deaths(client, data, *labels, **fields):
    groups = ["model", "target_type", *labels]
    rows = ask(client, data / HUB, group_by=groups, baseline=BASELINE, **fields)
    return [row for row in rows if row["target_type"] == "Deaths"]


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def choose(page, label, value, panel="Leaderboard"):
    region(page, panel).get_by_label(label, exact=True).select_option(value)


def board(page):
    return page.get_by_role("table", name="Scores by model")


def names(page):
    return board(page).locator(".name")


def heading(page, title):
    return board(page).locator("th", has=page.get_by_role("button", name=title, exact=True))


def column(page, title):
    position = heading(page, title).evaluate("th => th.cellIndex") + 1
    return board(page).locator(f"td:nth-child({position})")


def figures(page, title):
    return column(page, title).locator("span")


def numbers(text):
    found = re.findall(r"[−+]?[\d,]*\.?\d+(?:e-\d+)?", text)
    return [float(each.replace(",", "").replace("−", "-")) for each in found]


def rounded(values):
    """The page shows four significant digits."""
    return pytest.approx([value for value in values if value is not None], rel=5e-4)


def as_percent(values):
    return pytest.approx([100 * value for value in values], abs=0.05)


def expect_chart(page, name, traces):
    expect(page.get_by_role("img", name=name).locator(".trace")).to_have_count(traces)


def downloaded(page, table="Scores by model"):
    with page.expect_download() as download:
        page.get_by_role("button", name=f"Download CSV: {table}").click()
    return list(csv.DictReader(download.value.path().read_text().splitlines()))


def expect_board_to_show(page, rows):
    models = names(page).all_inner_texts()
    assert sorted(models) == sorted({row["model"] for row in rows})
    by_rule = {(row["rule"], row["model"]): row for row in rows}
    for rule in {row["rule"] for row in rows}:
        for model, text in zip(models, column(page, TITLES[rule]).all_inner_texts(), strict=True):
            row = by_rule[rule, model]
            assert numbers(text) == rounded([row["mean"], row["mean_lower"], row["mean_upper"]])
    main = [by_rule["wis_quantile", model] for model in models]
    expect(column(page, "Cases")).to_have_text([str(row["count"]) for row in main])
    skills, tests = (column(page, title).all_inner_texts() for title in ("Skill", "Test"))
    for row, skill, test in zip(main, skills, tests, strict=True):
        if row["model"] != BASELINE:
            assert numbers(skill) == as_percent(
                [row["skill"], row["skill_lower"], row["skill_upper"]]
            )
            assert numbers(test) == pytest.approx([max(row["p_adjusted"], 0.001)], abs=5e-4)
            assert test.startswith("Better") == (row["p_adjusted"] < 0.05 and row["skill"] > 0)
    best = board(page).locator("tbody th", has_text="best set").locator(".name")
    expect(best).to_have_text([row["model"] for row in main if row["in_best_set"]])

    parts = page.get_by_role("table", name="Parts of WIS")
    lengths = []
    for row in main:
        line = parts.get_by_role("row", name=row["model"])
        values = [row[part] for part in PARTS]
        assert numbers(" ".join(line.locator("td").all_inner_texts())) == rounded(values)
        widths = [piece.bounding_box()["width"] for piece in line.locator(".bar span").all()]
        lengths += zip(values, widths, strict=True)
    values, widths = np.transpose(lengths)
    assert widths == pytest.approx(values * widths.max() / values.max(), abs=0.5)


def test_the_leaderboard_shows_the_services_numbers(page, client, data):
    load(page, data / HUB)
    ensemble = board(page).get_by_role("row", name=ENSEMBLE)
    for published in ("17,944", "0.8157", "0.3906"):  # by scoringutils
        expect(ensemble).to_contain_text(published)
    expect(page.get_by_text(UNEVEN)).to_have_count(0)

    choose(page, "target_type", "Deaths")
    expect(region(page, "Leaderboard").get_by_text(UNEVEN)).to_be_visible()
    expect(region(page, "Parts of the score").get_by_text(UNEVEN)).to_be_visible()
    expect_board_to_show(page, deaths(client, data, bootstrap=1000))

    page.get_by_role("switch", name="Common cases only").check()
    expect(region(page, "Leaderboard").get_by_text("A model loses up to 9.")).to_be_visible()
    expect(page.get_by_text(UNEVEN)).to_have_count(0)
    expect_board_to_show(page, deaths(client, data, bootstrap=1000, common=True))

    choose(page, "Rule", "coverage_50")
    expect(heading(page, "Skill")).to_have_count(0)


def test_the_keyboard_sorts_the_best_first(page, client, data):
    load(page, data / HUB)
    choose(page, "target_type", "Deaths")
    expect(names(page)).to_have_count(4)
    rows = deaths(client, data)
    for title, rule, badness, state in [
        ("MAE", "ae_median_quantile", lambda row: row["mean"], "ascending"),
        ("Bias", "bias_quantile", lambda row: abs(row["mean"]), "other"),
        ("50% coverage", "coverage_50", lambda row: abs(row["mean"] - 0.5), "other"),
        ("Skill", "wis_quantile", lambda row: -row["skill"], "descending"),
    ]:
        own = [row for row in rows if row["rule"] == rule]
        expected = [row["model"] for row in sorted(own, key=badness)]
        heading(page, title).get_by_role("button").press("Enter")
        expect(names(page)).to_have_text(expected)
        expect(heading(page, title)).to_have_attribute("aria-sort", state)
        expect(board(page).locator("[aria-sort]")).to_have_count(1)
    page.keyboard.press("Space")
    expect(names(page)).to_have_text(expected[::-1])
    expect(heading(page, "Skill")).to_have_attribute("aria-sort", "ascending")


def test_a_rule_that_is_better_higher_sorts_downwards(page):
    def ask_for_nse(route):
        route.continue_(url=f"{route.request.url}?rules=nse")

    page.route("**/v1/tables", ask_for_nse)
    load_text(
        page,
        "model,date,obs,point\n"
        + "".join(
            f"{model},2026-01-0{day},{day},{day + error}\n"
            for model, error in [("far", 2), ("near", 0.5)]
            for day in (1, 2, 3)
        ),
    )
    heading(page, "NSE").get_by_role("button").click()
    # 1 − error² / (2/3)
    expect(figures(page, "NSE")).to_have_text(["0.6250", "−5"])
    expect(heading(page, "NSE")).to_have_attribute("aria-sort", "descending")


def test_the_copied_command_gives_the_download(visit, server, data):
    page = visit(server.url, permissions=["clipboard-read", "clipboard-write"])
    load(page, data / HUB)
    choose(page, "Baseline", "persistence")
    page.get_by_role("switch", name="Common cases only").check()
    expect(page.get_by_label("Command for this leaderboard")).to_contain_text("--common")
    expect(names(page).filter(has_text="persistence")).to_have_count(1)
    region(page, "Leaderboard").get_by_role("button", name="Copy command").click()
    command = page.evaluate("navigator.clipboard.readText()")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    output = subprocess.check_output(["sh", "-c", command], cwd=data, env=env, text=True)

    def values(row):
        is_number = re.compile(r"-?\d[\d.e+-]*").fullmatch
        return {
            name: float(text) if is_number(text) else text for name, text in row.items() if text
        }

    saved = []
    for target, models in ("Cases", 4), ("Deaths", 5):
        choose(page, "target_type", target)
        expect(names(page)).to_have_count(models)
        saved += downloaded(page)
    for row in saved:
        assert row.pop("notices").startswith("In force: Common cases only.")
    key = operator.itemgetter("target_type", "rule", "model")
    written, saved = sorted(csv.DictReader(output.splitlines()), key=key), sorted(saved, key=key)
    assert len(saved) == 5 * (4 + 5)  # rules × the models of each target
    for ours, theirs in zip(saved, written, strict=True):
        assert values(ours) == pytest.approx(values(theirs))


def expect_scorecard_to_show(page, rows, down):
    card = region(page, "Scorecard").get_by_role("table", name=f"by {down} and horizon")
    expect(card.locator("thead tr:last-child th")).to_have_text(["1", "2", "3"])
    expect(card.locator("td")).to_have_count(len(rows))
    for row in rows:
        title = TITLES[row["rule"]] if down == "rule" else row[down]
        line = card.locator("tr", has=page.get_by_role("rowheader", name=title, exact=True))
        shape, skill, spoken = (
            line.locator("td").nth(int(row["horizon"]) - 1).locator("span").all_text_contents()
        )
        is_significant = row["p_adjusted"] < 0.05
        assert numbers(skill) == as_percent([row["skill"]])
        assert shape.strip() == ["▽△", "▼▲"][is_significant][row["skill"] > 0]
        assert spoken.startswith(", significant") == is_significant


def test_the_scorecard_shows_the_services_numbers(page, client, data):
    load(page, data / HUB)
    choose(page, "target_type", "Deaths")
    expect(names(page)).to_have_count(4)
    choose(page, "Model", ENSEMBLE, "Scorecard")
    rows = [row for row in deaths(client, data, "horizon") if row["model"] == ENSEMBLE]
    expect_scorecard_to_show(page, [row for row in rows if row["skill"] is not None], "rule")

    choose(page, "Down", "location", "Scorecard")
    rows = deaths(client, data, "horizon", "location")
    rows = [row for row in rows if (row["model"], row["rule"]) == (ENSEMBLE, "wis_quantile")]
    assert any(row["p_value"] < 0.05 < row["p_adjusted"] for row in rows)
    assert any(row["p_adjusted"] < 0.05 for row in rows)
    expect_scorecard_to_show(page, rows, "location")
    assert_accessible(page)


def test_a_narrow_dark_screen_reaches_every_score(visit, server, data):
    page = visit(server.url, width=390, color_scheme="dark")
    load(page, data / HUB)
    expect(region(page, "Scorecard").get_by_role("table")).to_be_visible()
    name = board(page).get_by_role("rowheader").first
    for cell in board(page).locator("tbody tr:first-child td").all():
        cell.evaluate("cell => cell.scrollIntoView({inline: 'end', block: 'center'})")
        box, beside = cell.bounding_box(), name.bounding_box()
        assert 0 < beside["x"] < beside["x"] + beside["width"] <= box["x"] + 1
        assert box["x"] + box["width"] <= 390
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert_accessible(page)


def test_one_round_of_flusight_says_why_it_has_no_intervals(visit, server, data):
    page = visit(server.url, refusals=[422])  # as it finds out which file has the observations
    load(page, sorted((data / "flusight").glob("*.csv")))
    expect(names(page)).to_have_text(["UMass-flusion", "FluSight-ensemble", "FluSight-baseline"])
    expect(page.get_by_text("There are no intervals: this is a single forecast")).to_be_visible()
    expect(region(page, "Leaderboard").get_by_text(UNEVEN)).to_be_visible()
    expect(region(page, "Scorecard")).to_contain_text("No cell could be tested")

    page.get_by_text("Filter rows or set options").click()
    page.get_by_label("Keep rows where").fill("target=wk inc flu hosp\nlocation!=US")
    page.get_by_role("button", name="Score again").click()
    page.get_by_role("switch", name="Common cases only").check()
    expect(figures(page, "WIS")).to_have_text(["143.1", "221.0", "370.5"])


def test_a_column_for_each_model_is_compared_case_by_case(visit, server, client, data):
    page = visit(server.url, refusals=[422])
    days = list(csv.DictReader((data / "niamey_2016.csv").read_text().splitlines()))
    brier = {
        model: [(float(day[model]) - float(day["obs"])) ** 2 for day in days]
        for model in ("ENS", "EMOS")
    }
    expected = client.post("/v1/compare", json={"scores": brier, "baseline": "ENS"}).json()["rows"]
    [emos] = (row for row in expected if row["model"] == "EMOS")

    page.get_by_label("Choose files").set_input_files(data / "niamey_2016.csv")
    page.get_by_role("button", name="Each column is a model").click()
    expect(names(page)).to_have_count(4)
    choose(page, "Baseline", "ENS")
    expect(board(page).get_by_role("row", name="ENS")).to_contain_text("Baseline")
    shown = {(row["model"], row["rule"]): row for row in downloaded(page)}["EMOS", "brier_score"]
    for figure in ("skill", "p_value"):
        assert float(shown[figure]) == pytest.approx(emos[figure])


def test_one_model_against_persistence(page, client, data):
    path = data / "meps_t2m.csv"
    load(page, path)
    expect(column(page, "Cases")).to_have_text(["15,963"])
    expect(column(page, "Missing")).to_have_text(["7,017"])
    region(page, "Scores by group").get_by_text("The numbers").click()
    means = page.get_by_role("table", name="Mean CRPS by lead (hours)").locator("td:nth-child(3)")
    expect(means).to_have_text(["0.7672", "0.9742", "0.9945", "1.067", "1.082"])

    choose(page, "Baseline", "persistence")
    expect(names(page)).to_have_text(["forecast", "persistence"])
    [row, *_] = ask(client, path, reference="persistence", baseline="persistence")
    assert numbers(figures(page, "Skill").first.inner_text()) == as_percent([row["skill"]])
    expect(region(page, "Scorecard").get_by_role("table")).to_be_visible()
    expect_chart(page, "by lead (hours)", 2)


def test_the_baseline_changes_by_keyboard(visit, server):
    page = visit(f"{server.url}/#/files?example")
    expect(names(page)).to_have_text(["Calibrated", "Overconfident", "Too warm", "Climatology"])
    expect_chart(page, "by lead_days", 4)
    baseline = page.get_by_label("Baseline", exact=True)
    baseline.press("Home")
    expect(board(page).locator(".verdict")).to_have_text(["Baseline", "Worse", "Worse", "Worse"])
    expect(baseline).to_be_focused()


def test_labels_stay_text_on_the_page_and_in_a_spreadsheet(page):
    load_text(page, "model,lead,obs,m1,m2\n=<b>a</b>,1,1,0,2\nbaseline,1,1,3,5\n")
    expect(names(page)).to_have_text(["=<b>a</b>", "baseline"])
    # E|X − y| − E|X − X'|/2 is 1 − 0.5 and 3 − 0.5.
    expect(figures(page, "CRPS")).to_have_text(["0.5000", "2.500"])
    expect(figures(page, "Skill")).to_have_text(["+80.0%", "0.0%"])
    expect(page.get_by_text("There are no intervals: there are too few times")).to_be_visible()
    rows = [row for row in downloaded(page) if row["rule"] == "crps_ensemble"]
    assert {row["model"]: row["mean"] for row in rows} == {"'=<b>a</b>": "0.5", "baseline": "2.5"}


def test_an_infinite_score_is_shown_and_sorts_last(page):
    load_text(page, "model,obs,prob\nsure,1,0\nunsure,1,0.5\n")
    heading(page, "Log score").get_by_role("button").click()
    expect(figures(page, "Log score")).to_have_text(["0.6931", "∞"])


def test_equal_counts_of_different_cases_are_noticed(page):
    rows = ["a,2026-01-01,1,0,2", "a,2026-01-02,2,0,2", "b,2026-01-02,2,1,3", "b,2026-01-03,3,1,3"]
    load_text(page, "\n".join(["model,date,obs,m1,m2", *rows]))
    expect(column(page, "Cases")).to_have_text(["2", "2"])
    expect(region(page, "Leaderboard").get_by_text(UNEVEN)).to_be_visible()


def test_a_refused_baseline_leaves_the_means(visit, server):
    page = visit(server.url, refusals=[422])
    load_text(page, "issue_time,valid_time,obs,m1,m2\n2026-01-01,soon,1,0,2\n")
    choose(page, "Baseline", "persistence")
    expect(region(page, "Leaderboard").get_by_role("alert")).to_be_visible()
    expect(figures(page, "CRPS")).to_have_text(["0.5000"])


def write_large_hub(path, models=50, places=53, weeks=10):
    """Each model's quantiles are further off than those of the one before."""
    random = np.random.default_rng(0)
    lines = ["model,location,forecast_date,horizon,observed,quantile_level,predicted"]
    truth = random.normal(100, 10, (places, weeks + 4)).round(1)
    for model, place, week, lead in np.ndindex(models, places, weeks, 4):
        date, observed = np.datetime64("2026-01-03") + 7 * week, truth[place, week + lead]
        centre = observed + 2 * model + random.random()
        lines += [
            f"m{model:02},p{place:02},{date},{lead},{observed},{level},{centre + offset:.1f}"
            for level, offset in [(0.25, -3), (0.5, 0), (0.75, 3)]
        ]
    path.write_text("\n".join(lines))


def test_fifty_models_in_fifty_three_places(page, tmp_path):
    write_large_hub(tmp_path / "hub.csv")
    load(page, tmp_path / "hub.csv")
    models = [f"m{model:02}" for model in range(50)]
    expect(names(page)).to_have_text(models)
    choose(page, "Down", "location", "Scorecard")
    card = region(page, "Scorecard")
    expect(card.locator("td.worse")).to_have_count(53 * 4)
    expect_chart(page, "by horizon", 50)

    heading(page, "Relative skill").get_by_role("button").click()
    expect(names(page)).to_have_text(models[::-1])
    before = card.locator("td").first.text_content()
    choose(page, "Model", "m49", "Scorecard")
    expect(card.locator("td").first).not_to_have_text(before)
    expect(card.locator("td.worse")).to_have_count(53 * 4)
