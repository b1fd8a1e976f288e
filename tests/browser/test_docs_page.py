"""Uploads through Swagger UI, with nothing filled in but the files."""

import pytest

from tests.answers import ok

pytestmark = pytest.mark.slow

FORECASTS = b"station,issued,valid,m1,m2\na,2020-01-01,2020-01-02,1,5\n"
OBSERVATIONS = b"station,valid,obs\na,2020-01-02,2\n"
CRPS = (1 + 3) / 2 - (4 + 4) / 4 / 2  # E|X − y| − ½ E|X − X′|


def upload(page, tag, name, **files):
    page.get_by_placeholder("Filter by tag").fill(tag)
    operation = page.locator(f"#operations-{tag}-{name}")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_label("Request content type").select_option("multipart/form-data")
    for field, content in files.items():
        picker = operation.locator(f"tr[data-property-name={field}] input[type=file]")
        picker.set_input_files({"name": f"{field}.csv", "mimeType": "text/csv", "buffer": content})
    with page.expect_response(lambda response: "/v1/" in response.url) as answered:
        operation.get_by_role("button", name="Execute").click()
    assert answered.value.status == 200, answered.value.text()
    operation.locator(".opblock-summary-control").click()
    return answered.value.json()


def test_a_monitor_is_filled_from_the_file_pickers(visit, server, client):
    monitor = "/v1/monitors/t2m"  # the name that the page suggests
    client.put(monitor, json={"keys": ["station"], "rules": ["crps_ensemble"]})
    try:
        page = visit(f"{server.url}/docs")
        assert upload(page, "Monitors", "post_forecasts", forecasts=FORECASTS)["stored"] == 1
        upload(page, "Monitors", "post_observations", observations=OBSERVATIONS)
        assert [row["mean"] for row in ok(client.get(f"{monitor}/scores"))] == [CRPS]
    finally:
        client.delete(monitor)


def test_tables_are_scored_from_the_file_pickers(visit, server):
    page = visit(f"{server.url}/docs")
    answer = upload(page, "Tables", "tables", forecasts=FORECASTS, observations=OBSERVATIONS)
    assert {row["rule"]: row["mean"] for row in answer["rows"]}["crps_ensemble"] == CRPS
