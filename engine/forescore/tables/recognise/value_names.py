"""What the name of a column of forecasts says about it."""

import re
from decimal import Decimal

PREDICTED = ("fct", "predicted", "forecast", "prediction")
PROBABILITY = ("prob", "probability")
# These count only where nothing else is a forecast.
ALSO_PREDICTED = ("fcst", "pred", "y_pred", "yhat", "y_hat", "point", "point_forecast")
CATEGORY_PREFIXES = ("", "p_", "prob_", "p", "prob")

MEMBER = re.compile(
    r"(m|mem|member|ens|sample|fct|ensemble|ens_member|draw|sim|reali[sz]ation)[_ .]?\d+"
)
QUANTILE = re.compile(r"(q|quantile)[_ ]?\d*[.,]?\d+%?|0?[.,]\d+")
_PERCENT = r"(quantile_p|percentile|pct|perc)_?\d+(\.\d+)?|\d+(\.\d+)?_?%"
PERCENTILE = re.compile(_PERCENT)
# `p10` may also be a perturbed member, a category or the chance of ten units.
SHORT_PERCENTILE = re.compile(r"p_?\d+(\.\d+)?")
# With anything before it, as in `load_q0.9`.
SURE_LEVEL = re.compile(
    rf"(.*[_-])?((q|ql|quantile)[_-]?0?\.\d+|quantile_?\d+%?|{_PERCENT})|0?\.\d+"
)
MAYBE_LEVEL = re.compile(r"(.*[_.-])?([pq]_?\d+(\.\d+)?%?|0\.\d+)([_.-]\D+)?")
BOUND = re.compile(
    r"(.*[_.-])?(lower|upper|lo|hi|lwr|upr|lb|ub)([_.-].*|\d.*)?"
    r"|(.*[_.-])?((low|high)_?\d*|min|max|[lu](50|80|90|95|99))|.*(lower|upper)(bound)?\d*"
)
CHANCE_OF_NO = re.compile(r"(.*[_.(-])?(no|false)\)?|(no|false)[_.-](p|prob|probability|price)")
CHANCE_OF_YES = re.compile(r"(.*[_.(-])?(yes|true)\)?|(yes|true)[_.-](p|prob|probability|price)")
SUMMARY = re.compile(r"(.*[_.-])?(mean|median|sd|std|stdev|spread|variance)")

MEDIAN = re.compile(r"(.*[_.-])?median")
NUMBERED_BOUND = re.compile(
    r"(?P<of>.*[_.-])?(?:(?P<lower>lower|lo|lwr)|upper|hi|upr)[_. -]?(?P<number>\d+(\.\d+)?)_?%?"
)

_LAST_NUMBER = re.compile(r"(-?\d*[.,]?\d+)_?%?$")


def number_in(name: str) -> float | None:
    found = _LAST_NUMBER.search(name)
    return float(found[1].replace(",", ".")) if found else None


def rank_in(name: str) -> float:
    """The last number, even before a unit as in `q10_mw`."""
    return number_in(re.sub(r"\D+$", "", name)) or 0


def are_central(names: list[str]) -> bool:
    """Whether their numbers pair up around 50, as percentiles do and members' numbers do not."""
    if any(map(MEMBER.fullmatch, names)):
        return False
    numbers = sorted(map(rank_in, names))
    pairs = zip(numbers, reversed(numbers), strict=True)
    return all(low + high == 100 for low, high in pairs)


def level_of_bound(coverage: str, *, is_lower: bool) -> float:
    """The 80% interval runs from the level 0.1 to 0.9."""
    share = Decimal(coverage) if Decimal(coverage) < 1 else Decimal(coverage) / 100
    return float((1 - share if is_lower else 1 + share) / 2)


def paired_bounds(names: list[str]) -> dict[str, float]:
    """The levels of bounds that share a coverage, as `lo_80` and `hi_80` do."""
    bounds = [found for name in names if (found := NUMBERED_BOUND.fullmatch(name))]
    lower = {(each["of"], each["number"]) for each in bounds if each["lower"]}
    upper = {(each["of"], each["number"]) for each in bounds if not each["lower"]}
    return {
        each.string: level_of_bound(each["number"], is_lower=bool(each["lower"]))
        for each in bounds
        if (each["of"], each["number"]) in lower & upper and 0 < float(each["number"]) < 100
    }


def levels_in(names: list[str]) -> list[float] | None:
    """The levels of columns such as q0.05, q05, lo_80 or median, unless the names leave doubt."""
    levels = paired_bounds(names) | dict.fromkeys(filter(MEDIAN.fullmatch, names), 0.5)
    if numbered := [name for name in names if name not in levels]:
        found = _numbered_levels(numbered)
        if found is None:
            return None
        for name, level in zip(numbered, found, strict=True):
            bound = NUMBERED_BOUND.fullmatch(name)
            if bound and bound["lower"] and level > 0.5:
                return None  # a coverage, whose other bound is not among these
            levels[name] = level
    return [levels[name] for name in names]


def _numbered_levels(names: list[str]) -> list[float] | None:
    # After a word, a dash is no minus.
    names = [re.sub(r"(?<=[^\W\d_])-", "_", name) for name in names]
    numbers = [number for number in map(number_in, names) if number is not None]
    if len(numbers) < len(names) or min(numbers) < 0:
        return None
    if 1 < max(numbers) <= 100 and all(re.search(rf"({_PERCENT})$", name) for name in names):
        return [number / 100 for number in numbers]
    if max(numbers) <= 1 and not all(number.is_integer() for number in numbers):
        return numbers
    # q1, q2, q3 may be quartiles, q025 may be 2.5%, and q1 to q99 is plain enough.
    in_doubt = any(re.search(r"(?<![\d.,])0\d\d", name) for name in names)
    is_percent = 50 <= max(numbers) <= 100 and not in_doubt
    return [number / 100 for number in numbers] if is_percent else None
