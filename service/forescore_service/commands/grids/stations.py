"""Reads the tables of stations that the command line names."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.basics.limits import Context
from forescore.basics.messages import say
from forescore.grid.stations.positions import positions_of
from forescore.grid.stations.table import StationTable
from forescore.grid.times import is_about_time
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, fold
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands.inputs import files_named
from forescore_service.files.scoring import read_apart

_FIELD = "observations"


class StationFiles:
    """Tables that together hold the observations, offered as an archive's variables are."""

    def __init__(
        self,
        names: Sequence[str],
        new_names: Mapping[str, str],
        fct: xr.DataArray,
        request: TableRequest,
    ) -> None:
        files = [file for name in names for file in files_named(name, _FIELD)]
        limits = ReadLimits(max_body_bytes=2**62, max_values=2**62)
        tables, self.warnings = read_apart(files, _FIELD, request, Context(), limits)
        self._stack = _renamed(Stack(tables, _FIELD), new_names)
        self._fct, self._request = fct, request
        # Times choose forecasts, whose observations follow by valid time.
        self._where = {
            name: given
            for name, given in request.where.items()
            if name in self and not (name in fct.dims and is_about_time(fct[name]))
        }
        self._table = StationTable(self._stack, fct, request, self._where)

    def __contains__(self, column: str) -> bool:
        return self._stack.find(column) is not None

    def grid(self, variable: str) -> xr.DataArray:
        obs = self._table.observations().rename(variable)
        for name in self._request.group_by or ():
            column = self._stack.find(name)
            labels = {fold(str(each)) for each in (*obs.coords, *self._fct.coords, *self._fct.dims)}
            if column is not None and column not in labels and name != "lead":
                detail = f"{show(name)} is not a label that each station keeps over time."
                fix = say("Choose its rows with `where`. The time is called valid_time.")
                raise InputError("group_by", say("{} {}", detail, fix))
        return obs

    def fixed(self, column: str) -> xr.DataArray:
        return self._table.weights(column)

    def left_to_choose(self, where: Mapping[str, Any]) -> Mapping[str, Any]:
        """A level is chosen on both sides, and a latitude only among the stations."""
        positions = positions_of(self._fct)
        horizontal = positions.dims if positions and len(positions.dims) == 2 else ()
        shared = set(self._fct.dims) - set(horizontal)
        return {
            name: each for name, each in where.items() if name in shared or name not in self._where
        }


def _renamed(stack: Stack, new_names: Mapping[str, str]) -> Stack:
    names = {stack.require(old, "rename"): new for old, new in new_names.items()}
    if len({fold(names.get(name, name)) for name in stack.columns}) < len(
        set(map(fold, stack.columns))
    ):
        detail = "In the observations, two columns would have one name."
        raise InputError("rename", detail, code="duplicate")
    parts = [
        part._replace(headers={names.get(old, old): each for old, each in part.headers.items()})
        for part in stack.parts
    ]
    return Stack(stack.tables, stack.field, parts)
