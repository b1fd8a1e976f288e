"""The groups of a grid: dimensions that are kept, and labels from other coordinates."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from forescore.errors import InputError, show, suggest
from forescore.grid.pairing import Pair


class Labelling(NamedTuple):
    name: str
    values: xr.Variable  # the distinct ones, in order
    codes: xr.Variable  # each case's position among them


class Groups:
    def __init__(self, pair: Pair, group_by: Sequence[Hashable]) -> None:
        group_by = list(dict.fromkeys(group_by))
        self.kept = [dim for dim in pair.case_dims if dim in group_by]
        self.labellings = [
            _labelling(pair, str(name)) for name in group_by if name not in self.kept
        ]
        names = iter(each.name for each in self.labellings)
        self.dims = [name if name in self.kept else next(names) for name in group_by]
        self.coords: dict[Hashable, xr.Variable] = {
            name: coordinate.variable
            for name, coordinate in pair.fct.coords.items()
            if set(coordinate.dims) <= set(self.kept)
        }
        self.coords |= {each.name: each.values for each in self.labellings}


def _labelling(pair: Pair, name: str) -> Labelling:
    coords = xr.Dataset(coords=pair.fct.coords)
    if pair.valid is not None and "valid_time" not in coords:
        coords = coords.assign_coords(valid_time=pair.valid)
    try:
        labels = coords[name]
    except (KeyError, AttributeError, TypeError):
        nearest = suggest(name, map(str, {*coords.coords, *pair.case_dims}))
        detail = f"The forecasts have no dimension or coordinate {show(name)}. {nearest}"
        raise InputError("group_by", detail) from None
    if pair.member_dim in labels.dims:
        raise InputError("group_by", f"{name} runs along the members, which are scored together.")
    codes, distinct = pd.factorize(labels.values.ravel(), sort=True, use_na_sentinel=False)
    if pd.api.types.infer_dtype(distinct) == "date":  # from `.date`; no file format holds these
        distinct = pd.DatetimeIndex(distinct)
    column = name.replace(".", "_")
    values = xr.Variable(column, np.asarray(distinct), labels.attrs)
    return Labelling(column, values, xr.Variable(labels.dims, codes.reshape(labels.shape)))
