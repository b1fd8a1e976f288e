import json
import shutil
import subprocess
from itertools import product

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.servers import running_server

pytestmark = pytest.mark.slow

CLIPBOARD = ["clipboard-read", "clipboard-write"]


def address(server, rule="crps_ensemble"):
    return f"{server.url}/#/rules?rule={rule}"


def enter(page, **texts):
    for name, text in texts.items():
        page.get_by_label(name, exact=True).fill(text)


def mean(page):
    return page.locator(".figures dd").first


def crps(obs, members):
    spread = np.mean([abs(a - b) for a, b in product(members, members)])
    return np.mean(np.abs(np.subtract(members, obs))) - spread / 2


def shaded_area(page):
    """The area of the polygon on the screen, in the units of the axes."""
    page.locator(".scatterlayer .js-fill").wait_for(state="attached")
    return page.evaluate("""() => {
        const {xaxis, yaxis} = document.querySelector(".chart")._fullLayout;
        const path = document.querySelector(".scatterlayer .js-fill");
        const box = path.getBBox(), steps = 300;
        let inside = 0;
        for (let i = 0.5; i < steps; i++) for (let j = 0.5; j < steps; j++) {
            const [x, y] = [box.x + box.width * i / steps, box.y + box.height * j / steps];
            inside += path.isPointInFill(new DOMPoint(x, y));
        }
        return inside / steps ** 2 * box.width * box.height / Math.abs(xaxis._m * yaxis._m);
    }""")


def run_copied(page, variables=""):
    if not shutil.which("curl"):
        pytest.skip("there is no curl on PATH")
    page.get_by_role("button", name="Copy command").click()
    expect(page.get_by_text("Copied.")).to_be_visible()
    command = page.evaluate("navigator.clipboard.readText()")
    script = f"export no_proxy=127.0.0.1 {variables}\n{command}"
    return command, json.loads(subprocess.check_output(["sh", "-c", script], timeout=60))


def test_search_by_keyboard_and_come_back(visit, server):
    page = visit(f"{server.url}/#/rules")
    links = page.locator(".rule-list a")
    expect(links).to_have_count(len(server.client.get("/v1/rules").json()["rules"]))
    page.get_by_label("Search", exact=True).fill("no such thing")
    expect(page.get_by_text("No rule matches")).to_be_visible()
    page.get_by_label("Search", exact=True).fill("Threshold-weighted")
    page.get_by_label("Family").select_option("CRPS")
    expect(links).to_have_text(["twcrps_ensemble"])

    page.get_by_label("Family").press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("twcrps_ensemble")
    expect(page.get_by_text("Source: Gneiting and Ranjan")).to_be_visible()
    assert page.url == address(server, "twcrps_ensemble")
    page.go_back()
    expect(links).to_have_text(["twcrps_ensemble"])


def test_a_figure_shows_one_value_and_what_is_best(visit, server):
    page = visit(address(server, "nse"))
    enter(page, obs="[1, 5]", fct="[2, 4]")
    expect(mean(page)).to_have_text("0.7500")
    expect(page.locator(".figures dt").first).to_have_text("nse")
    expect(page.get_by_text("Higher is better.")).to_be_visible()
    expect(page.get_by_role("table")).to_have_count(0)


def test_every_form_sends_its_rules_example(visit, server):
    page = visit(f"{server.url}/#/rules")
    rules = server.client.get("/v1/rules").json()["rules"]
    bodies = page.evaluate(
        """async (rules) => {
            const {argumentForm} = await import("./web/rules/form.js");
            return JSON.stringify(rules.map((rule) => argumentForm(rule, () => {}).read()));
        }""",
        rules,
    )
    for rule, body in zip(rules, json.loads(bodies), strict=True):
        defaults = {each["name"]: each.get("default") for each in rule["arguments"]}
        assert defaults | body == defaults | rule["example"]


def test_problems_name_their_field_and_clear(visit, server):
    page = visit(address(server, "crps_normal"), refusals=[422])
    sigma = page.get_by_label("sigma", exact=True)
    enter(page, obs="5", mu="2", sigma="-1")
    expect(page.get_by_role("alert")).to_contain_text("sigma")
    expect(sigma).to_have_attribute("aria-invalid", "true")
    sigma.fill("[1,")
    expect(page.get_by_role("alert")).to_contain_text("not JSON")
    expect(page.get_by_role("button", name="Copy command")).to_have_count(0)
    sigma.fill("0")
    expect(mean(page)).to_have_text("3")
    expect(sigma).not_to_have_attribute("aria-invalid", "true")
    enter(page, obs="[1e999, NaN, -Infinity]")
    expect(page.locator("td.number")).to_have_text(["∞", "–", "∞"])


