"""A grid as the subject of a report."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.time_labels import LEAD
from forescore.grid.cases import GridCases
from forescore.grid.comparison import models_of
from forescore.grid.coordinates import as_labels, is_horizontal
from forescore.grid.groups import coordinate_of, is_outcome
from forescore.grid.job import Job, run_together
from forescore.grid.leads import may_be_lead, unit_of
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair
from forescore.grid.quantities import is_level
from forescore.grid.stations.positions import STATION_NAMES, Positions, positions_of
from forescore.reports.periods import starts_of
from forescore.reports.subject import (
    LATITUDE,
    LONGITUDE,
    PERIOD,
    PLACE,
    Answer,
    Label,
    Question,
    Subject,
)
from forescore.summary.rows import Row

_MOST_PLACES = 2500  # more points are taken together in boxes


@dataclass(kw_only=True)
class GridSubject(Subject):
    options: GridOptions
    cases: GridCases
    compute: Callable[..., Any]
    places: Sequence[Row]  # by the number in the coordinate `PLACE`

    def answers(self, questions: Sequence[Question]) -> list[Answer]:
        jobs: dict[Question, Job] = {}
        found: dict[Question, Answer] = {}
        for question in questions:
            try:
                jobs[question] = self._job(question)
            except InputError as error:
                found[question] = error
        reports = run_together(list(jobs.values()), [], self.compute)[1] if jobs else []
        for question, report in zip(jobs, reports, strict=True):
            found[question] = report
            for row in report.rows:
                row |= self.places[row[PLACE]] if question.by_place else {}
                row |= {PERIOD: row[f"({question.period})"]} if question.period else {}
            for rows in (each for own in report.diagnostics.values() for each in own.values()):
                self._name_the_model(rows)
        return [found[question] for question in questions]

    def _job(self, question: Question) -> Job:
        pair, options = self.cases.pair, self.options_for(question, self.options)
        group_by = [*(options.group_by or ()), *([PLACE] if question.by_place else [])]
        if question.period:
            group_by.append(name := f"({question.period})")
            pair.fct = pair.fct.assign_coords({name: _periods(pair, question.period)})
        if self.model not in pair.case_dims:  # it names the references, and the one model
            options.compare = None
        if question.diagnostic and self.model not in pair.case_dims:
            group_by = [name for name in group_by if name != self.model]
        options.group_by = group_by
        return Job(self.cases, self.specs_for(question), options, group_by, as_rows=True)

    def _name_the_model(self, rows: list[Row]) -> None:
        """A diagnostic leaves out the references, and with them the label of a lone model."""
        if self.model and self.model not in self.cases.pair.case_dims:
            for row in rows:
                row[self.model] = models_of(self.cases.pair, self.options).names[0]


def subject_of(
    cases: GridCases,
    specs: Sequence[RuleSpec],
    options: GridOptions,
    compute: Callable[..., Any],
    labels: Mapping[str, str],
) -> GridSubject:
    """`labels` are as in `Subject`."""
    pair = cases.pair
    plain = options.model_copy(update={"by": [], "per_case": False})
    notices = Job(cases, specs, plain, options.group_by or ()).notices
    model = models_of(pair, options).column
    positions = positions_of(pair.fct)
    of_places = set(positions.dims if positions else ())
    of_places |= {
        dim
        for dim in pair.case_dims
        if is_horizontal(pair.fct[dim]) or str(dim).lower() in STATION_NAMES
    }
    alike = {
        *of_places,
        *(set(pair.case_dims) - set(pair.dims_of_a_map)),
        *(pair.valid.dims if pair.valid is not None else ()),
    }
    grouped = [name for each in options.groupings for name in each if name != model]
    lead = _lead_of(pair, grouped)
    alike |= set(coordinate_of(pair, lead.name, "group_by").dims) if lead else set()

    def is_alike(name: str) -> bool:
        return (
            not is_outcome(pair, name) and set(coordinate_of(pair, name, "group_by").dims) <= alike
        )

    asked = [name for name in dict.fromkeys(grouped) if not (lead and name == lead.name)]
    # Beside known places, a dimension of unknown meaning may hold levels, variables or experiments.
    unobserved = {
        each.fields["dimension"] for each in notices if each.code == "shared_observations"
    }
    others = [
        str(dim)
        for dim in pair.case_dims
        if pair.fct.sizes[dim] > 1
        and dim not in (*alike, model)
        and (of_places or dim in unobserved or is_level(pair.fct, dim))
    ]
    apart = dict.fromkeys([*(name for name in asked if not is_alike(name)), *others])
    places: list[Row] = []
    if positions and positions.dims:
        numbers, places = _places(pair, positions)
        pair.fct = pair.fct.assign_coords({PLACE: numbers})
    is_drawn = {
        *map(str, pair.time_names),
        "valid_time",
        *(map(str, positions.dims) if positions else ()),
    }
    return GridSubject(
        options=options,
        specs=specs,
        model=model,
        apart=list(map(_label, apart)),
        lead=lead,
        breakdowns=[
            _label(name)
            for name in asked
            if is_alike(name) and (name in options.bands or name not in is_drawn)
        ],
        times=_times_of(pair),
        has_positions=bool(places),
        notices=[
            each for each in notices if each.code not in ("models_pooled", "shared_observations")
        ],
        labels=labels,
        cases=cases,
        compute=compute,
        places=places,
    )


def _label(name: str) -> Label:
    return Label(name, name.replace(".", "_"))


def _lead_of(pair: Pair, grouped: Sequence[str]) -> Label | None:
    """The forecasts' own dimension of leads, unless the user grouped by `lead`."""
    own = [pair.fct[dim] for dim in pair.case_dims if may_be_lead(pair.fct[dim])]
    if len(own) == 1 and LEAD not in grouped:
        is_hours = own[0].dtype.kind == "m" or unit_of(own[0]) == "hours"
        return Label(str(own[0].name), str(own[0].name), is_hours)
    with contextlib.suppress(InputError):
        lead = coordinate_of(pair, LEAD, "group_by")
        is_derived = LEAD not in pair.fct.coords
        return Label(LEAD, LEAD, is_derived or lead.dtype.kind == "m" or unit_of(lead) == "hours")
    return None


