"""Finds each case's observation in a file of its own: a time series, or hubverse oracle output."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.tables.account import Account
from forescore.tables.labels import as_keys, describe_key, first_repeat, number_alike
from forescore.tables.match.cases import Cases, Observed
from forescore.tables.match.doubts import doubts_of_join
from forescore.tables.match.filters import conditions_on
from forescore.tables.match.soundness import Join, require_a_time_in_the_join
from forescore.tables.match.thresholds import thresholds
from forescore.tables.match.versions import current_rows
from forescore.tables.options import TableRequest
from forescore.tables.read.cells import anonymous
from forescore.tables.recognise.form import ObservedForm
from forescore.tables.recognise.names import Role

# Oracle output has the observed value itself under each of these.
_VALUE_TYPES = ("quantile", "sample", "mean", "median")


class Observations:
    def __init__(self, form: ObservedForm, request: TableRequest, account: Account) -> None:
        self.stack = stack = form.stack
        [self.column] = form.having(Role.OBSERVATION)
        self._form = form
        self._on = dict(form.on)
        self._account = account
        self._categories = request.categories
        self._rows = np.arange(stack.height)
        for column, condition in conditions_on(form).items():
            kept = condition.keeps(stack.labels(column, self._rows), account.warnings)
            self._rows = self._rows[kept]
        self._filtered = stack.height - len(self._rows)
        self._used = np.zeros(stack.height, dtype=bool)
        self._version = None
        self._every_version = self._rows
        if column := form.one(Role.VERSION) or "":
            current = current_rows(form, column, self._rows, request.as_of)
            if current is not None:
                self._version = {"column": column, "as_of": request.as_of or "latest"}
                self._rows = current

    def as_read(self) -> dict[str, Any]:
        used, kept = int(self._used.sum()), len(self._rows)
        files = [table.how for table in self.stack.tables]
        read = files[0] | {"files": files, "on": self._on, "roles": dict(self._form.roles)}
        read |= {"used": used, "filtered": self._filtered, "unmatched": kept - used}
        if self._version:
            others = self.stack.height - self._filtered - kept
            read |= {"version": self._version, "other_versions": others}
        return read

    def attach(self, cases: Cases) -> Cases:
        """The cases that have an observation, with it."""
        rows = versions = self._rows_for(cases.kind, self._rows)
        if len(self._every_version) > len(self._rows):
            versions = self._rows_for(cases.kind, self._every_version)
        keys = [self.stack.labels(column, rows) for column in self._on.values()]
        ours = [cases.label(column, "on") for column in self._on]
        complete = np.flatnonzero(self._have_keys(cases, ours, keys))
        rows, keys = rows[complete], [key.gather(complete) for key in keys]

        if cases.kind in ("pmf", "cdf") and (ids := self._form.one(Role.LEVEL)):
            observed, chosen = self._from_oracle(cases.kind, ids, rows, keys)
            marks = self.stack.numbers(self.column, versions)
            observed = replace(observed, versioned_rows=versions[marks != 0])
        else:
            observed, chosen = (
                Observed(self.stack, self.column, rows, usable_rows=rows, versioned_rows=versions),
                np.arange(len(rows)),
            )
        try:
            self._refuse_duplicates(observed.rows, [key.gather(chosen) for key in keys])
        except InputError:
            require_a_time_in_the_join(cases.form, self._form)
            raise

        partner = _positions_among(ours, [key.gather(chosen) for key in keys])
        matched = np.flatnonzero(partner >= 0)
        self._used[rows[_positions_among(keys, ours, repeats=True) >= 0]] = True
        if len(matched) < len(cases):
            unmatched = np.flatnonzero(partner < 0)
            self._account.rows["unmatched"] += int(cases.widths[unmatched].sum())
            self._account.unmatched.append((len(unmatched), describe_key(ours, unmatched[0])))
            cases = cases.take(matched)
        cases = replace(cases, observed=observed.take(partner[matched]))
        if len(cases):
            Join(cases, self._form).check(self._account.warnings)
            self._account.warnings += doubts_of_join(cases, self._form)
        return cases

    def _have_keys(self, cases: Cases, ours: list[pl.Series], theirs: list[pl.Series]) -> Mask:
        """A blank matches nothing, but a target such as a season's peak has no date or lead."""
        roles = [cases.form.roles[name] for name in self._on]
        complete = np.ones(len(theirs[0]), dtype=bool)
        for role, own, key in zip(roles, ours, theirs, strict=True):
            if not (Role.TARGET in roles and role in (Role.VALID, Role.LEAD) and own.null_count()):
                complete &= key.is_not_null().to_numpy()
        return complete

    def _rows_for(self, kind: str | None, rows: Indices) -> Indices:
        if (column := self._form.one(Role.KIND)) is None:
            return rows
        types = self.stack.labels(column, rows).fill_null("").str.to_lowercase()
        present = set(types.unique())
        usable = [kind] if kind in ("pmf", "cdf") else [kind, *_VALUE_TYPES, ""]
        chosen = next((each for each in usable if each in present), "none")
        return np.asarray(rows[(types == chosen).to_numpy()])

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
        reached = np.where(marks == 1, thresholds(self.stack, ids, rows, self._categories), np.inf)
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
            for name in self._form.labels:
                pair = self.stack.labels(name, rows[list(repeat)])
                if name not in self._on.values() and pair.n_unique() > 1:
                    fix += f" They differ in {show(name)}: if that tells revisions apart, give"
                    fix += f' columns={{"version": "{name}"}}.'
                    break
            raise InputError("observations", f"{detail} {fix}")


def _positions_among(
    ours: list[pl.Series], theirs: list[pl.Series], repeats: bool = False
) -> Indices:
    """Where each of our keys is among theirs, or −1."""
    left, right = (anonymous([as_keys(key) for key in keys]) for keys in (ours, theirs))
    right = (right.unique() if repeats else right).with_row_index("position")
    joined = left.join(right, on=left.columns, how="left", maintain_order="left", nulls_equal=True)
    return joined["position"].cast(pl.Int64).fill_null(-1).to_numpy()
