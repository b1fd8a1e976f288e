"""Diagnostics of a grid: the sums of each chunk, merged in a tree, and then finished."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import Mention, say
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.thresholds import at_thresholds, thresholds_of
from forescore.diagnostics import catalogue
from forescore.diagnostics.catalogue import Wanted
from forescore.diagnostics.diagnosis import Diagnosis, Reporter, check_label_names
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.diagnostics.sums import BinSums
from forescore.grid.cases import GridCases
from forescore.grid.chunk import Chunk, Incidents, Input, merged_incidents
from forescore.grid.chunked_cases import ChunkedCases
from forescore.grid.comparison import times_of
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair
from forescore.grid.quantities import direction_warnings
from forescore.kernels.repeats import factorize
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Array
from forescore.scoring.evaluation import Evaluation
from forescore.scoring.grouping import LabelTable
from forescore.scoring.screening import as_warnings
from forescore.summary.comparison.times import Timeline
from forescore.summary.diagnostic_intervals import TimedSums, findings_over_times, is_resampled
from forescore.summary.report import Report
from forescore.summary.rows import Grouping

_WITHHELD = catalogue.FROM_THE_DATA | {"cdf", "cdf_left"}
# Each distinct probability has a bin. This many is all that 16-bit packing can hold.
MOST_PROBABILITIES = 2**16


class _Asked(NamedTuple):
    id: str
    rule: Diagnostic
    kind: str  # "sample", "quantile" or "probability". A point is a sample of one.
    arguments: dict[str, Any]  # None in place of one that comes chunk by chunk
    options: dict[str, Any]  # with their defaults


class GridDiagnostics:
    """The diagnostics, checked without reading data. `report` takes `lazy`, once computed."""

    def __init__(
        self, given: GridCases, group_by: Sequence[Hashable], options: GridOptions
    ) -> None:
        cases = ChunkedCases(given, group_by, options)
        inputs: dict[Input, Any] = {}
        self.asked = [
            _ask(cases.pair, each, options.arguments, inputs) for each in options.diagnostics
        ]
        self._options, self._names = options, list(map(str, cases.groups.dims))
        self._times = None
        if any(is_resampled(asked.rule, options) for asked in self.asked):
            self._times = times_of(cases.pair, options, cases.groups.count)
            cases = ChunkedCases(given, [*group_by, *self._times.independent.names], options)
        self._cases, self._cells = cases, cases.groups.labels()
        catalogue.require_distinct([asked.id for asked in self.asked])
        for asked in self.asked:
            check_label_names(asked.rule, self._names)
        policies = {name: getattr(options, name) for name in ("nan_policy", "on_invalid")}
        transform = options.transform, options.offset
        scale = RuleSpec("", RULES["crps_ensemble"], policies, {}, False, *transform)
        diagnose = partial(_diagnose, self.asked, scale)
        self.lazy = cases.merged(cases.map(diagnose, "diagnose", inputs))

    def report(self, computed: Numbers, report: Report) -> None:
        evidence = _merged(computed.ravel().tolist())
        for asked in self.asked:
            timed = self._timed(evidence.sums[asked.id])
            found = findings_over_times(Reporter(asked.rule, asked.options), timed, self._options)
            report.diagnostics[asked.id] = {"rows": found.rows, "groups": found.groups}
            incidents = [each for about, each in evidence.incidents.items() if about[0] == asked.id]
            notices = as_warnings(incidents, self._cases.place_of_case) + found.warnings
            report.warnings += [each.about(asked.id) for each in notices]
        if self._cases.pair.are_directions:
            report.warnings += direction_warnings({each.id: each.rule for each in self.asked})

    def _timed(self, sums: BinSums) -> TimedSums:
        cells, times = sums.counts.group, self._times  # not every set of labels occurs
        columns = {name: each.codes[cells] for name, each in self._cells.columns.items()}
        firsts, group = factorize([columns[name] for name in self._names], len(cells))
        grouping = Grouping(
            LabelTable({name: self._cells.columns[name] for name in self._names}, len(self._cells)),
            self._names,
        )
        order = np.lexsort([firsts, *(columns[name][firsts] for name in reversed(self._names))])
        labels = list(grouping.labels_at(cells[firsts[order]]))
        rank = np.zeros(len(cells), np.int64)
        for name in times.independent.names if times else ():
            values = self._cases.groups.axes[name := name.replace(".", "_")]
            rank = rank * len(values) + values.argsort().argsort()[columns[name]]
        timeline = times.timeline if times else Timeline()
        return TimedSums(sums, labels, np.argsort(order)[group], rank, timeline)


def _input_of(label: str, argument: str) -> Input:
    return argument, f"diagnostic {label}"


def _ask(pair: Pair, given: Any, shared: Mapping[str, Any], inputs: dict[Input, Any]) -> _Asked:
    """Checks one diagnostic. Its arguments that are grids join `inputs`."""
    wanted = catalogue.read_item(given, shared, _WITHHELD)
    label, diagnostic = wanted.id, wanted.diagnostic
    if shared.get("ens_w") is not None:
        detail = say("{} cannot weight members. Leave out `ens_w`.", label)
        raise InputError("diagnostics", detail, code="unsuited")
    kind = _kind(pair, wanted, shared)
    arguments, stand_ins = dict(wanted.fields), {}
    try:
        for name, value in wanted.fields.items():
            if _is_a_grid(pair, diagnostic, name, value):
                lined_up = inputs[_input_of(label, name)] = pair.lined_up(value, name)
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
    return _Asked(label, diagnostic, kind, arguments, options)


def _kind(pair: Pair, wanted: Wanted, shared: Mapping[str, Any]) -> str:
    kinds = wanted.diagnostic.reads(wanted.fields)
    if wanted.fields.get("alpha", shared.get("alpha")) is not None:
        if "quantile" in kinds:
            return "quantile"
        cause = say("With `alpha` the forecasts are quantiles, and {} needs ", wanted.id)
        fix = say("{}. Leave out `alpha`, or choose another.", catalogue.needs(kinds))
        raise InputError("diagnostics", cause + fix, code="unsuited")
    if "sample" in kinds:
        return "sample"
    if "probability" not in kinds:
        detail = f"{wanted.id} needs {catalogue.needs(kinds)}."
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


@dataclass(frozen=True)
class _Evidence:
    """Each diagnostic's sums of some chunks. Groups have their numbers in the whole grid."""

    sums: dict[str, BinSums]
    incidents: Incidents
    of_probabilities: tuple[str, ...]  # the diagnostics whose bins nothing else bounds

    def __post_init__(self) -> None:
        for label in self.of_probabilities:
            keys = (key for part in self.sums[label].parts for key in part.keys)
            if any(len(np.unique(key)) > MOST_PROBABILITIES for key in keys):
                detail = f"{label} would hold over {MOST_PROBABILITIES:,} distinct probabilities."
                fix = say("Round them to 4 decimals, or give members and a `threshold`.")
                raise InputError("diagnostics", say("{} {}", detail, fix), code="over_limit")

    def __add__(self, other: "_Evidence") -> "_Evidence":
        return _merged([self, other])


