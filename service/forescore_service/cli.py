"""The `forescore` command. Imports wait until Ctrl-C is handled, and load only what is needed."""

import gc
import sys

_INTERRUPTED = 130  # what a shell reports for SIGINT
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # Python's default spends a fifth of the start-up collecting


def main() -> None:
    words = sys.argv[1:]
    try:
        if words[:1] in (["score"], ["monitor"]):
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        from forescore_service.commands import variables

        variables.drop_service_links()
        if words[:1] != ["serve"]:  # which warns in its log
            variables.print_warnings()
        if words[:1] == ["score"]:
            from forescore_service.commands import score

            score.run(words[1:])
        elif words[:1] == ["monitor"]:
            from forescore_service.commands.monitor import actions

            actions.run(words[1:])
        else:
            from forescore_service.commands import service

            service.run(words)
    except KeyboardInterrupt:
        print("forescore: interrupted.", file=sys.stderr)
        sys.exit(_INTERRUPTED)
