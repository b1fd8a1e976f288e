"""The roles that a column can have, and the names that have one without an option."""

import re
from enum import StrEnum
from pathlib import PureWindowsPath


class Role(StrEnum):
    KEY = "key"
    MODEL = "model"
    TARGET = "target"  # the variable that is forecast
    ISSUED = "issued"
    VALID = "valid"
    KIND = "kind"  # samples, quantiles and so on
    MEMBER = "member"
    LEVEL = "level"  # or a category, or a threshold
    VALUE = "value"
    OBSERVATION = "observation"
    IGNORED = "ignored"


LABEL_ROLES = (Role.KEY, Role.MODEL, Role.TARGET, Role.ISSUED, Role.VALID)

OBSERVED = ("obs", "observed", "observation", "observations", "oracle_value", "actual", "truth")
# Only where no forecast can be meant: in a file of observations.
OBSERVED_ALONE = (*OBSERVED, "value")
# In order of precedence.
LABELS = {
    Role.MODEL: ("model_id", "model"),
    Role.TARGET: ("target",),
    Role.ISSUED: ("forecast_date", "reference_date", "origin_date", "init_time"),
    Role.VALID: ("target_end_date", "valid_time", "time", "date"),
}
_ROLES = {name: role for role, names in LABELS.items() for name in names}
_PRECEDENCE = {name: rank for rank, name in enumerate(_ROLES)}
PREDICTED = ("fct", "predicted", "forecast", "prediction")
PROBABILITY = ("prob", "probability")
# Columns that vary together, so that samples which are joint over one are over the other too.
COMPANIONS = ({"horizon", "target_end_date", "target_date"}, {"location", "location_name"})

MEMBER = re.compile(r"(m|mem|member|ens|sample|fct)[_ .]?\d+")
QUANTILE = re.compile(r"(q|quantile)[_ ]?\d*[.,]?\d+%?|0?[.,]\d+")
CATEGORY_PREFIXES = ("", "p_", "prob_", "p", "prob")
TIME = re.compile(r"(?!lead)(.*_)?(date|time|datetime|timestamp)")

_EXTENSIONS = re.compile(r"(\.(csv|tsv|txt|parquet|pq|arrow|arrows|feather|ipc|gz|snappy))+$", re.I)
_ROUND = re.compile(r"^\d{4}-\d\d-\d\d-")
_LAST_NUMBER = re.compile(r"(-?\d*[.,]?\d+)%?$")


def role_of_label(name: str) -> Role:
    return _ROLES.get(name, Role.KEY)


def precedence(name: str) -> int:
    return _PRECEDENCE.get(name, len(_PRECEDENCE))


def file_stem(name: str) -> str:
    return _EXTENSIONS.sub("", PureWindowsPath(name).name)


def model_of_file(name: str) -> str:
    """Hubs name a file `<round>-<model_id>.<extension>`."""
    return _ROUND.sub("", file_stem(name))


def number_in(name: str) -> float | None:
    found = _LAST_NUMBER.search(name)
    return float(found[1].replace(",", ".")) if found else None


def levels_in(names: list[str]) -> list[float] | None:
    """The levels of quantile columns such as q0.05 or q05, unless the names leave doubt."""
    numbers = [number for number in map(number_in, names) if number is not None]
    if len(numbers) < len(names) or min(numbers) < 0:
        return None
    if max(numbers) <= 1 and not all(number.is_integer() for number in numbers):
        return numbers
    # q1, q2, q3 may be quartiles, q025 may be 2.5%, and q1 to q99 is plain enough.
    in_doubt = any(re.search(r"(?<![\d.,])0\d\d", name) for name in names)
    is_percent = 50 <= max(numbers) <= 100 and not in_doubt
    return [number / 100 for number in numbers] if is_percent else None
