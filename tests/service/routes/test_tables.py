import csv
import gzip
import io
import json
import math

import httpx
import pytest

from forescore.basics.messages import notice
from forescore_service.encoders.answers import warning_headers
from forescore_service.encoders.csv import to_csv
from tests.answers import ok, problem, refused_field
from tests.servers import running_server

PATH = "/v1/tables"
# By the definition, E|X - y| - E|X - X'| / 2 is 2 - 1.25 for a and 2 - 1 for b.
WIDE = b"model,site,obs,m1,m2,m3,m4\na,01,3,1,2,4,7\nb,1,3,2,2,6,6\n"
FILES = {"forecasts": ("wide.csv", WIDE)}
CRPS = {"rules": "crps_ensemble", "columns": "fct=m?"}
MEANS = {"a": 0.75, "b": 1.0}


def means(response):
    return {row["model"]: row["mean"] for row in ok(response)["rows"]}


@pytest.mark.parametrize(
    "media_type", ["text/csv", "application/x-www-form-urlencoded", "application/octet-stream", ""]
)
def test_a_table_as_the_body(client, media_type):
    headers = {"Content-Type": media_type}
    assert means(client.post(PATH, params=CRPS, content=WIDE, headers=headers)) == MEANS


@pytest.mark.parametrize("headers", [{}, {"Content-Encoding": "gzip"}])
def test_a_gzipped_table(client, headers):
    response = client.post(PATH, params=CRPS, content=gzip.compress(WIDE), headers=headers)
    assert means(response) == MEANS


def test_a_gzipped_form(client):
    form = httpx.Request("POST", PATH, files=FILES, data=CRPS)
    headers = {"Content-Type": form.headers["content-type"], "Content-Encoding": "gzip"}
    assert means(client.post(PATH, content=gzip.compress(form.read()), headers=headers)) == MEANS


def test_several_files_and_observations(client):
    files = [
        ("forecasts", ("a.csv", b"model,site,m1,m2,m3,m4\na,x,1,2,4,7\n")),
        ("forecasts", ("b.csv", b"model,site,m1,m2,m3,m4\nb,x,2,2,6,6\n")),
        ("observations", ("seen.csv", b"station,rain\nx,3\n")),
    ]
    options = {"columns": ["obs=rain", "fct=m?"], "on": '{"site": "station"}'}
    response = client.post(PATH, files=files, data=options, params={"rules": "crps_ensemble"})
    assert means(response) == MEANS


@pytest.mark.parametrize("place", ["data", "params"])
@pytest.mark.parametrize("group_by", ['["model", "site"]', ["model", "site"], "model, site"])
def test_the_forms_of_a_list(client, place, group_by):
    rows = ok(client.post(PATH, files=FILES, **{place: CRPS | {"group_by": group_by}}))["rows"]
    assert [(row["model"], row["site"]) for row in rows] == [("a", "01"), ("b", "1")]


@pytest.mark.parametrize("where", ["site=01", "site!=1", '{"site": "01"}'])
def test_a_label_in_an_option_stays_text(client, where):
    assert means(client.post(PATH, files=FILES, data=CRPS | {"where": where})) == {"a": 0.75}


def test_another_field_is_an_argument_of_the_rules(client):
    # Without the pairs of a member with itself, the second terms are 5/3 and 4/3.
    response = client.post(PATH, files=FILES, data=CRPS | {"estimator": "fair"})
    assert means(response) == pytest.approx({"a": 1 / 3, "b": 2 / 3})


def test_per_case_scores(client):
    assert ok(client.post(PATH, files=FILES, data=CRPS)).keys() == {
        "rows",
        "read",
        "warnings",
        "notices",
    }
    cases = ok(client.post(PATH, files=FILES, data=CRPS | {"per_case": "true"}))["cases"]
    assert {case["model"]: case["score"] for case in cases} == MEANS


