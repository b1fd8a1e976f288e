"""How the fields of a pydantic model appear on the command line."""

import argparse
from collections.abc import Sequence

from pydantic.fields import FieldInfo


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def unknown_flag(words: Sequence[str], parser: argparse.ArgumentParser) -> str:
    """What to say of the words that a parser left over."""
    from forescore.basics.errors import suggest  # the engine is slow to import

    flag = words[0].partition("=")[0]
    known = [each for each in parser._option_string_actions if each.startswith("--")]
    typed = flag.replace("_", "-")
    # --obs is short for --observations, and not for --obs-zone.
    completed = [
        each for each in known if each.startswith(typed) and each[len(typed) :][:1].isalpha()
    ]
    nearest = suggest(typed, completed or known) if flag.startswith("-") else ""
    return f"unrecognized arguments: {' '.join(words)}. {nearest}".strip()


def help_of(field: FieldInfo) -> str:
    """argparse takes a lone % for the start of a placeholder."""
    return (field.description or "").replace("%", "%%")
