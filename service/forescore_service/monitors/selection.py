"""The slots, series and rules that a query chooses, and their labels."""

import copy
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl
from sqlalchemy import Connection, false

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import HOUR, read_duration
from forescore.basics.errors import InputError, show, suggest, unknown
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, notice, say
from forescore.basics.times import require_part
from forescore.basics.zones import zone_named
from forescore.cases.alignment import Alignment
from forescore.cases.bands import OUTSIDE, bands_of
from forescore.cases.deadlines import Deadline
from forescore.cases.labels import Labels
from forescore.cases.meanings import Numeric
from forescore.cases.periods import Periods, step_of
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.time_labels import parts_of_times, split_part
from forescore.cases.where import OBS, Condition
from forescore.kernels.repeats import ranked
from forescore.options.declarations import Options
from forescore.options.entry_points import MONITORS
from forescore.references import REFERENCES
from forescore.scoring.grouping import Label
from forescore_service.history.entries import TIME
from forescore_service.history.keys import label_key
from forescore_service.history.query import FILTER, Query, names_in, selected
from forescore_service.history.times import EARLIEST, END, Months, format_time
from forescore_service.monitors import records, schema
from forescore_service.monitors.batches import PeakMemory
from forescore_service.monitors.exclusions import Exclusions
from forescore_service.monitors.latest_slots import Latest, latest_slots
from forescore_service.monitors.monitor import OWN_LABELS, Monitor
from forescore_service.monitors.outcomes import stored_times
from forescore_service.monitors.posts import lead_of
from forescore_service.monitors.records import CASES, Records
from forescore_service.monitors.schema import slots
from forescore_service.monitors.series_labels import SeriesLabels
from forescore_service.monitors.slot_table import SlotTable
from forescore_service.monitors.steps import doubt_of_steps
from forescore_service.problems import unavailable

_OF_SLOTS = (*OWN_LABELS, "valid", TIME)
_MOST_NAMES_CHECKED = 20
_SECONDS_A_CASE = 5e-8


def _labels_of(name: str, numbers: Indices, show: Callable[[int], str]) -> Labels:
    distinct, codes = ranked(numbers)
    texts = pl.Series(name, list(map(show, distinct.tolist())), pl.String)
    return Labels.of(texts).take(codes)


def _hours(lead: int) -> str:
    return np.format_float_positional(lead / HOUR, trim="-")


def shown(labels: Labels) -> list[Label]:
    """A label's values as rows give them. A key is text, and a lead or a month is a number."""
    time, _, part = labels.name.rpartition(".")
    is_a_count = time in ("issued", "valid") and part not in ("season", "date")
    if not (labels.name == "lead" or is_a_count) or labels.values.str.starts_with("[").any():
        return labels.values.to_list()
    return [int(each) if each.is_integer() else each for each in map(float, labels.values)]


class MonitorQuery(NamedTuple):
    connection: Connection
    monitor: Monitor
    query: Query  # the parameters that history has too
    options: Options  # those that tables have too
    context: Context
    warnings: list[Notice]


