"""Checks, on the data, that a join has given each forecast the observation that it was for."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from forescore.errors import InputError, show
from forescore.tables.labels import as_keys, number_alike
from forescore.tables.match.cases import Cases
from forescore.tables.recognise.form import Form, ObservedForm
from forescore.tables.recognise.names import Role

_TIMES = (Role.VALID, Role.ISSUED, Role.LEAD, Role.TIME)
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
        self._warn_of_doubtful_times(warnings)
        self._warn_of_mixed_targets(warnings)

    def _free(self, *roles: Role) -> list[str]:
        """The forecasts' columns that take no part in the join."""
        return [name for name in self._ours.having(*roles) if name not in self._on]

    def _joins(self, *roles: Role) -> bool:
        return bool(self._on.keys() & self._ours.having(*roles))

    def _check_times(self) -> None:
        ours, theirs = self._ours.valid, self._theirs.valid
        if ours and ours in self._on:
            if self._free_clocks() and _are_days(self._cases.label(ours)):
                self._refuse_several(self._free_clocks(), self._run())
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
            fix = f'Add them, as in on={{"{ours}": "{theirs}"}}.'
            raise InputError("on", f"{detail} take no part in the join. {fix}")

    def _check_places(self) -> None:
        if self._joins(Role.PLACE):
            return
        joined = self._on.values()
        theirs = [name for name in self._theirs.having(Role.PLACE) if name not in joined]
        places = self._free(Role.PLACE)
        if any(self._ours.roles[name] not in (*_TIMES, Role.TARGET) for name in self._on):
            return  # the place may be joined under a name that we do not know
        if places and theirs:
            self._require_same(places[0], theirs[0])
        self._refuse_several(places, self._run())
        for ours in self._free(Role.PLACE, Role.TEXT):
            for other in self._theirs.having(Role.PLACE, Role.TEXT):
                if other not in joined and self._overlap(ours, other):
                    self._require_same(ours, other)

    def _overlap(self, ours: str, theirs: str) -> bool:
        """Columns with labels in common are the same thing under two names."""
        observed = self._cases.observations.stack.labels(theirs, self._rows.to_numpy())
        return bool(self._cases.label(ours).is_in(observed.drop_nulls().unique().implode()).any())

    def _refuse_several(self, columns: list[str], within: list[str]) -> None:
        if not columns:
            return
        cases = self._cases
        firsts, group = number_alike([self._rows, *map(cases.label, within)], len(cases))
        for name in columns:
            labels = cases.label(name)
            if (differs := labels.ne_missing(labels.gather(firsts[group]))).any():
                case = int(differs.to_numpy().argmax())
                place = cases.observations.stack.place(self._rows[case])
                pair = f"{show(labels[int(firsts[group[case]])])} and {show(labels[case])}"
                detail = f"One observation ({place}) meets forecasts for {pair} in {show(name)}."
                fix = "Join on that column, or choose rows with `where`."
                is_derived = name == self._ours.derived_valid
                raise InputError(
                    "on", f"{detail} {fix} {'' if is_derived else _AS_KEY.format(name)}".strip()
                )

    def _warn_of_doubtful_times(self, warnings: list[str]) -> None:
        ours, cases = self._ours.valid, self._cases
        if ours is None or ours not in self._on:
            return
        lead = self._ours.one(Role.LEAD) or ""
        is_doubtful = self._ours.valid_is_assumed and ours not in self._ours.settled
        if is_doubtful and lead not in self._on and set(cases.label(lead).unique()) != {"0"}:
            warnings.append(
                f"{show(ours)} is taken for the valid time, since the observations have it too. If"
                f' {show(lead)} is to be added to it, give columns={{"issued": "{ours}"}}; if not,'
                f' columns={{"valid": "{ours}"}}.'
            )
        stack = cases.observations.stack
        if ours != self._ours.derived_valid and cases.label(ours).str.len_bytes().max() == len(
            "2026-01-31"
        ):
            theirs = stack.labels(self._on[ours], np.arange(min(stack.height, 1000)))
            if not _are_days(theirs):
                warnings.append(
                    f"{show(ours)} holds dates, and the observations have times of day. Each"
                    " forecast meets the observation at midnight."
                )

    def _warn_of_mixed_targets(self, warnings: list[str]) -> None:
        for column in [] if self._joins(Role.TARGET) else self._free(Role.TARGET):
            targets = self._cases.label(column).drop_nulls().unique(maintain_order=True)
            if len(targets) > 1:
                warnings.append(
                    f"Different targets ({targets[0][:60]}; {targets[1][:60]}) are scored against"
                    " the same observations. If those are of one target, choose it with `where`."
                )
                return


def _are_days(labels: pl.Series) -> bool:
    return not as_keys(labels.drop_nulls().unique()).str.contains(r"^\d{4}-\d\d-\d\dT").any()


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
    return InputError("columns", f'{detail} Name it, as in columns={{"valid": "{name}"}}.')
