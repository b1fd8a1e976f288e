"""Choosing files, and saying what they and their columns are."""

import csv
import datetime
import io
import json
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import assert_accessible
from tests.engine.tables.test_every_layout import ISSUED, WAYS

pytestmark = pytest.mark.slow

# By the definition, E|X − y| − E|X − X'|/2 is 1 − 0.5 for the first and 3 − 0.5 for the second.
NEAR, FAR = "date,m1,m2\n2025-01-01,0,2\n", "date,m1,m2\n2025-01-01,3,5\n"


@pytest.fixture
def page(visit, server):
    return visit(server.url, refusals=[422])


def upload(page, texts):
    files = [
        {"name": name, "mimeType": "", "buffer": text.encode() if isinstance(text, str) else text}
        for name, text in texts.items()
    ]
    page.get_by_label("Choose files").set_input_files(files)


def drop(page, paths):
    """As the system does it, which alone can drop a folder."""
    box = page.locator(".zone").bounding_box()
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    session = page.context.new_cdp_session(page)
    for kind in "dragEnter", "dragOver", "drop":
        event = {"type": kind, "x": box["x"] + 9, "y": box["y"] + 9, "data": data}
        session.send("Input.dispatchDragEvent", event)


def set_roles(page, roles):
    for column, role in roles.items():
        page.get_by_role("combobox", name=column, exact=True).select_option(label=role)
    page.get_by_role("button", name="Use these roles").click()


def set_options(page, fields):
    for label, value in fields.items():
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_role("button", name="Score again").click()


def row(page, model):
    return page.get_by_role("region", name="Leaderboard").get_by_role("row", name=model).first


def fact(page, term):
    return page.locator(f".facts dt:text-is('{term}') + dd")


def part(page, path):
    return page.get_by_label(f"What {path} holds")


def assert_accessible_at_rest(page):
    expect(page.locator("[aria-busy], .loading")).to_have_count(0)
    assert_accessible(page)


def tab_to(page, target):
    for _ in range(30):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("The Tab key does not reach it.")


