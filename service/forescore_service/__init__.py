"""The Forescore service and command.

Its interface is HTTP, the command line and the `FORESCORE_*` variables. Every module and
subpackage here is internal, and may change in any release.
"""


def variable_of(setting: str) -> str:
    """It is here because `settings` is slow to import, and scoring a file needs none of them."""
    return f"FORESCORE_{setting.upper()}"
