"""What became of a table's columns and rows, for the answer's `read` and `warnings`."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from forescore.tables.items import Item
from forescore.tables.recognise.form import Form, Long
from forescore.tables.recognise.names import Role

_FATES = ("used", "filtered", "unmatched", "empty", "other_types")


@dataclass
class Account:
    rows: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_FATES, 0))
    kinds: dict[str, int] = field(default_factory=dict)  # the cases of each
    rules_left_out: dict[str, str] = field(default_factory=dict)
    references: dict[str, Any] = field(default_factory=dict)  # how each was built
    # For each kind, how many cases have no observation, and the first one's key.
    unmatched: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn_of_unmatched(self) -> None:
        if self.unmatched:
            count = sum(count for count, _ in self.unmatched)
            self.warnings.insert(
                0,
                f"No observation matches {count:,} of the {count + sum(self.kinds.values()):,}"
                f" forecasts, which are left out. The first has {self.unmatched[0][1]}.",
            )

    def why_nothing_was_scored(self) -> str:
        if self.rules_left_out:
            return "no default rule suits these forecasts. Name one in `rules`."
        if self.rows["unmatched"]:
            return "no forecast has an observation. Check the columns that are joined, or set `on`."
        if self.rows["filtered"]:
            return "no row is left that `where` asks for."
        return "there are no forecasts in the rows."

    def merged_warnings(self, rules: Collection[str]) -> list[str]:
        """What several rules say in the same words is said once."""
        by_text: dict[str, dict[str, None]] = {}
        for warning in self.warnings:
            rule, _, text = warning.partition(": ")
            if rule in rules:
                by_text.setdefault(text, {})[rule] = None
            else:
                by_text.setdefault(warning, {})
        return [f"{', '.join(each)}: {text}" if each else text for text, each in by_text.items()]

    def as_read(
        self, form: Form, items: list[Item], observations: dict[str, Any] | None
    ) -> dict[str, Any]:
        read = {
            "layout": form.layout,
            "kinds": self.kinds,
            "columns": _columns(form, items),
            "roles": dict(form.roles),
            "rows": {"total": form.stack.height, **self.rows},
            "files": [table.how for table in form.stack.tables],
        }
        if observations:
            read["observations"] = observations
        if self.references:
            read["reference"] = self.references
        if self.rules_left_out:
            read["rules_left_out"] = self.rules_left_out
        return read


def _columns(form: Form, items: list[Item]) -> dict[str, Any]:
    columns: dict[str, Any] = {"obs": (form.observations or form).one(Role.OBSERVATION)}
    if isinstance(form.values, Long):
        return columns | {"labels": form.labels, "fct": [form.values.value], "id": form.values.id}
    for item in reversed(items):
        columns |= form.values.of_item(item)
    return columns | {"labels": form.labels}
