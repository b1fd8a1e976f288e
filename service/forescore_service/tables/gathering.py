"""Filters the rows, and gathers those that remain into cases."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from forescore.arrays import Indices, Mask
from forescore.errors import InputError, show
from forescore_service.tables import conventions
from forescore_service.tables.cases import Cases, Observed, spans
from forescore_service.tables.filters import Condition
from forescore_service.tables.labels import number_alike, spelled_alike
from forescore_service.tables.layout import Layout
from forescore_service.tables.sheets import Sheets
from forescore_service.tables.tally import Tally

_OUTPUT_TYPES = ("quantile", "sample", "pmf", "cdf", "mean", "median")


def wide_cases(
    sheets: Sheets,
    layout: Layout,
    label_names: list[str],
    conditions: Mapping[str, Condition],
    tally: Tally,
) -> Cases:
    rows = np.arange(sheets.height)
    kept = np.ones(len(rows), dtype=bool)
    for column, condition in conditions.items():
        kept &= condition.keeps(sheets.labels(column, rows), tally.warnings)
    tally.rows["filtered"] += int((~kept).sum())
    rows = rows[kept]
    observed = Observed(sheets, layout.obs, rows) if layout.obs else None
    return Cases(sheets, None, label_names, rows, np.ones(len(rows), np.int64), observed)


def long_cases(
    sheets: Sheets,
    layout: Layout,
    label_names: list[str],
    conditions: Mapping[str, Condition],
    tally: Tally,
) -> list[Cases]:
    """The cases of each kind. A case's rows mostly stand together, so the work is done on runs."""
    types = ["output_type"] if layout.kind is None else []
    read = list(dict.fromkeys([*label_names, *types, *conditions]))
    starts = sheets.run_starts([*read, layout.obs] if layout.obs else read)
    lengths = np.diff(starts, append=sheets.height)
    labels = {name: spelled_alike(sheets.labels(name, starts)) for name in read}

    kept = np.ones(len(starts), dtype=bool)
    for column, condition in conditions.items():
        kept &= condition.keeps(labels[column], tally.warnings)
    tally.rows["filtered"] += int(lengths[~kept].sum())
    if layout.name == "long":
        empty = kept & _without_forecast(sheets, layout, starts, lengths, labels)
        tally.rows["empty"] += int(lengths[empty].sum())
        kept &= ~empty

    if layout.kind:
        runs_by_kind = {layout.kind: np.flatnonzero(kept)}
    else:
        runs_by_kind = _by_output_type(sheets, labels["output_type"], starts, kept)
    return [
        _gather(
            sheets,
            layout,
            kind,
            {name: labels[name].gather(runs) for name in label_names},
            starts[runs],
            lengths[runs],
        )
        for kind, runs in runs_by_kind.items()
        if len(runs)
    ]


def _without_forecast(
    sheets: Sheets, layout: Layout, starts: Indices, lengths: Indices, labels: dict[str, pl.Series]
) -> Mask:
    """scoringutils keeps observations that nobody forecast, as rows with no model and no value."""
    model = next((labels[name] for name in conventions.MODEL if name in labels), None)
    owner = sheets.labels(layout.id or "", starts) if model is None else model
    suspects = np.flatnonzero(owner.is_null().to_numpy())
    values = sheets.numbers(layout.value, spans(starts[suspects], lengths[suspects]))
    empty = np.zeros(len(starts), dtype=bool)
    empty[suspects] = True
    empty[np.repeat(suspects, lengths[suspects])[~np.isnan(values)]] = False
    return empty


def _by_output_type(
    sheets: Sheets, types: pl.Series, starts: Indices, kept: Mask
) -> dict[str, Indices]:
    types = types.fill_null("").str.to_lowercase()
    unknown = kept & ~types.is_in(_OUTPUT_TYPES).to_numpy()
    if unknown.any():
        run = int(unknown.argmax())
        detail = (
            f"{sheets.place(starts[run])}, column 'output_type': {show(types[run])} is unknown."
        )
        raise InputError("forecasts", f"{detail} Use one of {', '.join(_OUTPUT_TYPES)}.")
    return {kind: np.flatnonzero(kept & (types == kind).to_numpy()) for kind in _OUTPUT_TYPES}


def _gather(
    sheets: Sheets,
    layout: Layout,
    kind: str,
    labels: dict[str, pl.Series],
    starts: Indices,
    lengths: Indices,
) -> Cases:
    first_runs, case_of_run = number_alike(list(labels.values()), len(starts))
    order = np.argsort(case_of_run, kind="stable")
    cases = Cases(
        sheets,
        kind,
        list(labels),
        spans(starts[order], lengths[order]),
        np.bincount(case_of_run, lengths).astype(np.int64),
        Observed(sheets, layout.obs, starts[first_runs]) if layout.obs else None,
        {name: column.gather(first_runs) for name, column in labels.items()},
    )
    if layout.obs and len(first_runs) < len(starts):
        _require_one_observation(cases, Observed(sheets, layout.obs, starts), case_of_run)
    return cases


def _require_one_observation(cases: Cases, of_run: Observed, case_of_run: Indices) -> None:
    first = cases.observations
    if cases.kind == "pmf":
        ours, theirs = of_run.labels, first.labels.gather(case_of_run)
    else:
        ours, theirs = pl.Series(of_run.numbers), pl.Series(first.numbers[case_of_run])
    if (differs := ours.ne_missing(theirs)).any():
        run = int(differs.to_numpy().argmax())
        places = f"{cases.describe(case_of_run[run])} and {cases.sheets.place(of_run.rows[run])}"
        detail = f"One case has two different observations, at {places}."
        raise InputError(
            "forecasts", f"{detail} Correct one, or add a column that tells them apart."
        )
