import sys

import pytest

from forescore_service.cli import main
from forescore_service.settings import Settings


@pytest.fixture
def forescore(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["forescore", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize(
    "command",
    ["", "score", "monitor", "monitor send", "monitor scores", "serve", "compile", "openapi"],
)
def test_every_command_has_help(forescore, command):
    status, text = forescore(*command.split(), "--help")
    assert status == 0
    assert text.startswith(f"usage: forescore {command}")


def test_the_help_of_serve_lists_every_setting(forescore):
    _, text = forescore("serve", "--help")
    for name in Settings.model_fields:
        assert f"--{name.replace('_', '-')} " in text
    assert "70% of the spare memory" in " ".join(text.split())


@pytest.mark.parametrize("words", ["--vers", "serve --hel", "compile --hel", "openapi --hel"])
def test_a_flag_cannot_be_abbreviated(forescore, words):
    status, text = forescore(*words.split())
    assert status == 2
    assert "error:" in text
