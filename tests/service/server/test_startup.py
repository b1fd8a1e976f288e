import itertools
import json
import subprocess
import sys

import numpy as np

from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Array
from tests.answers import ok, problem
from tests.payloads import FORMATS, as_npz
from tests.servers import FORESCORE, running_server

# The server, with every compilation by numba written to its log.
WATCHED = """
from numba.core import event
from forescore_service.cli import main

class Watcher(event.Listener):
    def on_start(self, event):
        print("numba compiles", flush=True)
    def on_end(self, event):
        pass

event.register("numba:compile", Watcher())
main()
"""
WATCHED_SERVER = [sys.executable, "-c", WATCHED]


def test_a_cold_start_is_live_and_shows_progress_before_it_is_ready(tmp_path):
    with running_server(
        command=WATCHED_SERVER, cache_dir=tmp_path, wait_for="/health/live"
    ) as cold:
        for response in cold.client.get("/health/ready"), cold.client.post("/v1/score/rps_score"):
            assert "starting" in problem(response, 503)["detail"]
            assert response.headers["Retry-After"]
        while "Compiled kernel" not in cold.log():
            cold.wait_for("/health/live")
        assert "numba compiles" in cold.log()


def test_no_request_compiles():
    subprocess.run([*FORESCORE, "compile"], check=True)
    with running_server(command=WATCHED_SERVER) as server:
        dtypes = ["<f8", ">f8", "f4", "i8", ">i2", "u1", "?"]
        for form, dtype, order in itertools.product(FORMATS.values(), dtypes, "CF"):
            arrays = {"obs": np.zeros(900, dtype), "fct": np.ones((900, 9), dtype, order)}
            assert ok(server.client.post("/v1/score/crps_ensemble", **form(arrays)))["mean"] == 1
        for name, rule in RULES.items():
            arrays = {
                field: np.array(value, ">f4", order="F")
                for field, value in rule.example.items()
                if isinstance(rule.parameters[field].role, Array)
            }
            payload = as_npz(arrays)
            options = {field: rule.example[field] for field in rule.example.keys() - arrays}
            query = {"items": json.dumps([{"rule": name, **options}])}
            [result] = ok(server.client.post("/v1/batch", params=query, **payload))["results"]
            assert result["status"] == 200, result
        assert "numba compiles" not in server.log()


def test_a_bad_setting_is_explained_in_one_line():
    done = subprocess.run([*FORESCORE, "serve", "--workers", "0"], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("forescore: --workers or FORESCORE_WORKERS:")
    assert done.stderr.count("\n") == 1
