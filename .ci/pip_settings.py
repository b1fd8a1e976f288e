"""Writes this machine's pip settings to one file, and prints the local paths that they need."""

import ast
import subprocess
import sys
from pathlib import Path

PASSED_ON = {"index-url", "extra-index-url", "no-index", "find-links", "trusted-host", "proxy"}
PASSED_ON |= {"cert", "client-cert", "timeout", "default-timeout", "retries"}
RISING_PRECEDENCE = ["global", "install", ":env:"]


def host_settings() -> dict[str, str]:
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    listed = dict(line.split("=", 1) for line in listing.splitlines())
    return {
        name: " ".join(ast.literal_eval(listed[f"{section}.{name}"]).split())
        for section in RISING_PRECEDENCE
        for name in PASSED_ON
        if f"{section}.{name}" in listed
    }


def local_paths(settings: dict[str, str]) -> set[Path]:
    paths = {Path("/etc/ssl/certs")}
    for name, value in settings.items():
        for word in value.split():
            path = Path(word.removeprefix("file://"))
            if path.is_absolute() and path.exists():
                # The pages of an index on disk link to files beside it.
                paths.add(path.parent if name.endswith("index-url") else path)
    return {path for path in paths if paths.isdisjoint(path.parents)}


if __name__ == "__main__":
    settings = host_settings()
    lines = [f"{name} = {value}\n" for name, value in settings.items()]
    Path(sys.argv[1]).write_text("[global]\n" + "".join(lines))
    print(*sorted(local_paths(settings)), sep="\n")
