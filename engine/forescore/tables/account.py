"""What became of a table's columns and rows, for the answer's `read` and `warnings`."""

from dataclasses import dataclass, field
from typing import Any

from forescore.tables.recognise.form import Form, Long
from forescore.tables.recognise.names import Role

_FATES = ("used", "filtered", "unmatched", "empty", "other_types")


@dataclass
class Account:
    rows: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_FATES, 0))
    kinds: dict[str, int] = field(default_factory=dict)  # the cases of each
    rules_left_out: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def as_read(self, form: Form, observations: dict[str, Any] | None) -> dict[str, Any]:
        read = {
            "layout": form.layout,
            "kinds": self.kinds,
            "columns": _columns(form),
            "rows": {"total": form.stack.height, **self.rows},
            "files": [table.how for table in form.stack.tables],
        }
        if observations:
            read["observations"] = observations
        if self.rules_left_out:
            read["rules_left_out"] = self.rules_left_out
        return read


def _columns(form: Form) -> dict[str, Any]:
    columns: dict[str, Any] = {"obs": (form.observations or form).one(Role.OBSERVATION)}
    if isinstance(form.values, Long):
        return columns | {"labels": form.labels, "fct": [form.values.value], "id": form.values.id}
    for arguments in reversed(form.values.arguments(form.asked)):
        columns |= arguments
    return columns | {"labels": form.labels}
