"""A monitor's own row: its settings, the rules that follow from them, and its counters."""

import dataclasses
import hashlib
import json
import time
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sqlalchemy import Connection, select, update

from forescore.basics.durations import DAY, Span, read_span
from forescore.basics.errors import InputError, show, suggest
from forescore.basics.units import UNCHANGED, Conversion, conversion_between
from forescore.cases.alignment import Alignment
from forescore.cases.quantities import Quantity
from forescore.cases.rule_specs import EVENT_RULES, RuleSpec, asked_rules, every_usual_rule
from forescore.cases.settling import align
from forescore.options.declarations import Options, ScoringOptions, Side, SummaryOptions
from forescore_service.history.times import EARLIEST
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.monitors.schema import monitors
from forescore_service.problems import invalid

OWN_LABELS = ("model", "lead", "issued")
# Starts the name of a monitor that is being imported or removed, as no other name can.
HIDDEN = "\t"
IS_SHOWN = ~monitors.c.name.startswith(HIDDEN)


def now() -> int:
    return time.time_ns() // 1000


def latest_plausible() -> int:
    """For what has happened. A local time that is taken for UTC may lie some hours ahead."""
    return now() + DAY


@dataclass
class State:
    created: int
    slots: int = 0  # how many were ever numbered
    series: int = 0
    width: int | None = None  # of an observation: 0 for a number, else the vector's length
    last_forecast: int | None = None  # when it arrived
    last_observation: int | None = None
    # While the stored past is scored anew: the rules that wait for it, and the next valid time.
    pending: list[int] = field(default_factory=list)
    cursor: int | None = None
    # Valid times, for `keep`: no forecast before the first is held, nor any after the second gone.
    held_from: int = EARLIEST
    dropped_until: int | None = None
    # A rule's code → `dropped_until` when its past was last scored anew, without those forecasts.
    not_rescored: dict[str, int] = field(default_factory=dict)
    obs_step: str | None = None  # the usual one, while `aggregate` rests on it
    # In a monitor of several targets: the key that names them, and the units of each.
    target_key: str | None = None
    target_units: dict[str, str] = field(default_factory=dict)
    # The steps of forecasts that seem to be of periods and of their finer observations, and how
    # many slots there were when that was last looked into.
    unlike_steps: list[str] = field(default_factory=list)
    steps_checked: int = 0
    # Before format 3, times were stored as written whatever zone their file named.
    believes_zones: bool = False
    is_local: dict[str, bool] = field(default_factory=dict)  # for each side, as `Stated` has it
    stamped: list[str] = field(default_factory=list)  # the sides whose posts have stated stamps
    has_chosen_stamp: bool = False  # for periods that came with both ends, so it is no one's word
    stale_days: list[int] = field(default_factory=list)  # see `days.py`
    imported: int = 0  # when the last step of its import came


