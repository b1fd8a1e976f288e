"""An option with one number or many, each of which gets a row in every group."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forescore.basics.arrays import Floats, Mask, as_dense
from forescore.basics.errors import InputError
from forescore.diagnostics.diagnostic import Pooled, Sample, Totals
from forescore.scoring.domains import Domain

_MOST_NUMBERS = 10_000
_BYTES_A_ROW = 300


class Series(tuple[float, ...]):
    def as_data(self) -> list[float]:
        return list(self)


@dataclass(frozen=True)
class SeriesIn:
    """Parses a `Series` whose numbers lie in a domain."""

    domain: Domain

    def __call__(self, value: object, field: str) -> Series:
        numbers = as_dense(value, field)
        if numbers.ndim > 1 or not 1 <= numbers.size <= _MOST_NUMBERS:
            raise InputError(field, f"Give one number, or a list of 1 to {_MOST_NUMBERS:,}.")
        flat = numbers.astype(np.float64).ravel()
        wrong = self.domain.outside(flat) | np.isnan(flat)
        if wrong.any():
            raise InputError(field, self.domain.complaint(flat[wrong.argmax()]))
        return Series(flat.tolist())


def empty_grid(cases: Sample | Totals, length: int) -> Floats:
    """Zeros, with a row for each group and a column for each number of a series."""
    cases.reserve(_BYTES_A_ROW * cases.group_count * length)
    return np.zeros((cases.group_count, length))


def rows_along(totals: Totals, name: str, series: Floats, grids: Mapping[str, Floats]) -> Pooled:
    """The rows of the groups that have cases."""
    groups = np.flatnonzero(totals.weight > 0)
    undefined: Mask = np.any([np.isnan(grid).any(axis=1) for grid in grids.values()], axis=0)
    columns = {column: grid[groups].ravel() for column, grid in grids.items()}
    return Pooled(
        columns={name: np.tile(series, len(groups)), **columns},
        group_of_row=groups.repeat(len(series)),
        undefined=undefined,
    )
