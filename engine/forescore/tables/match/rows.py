"""Filters the rows, and gathers those that remain into cases."""

import numpy as np
import polars as pl

from forescore.arrays import Indices, Mask
from forescore.errors import InputError, show
from forescore.tables.account import Account
from forescore.tables.labels import first_repeat, number_alike, spelled_alike
from forescore.tables.match.cases import Cases, Observed, spans
from forescore.tables.match.filters import conditions_on
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.form import Form, Long
from forescore.tables.recognise.names import Role

_OUTPUT_TYPES = ("quantile", "sample", "pmf", "cdf", "mean", "median")


def wide_cases(form: Form, account: Account) -> Cases:
    rows = np.arange(form.stack.height)
    kept = np.ones(len(rows), dtype=bool)
    for column, condition in conditions_on(form).items():
        kept &= condition.keeps(form.stack.labels(column, rows), account.warnings)
    account.rows["filtered"] += int((~kept).sum())
    rows, obs = rows[kept], form.one(Role.OBSERVATION)
    observed = Observed(form.stack, obs, rows) if obs else None
    cases = Cases(form, None, form.labels, rows, np.ones(len(rows), np.int64), observed)
    _check_repeats(cases, account)
    return cases


def _check_repeats(cases: Cases, account: Account) -> None:
    """Labels need not identify a row here. A time with another label, or a join, says they do."""
    names, joined = cases.label_names, cases.form.observations is not None
    if not names or not (joined or cases.form.is_dated):
        return
    prints = cases.stack.fingerprints(names).gather(cases.rows)
    if repeat := first_repeat([prints], len(cases)):
        places = " and ".join(cases.describe(case) for case in repeat)
        detail = f"There are duplicate forecasts for {cases.key(repeat[0])}: {places}."
        if joined or len(names) > 1:
            fix = "Remove one, add a column that tells them apart, or group by `file`."
            raise InputError("forecasts", f"{detail} {fix}")
        account.warnings.append(f"{detail} Each is scored as a case of its own.")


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
        runs_by_kind = _by_output_type(stack, labels[values.kind_column], starts, kept)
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


def _by_output_type(
    stack: Stack, types: pl.Series, starts: Indices, kept: Mask
) -> dict[str, Indices]:
    types = types.fill_null("").str.to_lowercase()
    unknown = kept & ~types.is_in(_OUTPUT_TYPES).to_numpy()
    if unknown.any():
        run = int(unknown.argmax())
        detail = (
            f"{stack.place(starts[run])}, column {show(types.name)}: {show(types[run])} is unknown."
        )
        raise InputError("forecasts", f"{detail} Use one of {', '.join(_OUTPUT_TYPES)}.")
    return {kind: np.flatnonzero(kept & (types == kind).to_numpy()) for kind in _OUTPUT_TYPES}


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
        raise InputError(
            "forecasts", f"{detail} Correct one, or add a column that tells them apart."
        )
