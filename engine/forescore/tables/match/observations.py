"""Finds each case's observation in a file of its own: a time series, or hubverse oracle output."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from forescore.arrays import Floats, Indices
from forescore.errors import InputError
from forescore.tables.account import Account
from forescore.tables.labels import as_keys, describe_key, first_repeat, number_alike
from forescore.tables.match.cases import Cases, Observed
from forescore.tables.match.filters import conditions_on
from forescore.tables.read.cells import anonymous
from forescore.tables.recognise.form import ObservedForm
from forescore.tables.recognise.names import Role

# Oracle output has the observed value itself under each of these.
_VALUE_TYPES = ("quantile", "sample", "mean", "median")


class Observations:
    def __init__(self, form: ObservedForm, account: Account) -> None:
        self.stack = stack = form.stack
        [self.column] = form.having(Role.OBSERVATION)
        self._form = form
        self._on = dict(form.on)
        self._account = account
        self._rows = np.arange(stack.height)
        for column, condition in conditions_on(form).items():
            kept = condition.keeps(stack.labels(column, self._rows), account.warnings)
            self._rows = self._rows[kept]
        self._used = np.zeros(stack.height, dtype=bool)

    def as_read(self) -> dict[str, Any]:
        used, kept = int(self._used.sum()), len(self._rows)
        counts = {"used": used, "filtered": self.stack.height - kept, "unmatched": kept - used}
        return self.stack.tables[0].how | {"on": self._on} | counts

    def attach(self, cases: Cases) -> Cases:
        """The cases that have an observation, with it."""
        rows = self._rows_for(cases.kind)
        keys = [self.stack.labels(column, rows) for column in self._on.values()]
        complete = np.flatnonzero(np.all([key.is_not_null().to_numpy() for key in keys], axis=0))
        rows, keys = rows[complete], [key.gather(complete) for key in keys]

        if cases.kind in ("pmf", "cdf") and (ids := self._form.one(Role.LEVEL)):
            observed, chosen = self._from_oracle(cases.kind, ids, rows, keys)
        else:
            observed, chosen = Observed(self.stack, self.column, rows), np.arange(len(rows))
        self._refuse_duplicates(observed.rows, [key.gather(chosen) for key in keys])

        ours = [cases.label(column, "on") for column in self._on]
        partner = _positions_among(ours, [key.gather(chosen) for key in keys])
        matched = np.flatnonzero(partner >= 0)
        self._used[rows[_positions_among(keys, ours, repeats=True) >= 0]] = True
        if len(matched) < len(cases):
            self._note_unmatched(cases, np.flatnonzero(partner < 0), ours)
            cases = cases.take(matched)
        self._warn_of_mixed_targets(cases)
        return replace(cases, observed=observed.take(partner[matched]))

    def _rows_for(self, kind: str | None) -> Indices:
        if (column := self._form.one(Role.KIND)) is None:
            return self._rows
        types = self.stack.labels(column, self._rows).fill_null("").str.to_lowercase()
        present = set(types.unique())
        usable = [kind] if kind in ("pmf", "cdf") else [kind, *_VALUE_TYPES, ""]
        chosen = next((each for each in usable if each in present), "none")
        return np.asarray(self._rows[(types == chosen).to_numpy()])

    def _from_oracle(
        self, kind: str, ids: str, rows: Indices, keys: list[pl.Series]
    ) -> tuple[Observed, Indices]:
        """An oracle marks with a 1 the category that occurred, or each threshold not exceeded."""
        self._refuse_duplicates(rows, [*keys, self.stack.labels(ids, rows)])
        marks = self.stack.numbers(self.column, rows)
        if (stray := (marks != 0) & (marks != 1) & ~np.isnan(marks)).any():
            detail = f"{self.stack.place(rows[stray.argmax()])}: a {kind} oracle value is 0 or 1."
            raise InputError("observations", f"{detail} Correct it.")
        if kind == "pmf":
            chosen = np.flatnonzero(marks == 1)
            return Observed(self.stack, ids, rows[chosen]), chosen
        chosen, outcome = number_alike([as_keys(key) for key in keys], len(rows))
        reached = np.where(marks == 1, self.stack.numbers(ids, rows), np.inf)
        ceilings: Floats = np.full(len(chosen), np.inf)
        np.fmin.at(ceilings, outcome, reached)
        ceilings[outcome[np.isnan(marks)]] = np.nan
        return Observed(self.stack, self.column, rows[chosen], ceilings), chosen

    def _refuse_duplicates(self, rows: Indices, keys: list[pl.Series]) -> None:
        if repeat := first_repeat([as_keys(key) for key in keys], len(rows)):
            places = " and ".join(self.stack.place(rows[position]) for position in repeat)
            detail = (
                f"There are duplicate observations for {describe_key(keys, repeat[0])}: {places}."
            )
            fix = "Remove one, join on more columns with `on`, or choose rows with `where`."
            raise InputError("observations", f"{detail} {fix}")

    def _note_unmatched(self, cases: Cases, unmatched: Indices, keys: list[pl.Series]) -> None:
        self._account.rows["unmatched"] += int(cases.widths[unmatched].sum())
        noun = f"{cases.kind} forecasts" if cases.kind else "forecasts"
        self._account.warnings.append(
            f"No observation matches {len(unmatched):,} of the {len(cases):,} {noun}, which are"
            f" left out. The first has {describe_key(keys, unmatched[0])}."
        )

    def _warn_of_mixed_targets(self, cases: Cases) -> None:
        for column in set(cases.form.having(Role.TARGET)) - self._on.keys():
            targets = cases.label(column).drop_nulls().unique(maintain_order=True)
            if len(targets) > 1:
                self._account.warnings.append(
                    f"Different targets ({targets[0][:60]}; {targets[1][:60]}) are scored against"
                    " the same observations. If those are of one target, choose it with `where`."
                )


def _positions_among(
    ours: list[pl.Series], theirs: list[pl.Series], repeats: bool = False
) -> Indices:
    """Where each of our keys is among theirs, or −1."""
    left, right = (anonymous([as_keys(key) for key in keys]) for keys in (ours, theirs))
    right = (right.unique() if repeats else right).with_row_index("position")
    joined = left.join(right, on=left.columns, how="left", maintain_order="left")
    return joined["position"].cast(pl.Int64).fill_null(-1).to_numpy()
