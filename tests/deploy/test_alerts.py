"""deploy/alerts.yaml in promtool, and in a real Prometheus that scrapes a real server."""

import contextlib
import json
import re
import shutil
import subprocess
import time
from pathlib import Path

import httpx
import numpy as np
import pytest

from forescore_service.monitors.metrics_collector import collect_metrics
from forescore_service.settings import Settings
from forescore_service.telemetry.monitor_metrics import monitor_exposition
from tests.operations import FAULTS, RHYTHMS, Operation
from tests.servers import HOST, Server, free_port, running_server, stop
from tests.service.monitors.local import Local
from tests.watched import ODD_NAME, fill
from tests.wire import eventually

RULES = Path(__file__).parents[2] / "deploy" / "alerts.yaml"
CASES = Path(__file__).with_name("alert_cases.yaml")

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (shutil.which("prometheus") and shutil.which("promtool")),
        reason="Prometheus is not installed",
    ),
]


@pytest.mark.parametrize("arguments", [("check", "rules", RULES), ("test", "rules", CASES)])
def test_promtool_passes(arguments):
    done = subprocess.run(["promtool", *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


ALERTS = {
    "forecasts_late": "ForescoreForecastsStopped",
    "observations_late": "ForescoreObservationsStopped",
    "unmatched": "ForescoreKeysUnmatched",
    "suspect_series": "ForescoreSeriesSuspect",
    "worse": "ForescoreModelWorse",
    "below_reference": "ForescoreWorseThanReference",
}


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_each_fault_raises_its_own_alert_and_no_other(tmp_path, monkeypatch, rhythm):
    url, expected = f"sqlite:///{tmp_path}/faults.db", set()
    now = np.datetime64(Operation(rhythm).now, "ns").astype(np.int64)
    monkeypatch.setattr(time, "time_ns", lambda: int(now))
    for fault, findings in FAULTS.items():
        name = fault.replace(" ", "-")
        Operation(rhythm, fault).fill(Local(url, name))
        expected |= {(ALERTS[kind], name, model or "") for kind, model, _ in findings}
    facts = []
    while not (facts and all(each["summary"] for each in facts)):  # one has only so much time
        facts = collect_metrics(Settings(database_url=url), facts)
    samples = [line.rsplit(" ", 1) for line in monitor_exposition(facts).decode().splitlines()]
    series = [
        {"series": name, "values": f"{value}x20"} for name, value in samples if name[0] != "#"
    ]
    labels = '{{alertname="{}",monitor="{}",model="{}"}}'.format
    firing = {
        "expr": 'count by (alertname, monitor, model) (ALERTS{alertstate="firing"})',
        "eval_time": "90m",
        "exp_samples": [
            {"labels": labels(*each).replace(',model=""', ""), "value": 1} for each in expected
        ],
    }
    case = {"interval": "5m", "input_series": series, "promql_expr_test": [firing]}
    (tmp_path / "case.json").write_text(json.dumps({"rule_files": [str(RULES)], "tests": [case]}))
    test_promtool_passes(("test", "rules", tmp_path / "case.json"))


@contextlib.contextmanager
def running_prometheus(folder, target):
    job = {
        "job_name": "forescore",
        "authorization": {"credentials": "reader"},
        "static_configs": [{"targets": [f"{HOST}:{target.port}"]}],
    }
    intervals = {"scrape_interval": "3s", "evaluation_interval": "1s"}
    configuration = {"global": intervals, "rule_files": [str(RULES)], "scrape_configs": [job]}
    (folder / "prometheus.yml").write_text(json.dumps(configuration))
    port, log_file = free_port(), folder / "log"
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    with log_file.open("w") as log:
        process = subprocess.Popen(
            ["prometheus", *flags, f"--web.listen-address={HOST}:{port}"], cwd=folder, stderr=log
        )
    try:
        with httpx.Client(base_url=f"http://{HOST}:{port}", trust_env=False) as client:
            prometheus = Server(process, port, client, log_file)
            prometheus.wait_for("/-/ready", 60)
            yield prometheus
    finally:
        stop(process)


def test_prometheus_scrapes_a_monitor_and_raises_its_alerts(tmp_path):
    with running_server(api_keys="writer", read_api_keys="reader") as server:
        server.client.headers["X-API-Key"] = "writer"
        fill(server.client, "t2m")
        with running_prometheus(tmp_path, server) as prometheus:

            def query(text):
                answer = prometheus.client.get("/api/v1/query", params={"query": text})
                return answer.json()["data"]["result"]

            eventually(lambda: len(query('ALERTS{monitor="t2m",model!=""}')) >= 3, 90)
            skills = query("forescore_monitor_skill")
            alerts = [each["metric"] for each in query('ALERTS{model!=""}')]
            scraped = {each["metric"]["__name__"] for each in query('{job="forescore"}')}

    assert {each["metric"]["model"]: each["value"][1] for each in skills} == {
        "good": "0.5",
        ODD_NAME: "-0.5",
    }
    assert {(each["alertname"], each["model"]) for each in alerts} == {
        ("ForescoreWorseThanReference", ODD_NAME),
        ("ForescoreForecastsStopped", ODD_NAME),
        ("ForescoreForecastsStopped", "good"),
    }
    assert set(re.findall(r"forescore_\w+", RULES.read_text())) <= scraped
