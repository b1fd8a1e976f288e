import csv
import itertools
import json

import pytest
from playwright.sync_api import expect

from forescore.diagnostics.catalogue import DIAGNOSTICS
from tests.browser.accessibility import assert_accessible

pytestmark = pytest.mark.slow

MARKUP = "<b>x</b> & %{y}"
# What is typed, the options that it stands for, and the columns along and up the picture.
RAIN_PICTURES = {
    "rank_histogram": ({}, {}, "rank", "frequency"),
    "pit_histogram": ({"Bins": "4"}, {"bins": 4, "estimator": "rank"}, None, "frequency"),
    "spread_skill": ({}, {}, "spread", "rmse"),
    "crps_decomposition": ({}, {}, "potential", None),
    "reliability": ({"Event threshold": "5"}, {"threshold": 5}, "forecast", "observed"),
    "roc": ({}, {"threshold": 5}, "false_alarm_rate", "hit_rate"),
    "economic_value": ({}, {"threshold": 5}, "cost_loss", "value"),
    "murphy": ({}, {}, "theta", "score"),
    "contingency": (
        {"Event threshold": "1, 10", "Yes from probability": "0.3"},
        {"threshold": [1, 10], "probability": 0.3},
        "false_alarm_ratio",
        "hit_rate",
    ),
}


def load(page, forecasts, *observations):
    """The calibration panel of these files, each a path or the text of a CSV."""
    if isinstance(forecasts, str):
        forecasts = {"name": "f.csv", "mimeType": "text/csv", "buffer": forecasts.encode()}
    page.get_by_label("Choose files").set_input_files([forecasts, *observations])
    return page.get_by_role("region", name="Calibration")


def choose(panel, name, typed=()):
    panel.get_by_label("Diagnostic", exact=True).select_option(name)
    for label, text in dict(typed).items():
        panel.get_by_label(label).fill(text)
        panel.get_by_label(label).press("Enter")


def drawn(panel):
    expect(panel.locator("[aria-busy]")).to_have_count(0)
    panel.locator(".chart .trace").first.wait_for(state="attached")
    return panel.locator(".chart").evaluate("chart => chart.data")


def diagnose(client, files, diagnostic, **fields):
    fields = {"diagnostics": [diagnostic], **fields}
    answer = client.post(
        "/v1/tables",
        files={field: (path.name, path.read_bytes()) for field, path in files.items()},
        data={name: json.dumps(value) for name, value in fields.items()},
    )
    return answer.raise_for_status().json()["diagnostics"][diagnostic["name"]]["rows"]


def column(rows, name):
    return pytest.approx([row[name] for row in rows])


def test_the_page_has_every_diagnostic_with_its_columns_and_options(visit, server):
    listed = visit(server.url).evaluate("""async () => {
        const { DIAGNOSTICS } = await import("./web/diagnostics/catalogue.js");
        return Object.entries(DIAGNOSTICS).map(([name, { columns, figures, options }]) => [
            name, Object.keys({ ...columns, ...figures }), options.map((option) => option.name),
        ]);
    }""")
    assert {name for name, *_ in listed} == set(DIAGNOSTICS) == {*RAIN_PICTURES, "coverage"}
    for name, columns, options in listed:
        assert set(columns) == {*DIAGNOSTICS[name].columns, *DIAGNOSTICS[name].figures}
        assert set(options) <= set(DIAGNOSTICS[name].parameters)


def test_each_picture_of_an_ensemble_has_the_services_numbers(visit, server, client, data):
    path = data / "rainibk.csv"
    days = list(csv.DictReader(path.read_text().splitlines()))
    arrays = {
        "obs": [float(day["obs"]) for day in days],
        "fct": [[float(day[f"m{member}"]) for member in range(1, 12)] for day in days],
    }
    page = visit(server.url, width=390)
    panel = load(page, path)
    for name, (typed, options, x, y) in RAIN_PICTURES.items():
        choose(panel, name, typed)
        answer = client.post(f"/v1/diagnostics/{name}", json=arrays | options).json()
        traces = drawn(panel)
        assert x is None or traces[0]["x"] == column(answer["rows"], x), name
        assert y is None or traces[0]["y"] == column(answer["rows"], y), name
        expect(panel.locator("details tbody tr")).to_have_count(len(answer["rows"]))
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        if name == "pit_histogram":
            assert traces[0]["x"] == [0.125, 0.375, 0.625, 0.875]
        if name == "crps_decomposition":
            assert traces[1]["x"] == column(answer["rows"], "reliability")
        if name == "roc":
            expect(panel.get_by_role("cell", name=f"{answer['area']:.4f}")).to_be_visible()
    assert_accessible(page)


