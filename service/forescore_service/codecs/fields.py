"""Names: gathering labels under `group_by`, and refusing a name that comes twice."""

from typing import Any

from forescore.basics.errors import InputError, show

_LABEL_PREFIX = "group_by."
_LABELS = frozenset({"group_by", "time", "labels", "model", "issued", "valid", "lead", "as_of"})


def is_label(name: str) -> bool:
    """Whether a field holds labels, which are kept as they were sent and not read as numbers."""
    return name in _LABELS or name.startswith((_LABEL_PREFIX, "labels."))


def repeated(name: str) -> InputError:
    detail = f"{show(name)} is given more than once. Give it once."
    return InputError(name[:100], detail, code="duplicate")


def add_field(fields: dict[str, Any], name: str, value: Any, *, may_repeat: bool = False) -> None:
    """Store a value. With `may_repeat`, a name may come again with the same value."""
    target, key = fields, name
    if name == "group_by" and isinstance(value, dict) and value:
        for label, labels in value.items():
            add_field(fields, _LABEL_PREFIX + label, labels, may_repeat=may_repeat)
        return
    if name.startswith(_LABEL_PREFIX):
        if fields.get("group_by") is None:
            fields["group_by"] = {}
        target, key = fields["group_by"], name.removeprefix(_LABEL_PREFIX)
        if not isinstance(target, dict):
            raise repeated("group_by")
    if key not in target:
        target[key] = value
    elif not (may_repeat and _same(target[key], value)):
        raise repeated(name)


def gather_labels(fields: dict[str, Any]) -> None:
    """Move `group_by.<label>` entries into `group_by`."""
    for name in [name for name in fields if name.startswith(_LABEL_PREFIX)]:
        add_field(fields, name, fields.pop(name))


def gathered(fields: dict[str, Any], mapping: str) -> dict[str, Any]:
    """The fields, with each `<mapping>.<key>` moved into the mapping."""
    for name in [name for name in fields if name.startswith(f"{mapping}.")]:
        target, key = fields.setdefault(mapping, {}), name.removeprefix(f"{mapping}.")
        if not isinstance(target, dict):
            raise repeated(mapping)
        if key in target:
            raise repeated(name)
        target[key] = fields.pop(name)
    return fields


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    if not all(isinstance(each, str | int | float | None) for each in (first, second)):
        return False
    return bool(first == second) and isinstance(first, bool) == isinstance(second, bool)
