"""What a command says on standard error: its summary, its warnings, and one line for a failure."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator

from forescore.basics.errors import InputError
from forescore_service.commands.display import printable
from forescore_service.problems import Problem

_CLOSED_PIPE = 141  # what a shell reports for SIGPIPE


def tell(lines: Iterable[str], warnings: Iterable[str]) -> None:
    for line in (*lines, *(f"Warning: {each}" for each in warnings)):
        print(printable(line), file=sys.stderr)


@contextlib.contextmanager
def exiting_on_failure(explain: Callable[[str | None, str], str], if_full: str) -> Iterator[None]:
    """`explain` words an error's field and detail. `if_full` is the advice if memory runs out."""
    try:
        yield
    except InputError as error:
        sys.exit(printable(f"forescore: {explain(error.field, error.detail)}"))
    except Problem as problem:
        first = problem.body.get("errors", [problem.body])[0]
        sys.exit(printable(f"forescore: {explain(first.get('field'), first['detail'])}"))
    except MemoryError:
        sys.exit(f"forescore: out of memory. {if_full}")
    except OSError as error:
        # Python flushes again on its way out, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        print(f"forescore: cannot write the output: {error.strerror}.", file=sys.stderr)
        sys.exit(_CLOSED_PIPE if isinstance(error, BrokenPipeError) else 1)
