"""Requests generated from the whole spec. FORESCORE_TEST_EXAMPLES=50 asks for a longer run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

# Whether input is accepted is not checked: the spec cannot say that shapes must broadcast, and
# the service takes more than the spec offers, such as numbers in quotes.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
QUICK_EXAMPLES = "3"


def test_generated_requests_get_answers_that_the_spec_describes(server, tmp_path):
    examples = os.environ.get("FORESCORE_TEST_EXAMPLES")
    options = {
        "checks": ",".join(CHECKS),
        "phases": "examples,coverage,fuzzing" if examples else "examples,fuzzing",
        "max-examples": examples or QUICK_EXAMPLES,
        "seed": os.environ.get("FORESCORE_TEST_SEED", "1"),
        "request-timeout": "30",
        "suppress-health-check": "all",
        "generation-database": "none",
        "generation-with-security-parameters": "false",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
    command += [f"--{name}={value}" for name, value in options.items()]
    hooks = Path(__file__).with_name("schemathesis_hooks.py")
    done = subprocess.run(
        command,
        cwd=tmp_path,  # where it leaves its cache folders
        env={**os.environ, "SCHEMATHESIS_HOOKS": str(hooks), "no_proxy": "*", "NO_COLOR": "1"},
        capture_output=True,
        text=True,
    )
    print(done.stdout, done.stderr)
    assert done.returncode == 0

    operations = sum(map(len, server.client.get("/openapi.json").json()["paths"].values()))
    assert f"Tested: {operations}\n" in done.stdout
    assert "Traceback" not in server.log()
