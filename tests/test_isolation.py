"""The tests themselves must never reach the data or the keys of whoever runs them."""

import os
import subprocess
import sys
from pathlib import Path


def test_no_setting_is_inherited(tmp_path):
    own = {"FORESCORE_DATABASE_URL": f"sqlite:///{tmp_path}/own.db", "XDG_DATA_HOME": str(tmp_path)}
    own["FORESCORE_API_KEYS"] = "k" * 32
    test = "tests/parity/test_restated_truth.py"
    words = ["-m", "pytest", "-n0", "-q", test, "-k", "Monitor and 1mo and max"]
    root = Path(__file__).parents[1]
    subprocess.run([sys.executable, *words], cwd=root, env=os.environ | own, check=True)
    assert list(tmp_path.iterdir()) == []
