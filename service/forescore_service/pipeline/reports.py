"""A report as an answer, and the command that makes it again."""

import shlex
from collections.abc import Iterable, Mapping, Sequence

from starlette.responses import Response

from forescore.basics.errors import InputError
from forescore.options.declarations import Options
from forescore_page.standalone import content_policy
from forescore_service.history.query import FILTER
from forescore_service.models.table_options import kinds

HTML = "text/html"
_TRUE = ("true", "1", "yes", "on", "t", "y")
_MOST_FILES_NAMED = 20


def html_answer(text: str) -> Response:
    policy = f"{content_policy()}; frame-ancestors 'none'"
    headers = {"Content-Security-Policy": policy, "X-Content-Type-Options": "nosniff"}
    return Response(text, headers=headers, media_type=HTML)


def refuse_what_a_report_lacks(options: Options) -> None:
    if options.per_case:
        detail = "A report holds no single cases but the worst few. Ask for those on their own."
        raise InputError("per_case", detail, code="not_applicable")


def title_of_files(names: Sequence[str]) -> str:
    """Their last parts, which say nothing of the machine that they were on."""
    last = [name.rstrip("/").rpartition("/")[2].partition("?")[0] for name in names]
    more = f" and {len(last) - 1:,} more" if last[1:] else ""
    return "Forecast scores" if last[0] in ("", ".", "-", "body") else f"Scores of {last[0]}{more}"


def score_command(files: Mapping[str, Sequence[str]], pairs: Iterable[tuple[str, str]]) -> str:
    """`files` are the names of each field's. The files of a folder are named by the folder."""
    words = ["forescore", "score"]
    for field, names in files.items():
        if len(names) > _MOST_FILES_NAMED:
            names = list(dict.fromkeys(name.partition("/")[0] for name in names))
        for name in names:
            path = f"./{name}" if name.startswith("-") else name
            words += [path] if field == "forecasts" else [f"--{field}", path]
    for name, text in pairs:
        words += _flag(name, text) if name in kinds() else ["--set", f"{name}={text}"]
    return shlex.join([*words, "--output", "report.html"])


def monitor_command(name: str, pairs: Iterable[tuple[str, str]]) -> str:
    words = ["forescore", "monitor", "report", name]
    for option, text in pairs:
        if option.startswith(FILTER):
            words += ["--label", f"{option.removeprefix(FILTER)}={text}"]
        elif text:
            words += _flag(option, text)
    return shlex.join([*words, "--output", "report.html"])


def _flag(name: str, text: str) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if kinds().get(name) == "switch":
        return [flag] if text.lower() in _TRUE else []
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]
