"""Keeps tests and benchmarks away from the data and the keys of whoever runs them."""

import atexit
import os
import shutil
import tempfile

# They say only how to run.
_HARMLESS = ("FORESCORE_CACHE_DIR", "FORESCORE_THREADS", "FORESCORE_TEST_")


def isolate() -> None:
    """For this process and all that it starts."""
    for name in list(os.environ):
        if name.upper().startswith("FORESCORE_") and not name.startswith(_HARMLESS):
            del os.environ[name]
    os.environ.pop("PROMETHEUS_MULTIPROC_DIR", None)
    # Without a URL, the database is a file in the user's data folder.
    folder = tempfile.mkdtemp(prefix="forescore-data-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["XDG_DATA_HOME"] = folder
