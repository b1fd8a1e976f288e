"""References and scales for a grid, made of the observations available at each issue time."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats, Indices, Numbers
from forescore.basics.durations import SECOND, SECONDS
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice, say
from forescore.cases.reference_forecasts import short_past
from forescore.grid import leads
from forescore.grid.chunking import MOST_BYTES
from forescore.grid.coordinates import holds_times, quote
from forescore.grid.pairing import Pair
from forescore.grid.past import AvailableTimes, latest_members, observed_times, record_of
from forescore.grid.periods import Offsets
from forescore.grid.quantities import is_over_time
from forescore.grid.times import as_seconds, is_named_start, valid_times
from forescore.references import REFERENCES
from forescore.references.declaration import Reference, Season, Times, usual_step
from forescore.references.past import ForecastTimes, Past, windows
from forescore.references.scales import naive_errors


def issue_seconds(pair: Pair, field: str = "reference") -> xr.DataArray:
    """Issue times, as `as_seconds`. Where a start and a lead time disagree, the earlier counts."""
    if pair.deadlines is not None:
        return pair.deadlines
    found = [] if pair.valid is None else _candidates(pair, pair.valid)
    if not found:
        detail = say(
            "This needs each forecast's issue time or lead time, to tell what was known."
            " Set `valid_time` to the start and the lead time, or add a coordinate lead_time."
        )
        raise InputError(field, detail, code="missing")
    # A lagged ensemble is issued with its last member.
    found = [each.max({pair.member_dim} & {*each.dims}, skipna=False) for each in found]
    return xr.concat(xr.broadcast(*found), "candidates").min("candidates", skipna=False)


def _candidates(pair: Pair, valid: xr.Variable) -> list[xr.DataArray]:
    if len(pair.time_names) == 2:
        return [as_seconds(valid_times([pair.fct[pair.time_names[0]]]))]
    found = []
    for name, each in pair.fct.coords.items():
        if name in pair.time_names or valid.dtype.kind in "iuf":
            continue
        if holds_times(each) and is_named_start(each):
            found.append(as_seconds(valid_times([each])))
        elif leads.is_named_lead(each) and _is_of_fixed_length(each):
            lead = xr.DataArray(leads.in_seconds(leads.durations(each)), dims=each.dims)
            found.append(as_seconds(valid) - lead)
    return found


def _is_of_fixed_length(lead: xr.DataArray) -> bool:
    return lead.dtype.kind == "m" or (
        leads.unit_of(lead) is not None and not leads.is_in_months_or_years(lead)
    )


_FIELD = "reference"
_DAY = SECONDS["days"]
# Times that a task is handed beyond the members, for gaps. It reads any older ones itself.
_SPARE_TIMES = 100


class GridReference:
    """Creating it reads only coordinates."""

    def __init__(self, pair: Pair, reference: Reference, seasonality: int) -> None:
        issued = issue_seconds(pair)  # without it, nothing else is worth saying
        self._pair, self._reference, self._seen = pair, reference, observed_times(pair, _FIELD)
        self._are_dates = self._seen.dtype.kind not in "iuf"
        self._available = _available(pair, self._seen, issued, reference, seasonality)
        self._counts = self._available.length
        for dim in set(self._counts.dims) & set(_series(pair, self._seen)):
            detail = f"The forecasts' times and the observations both vary along {dim}."
            raise InputError(_FIELD, f"{detail} Score one {dim} at a time.")
        self._width = max(min(int(self._counts.max()), reference.most), reference.fewest)

    def make_room(self) -> None:
        """Splits the pair's chunks until the members fit. Call it before any chunk is used."""
        pair = self._pair
        sizes = {dim: max(pair.fct.chunksizes[dim]) for dim in pair.case_dims}
        before, dims = dict(sizes), [*self._counts.dims, *_series(pair, self._seen)]
        case_bytes = self._width * max(pair.past.observations.dtype.itemsize, 4)
        for dim in dims:
            excess = math.ceil(case_bytes * math.prod(sizes[each] for each in dims) / MOST_BYTES)
            sizes[dim] = math.ceil(sizes[dim] / max(excess, 1))
        if sizes != before:
            pair.fct = pair.fct.chunk({dim: sizes[dim] for dim in dims if sizes[dim] < before[dim]})
            chunks = zip(pair.fct.data.chunks[:-1], pair.obs.shape, strict=False)
            pair.obs = pair.obs.rechunk((*(each if size > 1 else 1 for each, size in chunks), 1))

    @cached_property
    def members(self) -> Any:
        """The reference in the chunks of the forecasts' cases, or of length 1, members last."""
        record = record_of(self._pair, self._seen)
        sizes = self._reference.fewest, self._width, self._width + _SPARE_TIMES
        return latest_members(self._pair, record, self._available, *sizes)

    def as_read(self) -> dict[str, Any]:
        read: dict[str, Any] = {
            "method": self._reference.described(self._are_dates),
            "series": list(map(str, _series(self._pair, self._seen))),
            "version": None,
        }
        if (counts := self._counts.values[self._counts.values > 0].clip(max=self._width)).size:
            read["members"] = {"fewest": int(counts.min()), "most": int(counts.max())}
        return read

    def notices(self) -> Iterator[Notice]:
        pair, reference = self._pair, self._reference
        if (lacking := self._counts == 0).any():
            valid = xr.DataArray(pair.valid).broadcast_like(lacking).transpose(*lacking.dims)
            first = quote(valid.values[lacking.values][0])
            yield short_past(reference, self._are_dates, int(lacking.sum()), lacking.size, first)
        lead = pair.fct[pair.time_names[-1]]
        are_periods = is_over_time(pair.past.observations) or leads.is_in_months_or_years(lead)
        if are_periods and pair.past.periods.along(self._seen, "obs") is None:
            detail = (
                "The observations have no time bounds. If they are of periods that end after their"
                f" stamps, {reference.name} may use one before it was known."
            ) + say(" Give `time_scale` and `stamp`.")
            yield notice("reference_without_bounds", detail, reference=reference.name)


