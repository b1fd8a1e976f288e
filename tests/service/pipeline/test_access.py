import subprocess

import pytest

from forescore_service.routes.openapi import build_spec
from forescore_service.server.supervisor import _is_loopback
from tests.answers import ok, problem
from tests.servers import FORESCORE, running_server
from tests.wire import CRPS, ONE_CASE, eventually

ORIGIN = "https://dashboard.example"


@pytest.fixture(scope="module")
def guarded():
    with running_server(api_keys="first-secret, second-secret", cors_origins=ORIGIN) as server:
        yield server


@pytest.mark.parametrize(
    "headers", [{"Authorization": "bearer first-secret"}, {"X-API-Key": "second-secret"}]
)
def test_either_header_carries_any_key(guarded, headers):
    assert ok(guarded.client.post(CRPS, content=ONE_CASE, headers=headers))["mean"] == 0.75


@pytest.mark.parametrize("key", [b"", b"first", b"first-secret,second-secret", b"\xff\xfe"])
def test_other_keys_are_refused(guarded, key):
    response = guarded.client.post(CRPS, content=ONE_CASE, headers={"X-API-Key": key})
    assert "not known" in problem(response, 401)["detail"]
    assert response.headers["WWW-Authenticate"] == "Bearer"


def test_only_the_probes_and_pages_are_open(guarded):
    for path, operations in build_spec()["paths"].items():
        for method in operations:
            status = guarded.client.request(method, path).status_code
            assert status == (200 if path.startswith("/health/") else 401), path
    assert guarded.client.get("/metrics").status_code == 401
    assert guarded.client.get("/docs").status_code == 200
    assert guarded.client.get("/docs/%2E%2E/v1/rules").status_code == 404


def test_keys_are_never_logged(guarded):
    headers = {"X-API-Key": "first-secret", "X-Request-ID": "with-a-key"}
    guarded.client.post(CRPS, params={"key": "second-secret"}, headers=headers)
    eventually(lambda: "with-a-key" in guarded.log())
    assert "secret" not in guarded.log()


def test_a_list_without_keys_does_not_open_the_service():
    done = subprocess.run([*FORESCORE, "serve", "--api-keys", ","], capture_output=True, text=True)
    assert done.returncode == 1
    assert "FORESCORE_API_KEYS: Give at least one" in done.stderr


def test_only_listed_origins_are_allowed(guarded, client):
    def allowed(asked, origin):
        headers = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization",
        }
        return asked.options(CRPS, headers=headers).headers.get("Access-Control-Allow-Origin")

    assert allowed(guarded.client, ORIGIN) == ORIGIN
    assert allowed(guarded.client, "https://other.example") is None
    assert allowed(client, ORIGIN) is None


def test_which_hosts_need_the_warning():
    assert all(map(_is_loopback, ["127.0.0.1", "::1", "localhost"]))
    assert not any(map(_is_loopback, ["0.0.0.0", "::", "", "scores.example"]))
