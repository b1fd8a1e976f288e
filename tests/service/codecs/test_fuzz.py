"""Damaged payloads are scored or refused. For a long run, set FUZZ_ROUNDS=10000."""

import os
import subprocess
import sys
from pathlib import Path

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "100"))


def test_no_mutation_crashes_hangs_or_escapes_as_another_error():
    command = [sys.executable, "-m", "tests.service.codecs.mutation", str(ROUNDS)]
    run = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    last_case = run.stdout.rstrip().rpartition("\n")[2]
    assert run.returncode == 0, f"Stopped at {last_case}\n{run.stderr[-5000:]}"
    assert last_case.endswith(f"round {ROUNDS - 1}")
