"""The files of the forecasts, or of the observations, and the variables in them."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError, show, suggest, unknown
from forescore.basics.messages import Notice, say
from forescore.grid.bounds import with_bounds_from
from forescore.grid.coordinates import listing
from forescore_service.commands.grids.joining import joined
from forescore_service.commands.grids.opening import open_file


class Archive:
    """One or more files that together make one grid."""

    def __init__(self, names: Sequence[str], field: str, closing: ExitStack) -> None:
        self._field = field
        self._files = {name: closing.enter_context(open_file(name, field)) for name in names}
        self._first = self._files[names[0]]
        self.warnings: list[Notice] = []

    def __contains__(self, variable: str) -> bool:
        return any(variable in file.variables for file in self._files.values())

    def rename(self, names: Mapping[str, str]) -> None:
        try:
            self._files = {name: file.rename(names) for name, file in self._files.items()}
        except ValueError as error:
            raise InputError("rename", f"In the observations, {error}.") from None
        self._first = next(iter(self._files.values()))

    def left_to_choose(self, where: Mapping[str, Any]) -> Mapping[str, Any]:
        """The part of `where` that was not used in reading the files."""
        return where

    def require_alike(self, fct: xr.DataArray, obs: xr.DataArray) -> None:
        """Compares what only this format states. The engine compares what CF does."""

    def only_variable(self) -> str:
        """Bounds and masks have fewer dimensions than what is forecast."""
        ranks = {str(name): each.ndim for name, each in self._first.data_vars.items()}
        found = [name for name, rank in ranks.items() if rank == max(ranks.values())]
        if len(found) != 1:
            detail = f"Say which to score. The files have {listing(ranks)}."
            raise InputError("variable", detail, code="ambiguous")
        return found[0]

    def fixed(self, variable: str) -> xr.DataArray:
        """A variable such as a mask, which each of several files may repeat or only one have."""
        pieces = {
            name: file[variable] for name, file in self._files.items() if variable in file.variables
        }
        first, *others = pieces.values()
        if all(_is_repeat(piece, first) for piece in others):
            return first
        return joined(pieces, "weights")

    def grid(self, variable: str, chunks: Mapping[str, int] | None = None) -> xr.DataArray:
        for name, file in self._files.items():
            if variable not in file.variables:
                nearest = suggest(variable, map(str, file.data_vars))
                fix = say(" If it is that, use `rename`.") if self._field == "observations" else ""
                detail = say("{} has no variable {}. {}{}", name, show(variable), nearest, fix)
                raise InputError("variable", detail, code="unknown_name")
        pieces = {
            name: _chunked(with_bounds_from(file, file[variable]), chunks or {})
            for name, file in self._files.items()
        }
        return joined(pieces, self._field)


def _chunked(grid: xr.DataArray, chunks: Mapping[str, int]) -> xr.DataArray:
    for dim in chunks.keys() - set(grid.dims):
        raise unknown("chunks", "There is no dimension {}.", dim, grid.dims)
    stored = grid.encoding.get("preferred_chunks", {})
    return grid.chunk({**stored, **chunks}) if chunks else grid


def _is_repeat(piece: xr.DataArray, first: xr.DataArray) -> bool:
    """Whatever the scalars, such as the run's start, that each file attaches to it."""
    if not all(index.equals(piece.indexes.get(name)) for name, index in first.indexes.items()):
        return False
    return xr.DataArray(piece.variable).equals(xr.DataArray(first.variable))
