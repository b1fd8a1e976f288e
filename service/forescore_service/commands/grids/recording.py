"""A grid's means, as the history stores them."""

from collections.abc import Hashable, Sequence

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.grid.coordinates import as_labels, holds_times
from forescore.grid.groups import coordinate_of
from forescore.grid.job import Job
from forescore.grid.matching import is_projection
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair, model_dim
from forescore.scoring.grouping import Label
from forescore.summary.report import Report
from forescore_service.commands.variables import read_settings, refuse_malformed_database_url
from forescore_service.history.entries import TIME, Recording, check_series
from forescore_service.pipeline.recording import Recorder
from forescore_service.pipeline.table_recording import options_as_recorded, record_report


class GridRecorder:
    """Creating it refuses what could not be recorded, before any time goes into scoring."""

    def __init__(self, series: str, pair: Pair, request: GridOptions) -> None:
        check_series(series)
        refuse_malformed_database_url(read_settings())
        self._series, self._pair, self._request = series, pair, request
        self._is_weighted = request.area_weighted or request.weights is not None
        asked = request.group_by or []
        time = request.time or _only_time(pair, asked)
        if not holds_times(times := coordinate_of(pair, time, "time")):
            raise InputError("time", f"{time} holds no dates. Name another.")
        if times.dtype.kind != "M" and not _is_standard(times):
            raise InputError("record", "History has only the standard calendar. Convert the dates.")
        if time != TIME and TIME in asked:
            detail = f"History calls {time} `time`, so leave time out of the groups."
            raise InputError("time", detail)
        self._time = time.replace(".", "_")
        # History never averages models together.
        model = [dim] if (dim := request.compare or model_dim(pair)) is not None else []
        self.group_by: list[Hashable] = list(dict.fromkeys([*model, *asked, time]))

    def record(self, job: Job, report: Report) -> None:
        constant, recordings = self._constant_labels(), []
        for means in job.computed_means:
            groups = means.recorded(job.grouping)
            groups = [each._replace(labels=constant | each.labels) for each in groups]
            for group in groups:
                group.labels[TIME] = group.labels.pop(self._time)
            options = job.options[means.spec.name] | options_as_recorded(means.spec, self._request)
            recordings.append(Recording(means.spec.rule.name, options, groups, self._is_weighted))
        record_report(report, self._series, recordings, Recorder(read_settings()))

    def _constant_labels(self) -> dict[str, Label]:
        """The labels of all cases, without which a run for 850 hPa would replace that for 500."""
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
