"""What persistence and climatology are, for tables and grids alike."""

from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices


class Definition(NamedTuple):
    fewest: int  # members
    most: int
    is_seasonal: bool


# A fair score needs two members. The most bounds the work on a long series.
REFERENCES = {"persistence": Definition(1, 1, False), "climatology": Definition(2, 1000, True)}

# A lone member has no spread, and calls all else impossible.
NEED_SPREAD = (
    *("acrps_ensemble", "scrps_ensemble", "owcrps_ensemble", "owgksuv_ensemble"),
    *("logs_ensemble", "clogs_ensemble", "dssuv_ensemble", "dss_moments", "error_spread_score"),
    *("log_score", "logs_categorical", "rls_score"),
)
NO_SPREAD = "A single value has no spread, which this needs."
NO_WEIGHTS = "Past observations have no `fct_w`. Use `w_func`."
# These describe a model's own forecast, and say nothing of a reference.
OF_THE_MODEL = ("obs", "fct", "lower", "upper", "median", "ens_w", "sorted_ensemble")

_METHODS = {
    "persistence": "The series' latest observation that was known at the issue time.",
    "climatology": "An ensemble of the series' observations that were known at the issue time:"
    " the latest {most:,} at most{season}. Rules that have a fair estimator use it.",
}
_SEASON = ", of the valid time's season (DJF, MAM, JJA or SON) and hour in UTC"


def method_of(name: str, are_dates: bool) -> str:
    return _METHODS[name].format(most=REFERENCES[name].most, season=_SEASON if are_dates else "")


def needs_of(name: str, are_dates: bool) -> str:
    definition = REFERENCES[name]
    needed = "an observation" if definition.fewest == 1 else "two observations"
    return f"{needed} of their season and hour" if are_dates and definition.is_seasonal else needed


def season_of(months: Indices) -> Indices:
    """Of months that count from a January of 0. December to February is 0."""
    return np.asarray((months + 1) % 12 // 3)


def quantiles_of(members: Floats, levels: Floats) -> Floats:
    """Linear between the sorted members. Unlike NumPy's, the levels may differ by case."""
    ordered = np.sort(members, axis=1)
    # A level that is missing or out of range is the rule's to refuse or skip.
    places = np.nan_to_num(levels).clip(0, 1) * (members.shape[1] - 1)
    low, high = (
        np.take_along_axis(ordered, rounded(places).astype(np.int64), axis=1)
        for rounded in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):  # between infinite members
        return np.where(low == high, low, np.minimum(low + places % 1 * (high - low), high))
