"""Lists the messages of GRIB files, and reads their values when a chunk asks for them.

The list stays in memory, so nothing is written beside the data. cfgrib's own datasets are not used:
they refuse a control beside its members, and keep only the first of two messages for one place.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import eccodes
import numpy as np
from cfgrib import cfmessage, dataset, messages
from xarray.backends import BackendArray
from xarray.core import indexing

from forescore.basics.arrays import Numbers
from forescore.grid.grib_attributes import SUMMED_AT_ECMWF
from forescore_service.commands.grids.grib_geometry import Geometry, geometry_of, values_in_order
from forescore_service.commands.inputs import unreadable

# ecCodes' keys that tell apart messages of one variable, time, level and member.
KEYS = (
    *("typeOfLevel", "stepType", "paramId", "dataType", "gridType", "stepRange", "edition"),
    "bottomLevel",
)
# Those that the engine reads, under cfgrib's names for them.
_ATTRIBUTES = ("shortName", "dataType", "gridType", "uvRelativeToGrid")
_MONTHLY_STREAMS = ("moda", "edmo", "wamd", "ewmo")  # the means of a reanalysis, dated on the 1st
# Statistics of an ensemble, which may carry a member's number or share a member's data type.
_STATISTICS = {"derivedForecast": "derived", "probabilityType": "ep", "percentileValue": "pb"}
# CF's names for ecCodes' stepType. Those of the averages all begin with avg.
_METHODS = {
    **{"instant": "point", "accum": "sum", "max": "maximum", "min": "minimum"},
    **{"rms": "root_mean_square", "sd": "standard_deviation"},
}
# For the dataType of a seasonal forecast's monthly statistics, whose stepType may be instant.
_MONTHLY = {"fcmax": "maximum", "fcmin": "minimum", "fcstdev": "standard_deviation"}
_TIME_UNIT_KEYS = ("unitOfTimeRange", "indicatorOfUnitOfTimeRange", "indicatorOfUnitForTimeRange")
_MONTHS_TO_CENTURIES = range(3, 8)  # their codes in both editions
# By edition: the bytes with a message's length, and the key for where its packing starts.
_LENGTH_AND_PACKING = {1: (slice(4, 7), "offsetSection4"), 2: (slice(8, 16), "offsetSection5")}
# ecCodes has one switch for the whole process, for messages that hold several fields.
_LOCK = threading.RLock()
_HAS_THREADS = "ECCODES_THREADS" in eccodes.codes_get_features(eccodes.CODES_FEATURES_ENABLED)


class GribMessage(NamedTuple):
    path: Path
    offset: int | tuple[int, int]
    variable: str
    units: str
    keys: dict[str, str]
    grid: str
    number: int | None
    time: np.datetime64  # the start, or the one that a lagged ensemble's members are filed under
    step: np.timedelta64
    lag: np.timedelta64  # of its own start behind `time`
    month: np.datetime64 | None  # of a seasonal forecast's monthly statistic
    level: float
    method: str
    period: tuple[np.datetime64, np.datetime64]  # its start and its end
    attributes: dict[str, Any]
    model: str | None = None  # GRIB names none, but a file may be named for one

    @property
    def valid_time(self) -> np.datetime64:
        return self.time + self.step


def messages_in(name: str, field: str) -> list[GribMessage]:
    path = Path(name).absolute()  # a worker has another working folder
    with _reading(name, field):
        stream = messages.FileStream(str(path), errors="raise")
        found = []
        by_headers: dict[bytes, GribMessage] = {}
        for offset, header in stream.items():
            # Looking up a parameter's names takes longer than decoding it, and members share them.
            if (alike := by_headers.get(key := _headers_but_member(header))) is None:
                alike = by_headers[key] = _described(path, offset, header)
            found.append(alike._replace(offset=offset, number=header.get("number", alike.number)))
        return found


def _headers_but_member(header: Any) -> bytes:
    """The bytes that say what a message holds, up to those that say how it is packed."""
    handle, (length, packing) = header.codes_id, _LENGTH_AND_PACKING[header["edition"]]
    headers = bytearray(eccodes.codes_get_message(handle)[: header[packing]])
    if eccodes.codes_is_defined(handle, "perturbationNumber"):
        at = eccodes.codes_get_offset(handle, "perturbationNumber")
        headers[at] = min(headers[at], 1)  # the control may have a data type of its own
    del headers[length]
    return bytes(headers)


def places_of(message: GribMessage, field: str) -> Geometry:
    with _reading(message.path, field):
        return geometry_of(_fetched(message.path, message.offset))


def are_copies(first: GribMessage, second: GribMessage) -> bool:
    """GFS has its first hours of rain twice: as a bucket, and as the sum since the start."""
    if first._replace(path=second.path, offset=second.offset) != second:
        return False
    return np.array_equal(_values(first), _values(second))


def level_attributes(level_type: str) -> dict[str, str]:
    return dict(dataset.COORD_ATTRS.get(level_type, {}))


class Fields(BackendArray):
    """The values of an array of messages. Where that has None, they are missing."""

    def __init__(self, table: Numbers, field_shape: tuple[int, ...]) -> None:
        self._table = table
        self.shape = (*table.shape, *field_shape)
        self.dtype = np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Numbers:
        rank = self._table.ndim
        chosen, part, shape = self._table[(*key[:rank], ...)], key[rank:], self.shape[rank:]
        part_shape = np.broadcast_to(0, shape)[part].shape
        found = np.empty((*chosen.shape, *part_shape), self.dtype)
        for index, message in np.ndenumerate(chosen):
            field = found[(*index, ...)]
            field[...] = np.nan if message is None else _values(message).reshape(shape)[part]
            field[field == messages.MISSING_VAUE_INDICATOR] = np.nan
        return found


@contextmanager
def _reading(name: str | Path, field: str | None, *, is_alone: bool = True) -> Iterator[None]:
    try:
        with _LOCK if is_alone else nullcontext():
            yield
    except (eccodes.GribInternalError, OSError, EOFError, KeyError, ValueError) as error:
        raise unreadable(field, name, error) from None


def _fetched(path: Path, offset: int | tuple[int, int]) -> Any:
    with _LOCK:
        return messages.FileStream(str(path), errors="raise")[offset]


def _values(message: GribMessage) -> Numbers:
    with _reading(message.path, None, is_alone=not _HAS_THREADS):
        return values_in_order(_fetched(message.path, message.offset))


def _described(path: Path, offset: int | tuple[int, int], header: Any) -> GribMessage:
    keys = {key: str(header.get(key, "unknown")) for key in KEYS}
    for key, data_type in _STATISTICS.items():
        if key in header and keys["dataType"] not in ("em", "es"):
            keys["dataType"] = data_type
    keys["bottomLevel"] = f"{header.get('bottomLevel:float', 0):g}"
    start = np.datetime64(cfmessage.from_grib_date_time(header), "s")
    step = _step(header, "endStep:int")
    if (month := _month_that_ends(header, start + step)) is not None:
        method, period = _MONTHLY.get(header.get("dataType"), "mean"), _ends_of(month)
        step = period[1] - start
    else:
        method, period = _statistic(header, start, step)
    # Sums since different starts are not one quantity.
    is_shared = month is not None or method == "point"
    time = _nominal_start(header, start) if is_shared else start
    lag = np.timedelta64(time - start, "s")
    return GribMessage(
        path,
        offset,
        variable=_variable_name(header),
        units=header["units"],
        keys=keys,
        grid=header["md5GridSection"],
        number=header.get("number", 0 if keys["dataType"] == "cf" else None),
        time=time,
        step=step - lag,
        lag=lag,
        month=month,
        level=header.get("level:float", 0.0),
        method=method,
        period=period,
        attributes={f"GRIB_{key}": header[key] for key in _ATTRIBUTES if key in header},
    )


def _step(header: Any, key: str) -> np.timedelta64:
    return np.timedelta64(round(cfmessage.from_grib_step(header, key) * 3600), "s")


def _statistic(
    header: Any, time: np.datetime64, step: np.timedelta64
) -> tuple[str, tuple[np.datetime64, np.datetime64]]:
    """CF's method, and the start and the end of the period."""
    if header.get("stream") in _MONTHLY_STREAMS:
        return "mean", _ends_of(time.astype("M8[M]"))
    units = [unit for key in _TIME_UNIT_KEYS for unit in np.ravel(header.get(f"{key}:int", []))]
    if step and any(unit in _MONTHS_TO_CENTURIES for unit in units):
        # ecCodes takes every month to be 30 days.
        raise ValueError("its steps are in months or years. Convert it to NetCDF")
    kind = str(header.get("stepType", "unknown"))
    method = "mean" if kind.startswith("avg") else _METHODS.get(kind, kind)
    is_ecmwfs = header["edition"] == 1 and header.get("centre") == "ecmf"
    is_summed = is_ecmwfs and header.get("paramId") in SUMMED_AT_ECMWF
    if is_summed and kind == "instant" and header.get("dataType") != "an":
        return "sum", (time, time + step)
    return method, (time + _step(header, "startStep:int"), time + step)


