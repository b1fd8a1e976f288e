import os
import subprocess
from pathlib import Path

import pytest

from benchmarks.isolation import isolate
from tests.databases import database_url, module_database_url, postgres, store  # noqa: F401
from tests.servers import FORESCORE, running_server

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
# Suites that start servers and processes of their own, try every way in, or simulate many runs.
SLOW_SUITES = (
    "client/",
    "docs/test_pasted_examples.py",
    "engine/comparison/test_resampling.py",
    "engine/comparison/test_verdicts.py",
    "engine/grid/",
    "engine/kernels/test_loading.py",
    "parity/",
    "promises/test_interface.py",
    "service/codecs/test_fuzz.py",
    "service/codecs/test_reserve.py",
    "service/commands/",
    "service/history/",
    "service/monitors/",
    "service/pipeline/test_request_log.py",
    "service/server/",
    "service/storage/",
    "service/test_published_tables.py",
    "service/test_reports.py",
    "test_isolation.py",
)
# The main path of some stays in `make test`.
QUICK_ALL_THE_SAME = (
    "engine/grid/test_score_grid.py",
    "service/commands/test_score_command.py",
    "service/history/test_query.py",
    "service/monitors/test_monitors.py",
)


def pytest_configure():
    isolate()


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Fills the kernel cache before the workers start, or each would compile the same kernels."""
    if session.config.pluginmanager.has_plugin("dsession"):
        subprocess.run([*FORESCORE, "compile"], check=True)


def pytest_itemcollected(item):
    path = item.path.relative_to(Path(__file__).parent).as_posix()
    if path.startswith(SLOW_SUITES) and path not in QUICK_ALL_THE_SAME:
        item.add_marker(pytest.mark.slow)


def pytest_make_parametrize_id(val, argname):
    """Workers must agree on each test's name, and a gzip or zip file holds the time of making."""
    return argname if isinstance(val, bytes) and (b"\0" in val or not val.isascii()) else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skips_in_ci((yield))


def _forbid_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI provides everything, so nothing may be skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of public forecasts, which is kept beside the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the public forecasts are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def server():
    """A real server with the default settings."""
    with running_server() as running:
        yield running


@pytest.fixture(scope="session")
def client(server):
    return server.client
