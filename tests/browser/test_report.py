"""A report's file in a browser with no network, against the answers of the API."""

import csv
import html
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import forescore
from tests.browser.accessibility import assert_accessible

pytestmark = pytest.mark.slow

BASELINE = "EuroCOVIDhub-baseline"
MARKUP = '</script><img src=x onerror="alert(1)"> %{y} $policy'


@pytest.fixture
def open_report(visit, tmp_path):
    def opened(text, **options):
        (path := tmp_path / "report.html").write_text(text, encoding="utf-8")
        page = visit(path.as_uri(), offline=True, **options)
        expect(page.locator(".card").first).to_be_visible()
        expect(page.locator(".loading")).to_have_count(0)
        return page

    return opened


@pytest.fixture(scope="module")
def hub(client, data):
    """Asks a route about the real forecasts of deaths."""
    files = {"forecasts": ("hub.csv", (data / "scoringutils_quantile.csv").read_bytes())}
    usual = {"where": "target_type=Deaths", "baseline": BASELINE}
    return lambda path, **more: client.post(path, files=files, data=usual | more).raise_for_status()


def card(page, title):
    return page.locator(f'[data-title="{title}"]')


def traces(page, title):
    return card(page, title).locator(".chart").evaluate("chart => chart.data")


@pytest.mark.parametrize(("width", "theme"), [(1280, "light"), (390, "dark")])
def test_a_hubs_report_shows_the_apis_numbers(open_report, hub, width, theme):
    page = open_report(hub("/v1/tables/report").text, width=width, color_scheme=theme)
    rows = [row for row in hub("/v1/tables").json()["rows"] if row["rule"] == "wis_quantile"]
    rows.sort(key=lambda row: row["relative_skill"])
    expect(page.locator(".headline")).to_contain_text(f"“{rows[0]['model']}” has the best WIS")
    expect(page.locator(".leaderboard .name")).to_have_text([row["model"] for row in rows])
    means = page.locator(".leaderboard tbody td:nth-child(2) > span")
    expect(means).to_have_text([f"{row['mean']:#.4g}" for row in rows])

    fields = {"group_by": "model,horizon", "rules": "wis_quantile"}
    by_lead = hub("/v1/tables", **fields, baseline="null").json()["rows"]
    lines = {trace["name"]: trace["y"] for trace in traces(page, "Scores by lead")}
    assert lines == {
        name: [row["mean"] for row in by_lead if row["model"] == name] for name in lines
    }
    assert (
        len(lines)
        == len(rows)
        == len(traces(page, "Calibration"))
        == len(traces(page, "Scores over time"))
    )
    by_lead = hub("/v1/tables", **fields).json()["rows"]
    skills = [f"{row['skill']:+.1%}" for row in by_lead if row["model"] == rows[0]["model"]]
    expect(card(page, "Scorecard").locator("tbody tr").first.locator(".skill")).to_have_text(skills)
    expect(page.locator("main > :last-child")).to_contain_text(
        "forescore score hub.csv --where target_type=Deaths"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert_accessible(page)


def test_a_download_has_every_digit_and_the_notices(open_report, hub):
    page = open_report(hub("/v1/tables/report").text)
    with page.expect_download() as download:
        card(page, "Leaderboard").get_by_role("button", name="Download CSV").click()
    saved = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [float(row["mean"]) for row in saved] == [
        row["mean"] for row in hub("/v1/tables").json()["rows"]
    ]
    assert "rest on different cases" in saved[0]["notices"]


def test_stations_are_mapped_by_their_skill(open_report, data):
    frame = pd.read_csv(data / "srft_2004-01.csv", dtype={"date": str}).drop(
        columns=["CMCG", "GASP", "JMA", "NGPS", "TCWB", "UKMO"]
    )
    result = forescore.evaluate_table(
        frame, rules=["mae"], columns={"models": ["ETA", "GFS"]}, baseline="GFS"
    )
    [trace] = traces(open_report(result.to_html()), "Map")
    errors = frame[["ETA", "GFS"]].sub(frame["observation"], axis=0).abs()
    places = errors.groupby([frame["station"].str.strip(), frame["latitude"], frame["longitude"]])
    means = places.mean()[places.size() > 1]
    expected = [
        (north, east, 1 - row["ETA"] / row["GFS"]) for (_, north, east), row in means.iterrows()
    ]
    found = sorted(zip(trace["y"], trace["x"], trace["marker"]["color"], strict=True))
    assert len(found) == len(expected)
    for ours, theirs in zip(found, sorted(expected), strict=True):
        assert ours == pytest.approx(theirs)


def labelled_result():
    days = pd.date_range("2025-01-01", periods=40)
    frames = [
        pd.DataFrame({"model": name, "date": days, "obs": 0.0, "fct": size * (1 + days.day % 7)})
        for name, size in {MARKUP: 1.0, "=1+1": 2.0}.items()
    ]
    return forescore.evaluate_table(pd.concat(frames), rules=["mae"])


def test_labels_stay_text(open_report):
    text = labelled_result().to_html()
    assert html.escape(MARKUP) in text  # for where scripts do not run
    page = open_report(text)
    expect(page.locator(".headline")).to_contain_text(MARKUP)
    expect(page.locator(".legendtext")).to_have_text([MARKUP, "=1+1"])
    expect(page.locator("img")).to_have_count(0)


def test_a_notebooks_frame_draws_it(visit, tmp_path):
    (path := tmp_path / "notebook.html").write_text(
        f'<meta charset="utf-8">{labelled_result()._repr_html_()}'
    )
    frame = visit(path.as_uri(), offline=True).frame_locator("iframe")
    expect(frame.locator(".legendtext")).to_have_text([MARKUP, "=1+1"])


def test_paper_is_white_and_holds_the_whole_width(open_report, hub):
    page = open_report(hub("/v1/tables/report").text, color_scheme="dark")
    paper = "document.querySelector('.chart')._fullLayout.paper_bgcolor"
    assert page.evaluate(paper) != "#fff"
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.evaluate(paper) == "#fff"
    assert page.locator(".table").evaluate_all(
        "all => all.every((each) => each.scrollWidth <= each.clientWidth)"
    )
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 4
