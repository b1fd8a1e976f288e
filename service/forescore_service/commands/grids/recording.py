"""A grid's means, as the history stores them."""

from collections.abc import Hashable, Sequence
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, say
from forescore.grid.coordinates import as_labels, holds_times
from forescore.grid.groups import coordinate_of
from forescore.grid.items import Item
from forescore.grid.job import Job
from forescore.grid.pairing import Pair
from forescore.grid.places import is_projection
from forescore.grid.rivals import model_dim
from forescore.grid.scoring import name_of
from forescore.scoring.group_table import Group, Sums
from forescore.scoring.grouping import Label
from forescore.tables.options import TableRequest
from forescore_service.commands.grids.rows import group_labels
from forescore_service.commands.variables import read_settings, refuse_malformed_database_url
from forescore_service.history.entries import TIME, Recording, check_series
from forescore_service.pipeline.recording import Recorder


class GridRecorder:
    """Creating it refuses what could not be recorded, before any time goes into scoring."""

    def __init__(self, series: str, pair: Pair, request: TableRequest, is_weighted: bool) -> None:
        check_series(series)
        refuse_malformed_database_url(read_settings())
        self._series, self._pair, self._is_weighted = series, pair, is_weighted
        asked = request.group_by or []
        time = request.time or _only_time(pair, asked)
        if not holds_times(times := coordinate_of(pair, time, "time")):
            raise InputError("time", f"{time} holds no dates. Name another.")
        if times.dtype.kind != "M" and not _is_standard(times):
            raise InputError("record", "History has only the standard calendar. Convert the dates.")
        if time != TIME and TIME in asked:
            raise InputError(
                "time", f"History calls {time} `time`, so leave time out of the groups."
            )
        self._time = time.replace(".", "_")
        # History never averages models together.
        model = [dim] if (dim := request.compare or model_dim(pair)) is not None else []
        self.group_by: list[Hashable] = list(dict.fromkeys([*model, *asked, time]))

    def record(self, job: Job, sums: Sequence[xr.Dataset]) -> tuple[dict[str, Any], list[Notice]]:
        """The answer's `recorded`, and warnings. `sums` are those of each item."""
        recorder, constant = Recorder(read_settings()), self._constant_labels()
        labels = [constant | group for group in group_labels(job)]
        for each in labels:
            each[TIME] = each.pop(self._time)
        added = []
        for item, own in zip(job.items, sums, strict=True):
            options = job.options[name_of(item)]
            groups = _groups(item, labels, own)
            recording = Recording(item.rule_name, options, groups, self._is_weighted)
            added.append(recorder.add(self._series, recording))
        warnings = recorder.commit()
        counts = {name: sum(each[name] for each in added) for name in ("groups", "replaced")}
        return {"series": self._series, **counts}, warnings

    def _constant_labels(self) -> dict[str, Label]:
        """Without them, a run for 850 hPa would replace that for 500."""
        fct = self._pair.fct
        labels: dict[str, Label] = {} if fct.name is None else {"variable": str(fct.name)}
        for name, each in fct.coords.items():
            is_constant = each.size == 1 and self._pair.member_dim not in (name, *each.dims)
            if is_constant and not holds_times(each) and not is_projection(each):
                [labels[str(name)]] = as_labels(each.values.ravel())
        return labels


def _only_time(pair: Pair, group_by: Sequence[str]) -> str:
    dated = [name for name in group_by if holds_times(coordinate_of(pair, name, "group_by"))]
    if len(dated) != 1:
        choices = {name for name, each in pair.fct.coords.items() if holds_times(each)}
        choices |= {"valid_time"} if pair.valid is not None else set()
        names = " or ".join(sorted(map(show, choices))) or "none"
        detail = say("One group must be the time. Name it in `time`; the dates are {}.", names)
        raise InputError("record", detail, code="ambiguous")
    return dated[0]


def _is_standard(times: xr.DataArray) -> bool:
    return times.values.flat[0].calendar in ("standard", "gregorian", "proleptic_gregorian")


def _groups(item: Item, labels: Sequence[dict[str, Label]], sums: xr.Dataset) -> list[Group]:
    tables = {
        str(part): each.values.reshape(len(labels), -1).tolist() for part, each in sums.items()
    }
    groups = []
    for position, own in enumerate(labels):
        parts = {part: _as_sums(*table[position]) for part, table in tables.items()}
        score = parts.pop("")
        if score.scored or score.missing:
            groups.append(Group(own, score, parts, item.rule.pooling))
    return groups


def _as_sums(total: float, weight: float, scored: float, missing: float) -> Sums:
    return Sums(total, weight, int(scored), int(missing))
