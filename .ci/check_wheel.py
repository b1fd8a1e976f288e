"""Starts the wheel that is installed in FOLDER/venv, as a newcomer would: with an empty cache."""

import json
import os
import subprocess
import sys
from pathlib import Path

from serving import HOST, check_report, free_port, request, require, serving

WEB = Path(__file__).parents[1] / "page/forescore_page/web"


def record_history(port: int) -> None:
    """The first recording runs the migrations, which are found as files and never imported."""
    fields = {"obs": 3, "fct": [1, 2, 4, 7], "group_by": {"time": "2026-01-01"}, "record": "wheel"}
    status, _ = request(port, "POST", "/v1/score/crps_ensemble", json.dumps(fields))
    require(status == 200, "a score is recorded")


def check_history(port: int) -> None:
    status, body = request(port, "GET", "/v1/history/wheel")
    require(status == 200, "the series outlives a restart")
    rows = [(row["time"], row["mean"]) for row in json.loads(body)]
    require(rows == [("2026-01-01T00:00:00Z", 0.75)], "history gives the recorded mean")


def check_page(port: int) -> None:
    files = {f"/web/{file.relative_to(WEB)}": file for file in WEB.rglob("[!.]*.*")}
    files["/"] = WEB / "index.html"
    wrong = [
        path
        for path, file in files.items()
        if request(port, "GET", path) != (200, file.read_bytes())
    ]
    require(not wrong, " but not ".join(["the page's files are served", *wrong]))
    require(request(port, "GET", "/web/plotly.min.js")[0] == 200, "the page has Plotly")
    require(request(port, "GET", "/docs/swagger-ui.css")[0] == 200, "/docs has its files")


def check_types(folder: Path) -> None:
    """mypy sees only what is installed: it runs outside the checkout, and reads no settings."""

    def mypy_on(keyword: str) -> subprocess.CompletedProcess[str]:
        call = f'forescore.crps_ensemble(1.0, [1.0], {keyword}="fair")'
        (folder / f"{keyword}.py").write_text(f"import forescore\n\n{call}\n")
        command = [sys.executable, "-m", "mypy", "--strict", "--config-file=", f"{keyword}.py"]
        command += ["--python-executable", f"{folder}/venv/bin/python"]
        variables = variables_for(folder)
        return subprocess.run(command, cwd=folder, env=variables, stdout=subprocess.PIPE, text=True)

    right, wrong = mypy_on("estimator"), mypy_on("estimatr")
    require(right.returncode == 0, f"mypy accepts a right call ({right.stdout.strip()})")
    rejected = wrong.returncode == 1 and 'Unexpected keyword argument "estimatr"' in wrong.stdout
    require(rejected, "mypy rejects a misspelt keyword")


def variables_for(folder: Path) -> dict[str, str]:
    """Without the caller's settings, which could name a real database."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name not in ("PYTHONPATH", "MYPYPATH") and not name.startswith("FORESCORE_")
    }
    return inherited | {
        "FORESCORE_CACHE_DIR": f"{folder}/cache",
        "FORESCORE_DATABASE_URL": f"sqlite:///{folder}/history.db",
    }


if __name__ == "__main__":
    folder, port = Path(sys.argv[1]).resolve(), free_port()
    check_types(folder)
    command = [f"{folder}/venv/bin/forescore", "serve", "--host", HOST, "--port", str(port)]
    with serving(command, port, cwd=folder, env=variables_for(folder)):
        check_page(port)
        check_report(port)
        record_history(port)
    with serving(command, port, cwd=folder, env=variables_for(folder)):
        check_history(port)