def _month_that_ends(header: Any, valid_time: np.datetime64) -> np.datetime64 | None:
    """Seasonal monthly statistics are stamped at the end of their verifyingMonth.

    A member that started minutes or hours after midnight is stamped as much later.
    """
    if header["edition"] != 1 or not header.get("verifyingMonth"):
        return None
    year, number = divmod(header["verifyingMonth"], 100)
    month = np.datetime64(f"{year:04}-{number:02}")
    return month if _ends_of(month)[1] == valid_time.astype("M8[D]") else None


def _ends_of(month: np.datetime64) -> tuple[np.datetime64, np.datetime64]:
    return month.astype("M8[s]"), (month + np.timedelta64(1, "M")).astype("M8[s]")


def _nominal_start(header: Any, start: np.datetime64) -> np.datetime64:
    """The members of a lagged ensemble start apart, and share an indexingDate."""
    if not 0 < header.get("indexingDate", 0) < 10**8:
        return start
    return np.datetime64(cfmessage.from_grib_date_time(header, "indexingDate", "indexingTime"), "s")


def _variable_name(header: Any) -> str:
    """Parameters that ecCodes does not know all have one name, so they go by their codes."""
    for key in ("cfVarName", "shortName"):
        if header.get(key, "unknown") not in ("unknown", "~"):
            return str(header[key])
    codes = ["discipline", "parameterCategory", "parameterNumber"]
    if header["edition"] == 1:
        codes = ["table2Version", "indicatorOfParameter"]
    return "param" + "_".join(str(header[f"{code}:int"]) for code in codes)
