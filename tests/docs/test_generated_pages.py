import subprocess
import sys

import pytest

from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.scoring.catalogue import RULES
from forescore.tables.options import TableRequest
from forescore_service.settings import Settings
from tests.docs.pages import ROOT
from tests.servers import FORESCORE

PYTHON = [sys.executable, "-X", "utf8"]


@pytest.mark.parametrize(
    ("path", "command"),
    [
        ("openapi/openapi.json", [*FORESCORE, "openapi"]),
        ("docs/layouts.md", [*PYTHON, ROOT / "scripts/layout_index.py"]),
        ("docs/options.md", [*PYTHON, ROOT / "scripts/option_index.py"]),
        ("docs/rules.md", [*PYTHON, ROOT / "scripts/rule_index.py"]),
    ],
)
def test_generated_files_are_current(path, command):
    is_current = (ROOT / path).read_bytes() == subprocess.check_output(command)
    assert is_current, f"{path} is stale. Run: make generated"


def test_nothing_that_is_declared_is_left_out():
    rules, options = ((ROOT / "docs" / name).read_text() for name in ("rules.md", "options.md"))
    assert [name for name in RULES if f"\n| `{name}` |" not in rules] == []
    assert [name for name in DIAGNOSTICS if f"\n### {name}\n" not in rules] == []
    fields = [*TableRequest.model_fields, *Settings.model_fields]
    assert [name for name in fields if f"\n| `{name}` |" not in options] == []
