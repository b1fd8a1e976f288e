"""The leaderboards of a report: which models can be ranked together, by what, and in what order."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from forescore.cases.rule_specs import RuleSpec
from forescore.scoring.titles import title_of_rule
from forescore.summary.rows import Row

_SCALES = {"log": "logarithms", "sqrt": "square roots"}


@dataclass(frozen=True)
class Standing:
    """The models that one rule scored, in one group of the labels that are kept apart."""

    labels: Row
    spec: RuleSpec
    model: str | None  # the rows' label
    rows: list[Row]  # of these models, by every rule

    @cached_property
    def ranked(self) -> list[Row]:
        """The rule's rows, the best first. Means over different cases decide only if they must."""
        rows = [row for row in self.rows if row["rule"] == self.spec.id and row["count"]]
        if all(is_number(row.get("relative_skill")) for row in rows):
            return sorted(rows, key=lambda row: _last_if_none(row.get("relative_skill")))
        return sorted(
            rows, key=lambda row: _last_if_none(distance(row["mean"], self.spec.rule.best))
        )

    @property
    def names(self) -> list[str]:
        return [self.name_of(row) for row in self.ranked]

    @property
    def unscored(self) -> list[Row]:
        """The rule's rows of models whose cases are all missing."""
        return [row for row in self.rows if row["rule"] == self.spec.id and not row["count"]]

    def name_of(self, row: Row) -> str:
        """As `baseline` takes it."""
        return "" if self.model is None or row[self.model] is None else str(row[self.model])

    def rival(self, baseline: str | None) -> str | None:
        """What the first model is shown against, or if that is the baseline, the second."""
        if len(self.ranked) < 2 or not self.spec.rule.ranks_models:
            return None
        return baseline if baseline in self.names else self.names[1]

    def challenger(self, baseline: str | None) -> str:
        return next(name for name in self.names if name != self.rival(baseline))

    def own(self, rows: Iterable[Row]) -> list[Row]:
        """Those of its group and its models."""
        names, labels = set(self.names), self.labels.items()
        in_group = (row for row in rows if all(row.get(key) == each for key, each in labels))
        return [row for row in in_group if self.name_of(row) in names]


def standings_of(
    rows: Sequence[Row], specs: Sequence[RuleSpec], apart: Sequence[str], model: str | None
) -> Iterator[Standing]:
    """A group has several if no one rule scores all its models, as with members and quantiles."""
    by_id = {spec.id: spec for spec in specs}
    keys = [*apart, *dict.fromkeys(name for spec in specs for name in spec.facets)]
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(map(row.get, keys)), []).append(row)
    for values, own in groups.items():
        scored: dict[str, set[Any]] = {}
        for row in filter(lambda row: row["count"], own):
            scored.setdefault(row["rule"], set()).add(row.get(model or ""))
        unplaced = set().union(*scored.values())
        blank = {row.get(model or "") for row in own} - unplaced
        while unplaced:
            candidates = [rule for rule in scored if scored[rule] & unplaced]
            rule = max(
                candidates, key=lambda rule: (by_id[rule].rule.ranks_models, len(scored[rule]))
            )
            unplaced -= scored[rule]
            kept = [row for row in own if row.get(model or "") in scored[rule] | blank]
            yield Standing(dict(zip(keys, values, strict=True)), by_id[rule], model, kept)


def distance(mean: float, best: str) -> float:
    """Lower is better."""
    return -mean if best == "higher" else abs(mean) if best == "zero" else mean


def is_number(value: Any) -> bool:
    return value is not None and not math.isnan(value)


def _last_if_none(value: Any) -> tuple[bool, float]:
    return (False, value) if is_number(value) else (True, 0)


def title_of_spec(spec: RuleSpec) -> str:
    title = title_of_rule(spec.rule) if spec.id == spec.rule.name else spec.id
    return f"{title} of {_SCALES[spec.transform]}" if spec.transform else title