def _merged(pieces: Sequence[_Evidence]) -> _Evidence:
    incidents = functools.reduce(merged_incidents, (each.incidents for each in pieces))
    sums = {name: BinSums.merged(*(each.sums[name] for each in pieces)) for name in pieces[0].sums}
    return _Evidence(sums, incidents, pieces[0].of_probabilities)


def _diagnose(every: Sequence[_Asked], scale: RuleSpec, chunk: Chunk) -> _Evidence:
    """`scale` is a rule with the transform that the diagnostics have too."""
    occurring = np.flatnonzero(np.bincount(chunk.of_case))
    sums: dict[str, BinSums] = {}
    incidents: Incidents = {}
    for asked in every:
        arguments = dict(asked.arguments)
        for name in arguments:
            if (block := chunk.blocks.get(_input_of(asked.id, name))) is not None:
                arguments[name] = block if name == "alpha" else block[..., 0]
        arrays = {"obs": np.broadcast_to(chunk.obs, chunk.shape), "fct": chunk.fct}
        cuts, packings = _cuts(asked, arguments), chunk.plan.packings
        if asked.kind == "probability":
            arrays["fct"] = at_thresholds(chunk.fct, cuts, packings["fct"])[..., 0]
        else:
            arrays = chunk.as_scored(scale, arrays, cuts, asked.id, incidents)
        diagnosis = Diagnosis(asked.rule, arguments | arrays)
        own, noticed = diagnosis.sums(chunk.weights(arguments), chunk.of_case, len(chunk.groups))
        sums[asked.id] = own.renumbered(occurring, chunk.groups[occurring])
        for incident in noticed:
            chunk.note(incidents, asked.id, incident, chunk.shape)
    of_probabilities = tuple(asked.id for asked in every if asked.kind == "probability")
    return _Evidence(sums, incidents, of_probabilities)


def _cuts(asked: _Asked, arguments: dict[str, Any]) -> list[Numbers]:
    """Ascending, so that a stored value that could be either of two reaches both."""
    numbers: list[Numbers] = []
    for name in catalogue.compared_with(asked.rule, asked.kind):
        if isinstance(asked.rule.parameters[name].role, Array):
            return thresholds_of(asked.rule.name, arguments)
        numbers.extend(catalogue.numbers_of(asked.rule, name, arguments))
    return sorted(numbers, key=float)
