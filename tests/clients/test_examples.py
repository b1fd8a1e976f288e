"""Each example, run as its reader would run it, against a real server."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.servers import running_server

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
KEY = "a-key-for-tests"

OBS = np.array([3.0, 3.0])
FCT = np.array([[1.0, 2.0, 4.0, 7.0], [2.0, 2.0, 6.0, 6.0]])
# E|X − y| − ½ E|X − X′|, over all 16 pairs of members or, if fair, the 12 distinct ones.
ERROR = np.abs(FCT - OBS[:, None]).mean(axis=1)
SPREAD = np.abs(FCT[:, :, None] - FCT[:, None, :]).sum(axis=(1, 2))
CRPS = ERROR - SPREAD / 16 / 2
FAIR_CRPS = ERROR - SPREAD / 12 / 2


def require(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return program


def run(command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def output_of(command, **options):
    done = run(command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def environment(server, key=""):
    return {**os.environ, "FORESCORE_URL": server.url, "FORESCORE_KEY": key, "no_proxy": "*"}


def printed_scores(output):
    return [[float(word) for word in line.split(":")[1].split()] for line in output.splitlines()]


@pytest.fixture(scope="module")
def typescript(tmp_path_factory):
    """A copy of the example, built from the committed spec."""
    root = tmp_path_factory.mktemp("typescript")
    folder = root / "examples" / "typescript"
    built = shutil.ignore_patterns("node_modules", "dist", "forescore.d.ts")
    shutil.copytree(EXAMPLES / "typescript", folder, ignore=built)
    shutil.copytree(EXAMPLES.parent / "openapi", root / "openapi")
    output_of([require("npm"), "ci", "--prefer-offline", "--no-audit", "--no-fund"], cwd=folder)
    output_of(["npm", "run", "build"], cwd=folder)
    return folder


@pytest.fixture(params=["curl", "python", "r", "javascript", "typescript"])
def example(request, tmp_path):
    """Its command, a reader of its output, and the scores to expect."""
    expected = [CRPS, FAIR_CRPS]
    match request.param:
        case "curl":
            require("curl")
            np.save(tmp_path / "obs.npy", OBS)
            np.save(tmp_path / "fct.npy", FCT)
            command = [EXAMPLES / "score.sh", tmp_path / "obs.npy", tmp_path / "fct.npy"]
            return command, answered_scores, expected
        case "python":
            command = [sys.executable, EXAMPLES / "score.py"]
        case "r":
            if run([require("Rscript"), "-e", "library(httr); library(jsonlite)"]).returncode:
                pytest.skip("R's httr or jsonlite is not installed")
            command = ["Rscript", EXAMPLES / "score.R"]
        case "javascript":
            command = [require("node"), EXAMPLES / "score.mjs"]
        case "typescript":
            command = [require("node"), request.getfixturevalue("typescript") / "dist/score.js"]
            expected = [[CRPS.mean()], [FAIR_CRPS.mean()]]
    return command, printed_scores, expected


def answered_scores(output):
    return [json.loads(line)["scores"] for line in output.splitlines()]


@pytest.fixture(scope="module")
def locked_server():
    with running_server(api_keys=KEY) as running:
        yield running


def test_an_example_prints_the_right_scores(example, server):
    command, read, expected = example
    scores = read(output_of(command, env=environment(server)))
    np.testing.assert_allclose(scores, expected, rtol=1e-14)


def test_an_example_sends_its_key_and_reports_a_refusal(example, locked_server):
    command, read, expected = example
    scores = read(output_of(command, env=environment(locked_server, KEY)))
    np.testing.assert_allclose(scores, expected, rtol=1e-14)

    refused = run(command, env=environment(locked_server))
    assert refused.returncode != 0
    assert "401" in refused.stderr


def test_the_typescript_client_scores_a_table_and_fills_and_reads_a_monitor(typescript, server):
    output = output_of([require("node"), typescript / "dist/monitor.js"], env=environment(server))
    server.client.delete("/v1/monitors/typescript-example")
    np.testing.assert_allclose(printed_scores(output), [CRPS, CRPS], rtol=1e-14)


def test_the_generated_types_refuse_mistakes(typescript):
    source = (typescript / "score.ts").read_text()
    source += 'await crps({ obs, fct, estimator: "fare" });\nawait crps({ obs, fct: [["x"]] });\n'
    (typescript / "mistakes.ts").write_text(source)
    options = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext"]
    errors = run(["node_modules/.bin/tsc", *options, "mistakes.ts"], cwd=typescript).stdout
    assert errors.count("error TS") == 2, errors
    assert '"fare"' in errors
    assert f"mistakes.ts({len(source.splitlines())}," in errors
