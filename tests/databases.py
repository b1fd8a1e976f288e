"""Databases for tests: SQLite, and a real PostgreSQL on loopback in a temporary folder."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import psycopg
import pytest

from forescore_service.history.store import Store
from tests.servers import HOST, free_port

PASSWORD = "a-password-for-tests"
KINDS = ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)]


def _programs():
    on_path = [Path(found)] if (found := shutil.which("initdb")) else []
    candidates = [*on_path, *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    if not candidates:
        pytest.skip("PostgreSQL is not installed")
    return candidates[0].resolve().parent


class Postgres:
    def __init__(self, folder):
        self.port = free_port()
        self._folder = folder
        self._programs = _programs()
        self._process = None
        self._as_user = {"cwd": folder}
        if os.geteuid() == 0:  # which PostgreSQL refuses
            shutil.chown(folder, "nobody")
            self._as_user |= {"user": "nobody", "extra_groups": []}
        (folder / "password").write_text(PASSWORD)
        (folder / "password").chmod(0o644)
        options = ["-U", "forescore", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8"]
        initdb = [self._programs / "initdb", "-D", "data", "--no-sync", "--no-locale", *options]
        subprocess.run(initdb, check=True, capture_output=True, **self._as_user)

    def url(self, database="postgres"):
        return f"postgresql://forescore:{PASSWORD}@{HOST}:{self.port}/{database}"

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        options = ["-D", "data", "-h", HOST, "-p", str(self.port), "-k", ""]
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                [self._programs / "postgres", *options], stdout=log, stderr=log, **self._as_user
            )
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and self._process.poll() is None:
            with contextlib.suppress(psycopg.OperationalError), psycopg.connect(self.url()):
                return
            time.sleep(0.05)
        raise AssertionError(f"PostgreSQL never answered:\n{(self._folder / 'log').read_text()}")

    def stop(self):
        """At once and without a checkpoint, as in a crash."""
        if self._process is not None:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait(timeout=30)


@contextlib.contextmanager
def running_postgres():
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop()


def _new_database(request, folders):
    if request.param == "sqlite":
        return f"sqlite:///{folders.mktemp('history') / 'history.db'}"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture(params=KINDS)
def database_url(request, tmp_path_factory):
    """An empty database of each kind."""
    return _new_database(request, tmp_path_factory)


@pytest.fixture(scope="module", params=KINDS)
def module_database_url(request, tmp_path_factory):
    """The same, shared by a module's tests, so that they can share a server."""
    return _new_database(request, tmp_path_factory)


@pytest.fixture
def store(database_url):
    with contextlib.closing(Store(database_url)) as opened:
        yield opened