def test_the_example_by_keyboard_on_a_narrow_dark_screen(visit, server):
    page = visit(server.url, width=360, color_scheme="dark")
    expect(page.get_by_text("No forecasts yet")).to_be_visible()
    assert_accessible_at_rest(page)
    tab_to(page, page.get_by_role("button", name="Load the example"))
    page.keyboard.press("Enter")
    expect(fact(page, "Place or series")).to_have_text("site")
    for label in "Choose files", "Choose a folder":
        tab_to(page, page.get_by_label(label))
    tab_to(page, page.locator("summary", has_text="Change a column's role"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("site", exact=True))
    page.keyboard.type("Other key")
    button = page.get_by_role("button", name="Use these roles")
    tab_to(page, button)
    page.keyboard.press("Enter")
    expect(fact(page, "Other key")).to_have_text("site")
    expect(button).to_be_focused()
    page.get_by_text("Filter rows or set options").click()
    expect(row(page, "Too warm")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert_accessible_at_rest(page)

    page.get_by_role("link", name="Rules").click()
    expect(page).to_have_title("Rules · Forescore")
    page.get_by_role("link", name="Files").click()
    expect(row(page, "Too warm")).to_be_visible()


def test_flusight_dropped_together_needs_nothing_typed(page, data, client):
    *forecasts, observations = sorted((data / "flusight").glob("*.csv"))
    expect(page.get_by_text("No forecasts yet")).to_be_visible()
    drop(page, [observations, *forecasts])
    expect(fact(page, "Matched on")).to_contain_text("target_end_date=date")
    expect(part(page, observations.name)).to_have_value("observations")
    expect(part(page, forecasts[0].name)).to_have_value("forecasts")

    files = [("forecasts", (path.name, path.read_bytes())) for path in forecasts]
    files.append(("observations", (observations.name, observations.read_bytes())))
    fields = {"rules": "wis_quantile", "where": "target=wk inc flu hosp"}
    expected = client.post("/v1/tables", files=files, data=fields).json()["rows"]
    assert len(expected) == 3
    for each in expected:
        expect(row(page, each["model_id"])).to_contain_text(f"{each['mean']:.1f}")

    notice = page.get_by_role("region", name="Leaderboard").locator(".caveats .notice")
    expect(notice.get_by_role("listitem")).to_have_count(2)
    expect(notice).to_contain_text("prop ed visits' are left out")
    expect(notice).not_to_contain_text("`")
    expect(page.get_by_text("Rules left out: RPS, Log score")).to_be_visible()
    expect(page.get_by_text("needs the order of the “Categories”").first).to_be_attached()
    assert_accessible_at_rest(page)

    # As the Reich Lab's dashboard has them.
    page.get_by_text("Filter rows or set options").click()
    set_options(page, {"Keep rows where": "target=wk inc flu hosp\nhorizon=0,1,2,3\nlocation!=US"})
    for model, wis in {"flusion": "143.1", "ensemble": "221.0", "baseline": "370.5"}.items():
        expect(row(page, f"-{model}")).to_contain_text(wis)


def test_a_hub_is_dropped_or_chosen_as_a_folder(page, tmp_path):
    header = "location,target_end_date,output_type,output_type_id,value\n"
    samples = header + "01,2025-01-04,sample,a,{}\n01,2025-01-04,sample,b,{}\n"
    texts = {
        "hub/README.md": "A hub",
        "hub/.git/HEAD": "ref",
        "hub/model-output/team-near/2025-01-04-team-near.csv": samples.format(0, 2),
        "hub/model-output/team-far/2025-01-04-team-far.csv": samples.format(3, 5),
        "hub/target-data/time-series.csv": "location,date,observation\n01,2025-01-04,1\n",
    }
    for path, text in texts.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    chooser = page.get_by_label("Choose a folder")
    for give in lambda hub: drop(page, [hub]), chooser.set_input_files:
        page.get_by_role("button", name="Load the example").click()
        expect(fact(page, "Layout")).to_contain_text("wide")
        give(tmp_path / "hub")
        expect(row(page, "team-near")).to_contain_text("0.5000")
        expect(row(page, "team-far")).to_contain_text("2.500")
        expect(part(page, "hub/target-data/time-series.csv")).to_have_value("observations")
        expect(page.locator(".chosen li")).to_have_count(4)
        expect(page.locator(".chosen li", has_text="README.md")).to_contain_text("passed over")


def test_refused_files_get_their_parts_and_roles_from_lists(page):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr("near.csv", NEAR)
        zipped.writestr("far.csv", FAR)
    upload(page, {"runs.zip": archive.getvalue(), "gauge.csv": "date,Rain\n2025-01-01,1\n"})
    expect(page.get_by_role("alert")).to_contain_text("Name the observed column")
    expect(part(page, "gauge.csv")).to_have_value("observations")
    assert_accessible_at_rest(page)
    page.get_by_role("button", name="Choose the columns' roles").click()
    set_roles(page, {"rain": "Observation", "file": "Model"})
    expect(row(page, "near")).to_contain_text("0.5000")
    expect(row(page, "far")).to_contain_text("2.500")

    page.get_by_text("Filter rows or set options").click()
    set_options(page, {"Keep rows where": "nowhere=1"})
    expect(page.get_by_role("alert")).to_contain_text("Keep rows where: There is no column")
    expect(page.get_by_label("Keep rows where")).to_have_attribute("aria-invalid", "true")
    set_options(page, {"Keep rows where": ""})
    set_roles(page, {"m2": "Ignored"})
    expect(row(page, "far").locator("td.number").first).to_have_text("2")  # |3 − 1|

    part(page, "gauge.csv").select_option("Forecasts")
    expect(page.get_by_role("alert")).to_be_visible()
    expect(part(page, "gauge.csv")).to_have_value("forecasts")
    for name in "gauge.csv", "runs.zip":
        page.get_by_role("button", name=f"Remove {name}").click()
    expect(page.get_by_text("No forecasts yet")).to_be_visible()


def test_niamey_has_a_column_for_each_model(page, data):
    path = data / "niamey_2016.csv"
    page.get_by_label("Choose files").set_input_files(path)
    expect(page.get_by_role("group", name="Which columns are forecasts?")).to_be_visible()
    page.get_by_text("Change a column's role").click()
    models = ("ENS", "EMOS", "EPC", "Logistic")
    set_roles(page, {model.lower(): "One model's forecast" for model in models})
    days = list(csv.DictReader(path.read_text().splitlines()))
    for model in models:
        brier = sum((float(day[model]) - float(day["obs"])) ** 2 for day in days) / len(days)
        expect(row(page, model)).to_contain_text(f"{brier:.4f}")


def test_a_label_that_looks_like_an_option_is_unaltered_in_a_warning(page):
    models = ["baseline", "it's `where`", "<b>location=10</b>"]
    rows = [f"{model},2025-01-0{day},1,0,2" for model in models for day in (1, 2)]
    upload(page, {"forecasts.csv": "\n".join(["model,date,obs,m1,m2", *rows])})
    board = page.get_by_role("region", name="Leaderboard")
    warning = board.locator(".notes li", has_text="identical to the baseline")
    for model in models[1:]:
        expect(warning).to_contain_text(model)


SORT = """async (texts) => {
    const main = document.querySelector("script[src]").src;
    const { postTables } = await import(new URL("files/upload.js", main));
    const { findObservations } = await import(new URL("files/observations.js", main));
    const files = texts.map((text, at) => (
        { file: new File([text], ""), path: `${at}.csv`, part: "forecasts" }
    ));
    const { headers } = await postTables(files, []).catch((error) => error);
    return (await findObservations(files, headers ?? [])).map(({ path }) => path);
}"""


def test_the_observations_are_found_in_every_layout(page):
    cases = [
        {
            "site": site,
            "valid": ISSUED + datetime.timedelta(days),
            "hours": 24 * days,
            "obs": 1.5,
            "values": np.array([0.5, 1.5, 2.5]),
        }
        for site in "ab"
        for days in (1, 2)
    ]
    observed = [(case["site"], case["valid"], case["obs"]) for case in cases]
    found = []
    for layout, write, names, *_ in WAYS:
        if names:
            forecasts = pl.DataFrame([each for case in cases for each in write(case)])
            observations = pl.DataFrame(observed, schema=list(names), orient="row")
            found.append(
                (layout, page.evaluate(SORT, [forecasts.write_csv(), observations.write_csv()]))
            )
    assert found
    assert [each for each in found if each[1] != ["1.csv"]] == []


STUDY = """async ([path, text, options, fields]) => {
    const main = document.querySelector("script[src]").src;
    const { openStudy } = await import(new URL("files/study.js", main));
    const files = [{ file: new File([text], path), path, part: "forecasts" }];
    const study = await openStudy(files, { options, apart: [] });
    return [study.command(fields), (await study.ask(fields)).rows, study.otherLabels];
}"""


def test_the_command_gives_the_same_rows_and_only_times_give_calendar_groups(page, tmp_path):
    name, baseline = "-it's $HOME.csv", "[a], `b`'"
    text = "model,cutoff,ds,obs,m1,m2\n"
    text += f'"{baseline}",{{0}},{{1}},1,0,2\nother,{{0}},{{1}},1,3,5\n'
    dated = text.format("2025-01-01", "2025-01-02")
    (tmp_path / name).write_text(dated)
    options = [{"name": "estimator", "text": "fair", "isFree": True}]
    fields = {"baseline": baseline, "common": True, "pairs": False, "rules": ["crps_ensemble"]}
    command, rows, labels = page.evaluate(STUDY, [name, dated, options, fields])
    assert {"lead", "ds.month", "ds.season"} <= set(labels)

    program = f"{shlex.quote(sys.executable)} -m forescore_service"
    line = f"{program}{command.removeprefix('forescore')} --format json"
    done = subprocess.run(["sh", "-c", line], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(done.stdout)["rows"] == rows
    assert sorted(each["mean"] for each in rows) == [0, 2]  # the fair CRPS: 1 − 1 and 3 − 1

    *_, labels = page.evaluate(STUDY, [name, text.format(7, 8), [], {}])
    assert labels == ["cutoff", "ds"]
