"""What the rules need beside the forecasts and observations, as arrays that come chunk by chunk."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.grid.chunk import Input
from forescore.grid.fractions import fractions, is_on_fractions
from forescore.grid.items import Item, axes_of
from forescore.grid.pairing import Pair
from forescore.grid.scoring import name_of, source_of
from forescore.scoring.evaluation import Evaluation


def with_grids_as_inputs(pair: Pair, item: Item, inputs: dict[Input, Any]) -> Item:
    """A grid's place among the arguments is taken by None, and it joins `inputs`."""
    arguments = dict(item.arguments)
    for name, value in item.arguments.items():
        axes = axes_of(item.rule, name)
        if axes is not None and isinstance(value, xr.DataArray):
            own = [dim for dim in value.dims if dim not in pair.fct.dims]
            core_dim = own[-1] if own and axes not in ((), ("member",)) else None
            if pair.member_dim in value.dims and axes != ("member",):
                raise InputError(name, "It cannot differ by member.")
            inputs[name, name_of(item)] = pair.lined_up(value, name, core_dim)
            arguments[name] = None
        elif axes is not None and np.ndim(value) > len(axes):
            detail = "To give it a value for each case, make it a DataArray with coordinates."
            raise InputError(name, detail)
    return item._replace(arguments=arguments)


def fraction_inputs(
    pair: Pair, item: Item, fct: Any, reference: str | None = None
) -> dict[Input, Any]:
    if not is_on_fractions(item):
        return {}
    observed, forecast = fractions(pair, item, fct)
    source = source_of(item, reference)
    return {("observed fractions", source): observed, ("fractions", source): forecast}


def options_of(pair: Pair, item: Item, inputs: Mapping[Input, Any]) -> dict[str, Any]:
    """Scoring no cases checks the arguments, and tells the options with their defaults."""
    members = 1 if is_on_fractions(item) else pair.fct.shape[-1]
    given = {"obs": np.empty(0), "fct": np.empty((0, members)), **item.arguments}
    for (name, owner), values in inputs.items():
        if owner == name_of(item) and name in given:
            core = values.shape[-1:] if axes_of(item.rule, name) else ()
            given[name] = np.empty((0, *core))
    return {**Evaluation(item.rule, given).run().options, **item.facets}


def arguments_of(diagnostics: Sequence[str | Mapping[str, Any]]) -> set[str]:
    names = (each.get("name") if isinstance(each, Mapping) else each for each in diagnostics)
    known = (DIAGNOSTICS[str(name)] for name in names if str(name) in DIAGNOSTICS)
    return {argument for each in known for argument in each.parameters}
