"""From an empty service to a monitor's first scores."""

import shlex
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import assert_accessible
from tests.servers import FORESCORE, running_server

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def server():
    with running_server() as server:
        yield server


def test_a_monitor_is_created_and_takes_its_first_files(visit, server, data):
    page = visit(f"{server.url}/#/monitors", refusals=[409, 422])
    page.get_by_label("Name").fill("flu")
    assert_accessible(page)
    page.get_by_role("button", name="Create monitor").click()
    page.get_by_text("Change the keys").click()
    page.get_by_label("Keys").fill("location")
    page.get_by_role("button", name="Save keys").click()
    expect(page.get_by_text("the same valid time and location")).to_be_visible()

    *forecasts, target = sorted((data / "flusight").glob("*.csv"))
    files = [("forecasts", (path.name, path.read_bytes())) for path in forecasts]
    refusal = server.client.post("/v1/monitors/flu/forecasts", files=files).json()
    page.get_by_label("Choose forecasts").set_input_files(forecasts)
    expect(page.get_by_role("alert")).to_contain_text(refusal["errors"][0]["detail"][:30])
    assert_accessible(page)
    page.get_by_label("Options for forecasts").fill("where=target=wk inc flu hosp")
    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_text("forecasts from 3 files")).to_be_visible()
    expect(page.get_by_role("alert")).to_have_count(0)

    dropped = page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "target.csv"));
            return transfer;
        }""",
        target.read_text(),
    )
    page.get_by_text("Drop observations here").dispatch_event("drop", {"dataTransfer": dropped})
    show = page.get_by_role("button", name="Show the scores")
    show.wait_for()
    status = server.client.get("/v1/monitors/flu").json()
    expect(page.get_by_text(f"Stored {status['observations']:,} observations")).to_be_visible()
    assert_accessible(page)
    show.click()
    board = page.get_by_role("region", name="All models").get_by_role("table").first
    expect(board.locator("tbody th")).to_have_count(len(status["models"]))


def test_a_name_that_is_taken_changes_nothing_and_warnings_are_shown(visit, server):
    server.client.put("/v1/monitors/air", json={"keys": ["station"]}).raise_for_status()
    page = visit(f"{server.url}/#/monitors")
    page.get_by_text("New monitor").click()
    page.get_by_label("Name").fill("air")
    page.get_by_role("button", name="Create monitor").click()
    expect(page.get_by_role("alert")).to_contain_text("That name is taken")
    assert server.client.get("/v1/monitors/air").json()["keys"] == ["station"]

    page.get_by_role("link", name="air").click()
    future = b"station,date,obs\nBergen,2199-01-01,7.1\n"
    file = {"name": "obs.csv", "mimeType": "text/csv", "buffer": future}
    page.get_by_label("Choose observations").set_input_files(file)
    expect(page.get_by_role("group", name="Send observations")).to_contain_text("future")
    assert_accessible(page)


def test_the_daily_commands_run(visit, server):
    page = visit(f"{server.url}/#/monitors")
    lines = page.get_by_role("group", name="Commands for the daily job").inner_text().splitlines()
    commands = [[*FORESCORE, *shlex.split(line, comments=True)[1:]] for line in lines]
    codes = [subprocess.run(each, cwd=EXAMPLES, check=False).returncode for each in commands]
    assert codes == [0, 0, 3]  # the example's feeds are late
    page.get_by_role("button", name="Look again").click()
    scored = server.client.get("/v1/monitors/NAME").json()["scored"]
    expect(page.get_by_role("region", name="NAME")).to_contain_text(f"{scored} of 160 cases scored")
