"""Runs an unpacked image on a read-only root, with its own user, variables and commands."""

import json
import math
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from serving import HOST, check_report, free_port, request, require, serving

READ_ONLY_ROOT = Path(__file__).with_name("read-only-root")
ENSEMBLE = Path(__file__).parents[2] / "shared" / "cases" / "grib" / "ensemble.grib"
SITES = {"Bergen": "60.4,5.3", "Montreal": "45.5,-73.6", "Cape Town": "-33.9,18.4"}


@dataclass
class Image:
    config: dict[str, Any]
    root: str
    port: int

    def command(self, *words: str) -> list[str]:
        """`words` may start with variables, as NAME=VALUE."""
        return [
            *("unshare", "--mount", str(READ_ONLY_ROOT), self.root),
            *(self.config["User"], self.config["WorkingDir"], *self.config["Env"]),
            *("HOME=/home/forescore", f"FORESCORE_HOST={HOST}", f"FORESCORE_PORT={self.port}"),
            *words,
        ]

    def run(self, *words: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(self.command(*words), capture_output=True, text=True, timeout=60)

    def start_command(self, *variables: str) -> list[str]:
        return self.command(*variables, *self.config["Entrypoint"], *self.config["Cmd"])

    def is_healthy(self) -> bool:
        _, *words = self.config["Healthcheck"]["Test"]
        return self.run(*words).returncode == 0


def check_files(image: Image) -> None:
    require(image.run("id", "-u").stdout == "10001\n", "the user is not root")
    refusal = image.run("touch", "/var/cache/forescore/new").stderr
    require("Read-only file system" in refusal, "even the user's own cache is read-only")
    owner = image.run("stat", "--format=%u", "/var/lib/forescore").stdout
    is_volume = "/var/lib/forescore" in image.config["Volumes"]
    require(is_volume and owner == "10001\n", "the user owns the data volume")
    settings = Path(image.root, "etc/pip.conf")
    require(not settings.exists(), "the builder's pip settings are not in the image")


def check_start_from_cache(image: Image) -> None:
    require(not image.is_healthy(), "the health check fails without a server")
    with serving(image.start_command(), image.port) as log:
        require(image.is_healthy(), "the health check passes")
        ready = re.search(r"Ready: .* kernels from the cache", log())
        require(ready, "no kernel is compiled at start")
        require(request(image.port, "GET", "/docs/swagger-ui.css")[0] == 200, "/docs has its files")
        check_report(image.port)


def check_a_gridded_run(image: Image) -> None:
    """The ensemble is real, and the stations' readings are invented."""
    if not ENSEMBLE.is_file():
        print("Left out: a gridded run, since ../shared/cases/grib is missing.")
        return
    rows = [f"{name},{place},2017-01-02,270" for name, place in SITES.items()]
    table = "\n".join(["station,latitude,longitude,valid,obs", *rows])
    options = {"variable": "t", "where": "isobaricInhPa=850", "interpolate": "bilinear"}
    flags = [f"--{name}={value}" for name, value in options.items()]
    words = ["score", str(ENSEMBLE), "--observations=-", "--group-by=station", "--format=json"]
    command = [sys.executable, "-B", "-m", "forescore_service", *words, *flags]
    printed = subprocess.run(command, input=table, capture_output=True, text=True, check=True)
    expected = [row["mean"] for row in json.loads(printed.stdout)["rows"]]

    posts: list[tuple[str, str, str | bytes, str]] = [
        ("PUT", "", '{"keys": ["station"], "rules": ["crps_ensemble"]}', "application/json"),
        ("PUT", "/attributes", table.replace("valid,obs", "day,reading"), "text/csv"),
        ("POST", f"/forecasts?{urlencode(options)}", ENSEMBLE.read_bytes(), "application/x-grib"),
        ("POST", "/observations", table, "text/csv"),
    ]
    with serving(image.start_command("FORESCORE_DATABASE_URL=sqlite:////tmp/t.db"), image.port):
        for method, part, body, kind in posts:
            status, answer = request(image.port, method, f"/v1/monitors/t{part}", body, kind)
            require(status < 300, f"{method} {part}" + ("" if status < 300 else f": {answer!r}"))
        scores = json.loads(request(image.port, "GET", "/v1/monitors/t/scores?group_by=station")[1])
    pairs = zip(sorted(row["mean"] for row in scores), sorted(expected), strict=True)
    are_equal = all(math.isclose(*each, rel_tol=1e-12) for each in pairs)
    require(are_equal, "a GRIB run that is posted has the scores that the command gives it")


def check_several_workers(image: Image) -> None:
    with serving(image.start_command("FORESCORE_WORKERS=2"), image.port):
        require(request(image.port, "GET", "/metrics")[0] == 200, "two workers serve /metrics")


def check_start_on_another_cpu(image: Image) -> None:
    command = image.start_command("NUMBA_CPU_NAME=generic", "NUMBA_CPU_FEATURES=")
    with serving(command, image.port) as log:
        require("Compiled kernel" in log(), "on another CPU the kernels are compiled in memory")


if __name__ == "__main__":
    description = json.loads(Path(sys.argv[1]).read_text())
    image = Image(description["Docker"]["config"], sys.argv[2], free_port())
    check_files(image)
    check_start_from_cache(image)
    check_a_gridded_run(image)
    check_several_workers(image)
    check_start_on_another_cpu(image)
