"""Persistence and climatology for a grid, made of the observations known at each issue time."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice
from forescore.grid.cell_methods import is_over_time
from forescore.grid.chunking import MOST_BYTES
from forescore.grid.coordinates import quote
from forescore.grid.issue_times import issue_seconds
from forescore.grid.items import Item, axes_of
from forescore.grid.known import Known, known_times
from forescore.grid.leads import is_in_months_or_years
from forescore.grid.pairing import Pair
from forescore.grid.past import latest_values, members, observed_times, record_of
from forescore.references.definitions import (
    NEED_SPREAD,
    NO_SPREAD,
    NO_WEIGHTS,
    OF_THE_MODEL,
    REFERENCES,
    method_of,
    needs_of,
)
from forescore.scoring.parameters import check_choice

_FIELD = "reference"
_TIMES_SEARCHED = 100  # by persistence, for a point whose latest values are missing


@dataclass(frozen=True)
class Reference:
    name: str
    fct: Any  # in the chunks of the forecasts' cases, or of length 1, with its own members last
    warnings: list[Notice]
    description: dict[str, Any]

    def item(self, item: Item) -> Item | None:
        """How it is scored in place of the forecasts. If it cannot be, `warnings` say why."""
        rule, is_ensemble = item.rule, REFERENCES[self.name].most > 1
        lacks_spread = rule.name in NEED_SPREAD and not is_ensemble
        if lacks_spread or item.arguments.keys() & {"fct_w", "obs_w"}:
            reason = NO_SPREAD if lacks_spread else NO_WEIGHTS
            text = f"There is no row for {self.name}. {reason}"
            warning = notice("no_reference_row", text, reference=self.name).about(item.id)
            if warning not in self.warnings:
                self.warnings.append(warning)
            return None
        left_out = (*OF_THE_MODEL, *(["alpha"] if rule.point else []))
        arguments = {name: each for name, each in item.arguments.items() if name not in left_out}
        arguments["nan_policy"] = "omit"
        if "estimator" in rule.parameters:
            arguments["estimator"] = "fair" if is_ensemble else "nrg"
        takes_quantiles = axes_of(rule, "fct") == ("quantile",) and not rule.point
        return item._replace(arguments=arguments, of_members=takes_quantiles)


def make_room(pair: Pair, names: Iterable[str]) -> None:
    """Splits the pair's chunks until the references' members fit. Call it before they are used."""
    sizes = {dim: max(pair.fct.chunksizes[dim]) for dim in pair.case_dims}
    before = dict(sizes)
    for name in names:
        seen, known = _known(pair, name)
        dims = [*known.length.dims, *_series(pair, seen)]
        width = min(int(known.length.max()), REFERENCES[name].most)
        case_bytes = width * max(pair.observations.dtype.itemsize, 4)
        for dim in dims:
            excess = math.ceil(case_bytes * math.prod(sizes[each] for each in dims) / MOST_BYTES)
            sizes[dim] = math.ceil(sizes[dim] / max(excess, 1))
    if sizes != before:
        pair.fct = pair.fct.chunk({dim: size for dim, size in sizes.items() if size < before[dim]})
        chunks = zip(pair.fct.data.chunks[:-1], pair.obs.shape, strict=False)
        pair.obs = pair.obs.rechunk((*(each if size > 1 else 1 for each, size in chunks), 1))


def reference_forecasts(pair: Pair, name: str) -> Reference:
    seen, known = _known(pair, name)
    definition, record = REFERENCES[name], record_of(pair, seen)
    if definition.most == 1:
        fct = latest_values(pair, record, known)
    else:
        fct = members(pair, record, known, definition.fewest)
    description: dict[str, Any] = {
        "method": method_of(name, are_dates=seen.dtype.kind not in "iuf"),
        "series": list(map(str, _series(pair, seen))),
        "version": None,
    }
    counts = known.length.values[known.length.values > 0].clip(max=definition.most)
    if counts.size:
        description["members"] = {"fewest": int(counts.min()), "most": int(counts.max())}
    warnings = [*_of_short_pasts(pair, name, seen, known), *_of_periods(pair, name, seen)]
    return Reference(name, fct, warnings, description)


def _known(pair: Pair, name: str) -> tuple[xr.Variable, Known]:
    definition = REFERENCES[check_choice(name, tuple(REFERENCES), _FIELD)]
    issue_seconds(pair)  # without one, nothing else is worth saying
    seen = observed_times(pair)
    if definition.most == 1:
        definition = definition._replace(most=_TIMES_SEARCHED)
    known = known_times(pair, seen, definition)
    for dim in set(known.length.dims) & set(_series(pair, seen)):
        detail = f"The forecasts' times and the observations both vary along {dim}."
        raise InputError(_FIELD, f"{detail} Score one {dim} at a time.")
    return seen, known


def _series(pair: Pair, seen: xr.Variable) -> list[Hashable]:
    sizes = pair.observations.sizes
    return [dim for dim in pair.case_dims if sizes.get(dim, 1) > 1 and dim not in seen.dims]


def _of_short_pasts(pair: Pair, name: str, seen: xr.Variable, known: Known) -> list[Notice]:
    lacking = known.length == 0
    if not lacking.any():
        return []
    valid = xr.DataArray(pair.valid).broadcast_like(lacking).transpose(*lacking.dims)
    text = (
        f"{int(lacking.sum()):,} of the {lacking.size:,} {name} forecasts lack"
        f" {needs_of(name, seen.dtype.kind not in 'iuf')} known at the issue time, and count as"
        f" missing. The first is for {quote(valid.values[lacking.values][0])}. Give earlier"
        " observations."
    )
    return [notice("short_past", text, reference=name, count=int(lacking.sum()))]


def _of_periods(pair: Pair, name: str, seen: xr.Variable) -> list[Notice]:
    lead = pair.fct[pair.time_names[-1]]
    are_periods = is_over_time(pair.observations) or is_in_months_or_years(lead)
    if not are_periods or pair.periods.along(seen, "obs") is not None:
        return []
    text = (
        f"The observations have no time bounds. If they are of periods that end after their"
        f" stamps, {name} may use one before it was known."
    )
    return [notice("reference_without_bounds", text, reference=name)]
