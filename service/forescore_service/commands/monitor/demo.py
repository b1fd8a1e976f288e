"""An invented temperature service: two months of runs, of which one model's have lately gone wrong.

The observations have the usual blemishes, none of which is a fault today.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats

Fields = dict[str, Any]

SETTINGS = {
    "keys": ["station"],
    "rules": ["crps_ensemble", "rmse"],
    "reference": ["persistence"],
    "valid_range": [-60, 60],
}

_SEED = 1
_DAYS = 60
_LEAD_DAYS = 4  # each run is issued at midnight, for noon of this many days
_MEMBERS = 20
_NORMALS = {"Aberdeen": 9, "Bergen": 8, "Lisbon": 17, "Lyon": 13, "Tromsø": 3, "Vienna": 11}
# Each model's error at the first lead, its bias of late, and its spread as a share of that error.
_MODELS = {"sharp": (0.8, 0, 1), "overconfident": (1.1, 0, 0.35), "warm": (1.0, 2.8, 1)}
_BIASED_DAYS = 17
_ERROR_GROWTH_A_DAY = 0.3
_RESPELT, _NEW_SPELLING, _RESPELT_DAYS = "Tromsø", "Tromso", range(12, 20)
_SHARE_LATE = _SHARE_REVISED = 0.06
_BROKEN_SENSOR = -999

_HOUR = np.timedelta64(1, "h")
_DAY = 24 * _HOUR


def demo_posts(now: np.datetime64) -> Iterator[tuple[str, Fields]]:
    """Each with the part of the monitor that takes it. Only the dates depend on `now`."""
    random = np.random.default_rng(_SEED)
    first = now.astype("datetime64[D]") - (_DAYS - 1) * _DAY
    midnights = first + np.arange(_DAYS + _LEAD_DAYS) * _DAY
    weather = _weather(random, len(midnights))
    for model in _MODELS:
        yield "forecasts", _runs(random, model, midnights, weather)
    yield "observations", _observations(random, midnights[:_DAYS], weather[:_DAYS], now)


def _weather(random: np.random.Generator, days: int) -> Floats:
    """Temperatures by day and station. Warm and cold spells last some days."""
    anomalies = random.normal(0, 2.5, (days, len(_NORMALS)))
    for day in range(1, days):
        anomalies[day] += 0.7 * anomalies[day - 1]
    return anomalies + np.array(list(_NORMALS.values()), dtype=np.float64)


def _runs(
    random: np.random.Generator, model: str, midnights: NDArray[Any], weather: Floats
) -> Fields:
    first_error, bias, spread = _MODELS[model]
    day, ahead, station = np.indices((_DAYS, _LEAD_DAYS, len(_NORMALS))).reshape(3, -1)
    error = first_error * (1 + _ERROR_GROWTH_A_DAY * ahead)
    centres = random.normal(
        weather[day + ahead, station] + bias * (day >= _DAYS - _BIASED_DAYS), error
    )
    members = random.normal(centres[:, None], spread * error[:, None], (len(day), _MEMBERS))
    return {
        "model": model,
        "issued": _as_text(midnights[day]),
        "lead": 12 + 24 * ahead,
        "labels": {"station": np.array(list(_NORMALS))[station].tolist()},
        "fct": members.round(2),
    }


def _observations(
    random: np.random.Generator, midnights: NDArray[Any], weather: Floats, now: np.datetime64
) -> Fields:
    """Every version that has arrived by now."""
    day, station = np.indices(weather.shape).reshape(2, -1)
    valid, true = midnights[day] + 12 * _HOUR, weather.ravel()
    names = np.array(list(_NORMALS))[station]
    names[(names == _RESPELT) & np.isin(day, _RESPELT_DAYS)] = _NEW_SPELLING

    is_late = random.random(len(day)) < _SHARE_LATE
    arrived = valid + _HOUR + is_late * random.integers(3, 8, len(day)) * _DAY
    is_revised = random.random(len(day)) < _SHARE_REVISED
    reported = true + is_revised * random.normal(0, 3, len(day))
    reported[np.flatnonzero(~is_revised)[len(day) // 2]] = _BROKEN_SENSOR

    cases = np.append(np.arange(len(day)), np.flatnonzero(is_revised))
    values = np.append(reported, true[is_revised])
    as_of = np.append(arrived, arrived[is_revised] + 5 * _DAY)
    known = as_of <= now
    return {
        "valid": _as_text(valid[cases][known]),
        "labels": {"station": names[cases][known].tolist()},
        "obs": values[known].round(1),
        "as_of": _as_text(as_of[known]),
    }


def _as_text(times: NDArray[Any]) -> list[str]:
    return [str(each) for each in np.datetime_as_string(times, "m", "UTC")]
