"""What a release's tests get in place of the internals that they import. It runs among them."""

import os

import pytest

import forescore
from forescore.basics.limits import Context
from forescore.options.validation import validate
from forescore.tables.options import TableRequest
from forescore_service.cli import main
from forescore_service.files.file import File
from forescore_service.files.scoring import score_files


def _score_tables(files, observed, request, context):
    return score_files(files, [observed] if observed else [], request, context)


_PROVIDED = {
    "forescore.errors.InputError": forescore.InputError,
    # What the rows of `compare` held then.
    "forescore.comparison.groups.COLUMNS": (
        "shared",
        "skill",
        "relative_skill",
        "scaled_relative_skill",
        "difference",
        "ci_lower",
        "ci_upper",
        "statistic",
        "p_value",
        "times",
    ),
    # The command and POST /v1/tables, which these tests call without a process or a server.
    "forescore_service.cli.main": main,
    "forescore_service.models.validation.validate": validate,
    "forescore_service.tables.options.TableRequest": TableRequest,
    "forescore_service.tables.scoring.Context": Context,
    "forescore_service.tables.scoring.File": File,
    "forescore_service.tables.scoring.score_tables": _score_tables,
}


class Internal:
    """Skips the test that uses it. Until tests run it is inert, so the rest of a file loads."""

    def __init__(self, name):
        vars(self)["_name"] = name

    def _use(self, *_, **__):
        if "PYTEST_CURRENT_TEST" in os.environ:
            pytest.skip(f"internal: {self._name}")
        return self

    __call__ = __getitem__ = __setattr__ = __contains__ = _use

    def __getattr__(self, attribute):
        self._use()
        if attribute.startswith(("_", "pytest")):  # pytest looks for fixtures and marks
            raise AttributeError(attribute)
        return self

    def __iter__(self):
        self._use()
        return iter(())

    def __len__(self):
        self._use()
        return 0


def stand_in(module, name):
    if name.endswith("Error") and name != "InputError":  # pytest.raises needs a class
        return type(name, (Exception,), {})
    return _PROVIDED.get(f"{module}.{name}", Internal(f"{module}.{name}"))
