"""Finds each case's observation in a file of its own: a time series, or hubverse oracle output."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from forescore.arrays import Floats, Indices
from forescore.errors import InputError
from forescore_service.tables import conventions
from forescore_service.tables.cases import Cases, Observed
from forescore_service.tables.filters import Condition
from forescore_service.tables.labels import (
    anonymous,
    as_keys,
    describe_key,
    first_repeat,
    number_alike,
)
from forescore_service.tables.layout import one_column
from forescore_service.tables.options import TableRequest
from forescore_service.tables.sheets import Sheets
from forescore_service.tables.tally import Tally

# Oracle output has the observed value itself under each of these.
_VALUE_TYPES = ("quantile", "sample", "mean", "median")
_ID = "output_type_id"


class Observations:
    def __init__(
        self,
        sheets: Sheets,
        request: TableRequest,
        conditions: Mapping[str, Condition],
        tally: Tally,
    ) -> None:
        self.sheets = sheets
        self._tally = tally
        self._given_on = request.on
        self._on: dict[str, str] = {}
        if "obs" in request.columns:
            self.column = one_column(sheets, request.columns["obs"], "columns.obs")
        elif found := sheets.first_of(conventions.OBSERVED_ALONE):
            self.column = found
        else:
            detail = f"Name the observed column among {', '.join(sheets.columns[:20])[:300]}."
            raise InputError("columns.obs", detail)
        self._rows = np.arange(sheets.height)
        for column, condition in conditions.items():
            kept = condition.keeps(sheets.labels(column, self._rows), tally.warnings)
            self._rows = self._rows[kept]
        self._used = np.zeros(sheets.height, dtype=bool)

    def as_read(self) -> dict[str, Any]:
        used, kept = int(self._used.sum()), len(self._rows)
        counts = {"used": used, "filtered": self.sheets.height - kept, "unmatched": kept - used}
        return self.sheets.tables[0].how | {"on": self._on} | counts

    def attach(self, cases: Cases) -> Cases:
        """The cases that have an observation, with it."""
        self._on = self._join_columns(cases)
        rows = self._rows_for(cases.kind)
        keys = [self.sheets.labels(column, rows) for column in self._on.values()]
        complete = np.flatnonzero(np.all([key.is_not_null().to_numpy() for key in keys], axis=0))
        rows, keys = rows[complete], [key.gather(complete) for key in keys]

        if cases.kind in ("pmf", "cdf") and _ID in self.sheets.columns:
            observed, chosen = self._from_oracle(cases.kind, rows, keys)
        else:
            observed, chosen = Observed(self.sheets, self.column, rows), np.arange(len(rows))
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

    def _join_columns(self, cases: Cases) -> dict[str, str]:
        if self._given_on:
            return {
                cases.sheets.require(ours, "on"): self.sheets.require(theirs, "on")
                for ours, theirs in self._given_on.items()
            }
        shared = [name for name in cases.label_names if name in self.sheets.columns]
        if shared := [name for name in shared if name != self.column]:
            return {name: name for name in shared}
        detail = "The forecasts and the observations share no column."
        raise InputError("on", f'{detail} Pair them, as in on={{"target_end_date": "date"}}.')

    def _rows_for(self, kind: str | None) -> Indices:
        if "output_type" not in self.sheets.columns:
            return self._rows
        types = self.sheets.labels("output_type", self._rows).fill_null("").str.to_lowercase()
        present = set(types.unique())
        usable = [kind] if kind in ("pmf", "cdf") else [kind, *_VALUE_TYPES, ""]
        chosen = next((each for each in usable if each in present), "none")
        return np.asarray(self._rows[(types == chosen).to_numpy()])

    def _from_oracle(
        self, kind: str, rows: Indices, keys: list[pl.Series]
    ) -> tuple[Observed, Indices]:
        """An oracle marks with a 1 the category that occurred, or each threshold not exceeded."""
        self._refuse_duplicates(rows, [*keys, self.sheets.labels(_ID, rows)])
        marks = self.sheets.numbers(self.column, rows)
        if (stray := (marks != 0) & (marks != 1) & ~np.isnan(marks)).any():
            detail = f"{self.sheets.place(rows[stray.argmax()])}: a {kind} oracle value is 0 or 1."
            raise InputError("observations", f"{detail} Correct it.")
        if kind == "pmf":
            chosen = np.flatnonzero(marks == 1)
            return Observed(self.sheets, _ID, rows[chosen]), chosen
        chosen, outcome = number_alike([as_keys(key) for key in keys], len(rows))
        reached = np.where(marks == 1, self.sheets.numbers(_ID, rows), np.inf)
        ceilings: Floats = np.full(len(chosen), np.inf)
        np.fmin.at(ceilings, outcome, reached)
        ceilings[outcome[np.isnan(marks)]] = np.nan
        return Observed(self.sheets, self.column, rows[chosen], ceilings), chosen

    def _refuse_duplicates(self, rows: Indices, keys: list[pl.Series]) -> None:
        if repeat := first_repeat([as_keys(key) for key in keys], len(rows)):
            places = " and ".join(self.sheets.place(rows[position]) for position in repeat)
            detail = (
                f"There are duplicate observations for {describe_key(keys, repeat[0])}: {places}."
            )
            fix = "Remove one, join on more columns with `on`, or choose rows with `where`."
            raise InputError("observations", f"{detail} {fix}")

    def _note_unmatched(self, cases: Cases, unmatched: Indices, keys: list[pl.Series]) -> None:
        self._tally.rows["unmatched"] += int(cases.widths[unmatched].sum())
        noun = f"{cases.kind} forecasts" if cases.kind else "forecasts"
        self._tally.warnings.append(
            f"No observation matches {len(unmatched):,} of the {len(cases):,} {noun}, which are"
            f" left out. The first has {describe_key(keys, unmatched[0])}."
        )

    def _warn_of_mixed_targets(self, cases: Cases) -> None:
        if "target" in cases.label_names and "target" not in self._on:
            targets = cases.label("target").drop_nulls().unique(maintain_order=True)
            if len(targets) > 1:
                self._tally.warnings.append(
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
