"""The public functions for grids."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from numbers import Real
from typing import TYPE_CHECKING, Any

from forescore.basics.errors import InputError, ScoreWarning
from forescore.basics.messages import Notice
from forescore.grid.options import GridOptions
from forescore.options.entry_points import GRIDS
from forescore.options.validation import as_json, takes_options, validate
from forescore.reports.results import CHANGED, Reportable, as_keyword, call_as_text

if TYPE_CHECKING:
    import xarray as xr

    from forescore.cases.rule_specs import RuleSpec
    from forescore.grid.cases import GridCases


@dataclass(frozen=True)
class GridResult(Reportable):
    """`diagnostics`, `pairs` and `by` have rows as tables do, and `to_html` gives the report."""

    means: "xr.Dataset"
    warnings: list[Notice]
    diagnostics: dict[str, Any]
    pairs: list[dict[str, Any]]
    by: list[dict[str, Any]] = field(default_factory=list)


def require_extra(*modules: str) -> None:
    if missing := [module for module in modules if find_spec(module) is None]:
        raise ModuleNotFoundError(
            f"Grids need {' and '.join(missing)}. Install the extra: pip install 'forescore[grid]',"
            " or in a clone, pip install -e '.[grid]'.",
            name=missing[0],
        )


@takes_options(GridOptions)
def evaluate_grid(
    obs: Any,
    fct: "xr.DataArray",
    rules: str | Sequence[str | Mapping[str, Any]] = GRIDS.rules[0],
    *,
    weights: "xr.DataArray | str | None" = None,
    obs_bounds: "xr.DataArray | None" = None,
    fct_bounds: "xr.DataArray | None" = None,
    attributes: Any = None,
    climatology: Any = None,
    compute: bool = True,
    **options: Any,
) -> GridResult:
    """Mean scores of gridded forecasts, which may be far larger than memory.

    Arguments:
        obs: The observations. Dimensions are matched by name, and coordinates by value.
            Or a pandas, polars or Arrow frame of stations.
        fct: The forecasts. They are matched to the observations by valid time.
        rules: Names of rules or figures, or items like
            {"id": "tail", "rule": "twcrps_ensemble", "a": 300}.
        weights: Case weights, or the name of a coordinate. They multiply those for area.
        obs_bounds: The observations' time bounds, such as `data.time_bnds`.
        fct_bounds: Those of the forecasts' valid or lead times. With both, periods are matched.
        attributes: A frame with a row for each station, or a named DataArray or a Dataset, such as
            a mask of regions. Its columns or variables serve `where`, `group_by` and `weights`.
        climatology: The normals for acc, as a DataArray or a frame. It may have the dimensions
            dayofyear, month and hour, which are those of the valid time in UTC.
        compute: With False the result is lazy, and there are no warnings about single cases.
        **options: The flags of `forescore score`, such as group_by=["lead", "valid_time.month"].
            Any other is an argument for the rules that have it. One that differs by case is a
            DataArray.

    `means` has a variable for each rule's means, with `<rule>_count`, `<rule>_missing`,
    `<rule>_weight` and a `<rule>_<part>` for each of its parts. A comparison adds its
    columns, such as `<rule>_skill`.
    """
    require_extra("xarray", "dask")
    from forescore.grid.job import Job

    data = {"obs_bounds": obs_bounds, "fct_bounds": fct_bounds, "attributes": attributes}
    given = {"rules": rules, "weights": weights, "climatology": climatology, **data, **options}
    cases, specs, checked = _prepared(obs, fct, compute, **given)
    job = Job(cases, specs, checked, checked.group_by or ())
    if not compute:
        lazy = GridResult(job.means, job.notices, {}, [])
        return lazy._with_report(partial(_report, obs, fct, given, None), is_lazy=True)
    means, report = job.run(job.means)
    result = GridResult(means, report.warnings, report.diagnostics, report.pairs or [], report.by)
    return result._with_report(partial(_report, obs, fct, given, means))


def _report(
    obs: Any, fct: "xr.DataArray", given: dict[str, Any], means: "xr.Dataset | None"
) -> str:
    """`means` are those that the grids gave before. Values in memory may have changed since."""
    import dask

    from forescore.grid.subject import subject_of
    from forescore.reports.document import Cover, report_as_html

    if (
        means is not None
        and fct.chunks is None
        and not means.equals(evaluate_grid(obs, fct, **given).means)
    ):
        raise InputError("fct", CHANGED, code="mismatch")
    subject = subject_of(*_prepared(obs, fct, True, **given), dask.compute, {})
    title = f"Scores of {fct.name}" if fct.name else "Forecast scores"
    return report_as_html(
        [subject], Cover(title, call_as_text("evaluate_grid", ["obs", "fct"], given), as_keyword)
    )


def _prepared(
    obs: Any,
    fct: "xr.DataArray",
    compute: bool,
    /,
    *,
    rules: Any,
    weights: "xr.DataArray | str | None",
    obs_bounds: "xr.DataArray | None",
    fct_bounds: "xr.DataArray | None",
    attributes: Any,
    climatology: Any,
    **options: Any,
) -> tuple["GridCases", list["RuleSpec"], GridOptions]:
    from forescore.grid.bounds import placed_in_time, with_bounds
    from forescore.grid.cases import paired
    from forescore.grid.leads import with_lead_units
    from forescore.grid.lookups import lookups_in_memory
    from forescore.grid.rules import grid_rules
    from forescore.grid.stations.table import as_observations

    given = {"rules": rules, "weights": weights if isinstance(weights, str) else None, **options}
    if isinstance(climatology, Real):
        given["climatology"], climatology = climatology, None
    checked = validate(GridOptions, {name: _as_field(name, each) for name, each in given.items()})
    if checked.record is not None:
        detail = "History is the service's. Record through `forescore score`."
        raise InputError("record", detail, code="not_applicable")
    if not compute and (checked.diagnostics or checked.pairs or checked.by):
        detail = "Diagnostics, pairs and further groupings are rows, which cannot be lazy."
        raise InputError("compute", detail, code="not_applicable")
    if not checked.rules:
        raise InputError("rules", "Name at least one rule, such as crps_ensemble.", code="missing")
    specs = grid_rules(checked)
    fct = with_lead_units(fct, checked.lead_units, checked.valid_time)
    lookups = lookups_in_memory(attributes, climatology, checked)
    obs = as_observations(obs, fct, checked, lookups.attributes)
    obs = with_bounds(obs, obs_bounds, "obs_bounds")
    grids = {"observations": placed_in_time(obs, checked)}
    if weights is not None and not isinstance(weights, str):
        grids["weights"] = weights
    fct = with_bounds(fct, fct_bounds, "fct_bounds")
    return paired(fct, grids, checked.where, specs, checked, lookups=lookups), specs, checked


def _as_field(name: str, value: Any) -> Any:
    """The rules' arguments stay as they are, since they may be grids."""
    if name in ("rules", "diagnostics"):
        return [value] if isinstance(value, str | Mapping) else list(value or ())
    return as_json(value) if name in GridOptions.model_fields else value


def score_grid(*args: Any, **options: Any) -> "xr.Dataset":
    """The `means` of `evaluate_grid`, which lists the arguments. Warnings are `ScoreWarning`s."""
    for name in filter(options.get, ("diagnostics", "pairs", "by")):
        raise InputError(name, "These are rows, which `evaluate_grid` gives beside the means.")
    result = evaluate_grid(*args, **options)
    for note in result.warnings:
        warnings.warn(note, ScoreWarning, stacklevel=2)
    return result.means


vars(score_grid)["__signature__"] = inspect.signature(evaluate_grid).replace(
    return_annotation="xr.Dataset"
)
