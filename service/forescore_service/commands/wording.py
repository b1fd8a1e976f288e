"""Messages in the command's words: a mention of `on={"a": "b"}` is `--on a=b`."""

import json
import shlex
from collections.abc import Collection
from typing import Any

from forescore.basics.messages import Mention, Message
from forescore.grid.options import GridOptions
from forescore_service.commands.arguments import rule_arguments
from forescore_service.commands.flags import flag_of
from forescore_service.commands.grids.arguments import FILE_FLAGS
from forescore_service.models.table_options import kinds


def with_flags(message: str, flags: Collection[str] | None = None) -> str:
    """`flags` are the options that the command has. Default: those of `forescore score`."""
    known = (*kinds(GridOptions), *FILE_FLAGS, "observations", "set") if flags is None else flags
    return Message.of(message).worded(lambda mention: _worded(mention, known))


def _worded(mention: Mention, flags: Collection[str]) -> str:
    name, _, member = mention.option.partition(".")
    name, value = "label" if name == "labels" else name, mention.value
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    if name not in flags:
        can_be_set = value is not None and "set" in flags and name in rule_arguments()
        return f"--set {shlex.quote(f'{name}={text}')}" if can_be_set else str(mention)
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
