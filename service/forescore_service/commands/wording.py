"""The engine's messages in the command's words: `on={"a": "b"}` is `--on a=b`."""

import json
import re
import shlex
from collections.abc import Collection
from typing import Any

from forescore_service.commands.arguments import rule_arguments
from forescore_service.commands.flags import flag_of
from forescore_service.commands.grids.arguments import OWN_OPTIONS
from forescore_service.models.table_options import kinds

_TEXT = r'"[^"]*"'
_VALUE = rf"""\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}|\[[^\[\]]*\]|{_TEXT}|'[^']*'"""
_BARE = r"[\w*-]+(?:[.:][\w-]+)*"
_PIECE = re.compile(
    rf"""
    (?P<tick>`)?(?<![\w-])(?P<name>[a-z_]+)=(?P<value>{_VALUE})(?(tick)`)
    # A bare value is an example only where it is offered as one: horizon=1 may describe a row.
    | (?:(?<=as[ ]in[ ])|(?<=[Ss]et[ ])|(?P<bare_tick>`))(?<!--set[ ])
      (?P<bare_name>[a-z_]+)=(?P<bare>{_BARE})(?(bare_tick)`)
    | (?<!\w)'[^']*' | {_TEXT}
    | ^(?P<mapping>where|columns|on)\.
    | `\w+` | (?<![\w/.-])\w+_\w+(?![\w/=-]|\.\w)
    """,
    re.VERBOSE,
)
_NEEDS_JSON = re.compile(r"""[,=]|^$|^[\s\["{]|\s$""")


def with_flags(message: str, flags: Collection[str] | None = None) -> str:
    """Name options as the command does. What a message quotes is the user's, and is kept.

    `flags` are the options that the command has. Default: those of `forescore score`.
    """
    known = (*kinds(), *OWN_OPTIONS, "observations", "set") if flags is None else flags
    return _PIECE.sub(lambda found: _reworded(found, known), message)


def _reworded(found: re.Match[str], flags: Collection[str]) -> str:
    if found["mapping"]:
        return f"{flag_of(found['mapping'])} "
    if name := found["name"] or found["bare_name"]:
        return _example(name, found["value"] or found["bare"], flags) or found[0]
    name = found[0].strip("`")
    return flag_of(name) if name in flags else found[0]


def _example(name: str, text: str, flags: Collection[str]) -> str | None:
    try:
        value = json.loads(text)
    except ValueError:
        value = text.strip("'")
    if name not in flags:
        assignment = f"{name}={value if isinstance(value, str) else text}"
        can_be_set = "set" in flags and name in rule_arguments()
        return f"--set {shlex.quote(assignment)}" if can_be_set else None
    if value in (True, "True") and kinds().get(name) == "switch":
        return flag_of(name)
    words = _short_form(name, value) or [text]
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
        if listed is None or _NEEDS_JSON.search(key):
            return None
        is_shared = name == "on" and key == member
        entries.append(key if is_shared else f"{key}{'!=' if is_negated else '='}{listed}")
    return [",".join(entries)] if name == "on" else entries


def _listed(value: Any) -> str | None:
    items = value if isinstance(value, list) else [value]
    if all(type(item) in (str, int, float) and not _NEEDS_JSON.search(str(item)) for item in items):
        return ",".join(map(str, items))
    return None
