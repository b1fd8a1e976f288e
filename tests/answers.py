"""What tests expect of every answer."""

import json


def _refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


def ok(response):
    assert response.status_code == 200, response.text
    return json.loads(response.text, parse_constant=_refuse)


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    body = response.json()
    assert body["status"] == status
    assert body["type"]
    assert body["title"]
    assert 0 < len(body["detail"]) < 3000
    return body


def refused_field(response, status=422):
    return problem(response, status)["errors"][0]["field"]
