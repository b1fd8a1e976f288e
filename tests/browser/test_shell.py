import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import assert_accessible
from tests.servers import running_server

pytestmark = pytest.mark.slow

MARKUP = '<b>bold</b> <a href="x">link</a> &amp; %{y}'


@pytest.fixture(scope="module")
def locked():
    with running_server(api_keys="open-sesame") as running:
        yield running


def test_files_come_with_a_policy_and_are_revalidated(client):
    for path in ("/", "/web/main.js", "/web/plotly.min.js"):
        answer = client.get(path)
        assert "script-src 'self';" in answer.headers["content-security-policy"]
        again = client.get(path, headers={"If-None-Match": answer.headers["etag"]})
        assert (again.status_code, again.headers["cache-control"]) == (304, "no-cache")


def test_plotly_is_served_without_being_imported():
    code = "import sys, forescore_service.app; sys.exit('plotly' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_address_chooses_the_view(visit, server):
    page = visit(f"{server.url}/#/nowhere")
    expect(page.get_by_text("No forecasts yet")).to_be_visible()
    assert page.locator("script[src*=plotly]").count() == 0
    page.get_by_role("link", name="Rules").click()
    expect(page).to_have_title("Rules · Forescore")
    page.go_back()
    expect(page.locator("nav [aria-current=page]")).to_have_text("Files")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_shell_and_the_rules_are_accessible(visit, server, scheme):
    page = visit(server.url, width=390, color_scheme=scheme)
    expect(page.get_by_text("No forecasts yet")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("link", name="Rules").click()
    page.locator("a[href$='rule=crps_ensemble']").wait_for()
    assert_accessible(page)
    page.locator("a[href$='rule=crps_ensemble']").click()
    expect(page.locator(".chart .scatterlayer")).to_be_attached()
    assert_accessible(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_it_works_under_a_path_prefix(visit, server):
    page = visit(f"{server.url}/health/live", refusals=[404])  # for the browser's own favicon
    paths = []

    def proxy(route):
        paths.append(urlsplit(route.request.url).path)
        route.continue_(url=route.request.url.replace("/scores/", "/", 1))

    page.route("**/*", proxy)
    page.goto(f"{server.url}/scores/#/files?example")
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    assert {"/scores/v1/tables", "/scores/web/plotly.min.js"} <= set(paths)
    assert [path for path in paths if not path.startswith(("/scores/", "/favicon"))] == []


def test_a_key_is_asked_for_until_it_is_right_and_then_kept(visit, locked):
    page = visit(f"{locked.url}/#/files?example", refusals=[401])
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("needs an API key")
    assert_accessible(page)
    page.keyboard.press("Escape")
    expect(page.get_by_role("alert")).to_contain_text("An API key is needed")
    page.get_by_role("button", name="Try again").click()
    for key, reason in ("wrong", "needs an API key"), ("open-sesame", "not known"):
        expect(dialog).to_contain_text(reason)
        page.keyboard.type(key)
        page.keyboard.press("Enter")
    expect(page.get_by_text("Better", exact=True)).to_have_count(3)
    page.reload()
    expect(page.get_by_text("Better", exact=True)).to_have_count(3)


def test_a_service_that_is_starting_is_waited_for(visit, server):
    page = visit(server.url, refusals=[503])
    starting = {"status": 503, "json": {"detail": "Starting."}, "headers": {"Retry-After": "1"}}
    page.route("**/v1/tables", lambda route: route.fulfill(**starting), times=1)
    page.get_by_role("button", name="Load the example").click()
    expect(page.get_by_role("status")).to_have_text("Reading the files…")
    expect(page.get_by_text("Better", exact=True)).to_have_count(3)


def test_markup_stays_text_in_tables_and_charts(visit, server):
    page = visit(server.url)
    label = '"{}"'.format(MARKUP.replace('"', '""'))
    text = f"model,site,obs,m1,m2\n{label},{label},1,0,3\nplain,{label},1,0,5\n"
    file = {"name": "<i>a.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Forecast files").set_input_files(file)
    expect(page.locator(".leaderboard").get_by_role("rowheader", name=MARKUP)).to_be_visible()
    chart = page.get_by_role("img", name="by site")
    expect(chart.locator(".legendtext").first).to_have_text(MARKUP)
    expect(chart.locator(".xtick")).to_have_text(MARKUP)
    chart.locator(".bars .point").first.hover(force=True)
    expect(chart.locator(".hovertext .name")).to_have_text(MARKUP)
    assert page.locator("main :is(b, i, a)").count() == 0
