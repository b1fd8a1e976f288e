"""Filters the rows, and gathers those that remain into cases."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Indices, Mask, spans
from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, say
from forescore.cases.labels import Labels, are_same
from forescore.cases.table import Role
from forescore.kernels.repeats import factorize
from forescore.tables.account import Account
from forescore.tables.match.cases import Observed, TableCases
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.schema import Long, TableSchema


def wide_cases(schema: TableSchema, account: Account) -> TableCases:
    rows, obs = schema.kept_rows(account.warnings), schema.one(Role.OBSERVATION)
    account.rows["filtered"] += schema.stack.height - len(rows)
    observed = Observed(schema.stack, obs, rows) if obs else None
    return TableCases(schema, None, schema.labels, rows, np.broadcast_to(1, len(rows)), observed)


class _Runs(NamedTuple):
    """Rows that are known to have the same labels. The work is done on these, and not on rows."""

    starts: Indices
    lengths: Indices
    is_spread: bool  # as in `TableCases`
    loaded: dict[str, Labels]

    def take(self, runs: Indices | Mask) -> "_Runs":
        loaded = {name: each.take(runs) for name, each in self.loaded.items()}
        return _Runs(self.starts[runs], self.lengths[runs], self.is_spread, loaded)

    @classmethod
    def joined(cls, pieces: list["_Runs"]) -> "_Runs":
        """Only spread runs come in pieces, and those of one piece are equally long."""
        if len(pieces) == 1:
            return pieces[0]
        starts = np.concatenate([each.starts for each in pieces])
        if len(lengths := np.unique(np.concatenate([each.lengths[:1] for each in pieces]))) > 1:
            lengths = np.concatenate([each.lengths for each in pieces])
        return cls(starts, np.broadcast_to(lengths, len(starts)), True, {})

    def label(self, stack: Stack, name: str) -> Labels:
        return self.loaded[name] if name in self.loaded else stack.labels(name, self.starts)


def long_cases(schema: TableSchema, values: Long, account: Account) -> list[TableCases]:
    """The cases of each kind."""
    pieces = _runs_of(schema, values)
    if schema.where or values.has_bare_observations:
        pieces = [_kept(schema, values, _Runs.joined(pieces), account)]
    by_kind = [_by_kind(values, runs) for runs in pieces if len(runs.starts)]
    del pieces
    found: list[TableCases] = []
    for kind in dict.fromkeys([*values.kinds.values(), values.kind or ""]):
        if own := [each.pop(kind) for each in by_kind if kind in each]:
            found.append(_gather(schema, kind, _Runs.joined(own), found))
    return found


def _runs_of(schema: TableSchema, values: Long) -> list[_Runs]:
    """A case's rows mostly stand together. Where they are views of columns, they are one row."""
    stack = schema.stack
    if values.id in schema.where or any(values.id not in part.constants for part in stack.parts):
        columns = [*schema.labels, *schema.having(Role.KIND, Role.OBSERVATION), *schema.where]
        starts = stack.run_starts(list(dict.fromkeys(columns)))
        return [_Runs(starts, np.diff(starts, append=stack.height), False, {})]
    pieces = []
    forecasts = [(part.table, part.constants | {values.id or "": None}) for part in stack.parts]
    for _, views in itertools.groupby(range(len(forecasts)), key=forecasts.__getitem__):
        first, *others = views
        starts = np.arange(stack.starts[first], stack.starts[first + 1])
        pieces.append(_Runs(starts, np.broadcast_to(1 + len(others), len(starts)), True, {}))
    return pieces


def _kept(schema: TableSchema, values: Long, runs: _Runs, account: Account) -> _Runs:
    kept = np.ones(len(runs.starts), dtype=bool)
    for column in schema.where:
        runs.loaded[column] = schema.stack.labels(column, runs.starts)
        kept &= schema.keeps(column, runs.loaded[column], account.warnings)
    account.rows["filtered"] += int(runs.lengths[~kept].sum())
    runs = runs if kept.all() else runs.take(kept)
    if values.has_bare_observations:
        empty = _without_forecast(values, schema.model or values.id or "", runs)
        account.rows["empty"] += int(runs.lengths[empty].sum())
        runs = runs.take(~empty)
    return runs


def _without_forecast(values: Long, owner: str, runs: _Runs) -> Mask:
    empty = values.stack.labels(owner, runs.starts).is_null()
    starts, lengths, *_ = runs.take(suspects := np.flatnonzero(empty))
    numbers = values.stack.numbers(values.value, spans(starts, lengths))
    empty[np.repeat(suspects, lengths)[~np.isnan(numbers)]] = False
    return empty


def _by_kind(values: Long, runs: _Runs) -> dict[str, _Runs]:
    if values.kind_column is None:
        return {values.kind or "": runs}
    labels = runs.label(values.stack, values.kind_column)
    words = labels.values.fill_null("").str.to_lowercase().to_list()
    for code in labels.used.tolist():
        if words[code] not in values.kinds:
            place = values.stack.place(runs.starts[(labels.codes == code).argmax()])
            detail = f"{place}, column {show(labels.name)}: {show(words[code])} is unknown."
            fix = say(" Use one of {}, or choose rows with `where`.", ", ".join(values.kinds))
            raise InputError("forecasts", detail + fix, code="unknown_name")
    kinds = np.array([values.kinds.get(word, "") for word in words])
    if len(present := set(kinds[labels.used].tolist())) == 1:
        return {present.pop(): runs}
    return {kind: runs.take((kinds == kind)[labels.codes]) for kind in present}


def _gather(schema: TableSchema, kind: str, runs: _Runs, earlier: list[TableCases]) -> TableCases:
    starts, lengths, is_spread, _ = runs
    stack, obs = schema.stack, schema.one(Role.OBSERVATION)
    columns = [runs.label(stack, name).spelled_alike() for name in schema.labels]
    labels = dict(zip(schema.labels, columns, strict=True))
    observed = Observed(stack, obs, starts) if obs else None
    of_runs = TableCases(
        schema, kind, schema.labels, starts, lengths, observed, is_spread, loaded=labels
    )
    for other in earlier:  # points often come for the same cases as quantiles
        if len(other) == len(starts) and all(are_same(labels[n], other.loaded[n]) for n in labels):
            return replace(of_runs, loaded={name: other.loaded[name] for name in labels})
    first_runs, case_of_run = factorize(columns, len(starts))
    if len(first_runs) == len(starts):
        return of_runs
    cases = replace(
        of_runs.take(first_runs),
        widths=np.bincount(case_of_run, lengths).astype(np.int64),
        is_spread=False,
        scattered=of_runs.take(np.argsort(case_of_run, kind="stable")).rows,
    )
    if observed:
        _require_one_observation(cases, observed, first_runs[case_of_run], case_of_run)
    return cases


def _require_one_observation(
    cases: TableCases, of_run: Observed, first_run: Indices, case_of_run: Indices
) -> None:
    values = of_run.labels if cases.kind == "pmf" else of_run.numbers
    codes = factorize([values], len(first_run))[1]
    if (differs := codes != codes[first_run]).any():
        run = int(differs.argmax())
        places = f"{cases.describe(case_of_run[run])} and {cases.stack.place(of_run.rows[run])}"
        detail = f"One case has two different observations, at {places}."
        detail += " Correct one, or add a column that tells them apart."
        if member := cases.schema.one(Role.MEMBER):
            detail += say(" If {} does, give {}.", show(member), example(columns={"key": member}))
        raise InputError("forecasts", detail, code="mismatch")
