"""The first release's own tests pass on today's code, but for the results in corrected.txt."""

from pathlib import Path

import pytest

from tests.promises.released_tests import adapt, read_corrected, run, unexplained
from tests.promises.releases import RELEASES, unpack

pytestmark = pytest.mark.slow

CORRECTED = Path(__file__).with_name("corrected.txt")
LEFT_OUT = [
    # Of internals, or of the release's own files.
    "tests/accuracy",
    "tests/deploy",
    "tests/engine/kernels",
    "tests/engine/test_imports.py",
    "tests/service/codecs",
    "tests/service/history/test_durability.py",
    "tests/service/history/test_entries.py",
    "tests/service/history/test_formats.py",
    "tests/service/history/test_query_means.py",
    "tests/service/history/test_query_outage.py",
    "tests/service/history/test_store.py",
    "tests/service/routes/test_docs.py::test_generated_files_are_current",
    "tests/service/tables/files",
    # Slow, or in need of other programs. Today's suite has its own.
    "tests/browser",
    "tests/clients",
    "tests/service/commands/test_grid_cluster.py",
    "tests/service/operation/test_load.py",
    "tests/service/test_startup.py",
]
TESTS_RUN = 1392  # so that none turns into a skip unnoticed


@pytest.fixture
def tree(tmp_path):
    (folder := tmp_path / "release").mkdir()
    return adapt(unpack(RELEASES[0], folder))


def test_the_first_releases_tests_still_pass(tree, data):
    corrected = read_corrected(CORRECTED.read_text(encoding="utf-8"))
    (tree.parent / "shared").symlink_to(data.parent)
    left_out = [f"--{'deselect' if '::' in each else 'ignore'}={each}" for each in LEFT_OUT]
    passed, failed = run(tree, *left_out, "-k", "not postgresql")
    faults = unexplained(failed, corrected)
    assert not faults, "\n\n".join(f"{name}\n{said}" for name, said in faults.items())
    assert len(passed) + len(failed) == TESTS_RUN


INVENTED = """
import pytest
from forescore import brier_score
from tests.stand_ins import stand_in

RULES = stand_in("forescore.catalogue", "RULES")

def test_kept(): assert brier_score(1, 0.5) == 0.25
def test_internal(): assert RULES["brier_score"] is None
def test_corrected(): assert brier_score(1, 0.5) == 0.5, "as listed"
def test_otherwise(): brier_score(1, 2)
def test_broken(): assert brier_score(1, 0.5) == 0.5
def test_skipped(): pytest.skip("no reason")
"""


def test_only_what_is_listed_may_fail(tree):
    (tree / "tests/test_invented.py").write_text(INVENTED)
    (tree / "tests/test_gone.py").write_text("from forescore import gone")
    passed, failed = run(tree, "tests/test_invented.py", "tests/test_gone.py")
    names = [f"tests.test_invented::test_{each}" for each in ("kept", "corrected", "otherwise")]
    listing = "\n".join(f"{name}\n  fails: as listed\n  why: Invented.\n" for name in names)
    faults = unexplained(failed, read_corrected(listing))
    assert passed == names[:1]
    assert {name.partition("::")[2] for name in faults} == {
        "test_kept",
        "test_otherwise",
        "test_broken",
        "test_skipped",
        "tests.test_gone",
    }
