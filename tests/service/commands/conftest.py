import signal
import sys

import pytest

from forescore_service.cli import main


@pytest.fixture
def score(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["forescore", "score", *words])
        main()
        return capsys.readouterr()

    return run


@pytest.fixture
def interruptible():
    """A shell's background job starts with SIGINT ignored, and so do its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
