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
