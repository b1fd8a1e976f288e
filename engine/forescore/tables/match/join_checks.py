"""Checks, on the data, that a join has given each forecast the observation that it was for."""

import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, example, notice, say
from forescore.basics.times import match_key
from forescore.cases.labels import Labels, differ, first_change
from forescore.cases.table import Role
from forescore.cases.time_labels import moments
from forescore.tables.match.cases import TableCases
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.names import CALENDAR, CLOCK, PLAIN_TIMES
from forescore.tables.recognise.schema import ObservedSchema, TableSchema

_TIMES = (Role.VALID, Role.ISSUED, Role.LEAD, Role.TIME)
_MOST_SUSPECTS = 20
_GLANCE = 100_000  # rows


class Join:
    def __init__(self, cases: TableCases, observed: ObservedSchema) -> None:
        self._cases = cases
        self._ours = cases.schema
        self._theirs = observed
        self._on: Mapping[str, str] = observed.on
        self._rows = cases.observations.rows

    def check(self) -> Iterator[Notice]:
        """Refuses what the data prove wrong, and warns of what may be meant and may well not be."""
        if self._is_of_undated_outcomes():
            yield from self._several_dates()
        else:
            self._check_times()
        self._check_places()
        yield from self._check_numbers()
        if (ours := self._ours.valid) and ours in self._on:
            theirs = _first_labels(self._theirs.stack, self._on[ours])
            yield from self._assumed_valid_time(ours)
            yield from self._later_dates(ours, theirs)

    def _observed(self, column: str) -> Labels:
        return self._cases.observations.stack.labels(column, self._rows)

    def _free(self, *roles: Role) -> list[str]:
        """The forecasts' columns that take no part in the join."""
        return [name for name in self._ours.having(*roles) if name not in self._on]

    def _their_free(self, *roles: Role) -> list[str]:
        return [name for name in self._theirs.having(*roles) if name not in self._on.values()]

    def _unsettled(self, role: Role) -> list[str]:
        known = self._ours.settled | self._ours.period_columns.names
        return [name for name in self._free(role) if name not in known]

    def _rivals(self, ours: str) -> list[str]:
        """Other columns of dates, where only a plain name makes `ours` the valid time."""
        is_sure = ours not in PLAIN_TIMES or ours in self._ours.settled
        return [] if is_sure else [n for n in self._unsettled(Role.TIME) if n in self._ours.dated]

    def _joins(self, *roles: Role) -> bool:
        return bool(self._on.keys() & self._ours.having(*roles))

    def _is_of_undated_outcomes(self) -> bool:
        """Neither side says when an outcome is, so a plain date may be when it was forecast."""
        ours = self._ours
        is_for_a_time = (
            ours.valid not in (None, *PLAIN_TIMES)
            or Role.VALID in ours.request.columns
            or (ours.having(Role.LEAD) and not self._counts_down())
            or ours.period_columns.names
        )
        return not (is_for_a_time or self._joins(*_TIMES) or self._theirs.having(*_TIMES))

    def _counts_down(self) -> bool:
        """Whether the leads of each outcome shrink as its dates advance, as issue dates have it."""
        time, lead = self._ours.valid, self._ours.one(Role.LEAD)
        if not (time and lead) or self._joins(*_TIMES) or self._theirs.having(*_TIMES):
            return False
        try:
            times, leads = (moments(self._cases.label(name), "on")[0] for name in (time, lead))
        except InputError:
            return False
        order = np.lexsort((times, self._rows))
        is_later = (np.diff(self._rows[order]) == 0) & (np.diff(times[order]) > 0)
        return bool(is_later.any() and (np.diff(leads[order])[is_later] < 0).all())

    def _several_dates(self) -> Iterator[Notice]:
        if found := self._several(self._free(Role.VALID, Role.TIME), []):
            name, detail = found
            message = say(
                "{} The observations have no times, so these are taken for forecasts of one"
                " outcome. If they are, give {}. If not, the observations need that column too.",
                detail,
                example(columns={"key": name}),
            )
            yield notice("undated_outcomes", message, column=name)

    def _check_times(self) -> None:
        ours, theirs = self._ours.valid, self._theirs.valid
        if self._ours.stated.by_periods:
            ours = self._ours.stated.forecasts.time
        if ours and ours in self._on:
            if self._free_clocks() and are_days(self._cases.label(ours).distinct()):
                self._check_clocks(ours)
            self._check_other_dates(ours)
            return
        if self._joins(Role.ISSUED) and self._joins(Role.LEAD):
            return
        if theirs and theirs not in self._on.values() and self._free(*_TIMES):
            self._require_same(ours, theirs)
        if ours:
            self._refuse_several([ours], [])
        elif self._ours.having(Role.LEAD) and self._ours.having(Role.ISSUED):
            self._refuse_several(self._free(Role.LEAD), self._ours.having(Role.ISSUED))
            self._refuse_several(self._free(Role.ISSUED), self._ours.having(Role.LEAD))
        if not ours and not self._joins(Role.TIME):
            self._refuse_several(self._free(Role.TIME), [])
        elif not ours:  # such as the year, in a join on the month
            parts = [name for name in self._free(Role.TIME) if name in (*CALENDAR, *CLOCK)]
            self._refuse_several(parts, self._run())

    def _free_clocks(self) -> list[str]:
        quantities = self._ours.stated
        matched = {*self._on, quantities.forecasts.clock if quantities.by_periods else None}
        return [name for name in self._ours.clocks if name not in matched]

    def _run(self) -> list[str]:
        return self._ours.having(Role.MODEL, Role.TARGET, Role.ISSUED, Role.LEAD)

    def _require_same(self, ours: str | None, theirs: str) -> None:
        """Neither of these columns is in the join, which is right only if they agree anyway."""
        observed = self._observed(theirs).as_keys()
        if observed.is_null().all():  # a target without a date
            return
        if ours is None:
            is_only_issued = self._ours.having(*_TIMES) == self._ours.having(Role.ISSUED)
            if self._joins(*_TIMES) or (is_only_issued and self._ours.request.on):
                return
            raise _unknown_valid_time(self._ours, theirs)
        if differ(self._cases.label(ours).as_keys(), observed).any():
            detail = f"The forecasts' {show(ours)} and the observations' {show(theirs)} differ, and"
            detail += " take no part in the join."
            fix = say("Add them, as in {}.", example(on={**self._on, ours: theirs}))
            if ours in PLAIN_TIMES and ours == self._ours.valid:
                issued = example(columns={"issued": ours})
                made = say("If the first is when the forecasts were made, give {}.", issued)
                known = set(map(match_key, _first_labels(self._theirs.stack, theirs)))
                can_join = not known.isdisjoint(self._cases.label(ours).as_keys().distinct())
                fix = say("{} {}", fix, made) if can_join else made
            raise InputError("on", say("{} {}", detail, fix))

    def _check_clocks(self, ours: str) -> None:
        """The join is on days, and the forecasts' hours take no part in it."""
        clock = self._free_clocks()[0]
        if not are_days(_first_labels(self._theirs.stack, self._on[ours])):
            detail = f"The observations have times of day, and {show(clock)} is not in the join."
            fix = say("{} and `lead_units`", example(columns={"issued": ours, "lead": clock}))
            fix = say("To add it to {}, give {}. Or else list it in `ignore`.", show(ours), fix)
            raise InputError("columns", say("{} {}", detail, fix))
        if theirs := [name for name in self._theirs.clocks if name not in self._on.values()]:
            self._require_same(clock, theirs[0])
        self._refuse_several(self._free_clocks(), self._run())

    def _check_other_dates(self, ours: str) -> None:
        """A plain `date` is the issue time if it comes before several dates in another column."""
        for name in self._rivals(ours):
            if not self._several([name], self._run()):
                continue
            if (self._cases.label(name).text() >= self._cases.label(ours).text()).all():
                detail = f"Either {show(ours)} or {show(name)} may be the time that is forecast."
                fix = say(" Say which: {}.", example(columns={"valid": name}))
                raise InputError("columns", detail + fix)

    def _check_places(self) -> None:
        places = self._free(Role.PLACE)
        # The place may be joined under a name that we do not know.
        if all(self._ours.roles[name] in (*_TIMES, Role.TARGET) for name in self._on):
            if places and (theirs := self._their_free(Role.PLACE)):
                self._require_same(places[0], theirs[0])
            self._refuse_several(places, self._run())
            stated = self._ours.stated.forecasts
            for ours in self._free(Role.PLACE, Role.TEXT):
                if ours not in (*stated.describing, stated.units_column):
                    self._require_same_as_namesakes(ours, Role.PLACE, Role.TEXT)
        else:
            self._refuse_several(places, [*self._run(), *self._free(Role.TEXT, Role.KEY)])

    def _check_numbers(self) -> Iterator[Notice]:
        """Forecasts of one observation that only a number of unknown meaning tells apart."""
        numbers = self._unsettled(Role.NUMBER)[:_MOST_SUSPECTS]
        numbers.sort(key=lambda name: len(self._cases.label(name).used))
        known = [name for name in self._cases.label_names if self._ours.roles[name] != Role.NUMBER]
        if found := self._several(numbers, known):
            name, detail = found
            self._require_same_as_namesakes(name, Role.NUMBER, Role.PLACE, Role.TIME)
            message = say(
                "{} If it is a time or a place, the scores are wrong. Say what it is, as in {}, or"
                " model, place or key.",
                detail,
                example(columns={"lead": name}),
            )
            yield notice("unknown_number", message, column=name)

    def _require_same_as_namesakes(self, ours: str, *roles: Role) -> None:
        """Columns with labels in common are the same thing under two names."""
        for other in self._their_free(*roles):
            if set(self._cases.label(ours).distinct()) & set(self._observed(other).distinct()):
                self._require_same(ours, other)

    def _several(self, columns: list[str], within: list[str]) -> tuple[str, str] | None:
        """The first column that varies among one observation's forecasts, and an example."""
        if not columns:
            return None
        cases = self._cases
        alike: list[Labels | Indices] = [self._rows, *map(cases.label, within)]
        if not (found := first_change(map(cases.label, columns), alike, len(cases))):
            return None
        labels, first, other = found
        place = cases.observations.stack.place(self._rows[other])
        pair = f"{show(labels[first])} and {show(labels[other])} in {show(labels.name)}"
        return labels.name, f"One observation ({place}) meets forecasts for {pair}."

    def _refuse_several(self, columns: list[str], within: list[str]) -> None:
        if found := self._several(columns, within):
            name, detail = found
            fix = say("Join on that column, or choose rows with `where`.")
            if name != self._ours.derived_valid:
                as_key = example(columns={"key": name})
                fix += say(" If that is meant, say that it is a plain label: {}.", as_key)
            raise InputError("on", say("{} {}", detail, fix))

    def _assumed_valid_time(self, ours: str) -> Iterator[Notice]:
        lead = self._ours.one(Role.LEAD) or ""
        is_doubtful = self._ours.valid_is_assumed and ours not in self._ours.settled
        is_doubtful &= lead not in self._on
        if is_doubtful and set(self._cases.label(lead).distinct()) != {"0"}:
            message = say(
                "{} is taken for the valid time, since the observations have it too. If {} is to be"
                " added to it, give {}; if not, {}.",
                show(ours),
                show(lead),
                example(columns={"issued": ours}),
                example(columns={"valid": ours}),
            )
            yield notice("valid_time_assumed", message, column=ours)

    def _later_dates(self, ours: str, theirs: pl.Series) -> Iterator[Notice]:
        for name in self._rivals(ours):
            dates, times = self._cases.label(name).text(), self._cases.label(ours).text()
            if (dates > times).all() and dates.is_in(theirs.implode()).any():
                message = f"{show(ours)} is taken for the valid time, though {show(name)} comes"
                given = example(columns={"valid": name})
                message += say(" later. If the forecasts are for that, give {}.", given)
                yield notice("valid_time_assumed", message, column=ours)


def _first_labels(stack: Stack, column: str) -> pl.Series:
    return stack.labels(column, np.arange(min(stack.height, _GLANCE))).distinct()


def are_days(texts: pl.Series) -> bool:
    return not any(re.match(r"\d{4}-\d\d-\d\dT", match_key(text)) for text in texts)


def require_a_time_in_the_join(schema: TableSchema, observed: ObservedSchema) -> None:
    """For when observations repeat, which is the effect of a time that is not joined."""
    times = schema.having(*_TIMES)
    if observed.valid and times and not schema.valid and observed.on.keys().isdisjoint(times):
        raise _unknown_valid_time(schema, observed.valid)


def _unknown_valid_time(schema: TableSchema, theirs: str) -> InputError:
    detail = f"The observations have times in {show(theirs)}, but"
    issued, lead = schema.one(Role.ISSUED), schema.one(Role.LEAD)
    if issued and lead and not schema.clocks:
        detail += f" {show(lead)} has no units, so it cannot be added to {show(issued)}."
        return InputError("lead_units", f"{detail} Give them, such as hours or weeks.")
    name = (schema.having(Role.TIME) or schema.having(*_TIMES))[0]
    detail += " no column is known to be the time that the forecasts are for."
    alone = example(columns={"valid": name})
    with_lead = example(columns={"issued": name, "lead": lead or "…"})
    fix = say("Name it, as in {}, or if a lead is to be added to that, {}.", alone, with_lead)
    return InputError("columns", say("{} {}", detail, fix))


def spelling_warnings(columns: Iterable[Labels]) -> list[Notice]:
    """Of labels that differ only as a slip of the hand would, and so may split one case in two."""
    warnings = []
    for column in columns:
        distinct = column.distinct().alias("")
        folded = distinct.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".")
        if len(repeats := folded.filter(folded.is_duplicated())):
            one, other = distinct.filter(folded == repeats[0]).head(2)
            message = (
                f"Column {show(column.name)} has both {show(one)} and {show(other)}, which count as"
                " different labels. If they are one, spell them alike."
            )
            warnings.append(notice("similar_labels", message, column=column.name))
    return warnings
