"""Every subcommand but `score` and `monitor`. Each imports what it needs, to start quickly."""

import argparse
import functools
import logging
import logging.config
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

import orjson

from forescore_service import variable_of
from forescore_service.commands import variables
from forescore_service.commands.flags import flag_of, help_of, unknown_flag
from forescore_service.settings import Settings


def run(words: Sequence[str]) -> None:
    # Flags are spelt out: a new one would make a script's abbreviation ambiguous.
    parser = argparse.ArgumentParser(
        prog="forescore",
        description="Score probabilistic forecasts with proper scoring rules.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version("forescore"))
    commands = parser.add_subparsers(
        title="commands", dest="command", required=True, metavar="COMMAND"
    )
    add_command = functools.partial(commands.add_parser, allow_abbrev=False)

    add_command("score", help="score forecast files, with no server")
    add_command("monitor", help="send forecasts and observations as they come, and read scores")

    serve = add_command("serve", help="start the HTTP service")
    _add_settings(serve, *Settings.model_fields)
    serve.set_defaults(run=_serve)

    compile_ = add_command("compile", help="fill the kernel cache ahead of time")
    _add_settings(compile_, "cache_dir")
    compile_.set_defaults(run=_compile)

    add_command("openapi", help="print the OpenAPI spec").set_defaults(run=_print_spec)

    arguments, unknown = parser.parse_known_args(words)
    if unknown:
        parser.error(unknown_flag(_without_values(unknown), commands.choices[arguments.command]))
    arguments.run(arguments)


def _without_values(words: Sequence[str]) -> list[str]:
    """What follows a misspelt flag may be a key."""
    return [word.partition("=")[0] if word.startswith("--") else "VALUE" for word in words]


def _add_settings(parser: argparse.ArgumentParser, *names: str) -> None:
    for name in names:
        field = Settings.model_fields[name]
        default = "" if field.default in (None, ()) else f" Default: {field.default}."
        parser.add_argument(flag_of(name), metavar="VALUE", help=f"{help_of(field)}{default}")


def _read_settings(arguments: argparse.Namespace) -> Settings:
    """Flags become variables, which is how they reach the workers."""
    for name in Settings.model_fields:
        if (value := getattr(arguments, name, None)) is not None:
            os.environ[variable_of(name)] = value
    return variables.read_settings()


def _serve(arguments: argparse.Namespace) -> None:
    from forescore_service.server.supervisor import serve
    from forescore_service.telemetry.logs import logging_config

    variables.refuse_misspelt_keys()
    settings = _read_settings(arguments)
    variables.refuse_malformed_database_url(settings)
    logging.config.dictConfig(logging_config(settings))
    for warning in variables.unknown_variable_warnings() + variables.client_key_warnings(settings):
        logging.getLogger("forescore").warning(warning)
    serve(settings)


def _compile(arguments: argparse.Namespace) -> None:
    from forescore.kernels.cache import cache_folder
    from forescore_service import app  # noqa: F401  # the codecs have kernels too
    from forescore_service.pipeline.worker import Worker

    settings = _read_settings(arguments)
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    Worker(settings).warm_up()
    if not any(cache_folder().glob("*.nbc")):
        sys.exit(f"forescore: cannot write to {cache_folder()}. Choose another with --cache-dir.")


def _print_spec(arguments: argparse.Namespace) -> None:
    from forescore_service.encoders.answers import to_json
    from forescore_service.routes.openapi import build_spec

    options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
    sys.stdout.buffer.write(orjson.dumps(orjson.loads(to_json(build_spec())), option=options))