@dataclass
class Monitor:
    id: int
    name: str
    settings: MonitorSettings
    state: State
    # How many cases of each day the transaction under way has scored.
    touched_days: Counter[int] = field(default_factory=Counter)

    @cached_property
    def options(self) -> Options:
        """The options that stand for its settings. One bad case must not stop the rest.

        References are left to the queries that have rows for them.
        """
        shared = ScoringOptions.model_fields.keys() - {"reference"}
        return Options(**self.settings.model_dump(include=shared), on_invalid="skip")

    def quantity(self, side: Side) -> Quantity:
        return Quantity.given(self.settings, side)

    @property
    def believes_zones(self) -> bool:
        return bool(self.state.believes_zones or self.settings.zone or self.settings.obs_zone)

    def aligned(self, step: Span | None = None) -> Alignment:
        """Refuses settings that leave it open. `step` is the observations', if not the stored."""
        step = step or read_span(self.state.obs_step or "")
        return align(
            self.quantity("forecasts"), self.quantity("observations"), self.settings, (None, step)
        )

    @property
    def alignment(self) -> Alignment | None:
        """None while it waits for a post to say more. Nothing is scored until then."""
        try:
            return self.aligned()
        except InputError:
            return None

    @property
    def conversion(self) -> Conversion:
        """From the units that the observations are stored in to those of the forecasts."""
        ours, theirs = self.settings.units, self.settings.obs_units
        if not (ours and theirs) or self.state.target_key:
            return UNCHANGED
        return conversion_between(theirs, ours, self.settings.target or self.name) or UNCHANGED

    @property
    def matching(self) -> object:
        """All in the quantity that decides each case's outcome."""
        alignment = self.alignment
        return alignment is not None and (alignment.is_as_stamped or alignment), self.conversion

    def options_with(self, asked: Options) -> Options:
        """The monitor's options, together with those of a query."""
        own = {name: getattr(asked, name) for name in SummaryOptions.model_fields}
        return self.options.model_copy(update=own)

    @cached_property
    def rules(self) -> dict[int, RuleSpec]:
        """The monitor's rules, by the code that their scores are stored under."""
        by_code: dict[int, RuleSpec] = {}
        for spec in asked_rules(self.options) or every_usual_rule(self.options):
            if (twin := by_code.setdefault(code_of(spec), spec)) is not spec:
                detail = f"{show(twin.id)} and {show(spec.id)} are one rule with the same options."
                raise InputError("rules", f"{detail} Keep one of them.", code="duplicate")
        return by_code

    @cached_property
    def rules_for_chances(self) -> dict[int, RuleSpec]:
        """The usual rules for probabilities, as they score points that may be such.

        Whether they are is known only from all the outcomes, so those scores are stored apart.
        """
        usual = (each for each in self.rules.values() if each.is_default)
        return {code_of(each, "points"): each for each in usual if each.rule.name in EVENT_RULES}

    @cached_property
    def summed_rules(self) -> dict[int, RuleSpec]:
        """Those whose stored scores are final. A scale is applied only when it is asked for."""
        every = self.rules | self.rules_for_chances
        return {code: spec for code, spec in every.items() if not spec.needs_scale}

    def save(self, connection: Connection) -> None:
        values = {
            # Pydantic writes infinity as null. Settings that are not in use stay out of the format.
            "settings": json.dumps(self.settings.model_dump(exclude_defaults=True)),
            "state": json.dumps(dataclasses.asdict(self.state)),
        }
        connection.execute(update(monitors).where(monitors.c.id == self.id).values(values))


def code_of(spec: RuleSpec, *marks: str) -> int:
    """Stored, so it may never change. It has 48 bits, which leaves room for `sums.py`'s own."""
    fields = {name: value for name, value in spec.fields.items() if name != "on_invalid"}
    fields |= {"transform": [spec.transform, spec.offset]} if spec.transform else {}
    fields = json.loads(json.dumps(fields), parse_int=float)  # 5 is 5.0
    text = json.dumps([spec.rule.name, fields, *marks], sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])


def all_monitors(connection: Connection | None) -> list[Monitor]:
    shown = select(monitors).where(IS_SHOWN).order_by(monitors.c.name)
    return list(map(_from_row, connection.execute(shown) if connection else ()))


def rename(connection: Connection, number: int, name: str) -> None:
    connection.execute(update(monitors).where(monitors.c.id == number).values(name=name))


def look_up(
    connection: Connection, name: str, *, lock: bool = False, may_be_hidden: bool = False
) -> Monitor | None:
    """The monitor, if any. With `lock`, no other write to it runs until this transaction ends."""
    if "\0" in name or (name.startswith(HIDDEN) and not may_be_hidden):
        return None
    found = select(monitors).where(monitors.c.name == name)
    row = connection.execute(found.with_for_update() if lock else found).first()
    return None if row is None else _from_row(row)


def find(
    connection: Connection | None, name: str, *, lock: bool = False
) -> tuple[Connection, Monitor]:
    if connection and (monitor := look_up(connection, name, lock=lock)):
        return connection, monitor
    hint = suggest(name, [each.name for each in all_monitors(connection)])
    hint = hint or "Create it with PUT, or with `forescore monitor create`."
    detail = f"There is no monitor {show(name)}. {hint}"
    raise invalid([InputError("name", detail, code="unknown_name")], 404)


def _from_row(row: Any) -> Monitor:
    settings = MonitorSettings.model_validate(json.loads(row.settings))
    return Monitor(row.id, row.name, settings, State(**json.loads(row.state)))
