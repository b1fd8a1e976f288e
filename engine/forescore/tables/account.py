"""What became of a table's columns and rows, for the answer's `read` and `warnings`."""

from dataclasses import dataclass, field
from typing import Any

from forescore.basics.messages import Notice, notice, say
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.table import Role
from forescore.tables.recognise.schema import Long, TableSchema

_FATES = ("used", "filtered", "unmatched", "empty", "other_types")


@dataclass
class Account:
    rows: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_FATES, 0))
    kinds: dict[str, int] = field(default_factory=dict)  # the cases of each
    rules_left_out: dict[str, str] = field(default_factory=dict)
    observations: dict[str, Any] = field(default_factory=dict)  # in files of their own
    references: dict[str, Any] = field(default_factory=dict)  # how each was built
    # For each kind, how many cases have no observation, and the first one's key.
    unmatched: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def warn_of_unmatched(self) -> None:
        if self.unmatched:
            count = sum(count for count, _ in self.unmatched)
            detail = (
                f"No observation matches {count:,} of the {count + sum(self.kinds.values()):,}"
                f" forecasts, which are left out. The first has {self.unmatched[0][1]}."
            )
            self.warnings.insert(0, notice("unmatched_forecasts", detail, count=count))

    def warn_of_nothing(self, done: str) -> None:
        why = "there are no forecasts in the rows."
        if self.rules_left_out:
            why = say("no default rule suits these forecasts. Name one in `rules`.")
        elif any(each.code == "target_left_out" for each in self.warnings):
            why = "the observations are of another target."
        elif self.rows["unmatched"]:
            why = "no forecast has an observation."
            why += say(" Check the columns that are joined, or set `on`.")
        elif self.rows["filtered"]:
            why = say("no row is left that `where` asks for.")
        self.warnings.append(notice(f"nothing_{done}", f"Nothing was {done}: " + why))

    def as_read(self, schema: TableSchema, specs: list[RuleSpec]) -> dict[str, Any]:
        read = {
            "layout": schema.layout,
            "kinds": self.kinds,
            "columns": _columns(schema, specs),
            "roles": dict(schema.roles),
            "rows": {"total": schema.stack.height, **self.rows},
            "files": [table.how for table in schema.stack.tables],
        }
        more: dict[str, Any] = {"observations": self.observations, "reference": self.references}
        more |= {"rules_left_out": self.rules_left_out, "lead_units": schema.lead_units}
        more["quantity"] = schema.quantities.as_read(schema.request) if schema.quantities else {}
        return read | {name: each for name, each in more.items() if each}


def _columns(schema: TableSchema, specs: list[RuleSpec]) -> dict[str, Any]:
    columns: dict[str, Any] = {"obs": (schema.observations or schema).one(Role.OBSERVATION)}
    if isinstance(schema.values, Long):
        values = schema.values
        return columns | {"labels": schema.labels, "fct": [values.value], "id": values.id}
    for spec in reversed(specs):
        columns |= schema.values.columns_of(spec)
    return columns | {"labels": schema.labels}
