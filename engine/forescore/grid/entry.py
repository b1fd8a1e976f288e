"""The public functions for grids."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from forescore.basics.errors import InputError, ScoreWarning
from forescore.basics.messages import Notice

if TYPE_CHECKING:
    import xarray as xr

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class GridResult:
    """`diagnostics` and `pairs` have the rows that the tables give."""

    means: "xr.Dataset"
    warnings: list[Notice]
    diagnostics: dict[str, Any]
    pairs: list[dict[str, Any]]


def require_extra(*modules: str) -> None:
    if missing := [module for module in modules if find_spec(module) is None]:
        raise ModuleNotFoundError(
            f"Grids need {' and '.join(missing)}. Install the extra: pip install 'forescore[grid]',"
            " or in a clone, pip install -e '.[grid]'.",
            name=missing[0],
        )


def evaluate_grid(
    obs: Any,
    fct: "xr.DataArray",
    rules: str | Sequence[str | Mapping[str, Any]] = "crps_ensemble",
    *,
    member_dim: str | None = None,
    valid_time: str | Sequence[str] = (),
    lead_units: str | None = None,
    shift_observations: str | timedelta | None = None,
    interpolate: str | None = None,
    columns: Mapping[str, Any] | None = None,
    group_by: str | Sequence[str] = (),
    timezone: str = "UTC",
    per_case: bool = False,
    area_weighted: bool = False,
    weights: "xr.DataArray | None" = None,
    same_units: bool = False,
    same_quantity: bool = False,
    obs_bounds: "xr.DataArray | None" = None,
    fct_bounds: "xr.DataArray | None" = None,
    baseline: str | None = None,
    compare: str | None = None,
    reference: str | Sequence[str] = (),
    time: str | None = None,
    horizon: int = 1,
    confidence: float = 0.95,
    variance: str = "plain",
    common: bool = False,
    pairs: bool = False,
    bootstrap: int | None = None,
    block: int | None = None,
    seed: int = 0,
    diagnostics: str | Sequence[str | Mapping[str, Any]] = (),
    compute: bool = True,
    **arguments: Any,
) -> GridResult:
    """Mean scores of a gridded ensemble, which may be far larger than memory.

    Arguments:
        obs: The observations. Dimensions are matched by name, and coordinates by value.
            Or a pandas, polars or Arrow frame of stations.
        fct: The forecasts. They are matched to the observations by valid time.
        rules: Names of rules for a univariate ensemble, or of figures such as "rmse"; or items like
            {"id": "tail", "rule": "twcrps_ensemble", "a": 300}.
        member_dim: The dimension of the members. Default: one with a usual name.
        valid_time: The forecasts' coordinate of valid times, or those of the start and lead time.
            Default: found from their names and types.
        lead_units: The units of a lead time that has none, from "seconds" to "years".
        shift_observations: A duration, such as "12h" or "-1d", to add to the times of `obs`.
        interpolate: "nearest" (the default) or "bilinear", where `obs` is a table of stations.
        columns: For such a table, a role → its column, as in `score_table`.
        group_by: Dimensions or coordinates to keep, such as "lead_time" or "valid_time.month".
            The means are over all other dimensions.
        timezone: An IANA name, for groups such as "valid_time.hour".
        per_case: Give each case's score in place of means.
        area_weighted: Weight the cases by the cosine of their latitude.
        weights: Case weights. They multiply those for area.
        same_units: The two `units` attributes mean the same, although they are spelt differently.
        same_quantity: Score although the levels, `cell_methods` or periods differ.
        obs_bounds: The observations' time bounds, such as `data.time_bnds`.
        fct_bounds: Those of the forecasts' valid or lead times. With both, periods are matched.
        baseline: The model to measure skill against.
        compare: The dimension of the models. Default: one called model.
        reference: "persistence", "climatology" or both: models made from the observations.
        time: The coordinate that a difference is tested over. Default: the dimension of dates.
        horizon, confidence, variance, common, pairs, bootstrap, block, seed: As in `compare`.
        diagnostics: Names, or items like {"name": "reliability", "threshold": 5}.
        compute: With False the result is lazy, and there are no warnings about single cases.
        **arguments: For each rule that has them. One that differs by case is a DataArray.

    `means` has a variable for each rule's means, with `<rule>_count`, `<rule>_missing`,
    `<rule>_weight` and a `<rule>_<part>` for each of its parts. A comparison adds its
    columns, such as `<rule>_skill`.
    """
    require_extra("xarray", "dask")
    from forescore.grid.bounds import with_bounds
    from forescore.grid.inputs import arguments_of
    from forescore.grid.items import read_items, take_points
    from forescore.grid.job import Job
    from forescore.grid.leads import with_lead_units
    from forescore.grid.pairing import Pair
    from forescore.grid.rivals import Comparison
    from forescore.grid.shifting import shifted
    from forescore.grid.stations.frames import as_observations
    from forescore.summary.comparison.questions import Questions

    fct = with_lead_units(fct, lead_units, _names(valid_time))
    asked = _names(diagnostics)
    if not compute and (asked or pairs):
        raise InputError("compute", "Diagnostics and pairs are rows, which cannot be lazy.")
    items = read_items(_names(rules), arguments, arguments_of(asked))
    questions = Questions.checked(
        baseline=baseline,
        horizon=horizon,
        confidence=confidence,
        variance=variance,
        common=common,
        pairs=pairs,
        bootstrap=bootstrap,
        block=block,
        seed=seed,
    )
    obs = as_observations(obs, fct, columns)
    obs = shifted(with_bounds(obs, obs_bounds, "obs_bounds"), shift_observations)
    fct = with_bounds(fct, fct_bounds, "fct_bounds")
    pair = Pair(
        obs,
        fct,
        member_dim,
        _names(valid_time),
        same_units=same_units,
        same_quantity=same_quantity,
        may_be_points=take_points(items),
        interpolate=interpolate,
    )
    job = Job(
        pair,
        items,
        _names(group_by),
        per_case=per_case,
        area_weighted=area_weighted,
        weights=weights,
        timezone=timezone,
        comparison=Comparison(questions, compare, _names(reference), time),
        diagnostics=asked,
        shared=arguments,
    )
    if not compute:
        return GridResult(job.means, pair.warnings, {}, [])
    outcome = job.run(job.means)
    return GridResult(outcome.computed, outcome.warnings, outcome.diagnostics, outcome.pairs)


def _with_arguments_of(
    source: Callable[Arguments, Any],
) -> Callable[[Callable[..., Answer]], Callable[Arguments, Answer]]:
    def give(function: Callable[..., Answer]) -> Callable[Arguments, Answer]:
        returned = inspect.signature(function).return_annotation
        signature = inspect.signature(source).replace(return_annotation=returned)
        vars(function)["__signature__"] = signature
        return function

    return give


@_with_arguments_of(evaluate_grid)
def score_grid(*args: Any, **options: Any) -> "xr.Dataset":
    """The `means` of `evaluate_grid`, which lists the arguments. Warnings are `ScoreWarning`s."""
    for name in filter(options.get, ("diagnostics", "pairs")):
        raise InputError(name, "These are rows, which `evaluate_grid` gives beside the means.")
    result = evaluate_grid(*args, **options)
    for note in result.warnings:
        warnings.warn(note, ScoreWarning, stacklevel=2)
    return result.means


def _names(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | Mapping) else list(given)
