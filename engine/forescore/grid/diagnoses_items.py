"""The diagnostics to make of a grid, each with its arguments and the way it reads the forecasts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import Mention, say
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.diagnostics.items import FROM_THE_DATA, Wanted, needs, read_item
from forescore.grid.chunk import Input
from forescore.grid.pairing import Pair
from forescore.scoring.declaration import Array
from forescore.scoring.evaluation import Evaluation

_WITHHELD = FROM_THE_DATA | {"cdf", "cdf_left"}


class Asked(NamedTuple):
    id: str
    name: str  # a name travels to a worker, where a compiled diagnostic would not
    kind: str  # "sample", "quantile" or "probability". A point is a sample of one.
    arguments: dict[str, Any]  # None in place of one that comes chunk by chunk
    options: dict[str, Any]  # with their defaults

    @property
    def diagnostic(self) -> Diagnostic:
        return DIAGNOSTICS[self.name]


def input_of(label: str, argument: str) -> Input:
    return argument, f"diagnostic {label}"


def ask(pair: Pair, given: Any, shared: Mapping[str, Any], inputs: dict[Input, Any]) -> Asked:
    """Checks one item. Its arguments that are grids join `inputs`."""
    wanted = read_item(given, shared, _WITHHELD)
    label, diagnostic = wanted.id, wanted.diagnostic
    if shared.get("ens_w") is not None:
        detail = say("{} cannot weight members. Leave out `ens_w`.", label)
        raise InputError("diagnostics", detail, code="unsuited")
    kind = _kind(pair, wanted, shared)
    arguments, stand_ins = dict(wanted.fields), {}
    try:
        for name, value in wanted.fields.items():
            if _is_a_grid(pair, diagnostic, name, value):
                lined_up = inputs[input_of(label, name)] = pair.lined_up(value, name)
                stand_ins[name] = np.empty((0, lined_up.shape[-1]) if name == "alpha" else 0)
                arguments[name] = None
        # Diagnosing no cases checks the arguments.
        fct = np.empty(0 if kind == "probability" else (0, pair.fct.shape[-1]))
        no_cases = arguments | stand_ins | {"obs": np.empty(0), "fct": fct}
        options = Evaluation(diagnostic, no_cases).run().options
    except InputError as error:
        detail = say("{} of {}: {}", error.field, label, error.detail)
        raise InputError("diagnostics", detail, code=error.code) from None
    for option in map(Mention, diagnostic.open_options(options)):
        detail = say("The default {} of {} depends on all the data,", option, label)
        detail += say(" which is read only once. Give it {}, as a list of numbers.", option)
        raise InputError("diagnostics", detail, code="missing")
    return Asked(label, diagnostic.name, kind, arguments, options)


def _kind(pair: Pair, wanted: Wanted, shared: Mapping[str, Any]) -> str:
    kinds = wanted.diagnostic.reads(wanted.fields)
    if wanted.fields.get("alpha", shared.get("alpha")) is not None:
        if "quantile" in kinds:
            return "quantile"
        cause = say("With `alpha` the forecasts are quantiles, and {} needs ", wanted.id)
        fix = say("{}. Leave out `alpha`, or choose another.", needs(kinds))
        raise InputError("diagnostics", cause + fix, code="unsuited")
    if "sample" in kinds:
        return "sample"
    if "probability" not in kinds:
        detail = f"{wanted.id} needs {needs(kinds)}."
        detail += say(" If the grid has them, give their `alpha`.")
        raise InputError("diagnostics", detail, code="unsuited")
    if not pair.are_points:
        detail = f"{wanted.id} needs an event, and the forecasts are members."
        raise InputError("diagnostics", say("{} Give it a `threshold`.", detail), code="unsuited")
    return "probability"


def _is_a_grid(pair: Pair, diagnostic: Diagnostic, name: str, value: Any) -> bool:
    """Refuses an array that would be matched to each chunk's cases by position."""
    role = diagnostic.parameters[name].role
    is_labelled = isinstance(value, xr.DataArray)
    dims = set(value.dims) & set(pair.fct.dims) if is_labelled else set()
    # Levels that differ by case are matched to within a tolerance, which chunks cannot agree on.
    if dims & set(pair.case_dims) and (name == "alpha" or not isinstance(role, Array)):
        raise InputError(name, "It is the same for all cases. Give it as plain numbers.")
    if pair.member_dim in dims and name != "alpha":
        raise InputError(name, "It cannot differ by member.")
    if isinstance(role, Array) and not is_labelled and np.ndim(value) > len(role.axes):
        fix = "Give one list of levels." if name == "alpha" else "Give one number, or a DataArray."
        raise InputError(name, f"It has too many axes. {fix}")
    return isinstance(role, Array) and is_labelled
