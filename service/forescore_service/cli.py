"""The `forescore` command. Imports wait until Ctrl-C is handled, and load only what is needed."""

import gc
import sys
from importlib import import_module

_INTERRUPTED = 130  # what a shell reports for SIGINT
_COMMANDS = {"score": "score", "monitor": "monitor.actions"}


def main() -> None:
    words = sys.argv[1:]
    name = words[0] if words else ""
    try:
        gc.disable()  # collecting among the modules would take a fifth of the start-up
        from forescore_service.commands import variables

        variables.drop_service_links()
        if name != "serve":  # which warns in its log
            variables.print_warnings()
        command = import_module(f"forescore_service.commands.{_COMMANDS.get(name, 'service')}")
        gc.freeze()
        gc.enable()
        command.run(words[1:] if name in _COMMANDS else words)
        gc.freeze()  # to collect on the way out would be time lost
    except KeyboardInterrupt:
        print("forescore: interrupted.", file=sys.stderr)
        sys.exit(_INTERRUPTED)
