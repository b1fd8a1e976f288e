"""Filters the rows, and gathers those that remain into cases."""

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.tables.account import Account
from forescore.tables.labels import number_alike, spelled_alike
from forescore.tables.match.cases import Cases, Observed, spans
from forescore.tables.match.filters import conditions_on
from forescore.tables.recognise.form import Form, Long
from forescore.tables.recognise.names import Role


def wide_cases(form: Form, account: Account) -> Cases:
    rows = np.arange(form.stack.height)
    kept = np.ones(len(rows), dtype=bool)
    for column, condition in conditions_on(form).items():
        kept &= condition.keeps(form.stack.labels(column, rows), account.warnings)
    account.rows["filtered"] += int((~kept).sum())
    rows, obs = rows[kept], form.one(Role.OBSERVATION)
    observed = Observed(form.stack, obs, rows) if obs else None
    return Cases(form, None, form.labels, rows, np.ones(len(rows), np.int64), observed)


def long_cases(form: Form, values: Long, account: Account) -> list[Cases]:
    """The cases of each kind. A case's rows mostly stand together, so the work is done on runs."""
    stack, conditions, names = form.stack, conditions_on(form), form.labels
    read = list(dict.fromkeys([*names, *form.having(Role.KIND), *conditions]))
    starts = stack.run_starts([*read, *form.having(Role.OBSERVATION)])
    lengths = np.diff(starts, append=stack.height)
    labels = {name: spelled_alike(stack.labels(name, starts)) for name in read}

    kept = np.ones(len(starts), dtype=bool)
    for column, condition in conditions.items():
        kept &= condition.keeps(labels[column], account.warnings)
    account.rows["filtered"] += int(lengths[~kept].sum())
    if values.has_bare_observations:
        owner = labels[form.model] if form.model else stack.labels(values.id or "", starts)
        empty = kept & _without_forecast(values, owner, starts, lengths)
        account.rows["empty"] += int(lengths[empty].sum())
        kept &= ~empty

    if values.kind_column:
        runs_by_kind = _by_kind(values, labels[values.kind_column], starts, kept)
    else:
        runs_by_kind = {values.kind or "": np.flatnonzero(kept)}
    return [
        _gather(
            form, kind, [labels[name].gather(runs) for name in names], starts[runs], lengths[runs]
        )
        for kind, runs in runs_by_kind.items()
        if len(runs)
    ]


def _without_forecast(values: Long, owner: pl.Series, starts: Indices, lengths: Indices) -> Mask:
    suspects = np.flatnonzero(owner.is_null().to_numpy())
    numbers = values.stack.numbers(values.value, spans(starts[suspects], lengths[suspects]))
    empty = np.zeros(len(starts), dtype=bool)
    empty[suspects] = True
    empty[np.repeat(suspects, lengths[suspects])[~np.isnan(numbers)]] = False
    return empty


def _by_kind(values: Long, words: pl.Series, starts: Indices, kept: Mask) -> dict[str, Indices]:
    words = words.fill_null("").str.to_lowercase()
    unknown = kept & ~words.is_in(list(values.kinds)).to_numpy()
    if unknown.any():
        run = int(unknown.argmax())
        place = f"{values.stack.place(starts[run])}, column {show(words.name)}"
        fix = f"Use one of {', '.join(values.kinds)}, or choose rows with `where`."
        raise InputError("forecasts", f"{place}: {show(words[run])} is unknown. {fix}")
    kinds = words.replace(values.kinds)
    return {
        kind: np.flatnonzero(kept & (kinds == kind).to_numpy()) for kind in values.kinds.values()
    }


def _gather(
    form: Form, kind: str, labels: list[pl.Series], starts: Indices, lengths: Indices
) -> Cases:
    first_runs, case_of_run = number_alike(labels, len(starts))
    order, obs = np.argsort(case_of_run, kind="stable"), form.one(Role.OBSERVATION)
    cases = Cases(
        form,
        kind,
        form.labels,
        spans(starts[order], lengths[order]),
        np.bincount(case_of_run, lengths).astype(np.int64),
        Observed(form.stack, obs, starts[first_runs]) if obs else None,
        {column.name: column.gather(first_runs) for column in labels},
    )
    if obs and len(first_runs) < len(starts):
        _require_one_observation(cases, Observed(form.stack, obs, starts), case_of_run)
    return cases


def _require_one_observation(cases: Cases, of_run: Observed, case_of_run: Indices) -> None:
    first = cases.observations
    if cases.kind == "pmf":
        ours, theirs = of_run.labels, first.labels.gather(case_of_run)
    else:
        ours, theirs = pl.Series(of_run.numbers), pl.Series(first.numbers[case_of_run])
    if (differs := ours.ne_missing(theirs)).any():
        run = int(differs.to_numpy().argmax())
        places = f"{cases.describe(case_of_run[run])} and {cases.stack.place(of_run.rows[run])}"
        detail = f"One case has two different observations, at {places}."
        fix = "Correct one, or add a column that tells them apart."
        if member := cases.form.one(Role.MEMBER):
            fix += f' If {show(member)} does, give columns={{"key": "{member}"}}.'
        raise InputError("forecasts", f"{detail} {fix}")
