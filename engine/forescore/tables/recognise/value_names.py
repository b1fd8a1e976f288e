"""What the name of a column of forecasts says about it."""

import re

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
SURE_LEVEL = re.compile(rf"(.*[_-])?((q|ql|quantile)_?0?\.\d+|quantile_?\d+%?|{_PERCENT})|0?\.\d+")
MAYBE_LEVEL = re.compile(r"(.*[_.-])?([pq]_?\d+(\.\d+)?%?|0\.\d+)([_.-]\D+)?")
BOUND = re.compile(
    r"(.*[_.-])?(lower|upper|lo|hi|lwr|upr|lb|ub)([_.-].*|\d.*)?"
    r"|(.*[_.-])?((low|high)_?\d*|min|max|[lu](50|80|90|95|99))|.*(lower|upper)(bound)?\d*"
)
SUMMARY = re.compile(r"(.*[_.-])?(mean|median|sd|std|stdev|spread|variance)")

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


def levels_in(names: list[str]) -> list[float] | None:
    """The levels of quantile columns such as q0.05 or q05, unless the names leave doubt."""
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
