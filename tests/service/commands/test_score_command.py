import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from forescore.tables.options import TableRequest
from forescore_service.commands.progress import showing_progress
from tests.servers import FORESCORE

# By the definition, E|X - y| - E|X - X'| / 2 is 2 - 1.25 for a and 2 - 1 for b.
WIDE = "model,site,obs,m1,m2,m3,m4\na,01,3,1,2,4,7\nb,1,3,2,2,6,6\n"
CRPS = ["wide.csv", "--rules", "crps_ensemble"]
READERS = {
    "csv": lambda path: list(csv.DictReader(path.read_text().splitlines())),
    "json": lambda path: json.loads(path.read_text())["rows"],
    "parquet": lambda path: pl.read_parquet(path).to_dicts(),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wide.csv").write_text(WIDE)
    return tmp_path


def test_a_table_on_stdout_and_a_summary_on_stderr(score):
    out, err = score(*CRPS)
    assert out == (
        "model  rule           mean  count  missing\n"
        "a      crps_ensemble  0.75      1        0\n"
        "b      crps_ensemble     1      1        0\n"
    )
    assert "wide.csv" in err


def test_labels_are_shown_whole_and_as_text(score):
    label = "[red]:smile:" + "x" * 300
    Path("wide.csv").write_text(WIDE.replace("\na,", f"\n{label}\x1b[2J,"))
    out = score(*CRPS).out
    assert f"{label}\\x1b[2J" in out
    assert "\x1b" not in out


@pytest.mark.parametrize("form", READERS)
def test_the_extension_chooses_the_format(score, folder, form):
    assert not score(*CRPS, "--output", f"out.{form}").out
    rows = READERS[form](folder / f"out.{form}")
    assert {row["model"]: float(row["mean"]) for row in rows} == {"a": 0.75, "b": 1}
    assert {path.name for path in folder.iterdir()} == {"wide.csv", f"out.{form}"}


def test_a_failed_write_leaves_the_old_file(score, folder, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SystemExit, match="No space"):
        score(*CRPS, "--output", "out.csv")
    assert Path("out.csv").read_text() == "old"
    assert {path.name for path in folder.iterdir()} == {"wide.csv", "out.csv"}


def test_the_friendly_forms(score):
    Path("f.csv").write_text("site,lead,x1,x2\n01,0,1,3\n01,1,-9999,3\n01,2,0,0\nUS,0,5,5\n")
    Path("o.csv").write_text("station,rain\n01,2\nUS,0\n")
    words = (
        "f.csv --observations o.csv --rules crps_ensemble --columns obs=rain --columns fct=x*"
        " --on site=station --where lead=0,1 --where site!=US --missing-values -9999,-999"
        " --group-by site,lead --per-case --format json"
    )
    cases = json.loads(score(*words.split()).out)["cases"]
    assert [(case["site"], case["lead"], case["score"]) for case in cases] == [
        ("01", "0", 0.5),
        ("01", "1", None),
    ]


def test_an_argument_of_the_rules(score):
    rows = json.loads(score(*CRPS, "--set", "estimator=fair", "--format", "json").out)["rows"]
    assert [row["mean"] for row in rows] == pytest.approx([1 / 3, 2 / 3])


def test_every_field_is_a_flag(score, capsys):
    with pytest.raises(SystemExit):
        score("--help")
    words = capsys.readouterr().out.split()
    assert {f"--{name.replace('_', '-')}" for name in TableRequest.model_fields} <= set(words)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.csv", "absent.csv: No such file"),
        ("empty", "is a folder with no files"),
        ("wide.csv --observations absent.csv", "--observations: "),
        ("wide.csv --group-by sight", "--group-by"),
        ("wide.csv --nan-policy never", "--nan-policy: "),
        ("wide.csv --rules crps_ensembel", "crps_ensemble"),
        ("wide.csv --where site", "--where: "),
        ("wide.csv --output out.xlsx", "--output: "),
        ("wide.csv --output absent/out.csv", "--output: "),
        ("wide.csv --output wide.csv", "one of the inputs"),
    ],
)
def test_bad_input_gets_one_line(score, words, cause):
    Path("empty").mkdir()
    with pytest.raises(SystemExit) as stop:
        score(*words.split())
    assert cause in stop.value.code
    assert "\n" not in stop.value.code
    assert Path("wide.csv").read_text() == WIDE


def test_a_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*FORESCORE, "score", "-"], input=WIDE, stdout=writing, stderr=subprocess.PIPE, text=True
    )
    os.close(writing)
    assert done.returncode == 141
    assert done.stderr.endswith("forescore: cannot write the output: Broken pipe.\n")
    assert "Traceback" not in done.stderr


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c():
    command = [*FORESCORE, "score", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(b"x" * 2**20)  # more than a pipe holds, so the command is reading
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[1] == b"forescore: interrupted.\n"
    assert process.returncode == 130


def test_long_work_shows_progress_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with showing_progress() as progress:
        progress("Reading", 3, 60)
        deadline = time.monotonic() + 30
        while "3/60" not in terminal.getvalue() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert "Reading" in terminal.getvalue()


@pytest.mark.parametrize(
    ("models", "condition", "status"),
    [
        ("good,same,equal", "worse", 0),
        ("good,bad", "worse", 3),
        ("good,infinite", "worse", 3),
        ("good,absent", "worse", 3),
        ("good,partial", "worse", 3),
        ("good", "not-better", 0),
        ("good,equal", "not-better", 3),
        ("base", "worse", 3),
    ],
)
def test_the_gate_fails_for_a_verdict_or_for_want_of_one(tmp_path, models, condition, status):
    base, other = np.random.default_rng(0).normal(size=(2, 59))
    scales = {"base": base, "good": other / 5, "same": base, "equal": other, "bad": 5 * other}
    scales |= {"infinite": np.append(other[1:], np.inf), "absent": np.full(59, np.nan)}
    scales["partial"] = np.append(other[:31] / 5, np.full(28, np.nan))
    days = np.datetime64("2026-01-01") + np.arange(59)
    lines = [
        f"{name},{day},{fct},0"
        for name, own in scales.items()
        for day, fct in zip(days, own, strict=True)
    ]
    (tmp_path / "f.csv").write_text("\n".join(["model,date,forecast,observed", *lines]))
    words = [
        "--rules=mae,mean_error",
        "--group-by=date.month",
        "--baseline=base",
        f"--where=model=base,{models}",
    ]
    command = [sys.executable, "-m", "forescore_service", "score", tmp_path / "f.csv", *words]
    done = subprocess.run(
        [*command, "--fail-if", condition], capture_output=True, text=True, check=False
    )
    assert done.returncode == status, done.stderr
    assert ("Failed: " if status else "Passed: ") in done.stderr
    assert "verdict" in done.stdout