def scales_of_grid(pair: Pair, lag: int, power: int) -> Any:
    """Lazy, and lined up with the cases. A task holds the whole past of some points."""
    issued, seen = issue_seconds(pair, "scale"), observed_times(pair, "scale")
    order, stop, count = _available(pair, seen, issued, REFERENCES["persistence"], lag)
    times = as_seconds(seen).values.ravel()[order]
    lasts, position = np.unique(np.where(count > 0, times[stop - 1], np.nan), return_inverse=True)
    record = record_of(pair, seen)[..., order]
    record = record.rechunk((*["auto"] * (record.ndim - 1), -1))
    errors = partial(_naive_errors, times, seen.dtype.kind not in "iuf", lasts, lag, power)
    scales = record.map_blocks(errors, chunks=(*record.chunks[:-1], lasts.shape), meta=np.empty(0))
    by_last = xr.Variable((*pair.case_dims, "last"), scales)
    by_last = by_last.isel({dim: 0 for dim in pair.case_dims if by_last.sizes[dim] == 1})
    return pair.arranged(by_last.isel(last=xr.Variable(stop.dims, position.reshape(stop.shape))))


def _naive_errors(
    times: Floats, are_dates: bool, lasts: Floats, lag: int, power: int, record: Numbers
) -> Floats:
    values = record.reshape(-1, len(times)).astype(np.float64)
    point, time = np.nonzero(~np.isnan(values))
    of_case = np.repeat(np.arange(len(values)), len(lasts))
    observed = point.copy(), times[time], values[point, time]
    past = Past(*observed, np.broadcast_to(-np.inf, len(point)), of_case, are_dates, [], None)
    asked = ForecastTimes(np.tile(lasts, len(values)), np.full(len(of_case), np.inf), are_dates)
    scales = naive_errors(past, asked, lag, power)
    return scales.reshape(*record.shape[:-1], -1)


