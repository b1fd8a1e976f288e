"""From the files' rows to forecasts with observations, and the rules for each kind of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from forescore.errors import InputError, show, suggest
from forescore.limits import Limits
from forescore_service.tables import conventions
from forescore_service.tables.cases import Cases
from forescore_service.tables.filters import Condition
from forescore_service.tables.gathering import long_cases, wide_cases
from forescore_service.tables.items import Item, asked_items, usual_items
from forescore_service.tables.layout import find_layout
from forescore_service.tables.long import LongForecasts
from forescore_service.tables.observations import Observations
from forescore_service.tables.options import TableRequest
from forescore_service.tables.sheets import Sheets
from forescore_service.tables.tally import Tally
from forescore_service.tables.wide import WideForecasts, check_repeats
from forescore_service.tables.wide_columns import WideColumns

Forecasts = LongForecasts | WideForecasts


class Selection:
    def __init__(
        self, sheets: Sheets, observed: Sheets | None, request: TableRequest, limits: Limits
    ) -> None:
        self.tally = Tally()
        self._sheets = sheets
        self._request = request
        self._limits = limits
        self._asked = asked_items(request)
        if "file" in request.named_columns():
            sheets.add_column("file", conventions.file_stem)
        layout = find_layout(sheets, request, observed is not None)
        self._ignored = {layout.obs, *(sheets.require(name, "ignore") for name in request.ignore)}
        self._layout = replace(layout, obs=None) if observed else layout
        self._conditions, on_observed = _conditions(request, sheets, observed)
        self._observations = observed and Observations(observed, request, on_observed, self.tally)
        self.tally.columns["obs"] = self._observations.column if self._observations else layout.obs
        self._kinds: dict[str, int] = {}
        self.work = self._wide() if layout.name == "wide" else self._long()

    def as_read(self) -> dict[str, Any]:
        tally = self.tally
        read = {
            "layout": self._layout.name,
            "kinds": self._kinds,
            "columns": tally.columns,
            "rows": {"total": self._sheets.height, **tally.rows},
            "files": [table.how for table in self._sheets.tables],
        }
        if self._observations:
            read["observations"] = self._observations.as_read()
        if tally.rules_left_out:
            read["rules_left_out"] = tally.rules_left_out
        return read

    def _long(self) -> list[tuple[Forecasts, list[Item]]]:
        layout, request = self._layout, self._request
        names = self._label_names({*layout.row_columns, "output_type"})
        self.tally.columns |= {"fct": [layout.value], "id": layout.id}
        found = long_cases(self._sheets, layout, names, self._conditions, self.tally)
        kinds = [cases.kind or "" for cases in found]
        for item in self._asked if kinds else ():
            if not any(map(item.takes, kinds)):
                usual = ", ".join(usual_items(kind, request)[0].rule.name for kind in kinds)
                detail = f"{item.rule.name} cannot score {' or '.join(kinds)} forecasts."
                raise InputError("rules", f"{detail} Choose a rule such as {usual}.")
        work: list[tuple[Forecasts, list[Item]]] = []
        for kind, cases in zip(kinds, found, strict=True):
            items = [item for item in self._asked or usual_items(kind, request) if item.takes(kind)]
            if not items:
                self.tally.rows["other_types"] += len(cases.rows)
            elif len(cases := self._with_observations(cases, kind)):
                work.append((LongForecasts(cases, layout, request, self._limits), items))
        return work

    def _wide(self) -> list[tuple[Forecasts, list[Item]]]:
        request = self._request
        columns = WideColumns(self._sheets, request, self._layout.obs)
        kind = (self._asked[0].kind or "parameters") if self._asked else columns.usual_kind()
        items = self._asked or usual_items(kind, request)
        mappings = [columns.of_item(item) for item in items]
        for mapping in reversed(mappings):
            self.tally.columns |= mapping
        used = {name for mapping in mappings for found in mapping.values() for name in found}
        names = self._label_names(used | set(columns.conventional()))
        cases = wide_cases(self._sheets, self._layout, names, self._conditions, self.tally)
        check_repeats(cases, self._observations is not None, self.tally)
        cases = self._with_observations(cases, kind)
        if not len(cases):
            return []
        forecasts = WideForecasts(cases, columns, request)
        if kind == "point" and _are_chances_of_events(forecasts, items[0]):
            self._kinds = {"probability": len(cases)}
            items = usual_items("probability", request)
        return [(forecasts, items)]

    def _label_names(self, used: set[str]) -> list[str]:
        names = [name for name in self._sheets.columns if name not in used | self._ignored]
        self.tally.columns["labels"] = names
        return names

    def _with_observations(self, cases: Cases, kind: str) -> Cases:
        if self._observations and len(cases):
            cases = self._observations.attach(cases)
        self.tally.rows["used"] += len(cases.rows)
        self._kinds[kind] = len(cases)
        return cases


def _are_chances_of_events(forecasts: WideForecasts, item: Item) -> bool:
    [block] = forecasts.blocks(item)
    obs, fct = block.arrays["obs"], block.arrays["fct"]
    return bool(np.isin(obs[~np.isnan(obs)], (0, 1)).all() and not ((fct < 0) | (fct > 1)).any())


def _conditions(
    request: TableRequest, sheets: Sheets, observed: Sheets | None
) -> tuple[dict[str, Condition], dict[str, Condition]]:
    """Those on the forecasts, and those on columns that only the observations have."""
    ours, theirs = {}, {}
    for name, given in request.where.items():
        if column := sheets.find(name):
            ours[column] = Condition(name, given)
        elif observed and (column := observed.find(name)):
            theirs[column] = Condition(name, given)
        else:
            nearest = suggest(name.lower(), sheets.columns + (observed.columns if observed else []))
            raise InputError("where", f"There is no column {show(name)}. {nearest}")
    return ours, theirs
