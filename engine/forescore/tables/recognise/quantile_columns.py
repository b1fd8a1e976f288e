"""Which columns of a wide table are quantiles, and at which levels, by names and by values."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from forescore.basics.errors import InputError, show, show_first
from forescore.basics.messages import example, say
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import value_names
from forescore.tables.recognise.value_names import levels_in

_PERCENTILES = 99
_LISTED = 5
_MOSTLY = 0.8  # real quantiles cross now and then
_ALWAYS = 0.99
_RISING, _FALLING = 1, -1


class QuantileColumns:
    """`free` are the columns with no other part to play. A layout may know some `levels`."""

    def __init__(self, stack: Stack, free: list[str], levels: Mapping[str, float]) -> None:
        self._stack, self._free, self.known_levels = stack, free, levels

    def usual(self, *, may_be_thresholds: bool) -> list[str]:
        """Those that make a table one of quantiles. `p10` may also be the chance of ten units."""
        found = self._matching(value_names.QUANTILE) or self._matching(value_names.PERCENTILE)
        return found if found or may_be_thresholds else self._short_percentiles(_RISING)

    @cached_property
    def unusual(self) -> list[str]:
        """Such as `lo_80`, `load_q0.9`, or `p10` and `p90` that fall, for want of usual ones."""
        bounds = self._matching(value_names.NUMBERED_BOUND)
        for found in (
            list(value_names.paired_bounds(bounds)),
            self._short_percentiles(_FALLING),
            self._matching(value_names.SURE_LEVEL),
            bounds if value_names.are_central(bounds) else [],
        ):
            if found and len(set(levels_in(found) or ())) == len(found):  # they are one model's
                return found
        return []

    def among(self, columns: list[str]) -> list[str]:
        """Those that are quantiles by their names, or by their names and their order."""
        maybe = list(filter(value_names.MAYBE_LEVEL.fullmatch, columns))
        numbered = [name for name in columns if re.search(r"\d", name)]
        maybe = numbered if value_names.are_central(numbered) else maybe
        is_ordered = self._are_ordered(maybe, _RISING) or self._are_ordered(maybe, _FALLING)
        found = set(maybe if is_ordered else ())
        found |= self.known_levels.keys() | value_names.paired_bounds(columns).keys()
        found.update(filter(value_names.SURE_LEVEL.fullmatch, columns))
        if found:
            found.update(filter(value_names.MEDIAN.fullmatch, columns))
        return [name for name in columns if name in found]

    def levels(self, columns: list[str]) -> list[float]:
        """Those that the names give, if the values bear them out."""
        if all(column in self.known_levels for column in columns):
            return [self.known_levels[column] for column in columns]
        if (levels := levels_in(columns)) is None:
            is_bound = any(map(value_names.BOUND.fullmatch, columns))
            hint = " The lower bound of a 95% interval has the level 0.025." if is_bound else ""
            raise not_in_names("alpha", columns, hint)
        self._refuse_repeats(columns, levels)
        ranked = [name for _, name in sorted(zip(levels, columns, strict=True))]
        if len(columns) > 1 and self._move(ranked, _FALLING, least=_ALWAYS):
            detail = "The values fall as the levels in the names rise, as levels of exceedance do."
            given = example(alpha=[round(1 - level, 12) for level in levels])
            raise InputError("alpha", say("{} If that is what they are, give {}.", detail, given))
        return levels

    def _refuse_repeats(self, columns: list[str], levels: list[float]) -> None:
        first_at: dict[float, str] = {}
        for name, level in zip(columns, levels, strict=True):
            if (first := first_at.setdefault(level, name)) != name:
                both = " and ".join(show(self._stack.header(each)) for each in (first, name))
                detail = f"{both} are both the level {level:g}. Name one forecast's columns alone."
                raise InputError("columns.fct", detail, code="duplicate")

    def _matching(self, pattern: re.Pattern[str]) -> list[str]:
        return [name for name in self._free if pattern.fullmatch(name.lower())]

    def _short_percentiles(self, sign: int) -> list[str]:
        short = self._matching(value_names.SHORT_PERCENTILE)
        are_levels = len(short) > 1 and levels_in(short) and self._are_ordered(short, sign)
        return short if are_levels else []

    def _are_ordered(self, columns: list[str], sign: int) -> bool:
        if len(columns) < 2:
            return False
        ranked = sorted(columns, key=value_names.rank_in)
        numbers = list(map(value_names.rank_in, ranked))
        if len(ranked) < _PERCENTILES and (np.diff(numbers) == 1).all():
            return False  # 1, 2, 3 count members or categories
        return self._move(ranked, sign)

    def _move(self, ranked: list[str], sign: int, least: float = _MOSTLY) -> bool:
        """Whether the values rise, or fall, from each of these columns to the next."""
        if any(self._stack.content(name) != "numbers" for name in ranked):
            return False
        with np.errstate(invalid="ignore"):
            steps = sign * np.diff(self._stack.sampled_numbers(ranked), axis=0)
        return bool((steps > 0).sum() > least * ((steps > 0) | (steps < 0)).sum())


def not_in_names(argument: str, columns: list[str], hint: str = "") -> InputError:
    detail = f"This cannot be told from names such as {show(columns[0])}.{hint}"
    fix = f"Give it, with a number for each column: {show_first(columns, _LISTED)}."
    return InputError(argument, f"{detail} {fix}")
