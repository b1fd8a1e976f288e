"""Reads the settings for a command, and finds the variables that only look like settings."""

import os
import re
import sys
from difflib import get_close_matches
from typing import TYPE_CHECKING

from pydantic import ValidationError

from forescore_service import variable_of
from forescore_service.commands.flags import flag_of

if TYPE_CHECKING:
    from forescore_service.settings import Settings

_PREFIX = variable_of("")
_KEY_SETTINGS = [variable_of("api_keys"), variable_of("read_api_keys")]
# The example clients and the tests read these, often in the shell that starts the service.
_OF_CLIENTS = re.compile(r"FORESCORE_(URL|KEY|TEST_\w+)")
CLIENT_KEY = "FORESCORE_KEY"
_SPEAKS_OF_KEYS = re.compile(r"(_|API)(KEY|TOKEN)S?(_|$)")

# What Kubernetes sets for each Service named forescore or forescore-something.
_SERVICE_LINK = re.compile(
    r"FORESCORE_(\w+_)?("
    r"SERVICE_(HOST|PORT(_\w+)?)=.*"
    r"|PORT_\d+_(TCP|UDP|SCTP)(_PROTO|_PORT|_ADDR)?=.*"
    r"|PORT=(tcp|udp|sctp)://.*)"
)


def drop_service_links() -> None:
    """From the environment itself, so that no worker takes one for a setting either."""
    for name, value in list(os.environ.items()):
        if _SERVICE_LINK.fullmatch(f"{name}={value}"):
            del os.environ[name]


def read_settings() -> "Settings":
    from forescore_service.settings import Settings

    try:
        return Settings()
    except ValidationError as failure:
        error = failure.errors()[0]
        name, cause = str(error["loc"][0]), error["msg"].removeprefix("Value error, ")
        sys.exit(f"forescore: {flag_of(name)} or {variable_of(name)}: {cause}.")


def refuse_malformed_database_url(settings: "Settings") -> None:
    """Connects to nothing: a database that is only down must not keep scoring from starting."""
    if settings.database_url is None:
        return
    from forescore_service.problems import Problem
    from forescore_service.storage.connections import database_at

    try:
        database_at(settings.database_url.get_secret_value())
    except Problem as problem:
        sys.exit(f"forescore: {problem}")


def refuse_misspelt_keys() -> None:
    for name, meant in _unknown_variables().items():
        if meant in _KEY_SETTINGS and os.environ[name]:
            sys.exit(
                f"forescore: {name} is not a setting, so its keys would protect nothing."
                f" Rename it to {meant}, or unset it."
            )


def unknown_variable_warnings() -> list[str]:
    return [
        f"{name} is not a setting, and is ignored. Did you mean {meant}?"
        for name, meant in _unknown_variables().items()
    ]


def client_key_warnings(settings: "Settings") -> list[str]:
    if settings.needs_key or not os.environ.get(CLIENT_KEY):
        return []
    return [f"{CLIENT_KEY} is for clients. The service is open until {_KEY_SETTINGS[0]} is set."]


def print_warnings() -> None:
    for warning in unknown_variable_warnings():
        print(f"Warning: {warning}", file=sys.stderr)


def _unknown_variables() -> dict[str, str]:
    """Each with the setting that is nearest to it. Settings are read in either case."""
    return {name: meant for name in sorted(os.environ) if (meant := _meant_by(name.upper()))}


def _meant_by(name: str) -> str | None:
    if not name.startswith(_PREFIX):  # the slip may be in the prefix
        return next(iter(get_close_matches(name, _KEY_SETTINGS, n=1, cutoff=0.9)), None)
    from forescore_service.settings import Settings

    settings = list(map(variable_of, Settings.model_fields))
    if name in settings or _OF_CLIENTS.fullmatch(name):
        return None
    keys = [key.removeprefix(_PREFIX) for key in _KEY_SETTINGS]
    others = [each.removeprefix(_PREFIX) for each in settings if each not in _KEY_SETTINGS]
    ending = name.removeprefix(_PREFIX)
    # A key setting is named only for a near miss, since that keeps the service from starting.
    near_key = _SPEAKS_OF_KEYS.search(name) or get_close_matches(ending, keys, cutoff=0.7)
    return _PREFIX + get_close_matches(ending, keys if near_key else others, n=1, cutoff=0)[0]