def test_an_unknown_rule_gets_the_nearest_name(visit, server):
    page = visit(address(server, "crps_ensembel"), refusals=[404])
    expect(page.get_by_role("alert")).to_contain_text("crps_ensemble")


@pytest.mark.parametrize(
    ("texts", "case", "obs", "members"),
    [
        ({"obs": "[3, 9]", "fct": "[[1, 2, 4, 7], [2, 2, 6, 6]]"}, "[1]", 9, [2, 2, 6, 6]),
        ({"obs": "[0, -4]", "fct": "[[1, 3]]"}, "[1]", -4, [1, 3]),
        ({"obs": "[[1], [4]]", "fct": "[[[0, 1], [5, 9]], [[2, 8], [3, 3]]]"}, "[1, 0]", 4, [2, 8]),
        ({"obs": "4", "fct": "[[0, 1], [5, 9]]", "m_axis": "0"}, "[1]", 4, [1, 9]),
    ],
)
def test_the_shaded_area_is_the_chosen_cases_crps(visit, server, texts, case, obs, members):
    page = visit(address(server))
    expect(mean(page)).to_have_text("0.8750")
    page.get_by_text("More arguments").click()
    enter(page, **texts)
    expect(mean(page)).not_to_have_text("0.8750")
    page.get_by_label("Case", exact=True).select_option(label=case)
    expected = crps(obs, members)
    expect(page.get_by_text(f"The shaded area is the CRPS: {expected:g}")).to_be_visible()
    assert shaded_area(page) == pytest.approx(expected, rel=0.01)  # the grid's resolution


def test_the_drawing_says_when_it_is_not_the_score(visit, server):
    page = visit(address(server))
    drawing = page.get_by_role("region", name="The CRPS as an area")
    page.get_by_text("More arguments").click()
    page.get_by_label("estimator").select_option(label="fair")
    expect(drawing).to_contain_text("fair can give another")
    enter(page, obs="[Infinity, 3]")
    expect(drawing).to_contain_text("infinite value")
    enter(page, obs="[3, 3]", ens_w="[1, 1, 1, 5]")
    expect(drawing).to_contain_text("equal weight")
    expect(page.locator(".chart")).to_have_count(0)


def test_a_slow_answer_does_not_replace_a_newer_one(visit, server):
    page = visit(address(server, "crps_normal"))
    expect(mean(page)).to_be_visible()
    held = []
    page.route("**/v1/score/*", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/score/*"):
        enter(page, obs="5", mu="2", sigma="0")
    with page.expect_event("requestfailed"):
        enter(page, obs="9")
    expect(mean(page)).to_have_text("7")
    assert len(held) == 1


def test_the_command_keeps_awkward_text_as_text(visit, server):
    page = visit(address(server, "crps_normal"), refusals=[422], permissions=CLIPBOARD)
    text = "it's $HOME <b>"
    enter(page, obs=json.dumps(text))
    expect(page.get_by_role("alert")).to_contain_text("<b>")
    body = {"obs": text, "mu": 0.1, "sigma": 0.8}
    assert (
        run_copied(page)[1]["errors"]
        == (server.client.post("/v1/score/crps_normal", json=body).json()["errors"])
    )


def test_the_command_has_a_placeholder_for_the_key(visit):
    key = "a-key-for-this-test"
    with running_server(api_keys=key) as server:
        page = visit(address(server), refusals=[401], permissions=CLIPBOARD)
        page.get_by_label("Key", exact=True).fill(key)
        page.keyboard.press("Enter")
        expect(mean(page)).to_have_text("0.8750")
        command, answer = run_copied(page, f"API_KEY={key}")
        assert key not in command + page.content()
        assert answer["scores"] == [0.75, 1]


@pytest.mark.parametrize(
    ("rule", "last"), [("", ".rule-list"), ("crps_ensemble", ".chart .main-svg")]
)
def test_it_fits_a_narrow_screen(visit, server, rule, last):
    page = visit(address(server, rule), width=360)
    expect(page.locator(last).first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize(
    ("search", "first"),
    [
        ("CRPS", "crps_ensemble"),
        ("binary", "brier_score"),
        ("log loss", "log_score"),
        ("multivariate", "dssmv_ensemble"),
        ("extremes", "twcrps_ensemble"),
        ("MAE", "mae"),
    ],
)
def test_the_fields_own_words_find_the_usual_rule_first(visit, server, search, first):
    page = visit(f"{server.url}/#/rules")
    page.get_by_label("Search").fill(search)
    expect(page.locator(".rule-list a").first).to_have_text(first)
