"""What a command says on standard error: its summary, its warnings, and one line for a failure."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from forescore.basics.errors import InputError
from forescore.basics.messages import Mention, Message, notice
from forescore_service.commands.display import printable
from forescore_service.problems import Problem

_CLOSED_PIPE = 141  # what a shell reports for SIGPIPE


def tell(lines: Iterable[str], warnings: Iterable[str]) -> None:
    for line in (*lines, *(f"Warning: {each}" for each in warnings)):
        print(printable(line), file=sys.stderr)


def received_warnings(warnings: Sequence[str], notices: Sequence[Mapping[str, Any]]) -> list[str]:
    """A header may hold fewer notices than warnings, and an older server sends none."""
    found = list(warnings)
    for at, each in enumerate(notices):
        if "parts" in each:
            found[at] = notice(each["code"], _received(each, "message")).about(*each["rules"])
    return found


def _received(data: Mapping[str, Any], text: str) -> Message:
    parts = data.get("parts", [data[text]])
    return Message.of(
        *(
            each if isinstance(each, str) else Mention(each["option"], each["value"])
            for each in parts
        )
    )


@contextlib.contextmanager
def exiting_on_failure(explain: Callable[[str | None, str], str], if_full: str) -> Iterator[None]:
    """`explain` words an error's field and detail. `if_full` is the advice if memory runs out."""
    try:
        yield
    except InputError as error:
        sys.exit(printable(f"forescore: {explain(error.field, error.detail)}"))
    except Problem as problem:
        first = problem.body.get("errors", [problem.body])[0]
        sys.exit(printable(f"forescore: {explain(first.get('field'), _received(first, 'detail'))}"))
    except MemoryError:
        sys.exit(f"forescore: out of memory. {if_full}")
    except OSError as error:
        # Python flushes again on its way out, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        print(f"forescore: cannot write the output: {error.strerror}.", file=sys.stderr)
        sys.exit(_CLOSED_PIPE if isinstance(error, BrokenPipeError) else 1)
