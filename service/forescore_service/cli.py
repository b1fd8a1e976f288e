"""The `forescore` command. Imports wait until Ctrl-C is handled, and load only what is needed."""

import sys

_INTERRUPTED = 130  # what a shell reports for SIGINT


def main() -> None:
    words = sys.argv[1:]
    try:
        if words[:1] == ["score"]:
            from forescore_service.commands import score

            score.run(words[1:])
        else:
            from forescore_service.commands import service

            service.run(words)
    except KeyboardInterrupt:
        print("forescore: interrupted.", file=sys.stderr)
        sys.exit(_INTERRUPTED)
