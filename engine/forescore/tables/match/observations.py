"""Finds each case's observation in a file of its own: a time series, or hubverse oracle output."""

from dataclasses import replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, say
from forescore.cases.labels import Labels, describe_key, first_repeat
from forescore.cases.table import Role
from forescore.kernels.pool import parallel_map
from forescore.kernels.repeats import factorize, row_keys
from forescore.tables.account import Account
from forescore.tables.match.cases import Observed, TableCases
from forescore.tables.match.categories import thresholds
from forescore.tables.match.join_checks import Join, require_a_time_in_the_join
from forescore.tables.match.past import current_rows
from forescore.tables.options import TableRequest
from forescore.tables.recognise.schema import ObservedSchema

# Oracle output has the observed value itself under each of these.
_VALUE_TYPES = ("quantile", "sample", "mean", "median")


class Observations:
    def __init__(self, schema: ObservedSchema, request: TableRequest, account: Account) -> None:
        self.stack = stack = schema.stack
        [self.column] = schema.having(Role.OBSERVATION)
        self._schema = schema
        self._on = dict(schema.on)
        self._account = account
        self._categories = request.categories
        self._rows = schema.kept_rows(account.warnings)
        self._filtered = stack.height - len(self._rows)
        self._used = np.zeros(stack.height, dtype=bool)
        self._found: dict[tuple[object, ...], tuple[Observed, Mask]] = {}  # kinds may share labels
        self._version = None
        self._every_version = self._rows
        if column := schema.one(Role.VERSION) or "":
            current = current_rows(schema, column, self._rows, request.as_of)
            if current is not None:
                self._version = {"column": column, "as_of": request.as_of or "latest"}
                self._rows = current

    def as_read(self) -> dict[str, Any]:
        used, kept = int(self._used.sum()), len(self._rows)
        files = [table.how for table in self.stack.tables]
        read = files[0] | {"files": files, "on": self._on, "roles": dict(self._schema.roles)}
        read |= {"used": used, "filtered": self._filtered, "unmatched": kept - used}
        if self._version:
            others = self.stack.height - self._filtered - kept
            read |= {"version": self._version, "other_versions": others}
        return read

    def attach(self, cases: TableCases) -> TableCases:
        """The cases that have an observation, with it."""
        ours = [cases.label(column, "on") for column in self._on]
        depends_on_kind = cases.kind in ("pmf", "cdf") or self._schema.one(Role.KIND)
        question = (cases.kind if depends_on_kind else None, *ours)
        if question not in self._found:
            self._found[question] = self._find(cases, ours)
        observed, is_matched = self._found[question]
        if len(unmatched := np.flatnonzero(~is_matched)):
            self._account.rows["unmatched"] += int(cases.widths[unmatched].sum())
            self._account.unmatched.append((len(unmatched), describe_key(ours, unmatched[0])))
            cases = cases.take(np.flatnonzero(is_matched))
        cases = replace(cases, matched=observed)
        if len(cases):
            self._account.warnings += Join(cases, self._schema).check()
        return cases

    def _find(self, cases: TableCases, ours: list[Labels]) -> tuple[Observed, Mask]:
        """The observations of the cases that have one, and which cases those are."""
        rows = versions = self._rows_for(cases.kind, self._rows)
        if len(self._every_version) > len(self._rows):
            versions = self._rows_for(cases.kind, self._every_version)
        keys = parallel_map(lambda column: self.stack.labels(column, rows), [*self._on.values()])
        if not (complete := self._have_keys(cases, ours, keys)).all():
            rows, keys = rows[complete], [key.take(complete) for key in keys]
        both = parallel_map(
            Labels.joined, [[a.as_keys(), b.as_keys()] for a, b in zip(keys, ours, strict=True)]
        )
        count = len(rows) + len(cases)
        every_key, possible = row_keys(both, count, most=count)
        key_of_row, key_of_case = np.split(every_key, [len(rows)])
        del both, every_key
        is_forecast = np.zeros(possible, dtype=bool)
        is_forecast[key_of_case] = True
        self._used[rows] |= is_forecast[key_of_row]

        chosen: Indices | slice = slice(None)
        observed = Observed(self.stack, self.column, rows, None, rows, versions)
        if cases.kind in ("pmf", "cdf") and (ids := self._schema.one(Role.LEVEL)):
            observed, chosen = self._from_oracle(cases.kind, ids, rows, keys)
            marks = self.stack.numbers(self.column, versions)
            observed = replace(observed, versioned_rows=versions[marks != 0])
        by_key = np.full(len(is_forecast), -1, np.int32)
        by_key[key_of_row[chosen]] = np.arange(len(observed.rows), dtype=np.int32)
        if np.count_nonzero(by_key >= 0) < len(observed.rows):
            require_a_time_in_the_join(cases.schema, self._schema)
            self._refuse_duplicates(observed.rows, [key.take(chosen) for key in keys])
        partner = by_key[key_of_case]
        del by_key, key_of_row, key_of_case
        is_matched = partner >= 0
        return observed.take(partner if is_matched.all() else partner[is_matched]), is_matched

    def _have_keys(self, cases: TableCases, ours: list[Labels], theirs: list[Labels]) -> Mask:
        """A blank matches nothing, but a target such as a season's peak has no date or lead."""
        roles = [cases.schema.roles[name] for name in self._on]
        complete = np.ones(len(theirs[0]), dtype=bool)
        for role, own, key in zip(roles, ours, theirs, strict=True):
            may_be_blank = Role.TARGET in roles and role in (Role.VALID, Role.LEAD)
            if key.values.null_count() and not (may_be_blank and own.is_null().any()):
                complete &= ~key.is_null()
        return complete

    def _rows_for(self, kind: str | None, rows: Indices) -> Indices:
        if (column := self._schema.one(Role.KIND)) is None:
            return rows
        types = self.stack.labels(column, rows).text().fill_null("").str.to_lowercase()
        present = set(types.unique())
        usable = [kind] if kind in ("pmf", "cdf") else [kind, *_VALUE_TYPES, ""]
        chosen = next((each for each in usable if each in present), "none")
        return np.asarray(rows[(types == chosen).to_numpy()])

    def _from_oracle(
        self, kind: str, ids: str, rows: Indices, keys: list[Labels]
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
        chosen, outcome = factorize([key.as_keys() for key in keys], len(rows))
        reached = np.where(marks == 1, thresholds(self.stack, ids, rows, self._categories), np.inf)
        ceilings: Floats = np.full(len(chosen), np.inf)
        np.fmin.at(ceilings, outcome, reached)
        ceilings[outcome[np.isnan(marks)]] = np.nan
        return Observed(self.stack, self.column, rows[chosen], ceilings), chosen

    def _refuse_duplicates(self, rows: Indices, keys: list[Labels]) -> None:
        if repeat := first_repeat([key.as_keys() for key in keys], len(rows)):
            places = " and ".join(self.stack.place(rows[position]) for position in repeat)
            detail = f"There are duplicate observations for {describe_key(keys, repeat[0])}:"
            fix = say("Remove one, join on more columns with `on`, or choose rows with `where`.")
            for name in self._schema.labels:
                pair = self.stack.labels(name, rows[list(repeat)])
                if name not in self._on.values() and pair[0] != pair[1]:
                    fix += f" They differ in {show(name)}: if that tells revisions apart, give"
                    fix += say(" {}.", example(columns={"version": name}))
                    break
            raise InputError("observations", say("{} {}. {}", detail, places, fix))
