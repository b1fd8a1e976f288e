"""The rules that suit a grid, and their arguments that come chunk by chunk."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.limits import UNLIMITED
from forescore.basics.messages import example, say
from forescore.cases.rule_specs import EVENT_RULES, RuleSpec, asked_rules
from forescore.diagnostics.catalogue import read_item
from forescore.grid.chunk import Input
from forescore.grid.fss import FSS, GRID_RULES
from forescore.grid.pairing import Pair
from forescore.options.declarations import Options
from forescore.options.entry_points import GRIDS
from forescore.scoring.declaration import check_arguments
from forescore.scoring.evaluation import Evaluation
from forescore.summary.report import check_options

_FROM_THE_GRID = {"obs", "fct", "m_axis"}
_FSS_FACETS = ("threshold", "window")


def grid_rules(options: Options) -> list[RuleSpec]:
    """The rules that are asked for. Refuses whatever can be refused before a file is opened."""
    check_options(options, GRIDS)
    for each in options.diagnostics:
        read_item(each, options.arguments)
    # Here `columns` is for a table of stations.
    options = options.model_copy(update={"rules": options.rules or GRIDS.rules, "columns": {}})
    specs = asked_rules(options, GRID_RULES)
    for spec in specs:
        name = spec.rule.name
        if spec.axes_of("fct") not in (("member",), ("quantile",)) and name not in EVENT_RULES:
            detail = f"{name} is not for the members, quantiles or points of one variable."
            detail += " Choose one such as crps_ensemble."
            raise InputError("rules", detail, code="unsuited")
        if spec.columns:
            detail = "A grid has no columns. In Python, give the argument as a DataArray."
            raise InputError("rules", detail, code="not_applicable")
        if spec.transform and spec.rule is FSS:
            detail = say("fss counts events, which a transform leaves alone. Set its `threshold`.")
            raise InputError("transform", detail, code="unsuited")
    return [each for spec in specs for each in _for_each_facet(spec)]


def _for_each_facet(spec: RuleSpec) -> list[RuleSpec]:
    if spec.rule is not FSS:
        return [spec]
    specs: list[RuleSpec] = []
    for values in itertools.product(*(_listed(spec, name) for name in _FSS_FACETS)):
        options = fss_options({**spec.fields, **dict(zip(_FSS_FACETS, values, strict=True))})
        facets = {name: options[name] for name in _FSS_FACETS}
        if all(facets != each.facets for each in specs):
            specs.append(replace(spec, fields={**spec.fields, **facets}, facets=facets))
    return specs


def _listed(spec: RuleSpec, name: str) -> list[Any]:
    given = spec.fields.get(name)
    if isinstance(given, np.ndarray | np.generic):
        # float32's 0.1 stays 0.1
        given = (given.astype(str).astype(float) if given.dtype.kind == "f" else given).tolist()
    values = list(given) if isinstance(given, list | tuple | range) else [given]
    if not values or not all(isinstance(each, int | float | np.number) for each in values):
        detail = f"{spec.rule.name} needs it. {FSS.parameters[name].role.doc}"
        raise InputError(name, detail, code="missing")
    return values


def fss_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Checked, and with their defaults."""
    parameters = {name: each for name, each in FSS.parameters.items() if name not in _FROM_THE_GRID}
    options = check_arguments(parameters, arguments, UNLIMITED)
    if options["window"] % 2 == 0:
        detail = f"Must be odd, so that a point is at its centre, but is {options['window']}."
        raise InputError("window", detail)
    if options["nan_policy"] == "raise" and options["border"] == "inside" and options["window"] > 1:
        detail = "fss counts the windows that leave the grid as missing, which `raise` refuses."
        detail += say(" Give {}, or choose another policy.", example(border="zeros"))
        raise InputError("nan_policy", detail)
    return options


def take_points(specs: Sequence[RuleSpec]) -> bool:
    """Whether forecasts without members will do."""
    return all(
        spec.rule is FSS
        or spec.rule.name in EVENT_RULES
        or (spec.rule.point and spec.fields.get("alpha") is None)
        for spec in specs
    )


def with_grids_as_inputs(pair: Pair, spec: RuleSpec, inputs: dict[Input, Any]) -> RuleSpec:
    """A grid's place among the arguments is taken by None, and it joins `inputs`."""
    arguments = dict(spec.fields)
    for name, value in spec.fields.items():
        axes = spec.axes_of(name)
        if axes is not None and isinstance(value, xr.DataArray):
            own = [dim for dim in value.dims if dim not in pair.fct.dims]
            core_dim = own[-1] if own and axes not in ((), ("member",)) else None
            if pair.member_dim in value.dims and axes != ("member",):
                raise InputError(name, "It cannot differ by member.")
            inputs[name, spec.name] = pair.lined_up(value, name, core_dim)
            arguments[name] = None
        elif axes is not None and np.ndim(value) > len(axes):
            detail = "To give it a value for each case, make it a DataArray with coordinates."
            raise InputError(name, detail)
    return replace(spec, fields=arguments)


def options_of(pair: Pair, spec: RuleSpec, inputs: Mapping[Input, Any]) -> dict[str, Any]:
    """Scoring no cases checks the arguments, and tells the options with their defaults."""
    if not (spec.axes_of("fct") or pair.are_points):
        detail = f"{spec.rule.name} takes one probability a case, and the forecasts have members."
        raise InputError("rules", f"{detail} Use brier_ensemble.", code="unsuited")
    members = 1 if spec.rule is FSS else pair.fct.shape[-1]
    fct = np.empty((0, members) if spec.axes_of("fct") else 0)
    given = {"obs": np.empty(0), "fct": fct, **spec.fields}
    for (name, owner), values in inputs.items():
        if owner == spec.name and name in given:
            core = values.shape[-1:] if spec.axes_of(name) else ()
            given[name] = np.empty((0, *core))
    return {**Evaluation(spec.rule, given).run().options, **spec.facets}