@pytest.mark.parametrize(("per_case", "column"), [("false", "mean"), ("true", "score")])
def test_an_answer_as_csv(client, per_case, column):
    response = client.post(
        PATH,
        params=CRPS | {"per_case": per_case},
        content=WIDE.replace(b"\na,", b"\n=1+1,"),
        headers={"Accept": "text/csv"},
    )
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    assert json.loads(response.headers["forescore-warnings"]) == []
    rows = csv.DictReader(io.StringIO(response.text))
    assert {row["model"]: row[column] for row in rows} == {"'=1+1": "0.75", "b": "1.0"}


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers():
    rows = [
        {"@name": "-1", "mean": -0.5},
        {"@name": "-1+A1", "mean": math.nan, "part": math.inf},
        {"@name": " +x,\ny", "mean": None, "part": -math.inf},
    ]
    assert to_csv(rows) == (
        b"'@name,mean,part\r\n-1,-0.5,\r\n'-1+A1,,Infinity\r\n\"' +x,\ny\",,-Infinity\r\n"
    )


def test_the_warnings_header_is_one_short_line():
    headers = warning_headers([notice("odd", "é\r\n" * 50)] * 100)
    assert sum(map(len, headers.values())) < 3300
    assert json.loads(headers["Forescore-Notices"])[-1]["code"] == "more"
    header = headers["Forescore-Warnings"]
    assert header.isascii()
    assert header.isprintable()
    assert len(header) < 3200
    *shown, rest = json.loads(header)
    assert rest.startswith(f"{100 - len(shown)} more")


@pytest.mark.parametrize(
    ("request_", "status", "advice"),
    [
        ({"json": {"obs": [1]}}, 415, "multipart/form-data"),
        ({"content": b'{"obs": [1]}'}, 415, "multipart/form-data"),
        ({}, 422, "no forecast file"),
        ({"data": {"obs": "m1"}}, 400, "--data-binary"),
        ({"files": {"forecasts": (None, "a.csv")}}, 422, "@a.csv"),
        ({"files": {"forecast": ("a.csv", WIDE)}}, 422, "'forecasts'"),
    ],
)
def test_a_wrong_upload_is_told_how_to_send_files(client, request_, status, advice):
    assert advice in problem(client.post(PATH, **request_), status)["detail"]


@pytest.mark.parametrize(
    "option",
    [
        {"groupby": "model"},
        {"where": "site"},
        {"where": "site=>1=2"},
        {"where": '{"site": '},
        {"where": ["site=1", "site=01"]},
        {"per_case": "perhaps"},
        {"weights": ["m1", "m2"]},
    ],
)
def test_a_bad_option_is_named(client, option):
    assert [refused_field(client.post(PATH, files=FILES, params=CRPS | option))] == list(option)


def test_limits_apply_and_cases_are_counted():
    with running_server(max_groups=1, max_body_bytes=2000) as server:
        client = server.client
        assert problem(client.post(PATH, params=CRPS, content=WIDE), 413)["limit"] == "max_groups"
        large = client.post(PATH, params=CRPS, content=gzip.compress(WIDE * 100))
        assert problem(large, 413)["limit"] == "max_body_bytes"
        ok(client.post(PATH, params=CRPS | {"group_by": "[]"}, content=WIDE))
        assert '{rule="crps_ensemble"} 2.0' in client.get("/metrics").text


def test_a_refusal_lists_the_columns_of_the_files(client):
    files = [("forecasts", (name, b"Day One,a\n1,2\n")) for name in ("x.csv", "y.csv")]
    files.append(("observations", ("z.csv", b"day_one,rain\n1,2\n")))
    assert problem(client.post(PATH, files=files), 422)["headers"] == [
        {"field": "forecasts", "files": ["x.csv", "y.csv"], "columns": ["day_one", "a"]},
        {"field": "observations", "files": ["z.csv"], "columns": ["day_one", "rain"]},
    ]
