"""A progress bar on standard error, if that is a terminal and the work is long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 0.5


@contextmanager
def showing_progress() -> Iterator[Callable[[str, int, int], None]]:
    if not sys.stderr.isatty():
        yield lambda stage, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn

    bar = Progress(
        SpinnerColumn(finished_text="·"),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("Starting", total=None)

    def report(stage: str, done: int, total: int) -> None:
        bar.reset(task, description=stage, completed=done, total=total)

    delay = threading.Timer(_QUIET_SECONDS, bar.start)
    delay.start()
    try:
        yield report
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()