def _times_of(pair: Pair) -> list[str]:
    if pair.valid is None:
        return []
    return [str(each) for each in as_labels(np.unique(pair.valid.values)) if each is not None]


def _periods(pair: Pair, period: str) -> xr.Variable:
    assert pair.valid is not None
    times, codes = np.unique(pair.valid.values, return_inverse=True)
    texts = list(map(str, as_labels(times)))
    starts = starts_of(texts, period)
    own = np.array([starts.get(text, "") for text in texts])
    return xr.Variable(pair.valid.dims, own[codes].reshape(pair.valid.shape))


def _places(pair: Pair, positions: Positions) -> tuple[xr.Variable, list[Row]]:
    """Each point's place, which is the point or its box, and where each place lies."""
    both = xr.broadcast(positions.latitude, positions.longitude)
    latitudes, longitudes = (np.asarray(each.values, np.float64).ravel() for each in both)
    numbers = np.arange(latitudes.size)
    names: Sequence[Any] = [None] * numbers.size
    if numbers.size > _MOST_PLACES:
        numbers, latitudes, longitudes = _boxes(latitudes, longitudes)
    elif len(positions.dims) == 1:
        names = as_labels(pair.fct[positions.dims[0]].values)
    places = [
        {PLACE: name, LATITUDE: round(north, 4), LONGITUDE: round(east, 4)}
        for name, north, east in zip(names, latitudes.tolist(), longitudes.tolist(), strict=False)
    ]
    return xr.Variable(both[0].dims, numbers.reshape(both[0].shape)), places


def _boxes(latitudes: Floats, longitudes: Floats) -> tuple[Indices, Floats, Floats]:
    """Each point's square, and the squares' centres. Points without a position share one."""
    spans = [np.nanmax(each) - np.nanmin(each) for each in (latitudes, longitudes)]
    side = max(math.sqrt(math.prod(spans) / _MOST_PLACES), max(spans) / _MOST_PLACES) or 1
    north, east = ((each // side + 0.5) * side for each in (latitudes, longitudes))
    centres, numbers = np.unique(north + 1j * east, return_inverse=True)
    return numbers, centres.real.clip(-90, 90), centres.imag.clip(-360, 360)
