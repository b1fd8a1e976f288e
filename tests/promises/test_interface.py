"""Every route, field, flag, setting and Python name of a release is still offered."""

import functools
import json
import os
import subprocess
import sys

import pytest

from tests.promises import probe
from tests.promises.breaks import find_breaks
from tests.promises.releases import RELEASES, ROOT, unpack

# Defaults that gave wrong results. A horizon of 1 found differences by chance where leads overlap.
# An empty `label.model` was never the default, and a client that sent it got no rows.
CORRECTED = ("horizon: the default is no longer 1", "label.model: the default is no longer ")


def offered_by(tree):
    unset = {name: text for name, text in os.environ.items() if not name.startswith("FORESCORE_")}
    command = [sys.executable, "-P", probe.__file__, tree]
    return json.loads(subprocess.check_output(command, env=unset, timeout=300))


@pytest.fixture(scope="module")
def offered_at(tmp_path_factory):
    return functools.cache(lambda commit: offered_by(unpack(commit, tmp_path_factory.mktemp("r"))))


def test_nothing_that_was_released_is_gone_or_narrowed(offered_at):
    current = offered_by(ROOT)
    breaks = [
        f"since {commit[:7]}, {each}"
        for commit in RELEASES
        for each in find_breaks(offered_at(commit), current)
        if not each.endswith(CORRECTED)
    ]
    assert not breaks, "\n".join(breaks)


def test_breaks_made_in_the_source_of_a_release_are_found(offered_at, tmp_path):
    tree = unpack(RELEASES[0], tmp_path)
    service = tree / "service/forescore_service"
    for file, before, after in [
        (tree / "engine/forescore/__init__.py", '    "roc",\n', ""),
        (service / "commands/arguments.py", '"netcdf", ', ""),
        (service / "commands/arguments.py", '        "-o",\n', ""),
        (service / "commands/service.py", 'add_command("compile"', 'add_command("build"'),
        (service / "settings.py", "    access_log:", "    request_log:"),
        (service / "settings.py", "Field(8000,", "Field(8080,"),
        (service / "settings.py", "le=200", "le=199"),
        (service / "settings.py", '"json", "text"]', '"json"]'),
        (service / "tables/file_options.py", '"mdy", ', ""),
    ]:
        file.write_text(file.read_text().replace(before, after))
    assert set(find_breaks(offered_at(RELEASES[0]), offered_by(tree))) == {
        "forescore.roc: is gone",
        "forescore score: --format: netcdf is gone",
        "forescore score: -o: is gone",
        "forescore compile: is gone",
        "forescore serve: --access-log: is gone",
        "forescore serve: --port: the default is no longer 8000",
        "settings: FORESCORE_ACCESS_LOG: is gone",
        "settings: FORESCORE_MAX_JSON_DEPTH: 200 is gone",
        "settings: FORESCORE_LOG_FORMAT: text is gone",
        "POST /v1/tables: query date_order: mdy is gone",
        "POST /v1/tables: multipart/form-data: date_order: mdy is gone",
    }
