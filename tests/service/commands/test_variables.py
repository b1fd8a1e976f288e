"""Variables that look like settings: slips, and those that Kubernetes sets."""

import json
import os
import subprocess

import pytest

from forescore_service.commands import variables
from tests.servers import FORESCORE, running_server

KEY = "a-key-for-tests"
SCORE = ["score", "table.csv", "--rules", "crps_normal"]
RECORD = [*SCORE, "--group-by", "time", "--record", "s"]


def links_of(service, protocol="tcp"):
    address, port = f"{protocol}://127.0.0.1:1", f"PORT_1_{protocol.upper()}"
    links = {"SERVICE_HOST": "127.0.0.1", "SERVICE_PORT": "1", "SERVICE_PORT_API_KEYS": "1"}
    links |= {"PORT": address, port: address, f"{port}_PROTO": protocol}
    links |= {f"{port}_PORT": "1", f"{port}_ADDR": "127.0.0.1"}
    return {f"{service}_{name}": value for name, value in links.items()}


LINKS = links_of("FORESCORE") | links_of("FORESCORE_API_KEYS", "udp") | links_of("FORESCORE_DB")


@pytest.fixture
def run(tmp_path):
    (tmp_path / "table.csv").write_text("time,obs,mu,sigma\n2026-01-01,0,0,1\n")

    def run_with(words, env):
        env = {**os.environ, "XDG_DATA_HOME": str(tmp_path), **env}
        return subprocess.run(
            [*FORESCORE, *words], env=env, cwd=tmp_path, capture_output=True, text=True, timeout=60
        )

    return run_with


@pytest.mark.parametrize("words", [SCORE, RECORD, ["openapi"]], ids=["score", "record", "openapi"])
def test_a_command_warns_of_slips_and_not_of_service_links(run, words):
    done = run(words, LINKS | {"FORESCORE_API_KEY": KEY})
    assert done.returncode == 0, done.stderr
    assert [line for line in done.stderr.splitlines() if "FORESCORE_" in line] == [
        "Warning: FORESCORE_API_KEY is not a setting, and is ignored."
        " Did you mean FORESCORE_API_KEYS?"
    ]
    assert KEY not in done.stdout + done.stderr


def test_the_service_warns_of_slips_and_not_of_service_links():
    with running_server(env=LINKS | {"FORESCORE_WORKER": "2", "FORESCORE_KEY": KEY}) as server:
        log = server.log()
    slip, key = [json.loads(line)["message"] for line in log.splitlines() if "FORESCORE_" in line]
    assert slip.endswith("Did you mean FORESCORE_WORKERS?")
    assert "The service is open" in key
    assert KEY not in log


def test_a_real_port_is_no_service_link(monkeypatch):
    monkeypatch.setenv("FORESCORE_PORT", "8001")
    variables.drop_service_links()
    assert variables.read_settings().port == 8001


@pytest.mark.parametrize(
    ("words", "env", "named"),
    [
        (["serve", "--port", "0"], {"FORESCORE_API_KEY": KEY}, "Rename it to FORESCORE_API_KEYS"),
        (["serve", "--api-key", KEY, f"--read-api-key={KEY}"], {}, "--api-keys"),
        (RECORD, {"FORESCORE_PORT": "http"}, "FORESCORE_PORT"),
        (RECORD, {"FORESCORE_DATABASE_URL": KEY}, "FORESCORE_DATABASE_URL"),
    ],
)
def test_a_refusal_names_the_setting_and_not_its_value(run, words, env, named):
    done = run(words, env)
    assert done.returncode != 0
    assert named in done.stderr
    assert "Traceback" not in done.stderr
    assert KEY not in done.stdout + done.stderr


@pytest.mark.parametrize(
    "name",
    [
        *["FORESCORE_APIKEYS", "FORESCORE_KEYS", "FORESCORE_API_KYES", "forescore_api_key"],
        *["FORESCORE_READ_API_KEY", "FORESCORE_READ_KEYS", "FORESCORE_API_KEYS_FILE"],
        *["FORESCORE_API_TOKEN", "FORSCORE_API_KEYS", "FORESCORE__API_KEYS"],
    ],
)
def test_each_near_miss_of_a_key_setting_is_refused(monkeypatch, name):
    monkeypatch.setenv(name, KEY)
    meant = "FORESCORE_READ_API_KEYS" if "READ" in name else "FORESCORE_API_KEYS"
    with pytest.raises(SystemExit, match=f"{name} .* {meant},"):
        variables.refuse_misspelt_keys()


@pytest.mark.parametrize(
    ("name", "warnings"),
    [
        *[("FORESCORE_API_URL", 1), ("FORESCORE_VERSION", 1), ("FORESCORE_URL", 0)],
        *[("FORESCORE_KEY", 0), ("forescore_api_keys", 0), ("FORECAST_API_KEY", 0)],
    ],
)
def test_other_variables_let_the_service_start(monkeypatch, name, warnings):
    monkeypatch.setenv(name, "1")
    variables.refuse_misspelt_keys()
    assert len(variables.unknown_variable_warnings()) == warnings
