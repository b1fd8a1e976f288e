"""Finds each case's observation in a file of its own: a time series, or hubverse oracle output."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, are_in_spans
from forescore.basics.errors import InputError, show
from forescore.basics.limits import Spend
from forescore.basics.messages import example, say
from forescore.basics.times import NO_TIME
from forescore.cases.alignment import Alignment, SeriesPeriods, of_equal_lengths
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
from forescore.tables.recognise.local_times import if_clocks_went_back
from forescore.tables.recognise.schema import ObservedSchema

# Oracle output has the observed value itself under each of these.
_VALUE_TYPES = ("quantile", "sample", "mean", "median")


class Observations:
    def __init__(
        self, schema: ObservedSchema, request: TableRequest, account: Account, spend: Spend
    ) -> None:
        self.stack = stack = schema.stack
        [self.column] = schema.having(Role.OBSERVATION)
        self._schema = schema
        self._on = dict(schema.on)
        self._account, self._spend = account, spend
        self._categories = request.categories
        self._rows = schema.kept_rows(account.warnings)
        self._filtered = stack.height - len(self._rows)
        self._used = np.zeros(stack.height, dtype=bool)
        self._found: dict[tuple[object, ...], tuple[Observed, Mask]] = {}  # kinds may share labels
        self._version = None
        self._every_version = schema.past_rows(self._rows)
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
        # Periods may rest on more columns than those of the join.
        is_own = depends_on_kind or cases.schema.stated.by_periods
        question = (cases.kind if is_own else None, *ours)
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
        chosen: Indices | slice = slice(None)
        observed = Observed(self.stack, self.column, rows, None, rows, versions)
        if cases.kind in ("pmf", "cdf") and (ids := self._schema.one(Role.LEVEL)):
            observed, chosen = self._from_oracle(cases.kind, ids, rows, keys)
            marks = self.stack.numbers(self.column, versions)
            observed = replace(observed, versioned_rows=versions[marks != 0])
        if cases.schema.stated.by_periods:
            keys = [key.take(chosen) for key in keys]
            return self._by_periods(cases, ours, observed, keys)
        key_of_row, key_of_case, possible = _shared_keys(keys, ours, len(rows), len(cases))
        is_forecast = np.zeros(possible, dtype=bool)
        is_forecast[key_of_case] = True
        self._used[rows] |= is_forecast[key_of_row]
        by_key = np.full(len(is_forecast), -1, np.int32)
        by_key[key_of_row[chosen]] = np.arange(len(observed.rows), dtype=np.int32)
        if np.count_nonzero(by_key >= 0) < len(observed.rows):
            require_a_time_in_the_join(cases.schema, self._schema)
            self._refuse_duplicates(observed.rows, [key.take(chosen) for key in keys])
        partner = by_key[key_of_case]
        del by_key, key_of_row, key_of_case
        is_matched = partner >= 0
        return observed.take(partner if is_matched.all() else partner[is_matched]), is_matched

    def _by_periods(
        self, cases: TableCases, ours: list[Labels], observed: Observed, keys: list[Labels]
    ) -> tuple[Observed, Mask]:
        """The first column of the join is then the time, and the others name a series."""
        quantities, count = cases.schema.stated, len(observed.rows)
        alignment = quantities.alignment
        of_row, of_case, _ = _shared_keys(keys[1:], ours[1:], count, len(cases))
        theirs = quantities.observations.at(observed.rows)
        series = SeriesPeriods(of_row, alignment.observed(*theirs))
        wanted = SeriesPeriods(of_case, cases.periods())
        if not alignment.combines:
            series, wanted = of_equal_lengths(series, wanted, alignment.forecasts.zone)
        self._refuse_duplicates(observed.rows, keys, [series.numbers, series.periods.end])
        order = np.lexsort((series.periods.end, series.numbers))
        order = order[series.periods.end[order] != NO_TIME]
        observed, series = observed.take(order), series.take(order)
        values = self._values(observed, alignment)
        values, positions = alignment.outcomes(series, values, wanted, self._spend)
        is_matched = positions >= 0
        if alignment.aggregate:
            self._used[observed.rows] |= are_in_spans(*alignment.parts(series, wanted), len(order))
            if len(lacking := np.flatnonzero(is_matched & np.isnan(values))):
                first, total = describe_key(ours, lacking[0]), int(is_matched.sum())
                self._account.warnings.append(alignment.incomplete(len(lacking), total, first))
        observed = observed.take(positions[is_matched])
        self._used[observed.rows] = True
        combined = values[is_matched] if alignment.aggregate else None
        return replace(observed, combined=combined), is_matched

    def _values(self, observed: Observed, alignment: Alignment) -> Floats:
        """As far as the alignment needs them. Categories need only be told from blanks."""
        are_numbers = self.stack.content(observed.column) == "numbers"
        if alignment.aggregate or (alignment.combines and are_numbers):
            return observed.numbers
        if alignment.combines:
            return np.where(observed.labels.is_null(), np.nan, 0)
        return np.zeros(len(observed.rows))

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

    def _refuse_duplicates(
        self, rows: Indices, keys: list[Labels], identity: Sequence[Indices] = ()
    ) -> None:
        """`identity` tells the observations apart, where their `keys` as written do not."""
        if repeat := first_repeat(identity or [key.as_keys() for key in keys], len(rows)):
            places = " and ".join(self.stack.place(rows[position]) for position in repeat)
            detail = f"There are duplicate observations for {describe_key(keys, repeat[0])}:"
            fix = say("Remove one, join on more columns with `on`, or choose rows with `where`.")
            for name in self._schema.labels:
                pair = self.stack.labels(name, rows[list(repeat)])
                if name not in self._on.values() and pair[0] != pair[1]:
                    fix += f" They differ in {show(name)}: if that tells revisions apart, give"
                    fix += say(" {}.", example(columns={"version": name}))
                    break
            fix = if_clocks_went_back([key[repeat[0]] for key in keys], "obs_zone") or fix
            raise InputError("observations", say("{} {}. {}", detail, places, fix))


def _shared_keys(
    theirs: list[Labels], ours: list[Labels], rows: int, cases: int
) -> tuple[Indices, Indices, int]:
    """Numbers for the rows and the cases that are equal where their labels are, and a bound."""
    pairs = [[a.as_keys(), b.as_keys()] for a, b in zip(theirs, ours, strict=True)]
    keys, possible = row_keys(parallel_map(Labels.joined, pairs), rows + cases, most=rows + cases)
    return keys[:rows], keys[rows:], possible
