"""The cases that a table's rows make up, with their labels and observations."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show, suggest
from forescore.tables.labels import describe_key, spelled_alike
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.form import Form
from forescore.tables.recognise.names import Role


@dataclass(frozen=True)
class Observed:
    """Where each case's observation is."""

    stack: Stack
    column: str
    rows: Indices
    # Oracle output for a CDF gives only the least threshold that was not exceeded, or infinity.
    ceilings: Floats | None = None
    # In a table of their own, all the rows that count, whether or not a forecast meets them.
    usable_rows: Indices | None = None
    # The same in every version, with the retractions.
    versioned_rows: Indices | None = None

    def take(self, cases: Indices) -> "Observed":
        ceilings = None if self.ceilings is None else self.ceilings[cases]
        return replace(self, rows=self.rows[cases], ceilings=ceilings)

    @cached_property
    def numbers(self) -> Floats:
        return self.stack.numbers(self.column, self.rows)

    @cached_property
    def labels(self) -> pl.Series:
        return self.stack.labels(self.column, self.rows)


@dataclass(frozen=True)
class Cases:
    form: Form
    # The kind of forecast, or None in a wide layout, where the rule says what columns hold.
    kind: str | None
    label_names: list[str]
    rows: Indices  # case by case
    widths: Indices  # each case's number of rows
    observed: Observed | None = None
    loaded: dict[str, pl.Series] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def stack(self) -> Stack:
        return self.form.stack

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.widths) - self.widths

    @cached_property
    def first_rows(self) -> Indices:
        return self.rows[self.starts]

    @property
    def observations(self) -> Observed:
        assert self.observed, "cases are scored only once they have observations"
        return self.observed

    def take(self, cases: Indices) -> "Cases":
        return replace(
            self,
            rows=self.rows[spans(self.starts[cases], self.widths[cases])],
            widths=self.widths[cases],
            observed=self.observed.take(cases) if self.observed else None,
            loaded={name: labels.gather(cases) for name, labels in self.loaded.items()},
        )

    def followed_by(self, other: "Cases") -> "Cases":
        rows = np.concatenate([self.observations.rows, other.observations.rows])
        return replace(
            self,
            rows=np.concatenate([self.rows, other.rows]),
            widths=np.concatenate([self.widths, other.widths]),
            observed=replace(self.observations, rows=rows),
            loaded={},
        )

    def label(self, name: str, field: str = "group_by") -> pl.Series:
        """A column of the forecasts, or else of the observations, with a value for each case."""
        stack, column, rows = self._locate(name, field)
        if column not in self.loaded:
            self.loaded[column] = spelled_alike(stack.labels(column, rows))
        return self.loaded[column]

    def numbers(self, name: str, field: str) -> Floats:
        stack, column, rows = self._locate(name, field)
        return stack.numbers(column, rows)

    def describe(self, case: int) -> str:
        place = self.stack.place(self.first_rows[case])
        return f"{place} ({self.key(case)})" if self.kind and self.label_names else place

    def key(self, case: int) -> str:
        return describe_key([self.label(name) for name in self.label_names], case) or "the one case"

    def _locate(self, name: str, field: str) -> tuple[Stack, str, Indices]:
        observed = self.observed
        if column := self.stack.find(name):
            is_observed = observed and observed.stack is self.stack and observed.column == column
            if self.kind and not (is_observed or self._is_label(column)):
                detail = f"{show(name)} has no one value for a case. Choose another column."
                raise InputError(field, detail)
            return self.stack, column, self.first_rows
        if observed and (column := observed.stack.find(name)):
            return observed.stack, column, observed.rows
        known = [*self.stack.columns, *(observed.stack.columns if observed else ())]
        raise InputError(field, f"There is no column {show(name)}. {suggest(name.lower(), known)}")

    def _is_label(self, column: str) -> bool:
        if column not in self.stack.columns:  # a part of a time, or the lead
            return all(map(self._is_label, self.stack.sources_of(column)))
        return column in (*self.label_names, self.form.derived_valid, self.form.one(Role.KIND))


def spans(starts: Indices, lengths: Indices) -> Indices:
    """The ranges from each start, one after another."""
    ends = np.cumsum(lengths)
    shifts = np.repeat(starts - (ends - lengths), lengths)
    return np.asarray(shifts + np.arange(len(shifts)))
