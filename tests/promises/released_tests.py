"""Runs a release's own tests on today's code."""

import ast
import os
import shutil
import subprocess
import sys
from typing import NamedTuple
from xml.etree import ElementTree

from tests.promises.releases import ROOT

_OF_INTERNALS = ("internal: ", "got empty parameter set")


class Outcomes(NamedTuple):
    passed: list[str]
    failed: dict[str, str]  # with what pytest says


def adapt(tree):
    """Takes the release's code out of its unpacked tree, and its internals out of its tests."""
    submodules = {path.stem for path in (tree / "engine/forescore").iterdir()}
    for folder in ("engine", "service"):
        shutil.rmtree(tree / folder)
    for file in (tree / "tests").rglob("*.py"):
        source = ast.parse(file.read_text(encoding="utf-8"))
        file.write_text(ast.unparse(_StandIns(submodules).visit(source)), encoding="utf-8")
    shutil.copy(ROOT / "tests/promises/stand_ins.py", tree / "tests")
    return tree


class _StandIns(ast.NodeTransformer):
    def __init__(self, submodules):
        self._submodules = submodules

    def visit_ImportFrom(self, node):
        if not node.module.startswith("forescore"):
            return node
        lines = ["from tests.stand_ins import stand_in"]
        for each in node.names:
            if node.module == "forescore" and each.name not in self._submodules:
                lines.append(f"from forescore import {ast.unparse(each)}")
            else:
                lines.append(f"{each.asname or each.name} = stand_in{node.module, each.name}")
        return ast.parse("\n".join(lines)).body


def run(tree, *arguments):
    """A skip counts as a failure, unless the test needs an internal."""
    # With CI set, the release's conftest.py forbids every skip.
    env = {k: v for k, v in os.environ.items() if k != "CI" and not k.startswith("PYTEST_")}
    env["PYTHONPATH"] = os.pathsep.join(str(ROOT / each) for each in ("engine", "page", "service"))
    env["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    report = tree / "report.xml"
    options = ["--continue-on-collection-errors", "--tb=short", f"--junitxml={report}"]
    command = [sys.executable, "-m", "pytest", *options, *arguments]
    done = subprocess.run(command, cwd=tree, env=env, capture_output=True, text=True, timeout=1800)
    assert done.returncode in (0, 1), done.stdout + done.stderr  # or else not every test was run
    outcomes = Outcomes([], {})
    for case in ElementTree.parse(report).iter("testcase"):
        name = f"{case.get('classname')}::{case.get('name')}"
        found = [each for each in case if each.tag in ("failure", "error", "skipped")]
        faults = [each for each in found if not _needs_an_internal(each)]
        if faults:
            outcomes.failed[name] = "\n".join(
                f"{each.get('message')}\n{each.text}" for each in faults
            )
        elif not found:
            outcomes.passed.append(name)
    return outcomes


def _needs_an_internal(result):
    return result.tag == "skipped" and result.get("message").startswith(_OF_INTERNALS)


def read_corrected(text):
    """Each listed test, with the words that its failure must hold."""
    lines = [line.strip() for line in text.splitlines() if line and not line.startswith("#")]
    corrected = {}
    for name, fails, why in zip(lines[::3], lines[1::3], lines[2::3], strict=True):
        assert fails.startswith("fails: "), name
        assert why.startswith("why: "), name
        corrected[name] = fails.removeprefix("fails: ")
    return corrected


def unexplained(failed, corrected):
    """Failures that are not listed, or not as listed, and entries that are no longer needed."""
    faults = {
        name: said
        for name, said in failed.items()
        if name not in corrected or corrected[name] not in said
    }
    return faults | dict.fromkeys(corrected.keys() - failed.keys(), "Is listed, but did not fail.")
