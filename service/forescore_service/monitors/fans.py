"""The quantiles by which a forecast is drawn as a fan."""

from statistics import NormalDist

import numpy as np

from forescore.basics.arrays import Floats
from forescore.cases.stored import suits
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.records import FORECAST, Records

Fan = dict[str, float]

_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_NORMAL = np.array([NormalDist().inv_cdf(level) for level in _LEVELS])
_ROUNDING = 1e-12


# Between infinite members there is no quantile, and NaN says so.
@np.errstate(invalid="ignore", over="ignore")
def fans_of(forecasts: Records, monitor: Monitor) -> list[Fan]:
    """Level → value for each case. It is empty where the forecast has no quantiles."""
    kind, fields = forecasts.role.removeprefix(FORECAST), forecasts.fields
    if kind == "quantile":
        return list(map(_own_levels, fields["alpha"], fields["fct"]))
    if kind == "sample":
        omits = monitor.settings.nan_policy == "omit"
        values = _of_members(fields["fct"].astype(np.float64), fields.get("ens_w"), omits)
    elif _is_normal(kind, set(fields), monitor) and _has_one_of_each(forecasts):
        values = fields["mu"].reshape(-1, 1) + fields["sigma"].reshape(-1, 1) * _NORMAL
    else:
        return [{} for _ in forecasts.slots]
    return [
        {} if np.isnan(row).all() else dict(zip(map(str, _LEVELS), row.tolist(), strict=True))
        for row in values
    ]


def _own_levels(levels: Floats, values: Floats) -> Fan:
    # NumPy writes a level as its type has it, so 0.1 in float32 is "0.1" too.
    order = np.argsort(levels)[: np.count_nonzero(~np.isnan(levels))]
    return dict(zip(map(str, levels[order]), values[order].tolist(), strict=True))


def _is_normal(kind: str, arguments: set[str], monitor: Monitor) -> bool:
    """A logistic distribution has the same parameters, and only the rules tell the two apart."""
    if kind != "parameters" or not {"mu", "sigma"} <= arguments:
        return kind == "normal"
    return arguments == {"mu", "sigma"} and all(
        spec.rule.name.endswith("_normal")
        for spec in monitor.rules.values()
        if "sigma" in spec.rule.parameters and suits(spec, kind, arguments)
    )


def _has_one_of_each(forecasts: Records) -> bool:
    return all(each.size == len(each) for each in forecasts.fields.values())


def _of_members(members: Floats, weights: Floats | None, omits: bool) -> Floats:
    is_gap = np.isnan(members) if weights is None else np.isnan(members) | np.isnan(weights)
    counts = (~is_gap).sum(axis=1)
    usable = counts > 0 if omits else counts == members.shape[1]
    order = np.argsort(np.where(is_gap, np.nan, members), axis=1)
    members = np.take_along_axis(members, order, axis=1)
    values = np.full((len(members), len(_LEVELS)), np.nan)
    if weights is None:
        for count in np.unique(counts[usable]):
            alike = counts == count
            values[alike] = np.quantile(members[alike, :count], _LEVELS, axis=1).T
        return values
    # The lowest member at which the weights reach the level.
    reached = np.take_along_axis(np.where(is_gap, 0, weights), order, 1).cumsum(1, dtype=float)
    usable &= reached[:, -1] > 0
    for column, level in enumerate(_LEVELS):
        first = (reached >= (level - _ROUNDING) * reached[:, -1:]).argmax(axis=1)
        values[usable, column] = members[usable, first[usable]]
    return values
