"""The manual's new reference is one file, and works everywhere."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.docs.pages import ROOT, examples_of
from tests.parity.ways import WAYS, make_data
from tests.servers import running_server

ISSUED, VALID = pd.Timestamp("2024-01-28 18:00"), pd.Timestamp("2024-01-30 00:00")


def score_in_every_way(folder):
    """Runs in a process of its own, on the engine with the added file."""
    data = make_data()
    obs = data[0].sel(station="b").to_series().dropna()
    last_midnight = obs[:ISSUED].at_time("00:00").iloc[-1]
    where = {"station": "b", "init_time": ISSUED.isoformat(), "lead": 30}
    with running_server(database_url=f"sqlite:///{folder}/monitors.db") as running:
        for way in WAYS:
            answer = way(data, folder, running.client).score(
                rules=["mae"], group_by=["model"], where=where, reference=["same_hour"]
            )
            [mean] = [row["mean"] for row in answer.rows if row["model"] == "same_hour"]
            assert mean == pytest.approx(abs(last_midnight - obs[VALID])), way


@pytest.mark.slow
def test_one_file_adds_a_reference(tmp_path):
    [module] = [
        each.code for each in examples_of(ROOT / "docs/architecture.md") if "REFERENCE" in each.code
    ]
    shutil.copytree(ROOT / "engine/forescore", tmp_path / "forescore")
    (tmp_path / "forescore/references/same_hour.py").write_text(module)
    paths = os.pathsep.join(map(str, (tmp_path, ROOT, ROOT / "service")))
    done = subprocess.run(
        [sys.executable, "-m", "tests.parity.test_new_reference"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    score_in_every_way(Path.cwd())