def _series(pair: Pair, seen: xr.Variable) -> list[Hashable]:
    sizes = pair.past.observations.sizes
    return [dim for dim in pair.case_dims if sizes.get(dim, 1) > 1 and dim not in seen.dims]


def _available(
    pair: Pair, seen: xr.Variable, issued: xr.DataArray, reference: Reference, seasonality: int
) -> AvailableTimes:
    valid = pair.valid
    assert valid is not None
    ours, theirs = pair.past.periods.along(valid, "fct"), pair.past.periods.along(seen, "obs")
    reported = _reported(pair, seen, ours, theirs).ravel()
    if pair.past.periods.ends(valid, seen, "obs") is None:
        ours = theirs = None  # they are matched as they are stamped
    observed = as_seconds(seen).values.ravel().astype(np.float64)
    season = Season.of(seasonality, usual_step(observed), observed)
    times, pools = (each.values.ravel() for each in _placed(seen, theirs, reference, season))
    wanted, pool_wanted, issued = xr.broadcast(*_placed(valid, ours, reference, season), issued)
    usable = np.flatnonzero(~np.isnan(times + reported))
    usable = usable[np.argsort(times[usable], kind="stable")]
    margin = (pair.alignment.tolerance or 0) / SECOND  # within it lies the case's own outcome
    asked = ForecastTimes(issued.values.ravel(), wanted.values.ravel() - margin, True)
    order, stop, count = windows(
        pools[usable], times[usable], reported[usable], pool_wanted.values.ravel(), asked
    )
    count[count < reference.fewest] = 0
    shaped = (wanted.copy(data=each.reshape(wanted.shape)) for each in (stop, count))
    return AvailableTimes(usable[order], *shaped)


def _reported(
    pair: Pair, seen: xr.Variable, ours: Offsets | None, theirs: Offsets | None
) -> Floats:
    """A period is known once it is over. Without bounds, it is taken to be like the forecasts'."""
    if theirs is not None:
        return np.asarray((as_seconds(seen) + theirs.end).values)
    ends = np.unique(0 if ours is None else ours.end.fillna(0))
    are_months = len(ends) > 1 and ends[0] >= 28 * _DAY and ends[-1] <= 31 * _DAY
    if are_months or leads.counts_from_one(pair.fct[pair.time_names[-1]]):
        return as_seconds(leads.a_month_after(seen)).values
    is_year = seen.dtype.kind in "iuf"
    return np.asarray(as_seconds(seen).values + (0 if is_year else max(ends[-1], 0)))


def _placed(
    stamps: xr.Variable, period: Offsets | None, reference: Reference, season: Season
) -> tuple[xr.DataArray, xr.DataArray]:
    """Each time, and its pool.

    A period has the time of its end, and the month of its middle.
    """
    times = as_seconds(stamps) + (0 if period is None else period.end)
    are_dates = stamps.dtype.kind not in "iuf"
    if reference.pool is None or not reference.has_pools(are_dates):
        return times, xr.zeros_like(times, np.int64)
    middles = stamps.values
    if period is not None:
        halfway = ((period.start.fillna(period.end) + period.end) / 2).fillna(0)
        middles = leads.plus_durations(middles, halfway.values.astype("m8[s]"))
    months = np.broadcast_to(_months(middles) if are_dates else 0, times.shape).ravel()
    pools = reference.pool(Times(np.nan_to_num(times.values.ravel()), months, season))
    return times, times.copy(data=pools.reshape(times.shape))


def _months(dates: Numbers) -> Indices:
    if dates.dtype.kind == "M":
        return dates.astype("M8[M]").astype(np.int64) % 12
    return np.array([date.month - 1 for date in dates.flat]).reshape(dates.shape)
