"""What a command says on standard error: its summary, its warnings, and one line for a failure.

They are in the command's words: a mention of `on={"a": "b"}` is `--on a=b`.
"""

import contextlib
import json
import os
import shlex
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from forescore.basics.errors import InputError
from forescore.basics.messages import Mention, Message, Notice, merge_rules, notice
from forescore_client.errors import ForescoreError, RefusedError, remarks_on
from forescore_service.commands.arguments import rule_arguments
from forescore_service.commands.display import printable
from forescore_service.commands.flags import flag_of
from forescore_service.problems import Problem

_CLOSED_PIPE = 141  # what a shell reports for SIGPIPE


def tell(lines: Iterable[str], warnings: Iterable[str] = (), flags: Collection[str] = ()) -> None:
    for line in (*lines, *(f"Warning: {with_flags(each, flags)}" for each in warnings)):
        print(printable(line), file=sys.stderr)


def received_warnings(warnings: Sequence[str], notices: Sequence[Mapping[str, Any]]) -> list[str]:
    """A header may hold fewer notices than warnings, and an older server sends none."""
    found = list(warnings)
    for at, each in enumerate(notices):
        if each["code"] != "more":
            found[at] = notice(each["code"], _received(each, "message")).about(*each["rules"])
    return found


def once_each(warnings: Sequence[str]) -> list[str]:
    """What is said of several rules in the same words is said once."""
    notices = [each for each in warnings if isinstance(each, Notice)]
    return [*merge_rules(notices), *(each for each in warnings if not isinstance(each, Notice))]


def _received(data: Mapping[str, Any], text: str) -> Message:
    parts = data.get("parts", [data[text]])
    return Message.of(*map(_part, parts))


def _first_fault(problem: Mapping[str, Any]) -> tuple[str | None, Message]:
    first = problem.get("errors", [problem])[0]
    return first.get("field"), _received(first, "detail")


def _part(sent: str | Mapping[str, Any]) -> str | Mention:
    return sent if isinstance(sent, str) else Mention(sent["option"], sent["value"])


@contextlib.contextmanager
def exiting_on_failure(flags: Collection[str], subject: str, if_full: str) -> Iterator[None]:
    """A fault of the field `subject` needs no place. `if_full` is advice for want of memory."""

    def explain(field: str | None, detail: str) -> str:
        name, _, member = (field or "").partition(".")
        name = "label" if name == "labels" else name
        if name in flags:
            field = f"{flag_of(name)} {member}".strip()
        where = "" if field in (None, subject, "body") else f"{field}: "
        return printable(f"forescore: {where}{with_flags(detail, flags)}")

    try:
        yield
    except InputError as error:
        sys.exit(explain(error.field, error.detail))
    except Problem as problem:
        sys.exit(explain(*_first_fault(problem.body)))
    except ForescoreError as error:
        field, detail = error.field, error.detail
        if isinstance(error, RefusedError):
            field, detail = _first_fault(error.problem)
        sys.exit(explain(field, Message.of(detail, *(f" {each}" for each in remarks_on(error)))))
    except MemoryError:
        sys.exit(f"forescore: out of memory. {if_full}")
    except OSError as error:
        # Python flushes again on its way out, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        print(f"forescore: cannot write the output: {error.strerror}.", file=sys.stderr)
        sys.exit(_CLOSED_PIPE if isinstance(error, BrokenPipeError) else 1)


def with_flags(message: str, flags: Collection[str]) -> str:
    """`flags` are the options that the command has."""
    return Message.of(message).worded(lambda mention: as_flag(mention, flags))


def as_flag(mention: Mention, flags: Collection[str]) -> str:
    name, _, member = mention.option.partition(".")
    name, value = "label" if name == "labels" else name, mention.value
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    if name not in flags:
        if "set" not in flags or name not in rule_arguments():
            return str(mention)
        return f"--set {name}" if value is None else f"--set {shlex.quote(f'{name}={text}')}"
    if name == "label" and member and value is None:
        return f"--label {member}=VALUE"
    if value is None or value is True:
        return f"{flag_of(name)} {member}".strip()
    words = _short_form(name, {member: value} if member else value) or [text]
    return " ".join(f"{flag_of(name)} {shlex.quote(word)}" for word in words)


def _short_form(name: str, value: Any) -> list[str] | None:
    """What follows each use of the flag. None if only JSON can say it."""
    if not isinstance(value, dict):
        listed = value if isinstance(value, str) and value[:1] not in "[{" else _listed(value)
        return None if listed is None else [listed]
    entries = []
    for key, member in value.items():
        is_negated = isinstance(member, dict) and member.keys() == {"not"}
        listed = _listed(member["not"] if is_negated else member)
        if listed is None or _needs_json(key):
            return None
        is_shared = name == "on" and key == member
        entries.append(key if is_shared else f"{key}{'!=' if is_negated else '='}{listed}")
    return [",".join(entries)] if name == "on" else entries


def _listed(value: Any) -> str | None:
    items = value if isinstance(value, list) else [value]
    if all(type(item) in (str, int, float) and not _needs_json(str(item)) for item in items):
        return ",".join(map(str, items))
    return None


def _needs_json(word: str) -> bool:
    return word != word.strip() or word[:1] in '["{' or "," in word or "=" in word
