"""The released commits, whose promises today's code keeps. A release adds its line here."""

import subprocess
from pathlib import Path

import pytest

RELEASES = [
    "aa35357f5cf77c709d9be27f38081364beb9e9d3",  # 0.1.0
    "cf77ee59f9237c62715d1657c01db1f4d1279f6a",  # monitors
]
ROOT = Path(__file__).parents[2]


def unpack(commit, folder):
    try:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    except (FileNotFoundError, subprocess.CalledProcessError):
        pytest.skip(f"this needs git, and a clone whose history holds {commit}")
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder
