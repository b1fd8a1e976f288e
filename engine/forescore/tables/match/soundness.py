"""Checks, on the data, that a join has given each forecast the observation that it was for."""

import json
from collections.abc import Mapping

import polars as pl

from forescore.basics.errors import InputError, show
from forescore.tables.labels import as_keys, number_alike
from forescore.tables.match.cases import Cases
from forescore.tables.match.doubts import are_days, first_labels
from forescore.tables.recognise.form import Form, ObservedForm
from forescore.tables.recognise.names import CALENDAR, CLOCK, PLAIN_TIMES, Role

_TIMES = (Role.VALID, Role.ISSUED, Role.LEAD, Role.TIME)
_MOST_SUSPECTS = 20
_AS_KEY = 'If that is meant, say that it is a plain label: columns={{"key": "{}"}}.'


class Join:
    def __init__(self, cases: Cases, observed: ObservedForm) -> None:
        self._cases = cases
        self._ours = cases.form
        self._theirs = observed
        self._on: Mapping[str, str] = observed.on
        self._rows = pl.Series(cases.observations.rows)

    def check(self, warnings: list[str]) -> None:
        self._check_times()
        self._check_places()
        self._check_numbers(warnings)

    def _free(self, *roles: Role) -> list[str]:
        """The forecasts' columns that take no part in the join."""
        return [name for name in self._ours.having(*roles) if name not in self._on]

    def _unsettled(self, role: Role) -> list[str]:
        return [name for name in self._free(role) if name not in self._ours.settled]

    def _joins(self, *roles: Role) -> bool:
        return bool(self._on.keys() & self._ours.having(*roles))

    def _check_times(self) -> None:
        ours, theirs = self._ours.valid, self._theirs.valid
        if ours and ours in self._on:
            if self._free_clocks() and are_days(self._cases.label(ours)):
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
        return [name for name in self._ours.clocks if name not in self._on]

    def _run(self) -> list[str]:
        return self._ours.having(Role.MODEL, Role.TARGET, Role.ISSUED, Role.LEAD)

    def _require_same(self, ours: str | None, theirs: str) -> None:
        """Neither of these columns is in the join, which is right only if they agree anyway."""
        observed = as_keys(self._cases.observations.stack.labels(theirs, self._rows.to_numpy()))
        if observed.is_null().all():  # a target without a date
            return
        if ours is None:
            if self._joins(*_TIMES):
                return
            raise _unknown_valid_time(self._ours, theirs)
        if not as_keys(self._cases.label(ours)).equals(observed):
            detail = f"The forecasts' {show(ours)} and the observations' {show(theirs)} differ, and"
            fix = (
                f"Add them, as in on={json.dumps({**self._on, ours: theirs}, ensure_ascii=False)}."
            )
            raise InputError("on", f"{detail} take no part in the join. {fix}")

    def _check_clocks(self, ours: str) -> None:
        """The join is on days, and the forecasts' hours take no part in it."""
        clock = self._free_clocks()[0]
        if not are_days(first_labels(self._theirs.stack, self._on[ours])):
            detail = f"The observations have times of day, and {show(clock)} is not in the join."
            fix = f'columns={{"issued": "{ours}", "lead": "{clock}"}} and `lead_units`'
            fix = f"To add it to {show(ours)}, give {fix}. Or else list it in `ignore`."
            raise InputError("columns", f"{detail} {fix}")
        if theirs := [name for name in self._theirs.clocks if name not in self._on.values()]:
            self._require_same(clock, theirs[0])
        self._refuse_several(self._free_clocks(), self._run())

    def _check_other_dates(self, ours: str) -> None:
        """A plain `date` is the issue time if it comes before several dates in another column."""
        if ours not in PLAIN_TIMES or ours in self._ours.settled:
            return
        for name in self._unsettled(Role.TIME):
            if self._ours.stack.content(name) != "dates" or not self._several([name], self._run()):
                continue
            if (self._cases.label(name) >= self._cases.label(ours)).all():
                detail = f"Either {show(ours)} or {show(name)} may be the time that is forecast."
                raise InputError("columns", f'{detail} Say which: columns={{"valid": "{name}"}}.')

    def _check_places(self) -> None:
        joined, places = self._on.values(), self._free(Role.PLACE)
        # The place may be joined under a name that we do not know.
        if all(self._ours.roles[name] in (*_TIMES, Role.TARGET) for name in self._on):
            theirs = [name for name in self._theirs.having(Role.PLACE) if name not in joined]
            if places and theirs:
                self._require_same(places[0], theirs[0])
            self._refuse_several(places, self._run())
            for ours in self._free(Role.PLACE, Role.TEXT):
                self._require_same_as_namesakes(ours, Role.PLACE, Role.TEXT)
        else:
            self._refuse_several(places, [*self._run(), *self._free(Role.TEXT, Role.KEY)])

    def _check_numbers(self, warnings: list[str]) -> None:
        """Forecasts of one observation that only a number of unknown meaning tells apart."""
        numbers = self._unsettled(Role.NUMBER)[:_MOST_SUSPECTS]
        numbers.sort(key=lambda name: self._cases.label(name).n_unique())
        known = [name for name in self._cases.label_names if self._ours.roles[name] != Role.NUMBER]
        if found := self._several(numbers, known):
            name, detail = found
            self._require_same_as_namesakes(name, Role.NUMBER, Role.PLACE, Role.TIME)
            fix = f'Say what it is, as in columns={{"lead": "{name}"}}, or model, place or key.'
            warnings.append(f"{detail} If it is a time or a place, the scores are wrong. {fix}")

    def _require_same_as_namesakes(self, ours: str, *roles: Role) -> None:
        for other in self._theirs.having(*roles):
            if other not in self._on.values() and self._overlap(ours, other):
                self._require_same(ours, other)

    def _overlap(self, ours: str, theirs: str) -> bool:
        """Columns with labels in common are the same thing under two names."""
        observed = self._cases.observations.stack.labels(theirs, self._rows.to_numpy())
        return bool(self._cases.label(ours).is_in(observed.drop_nulls().unique().implode()).any())

    def _several(self, columns: list[str], within: list[str]) -> tuple[str, str] | None:
        """The first column that varies among one observation's forecasts, and an example."""
        if not columns:
            return None
        cases = self._cases
        firsts, group = number_alike([self._rows, *map(cases.label, within)], len(cases))
        for name in columns:
            labels = cases.label(name)
            if (differs := labels.ne_missing(labels.gather(firsts[group]))).any():
                case = int(differs.to_numpy().argmax())
                place = cases.observations.stack.place(self._rows[case])
                pair = f"{show(labels[int(firsts[group[case]])])} and {show(labels[case])}"
                return (
                    name,
                    f"One observation ({place}) meets forecasts for {pair} in {show(name)}.",
                )
        return None

    def _refuse_several(self, columns: list[str], within: list[str]) -> None:
        if found := self._several(columns, within):
            name, detail = found
            fix = "Join on that column, or choose rows with `where`."
            if name != self._ours.derived_valid:
                fix += f" {_AS_KEY.format(name)}"
            raise InputError("on", f"{detail} {fix}")


def require_a_time_in_the_join(form: Form, observed: ObservedForm) -> None:
    """For when observations repeat, which is the effect of a time that is not joined."""
    times = form.having(*_TIMES)
    if observed.valid and times and not form.valid and observed.on.keys().isdisjoint(times):
        raise _unknown_valid_time(form, observed.valid)


def _unknown_valid_time(form: Form, theirs: str) -> InputError:
    detail = f"The observations have times in {show(theirs)}, but"
    issued, lead = form.one(Role.ISSUED), form.one(Role.LEAD)
    if issued and lead and not form.clocks:
        detail += f" {show(lead)} has no units, so it cannot be added to {show(issued)}."
        return InputError("lead_units", f"{detail} Give them, such as hours or weeks.")
    name = (form.having(Role.TIME) or form.having(*_TIMES))[0]
    detail += " no column is known to be the time that the forecasts are for."
    fix = f'Name it, as in columns={{"valid": "{name}"}}, or if a lead is to be added to that,'
    fix += f' columns={{"issued": "{name}", "lead": "{lead or "…"}"}}.'
    return InputError("columns", f"{detail} {fix}")