class Selection:
    def __init__(
        self, asked: MonitorQuery, *, has_slots: bool = True, with_references: bool = False
    ) -> None:
        """`with_references` gives slots to those that the filter of models names."""
        connection, monitor, query, options, context, self.warnings = asked
        self.memory = PeakMemory(context.limits)
        self.context = Context(self.memory.limits, context.spend)
        self.turn = threading.RLock()  # at the connection, for batches that run side by side
        self.connection, self.monitor, self.query = connection, monitor, query
        self.limits, self._zone = self.context.limits, zone_named(options.timezone)
        self.series = SeriesLabels(connection, monitor, self.turn, self.limits.reserve)
        self._is_across_series = options.across == "series"
        self.bands = {self.name_of(name, "bands"): each for name, each in bands_of(options).items()}
        self._beyond: str | None = None  # the label whose bands the cases must lie outside
        named = [self.name_of(name, "group_by") for name in query.group_by]
        if OBS in named and OBS not in self.bands:
            raise InputError("group_by", say("The observed value makes groups only in `bands`."))
        for name in query.filters.keys() - {*OWN_LABELS, *monitor.settings.keys}:
            if name not in self.series.attributes.columns:
                known = [*OWN_LABELS, *monitor.settings.keys, *self.series.attributes.columns]
                raise unknown(FILTER + name, "The monitor has no label {}.", name, known)
        self._where = {
            self.name_of(name, "where"): Condition(name, given, MONITORS, options.timezone)
            for name, given in options.where.items()
        }
        by_options = {"compare": options.compare, "time": options.time, "weights": options.weights}
        named += [self.name_of(name, field) for field, name in by_options.items() if name]
        self._named = {*named, *query.filters, *self._where, *self.bands}
        if OBS in self._named and monitor.state.width:
            raise InputError("where", "An observation is a vector here, and so has no one value.")
        weights = options.weights and self.series_label(options.weights, "weights")
        if weights and weights not in monitor.settings.keys:
            self.series.attributes.require_numbers(weights, "weights")
        start = EARLIEST if query.start is None else query.start
        end = END if query.end is None else query.end
        is_own = slots.c.monitor_id == monitor.id if has_slots else false()
        in_range = slots.c.valid >= start, slots.c.valid < end
        self.slots = SlotTable(connection, self.limits.reserve, is_own, *in_range)
        models = names_in(query.filters.get("model", ())) if with_references else []
        for name in dict.fromkeys(monitor.settings.reference):
            if name in models and name not in self.slots.models.values:
                self.slots.add_reference(REFERENCES[name])
        self.valid, self.issued = self.slots.valid, self.slots.issued
        self._labels = {
            "model": self.slots.models,
            "lead": _labels_of("lead", self.valid - self.issued, _hours),
            "issued": _labels_of("issued", self.issued, format_time),
        }
        if deadline := Deadline.of(options):
            deadline = deadline.of_periods(monitor.settings.stamp)
            self.slots.deadlines = deadline.for_times(self.valid, self.periods.start)

    def name_of(self, name: str, field: str) -> str:
        """A label's own name, which for a part of a time is as in `valid.month`."""
        known = [*_OF_SLOTS, *self.monitor.settings.keys]
        if name in known or (name == OBS and field in ("where", "bands", "group_by")):
            return name
        if attribute := self.series.attribute_named(name):
            return attribute
        if not (found := split_part(name, ("issued", "valid").__contains__)):
            known += self.series.attributes.columns
            raise unknown(field, "The monitor has no label {}.", name, known)
        require_part(found[1], field)
        return ".".join(found)

    def is_of_series(self, own_name: str) -> bool:
        """Whether a label is a key or an attribute."""
        if own_name in (*_OF_SLOTS, OBS):
            return False
        return own_name in self.monitor.settings.keys or own_name in self.series.attributes.columns

    def series_label(self, name: str, field: str) -> str | None:
        """Its own name, if it is a key or an attribute."""
        return own if self.is_of_series(own := self.name_of(name, field)) else None

    def rules(self) -> dict[int, RuleSpec]:
        """A rule that has not scored the whole past yet gives no answer, and not a wrong one."""
        specs, pending = self.monitor.rules, self.monitor.state.pending
        ids = [spec.id for spec in specs.values()]
        for rule in set(self.query.rules) - set(ids):
            raise unknown("rule", "The monitor has no rule {}.", rule, ids)
        asked = {code: spec for code, spec in specs.items() if spec.id in (self.query.rules or ids)}
        self.warnings += [*doubt_of_steps(self.monitor), *self._incomplete_periods()]
        self.warnings += self.unknown_labels()
        if waiting := [spec.id for code, spec in asked.items() if code in pending]:
            detail = f"The stored past is still being scored by {', '.join(waiting)}."
            if self.query.rules or len(waiting) == len(asked):
                raise unavailable(f"{detail} The monitor's `progress` says how far that is.", 5)
            self.warnings.append(notice("still_scoring", detail, pending=waiting))
        for code, spec in asked.items():
            until = self.monitor.state.not_rescored.get(str(code))
            if until is not None and (self.valid <= until).any():
                last = format_time(until)
                text = say("forecasts valid up to {} were past `keep` when the settings", last)
                text += " changed. They have their earlier scores, or none."
                self.warnings.append(notice("not_rescored", text, until=last).about(spec.id))
        return self._with_chances({code: asked[code] for code in asked if code not in pending})

    def _incomplete_periods(self) -> Iterator[Notice]:
        """Of those that are over, since the latest is always still being observed."""
        alignment = self.monitor.alignment
        if alignment is None or not alignment.aggregate or not len(self.observed_times):
            return
        chosen, (first, last) = self.chosen_slots(), self.observed_times[[0, -1]]
        periods = alignment.wanted(self.valid[chosen])
        own = chosen[(periods.start >= first) & (periods.end < last)]
        lacking = self.slots.waiting[own]
        if lacking.any():
            earliest = format_time(int(self.valid[own[lacking > 0][0]]))
            total = int(self.slots.cases[own].sum())
            yield alignment.incomplete(int(lacking.sum()), total, earliest)

    def _with_chances(self, asked: dict[int, RuleSpec]) -> dict[int, RuleSpec]:
        """As in a table, points are probabilities if all of them and their outcomes could be."""
        codes = {spec.id: code for code, spec in self.monitor.rules_for_chances.items()}
        if not any(spec.id in codes for spec in asked.values()):
            return asked
        usual = {spec.id: code for code, spec in self.monitor.rules.items()}
        chances, probabilities, points = (
            self.slots.sums.cases(code)[self.chosen_slots()]
            for code in (codes["brier_score"], usual["brier_score"], usual["se_mean_ensemble"])
        )
        if not chances.any() or probabilities.any() or not np.array_equal(chances, points):
            return asked
        return {codes.get(spec.id, code): spec for code, spec in asked.items()}

    @cached_property
    def observed_times(self) -> Indices:
        with self.turn:
            return stored_times(self.connection, self.monitor)

    @cached_property
    def alignment(self) -> Alignment:
        """For the past. Unless more is said, a period that starts at its time lasts a step."""
        zone = self.monitor.quantity("observations").zone or self.monitor.quantity("forecasts").zone
        is_open = self.monitor.aligned().is_as_stamped
        return self.monitor.aligned(step_of(self.observed_times, zone) if is_open else None)

    @cached_property
    def periods(self) -> Periods:
        """Of every slot."""
        return self.alignment.wanted(self.valid)

    def passes(self, labels: Labels) -> Mask:
        """Which cases the label's filter `label.<name>` lets through."""
        if labels.name not in self.query.filters:
            return np.ones(len(labels), dtype=bool)
        keys = list(map(label_key, shown(labels)))
        wanted = self._selected(labels.name, self.query.filters[labels.name], set(keys))
        return np.array([key in wanted for key in keys], dtype=bool)[labels.codes]

    def _selected(self, name: str, given: Sequence[str], keys: set[str]) -> set[str]:
        if name == "lead":  # which is posted as 36h, too
            lengths = [each for each in names_in(given) if read_duration(each) is not None]
            given = [*given, *(_hours(lead_of(each, FILTER + "lead")) for each in lengths)]
        return selected(given, keys)

    def unknown_labels(self) -> Iterator[Notice]:
        """Of filters for values that no case has, as when a model's name is misspelt."""
        references = Labels.of(pl.Series("model", self.monitor.settings.reference, pl.String))
        for name, given in self.query.filters.items():
            is_key = self.is_of_series(name)
            labels = self.series[name] if is_key else self.of_slots(name)
            labels = Labels.joined([labels, references]) if name == "model" else labels
            texts = {label_key(each): str(each) for each in shown(labels)}
            keys = set(texts)
            found = self._selected(name, given, keys)
            parts = {part.strip() for key in found for part in texts[key].split(",")}
            pieces = [each for each in names_in(given) if each not in parts][:_MOST_NAMES_CHECKED]
            lacking = [each for each in pieces if not self._selected(name, [each], keys)]
            if lacking and (is_key or len(self.slots)):
                among = "" if is_key else " in this range of time"
                detail = f"No case{among} has the {name} {show(lacking[0])}. "
                detail += suggest(lacking[0], labels.values.head(1000).to_list())
                yield notice("unknown_label", detail.strip(), label=name, values=lacking)

    def _numbers_in(self, name: str) -> Numeric:
        is_typed = name != "model" and not self.is_of_series(name)
        return Numeric(is_typed, "hours" if name == "lead" else None)

    def _meets_where(self, labels: Labels) -> Mask:
        return self._where[labels.name].keeps(labels, self.warnings, self._numbers_in(labels.name))

    def in_bands(self, labels: Labels) -> Labels:
        """Or as it is, if it has none."""
        if (bands := self.bands.get(labels.name)) is None:
            return labels
        return bands.labels(bands.positions(labels, self._numbers_in(labels.name)), labels.name)

    def _meets_bands(self, labels: Labels) -> Mask:
        is_outside = self.in_bands(labels).is_null()
        return is_outside if labels.name == self._beyond else ~is_outside

    def _not_of_series(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if not self.is_of_series(name)]

    def meet_where(self, valid: Indices) -> Mask:
        """Which of these valid times do, for a query of observations."""
        for name in self._not_of_series({*self._where, *self.query.filters}):
            if not name.startswith("valid"):
                field = "where" if name in self._where else FILTER + name
                detail = (
                    f"Observations cannot be chosen by {name}. Choose by their series, or by valid."
                )
                raise InputError(field, detail, code="not_applicable")
        times, kept = _labels_of("valid", valid, format_time), np.ones(len(valid), bool)
        for name in self._not_of_series(self._where):
            kept &= self._meets_where(times if name == "valid" else self._part(name, times))
        return kept

    def _part(self, name: str, times: Labels) -> Labels:
        parts = partial(parts_of_times, name.rpartition(".")[2], self._zone, "group_by")
        return Labels.derived(name, parts, [times])

    @cached_property
    def _latest(self) -> Latest:
        """Of the slots that `where` keeps. Without a deadline, they all count."""
        kept = self.passes(self._labels["lead"]) & self.passes(self._labels["issued"])
        for name in self._not_of_series(self._where.keys() - {OBS}):
            if name == TIME:
                raise InputError("where", say("Select times with `from` and `to`, or by valid."))
            kept &= self._meets_where(self.of_slots(name))
        if self.slots.deadlines is None:
            return Latest(kept, np.empty(0, np.int64))
        return latest_slots(
            self.slots, kept, self.monitor, lambda slots: self._cases_of(slots).cases
        )

    def _cases_of(self, slots: Indices) -> Records:
        is_role, numbers = schema.records.c.role == CASES, self.slots.numbers[slots].tolist()
        self.context.spend(_SECONDS_A_CASE * int(self.slots.cases[slots].sum()))
        with self.turn:
            [cases] = records.joined(
                records.load(self.connection, self.monitor.id, numbers, is_role)
            )
        return cases

    @cached_property
    def _slots_of_any_model(self) -> Mask:
        kept = self._latest.slots
        for name in self._not_of_series(self.bands.keys() - {OBS}):
            kept = kept & self._meets_bands(self.of_slots(name))
        return kept

    @cached_property
    def are_partly_chosen(self) -> Mask:
        """The slots of which some cases may be left out, other than by their series."""
        are_partly = np.full(len(self.slots), OBS in self._named)
        are_partly[self.slots.positions(self._latest.superseded >> 32)] = True
        return are_partly

    def cases_left_out(self, slots: Indices) -> Indices:
        """In order. It has at least those of these slots."""
        if OBS not in self._named:
            return self._latest.superseded
        cases = self._cases_of(slots)
        kept, values = cases.rows["scored"].copy(), cases.rows["obs"]
        if condition := self._where.get(OBS):
            kept &= condition.keeps_numbers(values)
        if bands := self.bands.get(OBS):
            kept &= (bands.positions_of_numbers(values) == OUTSIDE) == (self._beyond == OBS)
        return np.union1d(cases.cases[~kept], self._latest.superseded)

    def beyond(self, banded: str) -> "Selection":
        """The cases that lie outside this label's bands, and are otherwise chosen."""
        other = copy.copy(self)
        other._beyond = banded
        for name in "_slots_of_any_model", "chosen_series":
            vars(other).pop(name, None)
        return other

    @cached_property
    def exclusions(self) -> Exclusions:
        with self.turn:
            return Exclusions(self.connection, self.monitor)

    def chosen_slots(self, *, every_model: bool = False) -> Indices:
        """Positions among `slots`."""
        of_models = every_model | self.passes(self._labels["model"])
        return np.flatnonzero(self._slots_of_any_model & of_models)

    def narrowed(self, slots: Mask | None = None, series: Mask | None = None) -> "Selection":
        """With only some of the slots or series, and without loading them again."""
        narrow = copy.copy(self)
        if slots is not None:
            narrow._slots_of_any_model = self._slots_of_any_model & slots
        if series is not None:
            narrow.chosen_series, narrow.needs_keys = self.chosen_series & series, True
        return narrow

    @cached_property
    def needs_keys(self) -> bool:
        return self._is_across_series or any(map(self.is_of_series, self._named))

    @cached_property
    def chosen_series(self) -> Mask:
        kept, keys = np.ones(self.monitor.state.series, dtype=bool), self.monitor.settings.keys
        # The keys come first, so that a series that they leave out needs no attributes.
        named = sorted(filter(self.is_of_series, self._named))
        for name in sorted(named, key=lambda name: name not in keys):
            labels = self.series[name]
            if name not in keys:
                self.warnings += self.series.lacking(name, kept)
                kept &= ~labels.is_null()
            kept &= self.passes(labels) & (name not in self._where or self._meets_where(labels))
            kept &= name not in self.bands or self._meets_bands(labels)
        return kept

    @property
    def has_known_counts(self) -> bool:
        """Whether the slots' own counts are those of the chosen cases."""
        is_whole = self.chosen_series.all() and not self.are_partly_chosen.any()
        return bool(is_whole) and not self.slots.has_references

    def of_slots(self, name: str) -> Labels:
        """A label of every slot. `time` is the start of the query's interval."""
        if name not in self._labels:
            if time := name.rpartition(".")[0]:
                self._labels[name] = self._part(name, self.of_slots(time))
            else:
                times = self._interval_starts() if name == TIME else self.valid
                self._labels[name] = _labels_of(name, times, format_time)
        return self._labels[name]

    def of_cases(self, name: str, positions: Indices, series: Indices) -> Labels:
        if self.is_of_series(name):
            return self.series[name].take(series)
        return self.of_slots(name).take(positions)

    def _interval_starts(self) -> Indices:
        interval, start = self.query.interval, self.query.start
        if interval is None:
            chosen = self.chosen_slots()
            if not self.slots.scored[chosen].any():  # as when only a reference is asked for
                chosen = self.chosen_slots(every_model=True)
            scored = self.valid[chosen[self.slots.scored[chosen] > 0]]
            first = scored.min() if len(scored) else 0
            return np.full(len(self.valid), first if start is None else start)
        if isinstance(interval, Months):
            months = self.valid.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)
            indices = (months + 1970 * 12) // interval.months
        else:
            indices = (self.valid - interval.origin) // interval.width
        distinct, codes = np.unique(indices, return_inverse=True)
        starts = [interval.start_of(index) for index in distinct.tolist()]
        return np.array(starts, dtype=np.int64)[codes]
