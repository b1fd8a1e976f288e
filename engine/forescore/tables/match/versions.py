"""Chooses among the versions of observations that were revised."""

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show
from forescore.basics.times import read_iso_time
from forescore.summary.comparison.times import rank_times
from forescore.tables.labels import as_keys, number_alike
from forescore.tables.recognise.form import ObservedForm
from forescore.tables.recognise.names import Role

# Rows that differ in these are different observations, not versions of one.
_IDENTITY = (Role.TARGET, Role.PLACE, Role.VALID, Role.KEY, Role.TEXT, Role.KIND, Role.LEVEL)


def current_rows(
    form: ObservedForm, column: str, rows: Indices, as_of: str | None
) -> Indices | None:
    """Each observation's latest version up to `as_of`. None if the versions have no order."""
    if as_of is not None and read_iso_time(as_of) is None:
        raise InputError("as_of", f"{show(as_of)} is not a time. Write it as in 2026-01-31T12:00Z.")
    versions = form.stack.labels(column, rows)
    firsts, codes = number_alike([versions], len(rows))
    try:
        *ranks, cutoff = rank_times([*versions.gather(firsts), as_of], "as_of")
    except InputError:
        if as_of is None:
            return None
        detail = f"The versions in column {show(column)} are not all times."
        raise InputError("as_of", f"{detail} Choose one with `where`.") from None
    rank = np.array(ranks, dtype=np.int64)[codes]
    if as_of is not None:
        rows, rank = rows[rank <= cutoff], rank[rank <= cutoff]

    names = dict.fromkeys([*form.on.values(), *form.having(*_IDENTITY), *form.clocks])
    keys: list[pl.Series] = [as_keys(form.stack.labels(name, rows)) for name in names]
    firsts, observation = number_alike(keys, len(rows))
    latest = np.full(len(firsts), -1)
    np.maximum.at(latest, observation, rank)
    # A row without a version stays, and is refused as a duplicate if another has one.
    return np.asarray(rows[(rank == latest[observation]) | (rank < 0)])
