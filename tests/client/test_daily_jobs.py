"""The daily job in each language, run as a scheduler would run it."""

import csv
import sys
from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import pytest

from forescore_client import Monitor
from tests.client.stand_in import LOSE, PASS, problem, stand_in
from tests.clients.test_examples import EXAMPLES, environment, require, run
from tests.servers import running_server

KEY = "a-key-for-tests"
ROOT = EXAMPLES.parent
JOBS = {"daily.py": sys.executable, "daily.R": "Rscript", "daily.mjs": "node"}


def rows_of(name):
    return list(csv.DictReader((EXAMPLES / name).read_text().splitlines()))


def expected_output():
    seen = {(row["station"], row["date"]): float(row["obs"]) for row in rows_of("observations.csv")}
    scores = defaultdict(list)
    for row in rows_of("forecasts.csv"):
        valid = date.fromisoformat(row["issued"]) + timedelta(hours=int(row["lead_h"]))
        obs = seen[row["station"], str(valid)]
        fct = np.array([float(row[f"m{member}"]) for member in range(1, 6)])
        scores[row["model"]].append(abs(fct - obs).mean() - abs(fct - fct[:, None]).mean() / 2)
    return "".join(f"{model}: {np.mean(each):.4f}\n" for model, each in sorted(scores.items()))


@pytest.fixture(scope="module")
def locked_server():
    with running_server(api_keys=KEY) as running:
        running.client.headers["Authorization"] = f"Bearer {KEY}"
        yield running


@pytest.fixture(params=JOBS)
def job(request, locked_server):
    """Each starts with an empty monitor."""
    program = require(JOBS[request.param])
    if program == "Rscript" and run([program, "-e", "library(httr); library(jsonlite)"]).returncode:
        pytest.skip("R's httr or jsonlite is not installed")
    locked_server.client.delete("/v1/monitors/air")
    Monitor("air", locked_server.url, KEY).configure(keys=["station"], rules=["crps_ensemble"])
    command = [program, EXAMPLES / request.param]
    return lambda server, key: run(command, env=environment(server, key), cwd=ROOT)


@pytest.mark.slow
def test_a_job_prints_the_scores_and_the_findings_and_may_be_repeated(job, locked_server):
    for _ in range(2):
        done = job(locked_server, KEY)
        assert (done.returncode, done.stdout) == (0, expected_output()), done.stderr
        assert "forecasts_late: " in done.stderr  # the example's runs are long past


@pytest.mark.slow
def test_a_job_passes_warnings_on(job, locked_server):
    Monitor("air", locked_server.url, KEY).configure(valid_range=[0, None])
    done = job(locked_server, KEY)
    assert done.returncode == 0, done.stderr
    assert "outside `valid_range`" in done.stderr


@pytest.mark.slow
def test_a_job_outlasts_a_busy_server_and_a_lost_answer(job, locked_server):
    with stand_in([problem(503, Retry_After="1"), LOSE, *[PASS] * 5], locked_server) as front:
        done = job(front, KEY)
    assert (done.returncode, done.stdout) == (0, expected_output()), done.stderr


@pytest.mark.slow
def test_a_job_fails_on_a_refusal(job, locked_server):
    done = job(locked_server, "")
    assert done.returncode != 0
    assert "API key" in done.stderr


def test_the_page_shows_the_jobs_that_are_run():
    page = (ROOT / "docs" / "daily.md").read_text()
    assert (EXAMPLES / "daily.py").read_text() in page
    assert [name for name in JOBS if f"(../examples/{name})" not in page] == []