def test_spread_meets_error_at_each_lead(visit, server, client, data):
    path = data / "meps_t2m.csv"
    panel = load(visit(server.url), path)
    choose(panel, "spread_skill")
    rows = diagnose(client, {"forecasts": path}, {"name": "spread_skill"}, group_by=["lead_h"])
    [trace] = drawn(panel)
    assert (trace["x"], trace["y"]) == (column(rows, "spread"), column(rows, "rmse"))
    assert trace["hovertext"] == [f"lead_h {row['lead_h']}" for row in rows]


def test_a_hubs_quantiles_are_not_diagnosed_by_its_samples(visit, server, client, data):
    files = {
        "forecasts": data / "hubexamples_forecast_outputs.csv",
        "observations": data / "hubexamples_oracle_output.csv",
    }
    page = visit(server.url, refusals=[422])
    panel = load(page, *files.values())
    page.get_by_label("target, output_type").select_option(label="wk inc flu hosp, quantile")
    expect(panel.get_by_label("Diagnostic", exact=True)).to_have_value("coverage")
    for diagnostic, y in [
        ({"name": "coverage"}, "observed"),
        ({"name": "pit_histogram"}, "frequency"),
        ({"name": "murphy", "functional": "quantile", "level": 0.9}, "score"),
    ]:
        choose(panel, diagnostic["name"], {"Quantile level": "0.9"} if y == "score" else {})
        rows = diagnose(client, files, diagnostic, where={"output_type": "quantile"})
        rows = [row for row in rows if row.get("kind") != "interval"]
        traces = drawn(panel)
        assert {trace["name"] for trace in traces} == {row["model_id"] for row in rows}
        for trace in traces:
            assert trace["y"] == column([r for r in rows if r["model_id"] == trace["name"]], y)


def test_probabilities_need_no_threshold(visit, server):
    panel = load(visit(server.url), "obs,prob\n0,0.2\n0,0.2\n1,0.2\n0,0.2\n1,0.9\n")
    [trace] = drawn(panel)
    assert (trace["x"], trace["y"]) == ([0.2, 0.9], [0.25, 1])
    for name in ("roc", "murphy", "contingency", "economic_value"):
        choose(panel, name)
        assert len(drawn(panel)) == 1
        expect(panel.get_by_label("Event threshold")).to_have_count(0)


def test_options_by_keyboard_and_their_faults(visit, server):
    page = visit(server.url, refusals=[422])
    panel = load(page, "obs,m1,m2\n1,0,2\n4,3,5\n0,1,3\n")
    panel.get_by_label("Diagnostic", exact=True).press("End")
    expect(panel.get_by_text("Event threshold needs one number")).to_be_visible()
    page.keyboard.press("Tab")
    page.keyboard.type("1,5\n")  # not to be read as 1 or as 15
    expect(panel.get_by_text("Event threshold needs one number")).to_be_visible()
    page.keyboard.press("Control+A")
    page.keyboard.type("99\n")
    expect(panel.get_by_text("Rows with no finite value are not drawn.")).to_be_visible()
    expect(panel.get_by_label("Event threshold")).to_be_focused()
    choose(panel, "pit_histogram", {"Bins": "0"})
    expect(panel.get_by_role("alert")).to_contain_text("bins")


def test_many_models_stay_legible_and_their_names_stay_text(visit, server):
    names = [MARKUP, *(f"team-{number:02}" for number in range(49))]
    lines = [
        f"{name},{day},{day % 5},{number % 7},{number % 7 + 2}"
        for number, name in enumerate(names)
        for day in range(10)
    ]
    page = visit(server.url, width=390, color_scheme="dark")
    panel = load(page, "\n".join(["model,station,obs,m1,m2", *lines]))
    assert len(drawn(panel)) == 6
    expect(panel.locator(".annotation-text").first).to_have_text(MARKUP)
    panel.get_by_text("Models picked out: 6 of 50").press("Enter")
    panel.get_by_label("team-48").press("Space")
    choose(panel, "murphy")
    traces = drawn(panel)
    expect(panel.locator(".legendtext")).to_have_text([*names[:6], "team-48"])
    looks = {(each["line"]["dash"], each["marker"]["symbol"]) for each in traces[-7:]}
    assert (len(traces), len(looks)) == (50, 7)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_labels_of_points_that_lie_close_do_not_overlap(visit, server):
    page = visit(server.url, width=390)
    page.evaluate("""async () => {
        const { spreadSkill } = await import("./web/diagnostics/curves.js");
        const point = (_, lead) => ({ lead, spread: 1 + lead / 20, rmse: 1 + lead / 15 });
        const rows = Array.from({ length: 20 }, point);
        const picture = spreadSkill.draw("", [{ name: "a", number: 0, rows, isPicked: true }]);
        document.querySelector("main").replaceChildren(picture);
    }""")
    labels = page.locator(".textpoint text")
    expect(labels.first).to_have_text("lead 0")
    expect(labels.last).to_have_text("lead 19")
    boxes = [each.bounding_box() for each in labels.all()]
    for low, high in itertools.pairwise(boxes):
        assert high["y"] + high["height"] <= low["y"] or low["x"] + low["width"] <= high["x"]
