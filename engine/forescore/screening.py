"""Keeps missing and invalid cases away from a rule's body, and says what became of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from forescore.arrays import Floats, Indices, Mask
from forescore.cases import Cases
from forescore.declaration import DROPPABLE_AXES, Check
from forescore.errors import InputError
from forescore.shapes import Shape

Block = dict[str, Floats]


@dataclass(frozen=True)
class Notice:
    """Something that befell `count` cases, with the first as the example."""

    outcome: str
    topic: object  # notices with the same outcome and topic make one warning
    count: int
    first_case: int
    reason: str | InputError


def as_warnings(notices: list[Notice], place_of: Callable[[int], str]) -> list[str]:
    """`place_of` says where the caller will find a case."""
    alike: dict[object, list[Notice]] = {}
    for notice in sorted(notices, key=lambda notice: notice.first_case):
        alike.setdefault((notice.outcome, notice.topic), []).append(notice)
    warnings = []
    for group in alike.values():
        first, count = group[0], sum(notice.count for notice in group)
        index = place_of(first.first_case)
        cases = "1 case is" if count == 1 else f"{count:,} cases are"
        place = f" ({'at' if count == 1 else 'the first at'} {index})" if index else ""
        warnings.append(f"{cases} {first.outcome}{place}. {first.reason}")
    return warnings


def take(block: Block, rows: Mask | Indices) -> Block:
    return {name: values[rows] for name, values in block.items()}


def _by_case(flags: Mask) -> Mask:
    return np.asarray(flags.reshape(len(flags), -1).any(axis=1)) if flags.ndim > 1 else flags


class Screen:
    """Applies `nan_policy`, `on_invalid` and a rule's checks. Threads may share one."""

    def __init__(self, cases: Cases, checks: tuple[Check, ...], options: Mapping[str, Any]) -> None:
        self._columns = cases.columns
        self._checks = checks
        self._options = options
        self._clean_constants: set[str] = set()
        self.notices: list[Notice] = []

    def looks_clean(self, block: Block) -> bool:
        """The quick test. It trusts arrays that spread NaN, unless gaps are expected."""
        trusting = self._options["nan_policy"] != "omit"
        for name, values in block.items():
            column = self._columns[name]
            if (trusting and column.role.spreads_nan) or name in self._clean_constants:
                continue
            distinct = values[:1] if column.same_for_all else values
            if not column.role.domain.holds(distinct, minus_zero=False):
                return False
            if column.same_for_all:
                self._clean_constants.add(name)
        arguments = {**self._options, **block}
        return all(check.spotted or check.failures(arguments) is None for check in self._checks)

    def clean_parts(self, block: Block, numbers: Indices) -> Iterator[tuple[Block, Indices]]:
        """Split a block into parts that a body can score, each with its case numbers."""
        # Dividing by a scale of −0 would turn signs around. Adding 0 makes it +0.
        block = {
            name: values + 0.0 if self._columns[name].role.domain.least == 0 else values
            for name, values in block.items()
        }
        usable = np.ones(len(numbers), dtype=bool)
        gaps: Mask | None = None
        for name, values in block.items():
            column = self._columns[name]
            if column.role.domain.holds(values):
                continue
            usable &= ~self._outside_domain(name, values, numbers)
            missing = self._missing(name, values, numbers)
            if self._options["nan_policy"] == "omit" and self._droppable(name):
                in_member = np.asarray(missing.reshape(*values.shape[:2], -1).any(axis=2))
                gaps = in_member if gaps is None else gaps | in_member
            else:
                usable &= ~_by_case(missing)
        for part, rows in self._without_gaps(block, usable, gaps):
            part, part_numbers = self._passing_checks(part, numbers[rows])
            if len(part_numbers):
                yield part, part_numbers

    def note(self, outcome: str, topic: object, numbers: Indices, reason: str | InputError) -> None:
        self.notices.append(Notice(outcome, topic, len(numbers), int(numbers[0]), reason))

    def _droppable(self, name: str) -> bool:
        return not DROPPABLE_AXES.isdisjoint(self._columns[name].axes[:1])

    def _error(self, name: str, case: int, within: Shape | None, detail: str) -> InputError:
        column = self._columns.get(name)
        return InputError(name, detail, column.index_as_given(case, within) if column else None)

    def _missing(self, name: str, values: Floats, numbers: Indices) -> Mask:
        missing = np.isnan(values)
        if self._options["nan_policy"] == "raise" and missing.any():
            row, *within = np.unravel_index(missing.argmax(), values.shape)
            detail = 'The value is missing. Fill it in, or set nan_policy to "propagate" or "omit".'
            raise self._error(name, numbers[row], tuple(map(int, within)), detail)
        return missing

    def _outside_domain(self, name: str, values: Floats, numbers: Indices) -> Mask:
        domain = self._columns[name].role.domain
        outside = domain.outside(values)
        invalid = _by_case(outside)
        if invalid.any():
            row, *within = first = np.unravel_index(outside.argmax(), values.shape)
            detail = domain.complaint(values[first])
            error = self._error(name, numbers[row], tuple(map(int, within)), detail)
            self._refuse_or_skip(error, name, numbers[invalid])
        return invalid

    def _refuse_or_skip(self, error: InputError, topic: object, numbers: Indices) -> None:
        if self._options["on_invalid"] == "raise":
            fix = 'Correct it, or set on_invalid to "skip" to leave such cases out.'
            raise InputError(error.field, f"{error.detail} {fix}", error.index)
        self.note("skipped as invalid", topic, numbers, error)

    def _without_gaps(
        self, block: Block, usable: Mask, gaps: Mask | None
    ) -> Iterator[tuple[Block, Indices]]:
        """Cases with the same number of members left make one part, members still in order."""
        if gaps is None:
            if usable.any():
                yield block if usable.all() else take(block, usable), np.flatnonzero(usable)
            return
        sizes = np.where(usable, gaps.shape[1] - gaps.sum(axis=1), 0)
        for size in np.unique(sizes[sizes > 0]):
            rows = np.flatnonzero(sizes == size)
            part = take(block, rows)
            if size < gaps.shape[1]:
                kept = ~gaps[rows]
                for name in filter(self._droppable, block):
                    part[name] = part[name][kept].reshape(len(rows), size, *part[name].shape[2:])
            yield part, rows

    def _passing_checks(self, part: Block, numbers: Indices) -> tuple[Block, Indices]:
        for check in self._checks:
            failed = check.failures({**self._options, **part}) if len(numbers) else None
            if failed is None:
                continue
            row = failed.argmax()
            case = {**self._options, **{name: values[row] for name, values in part.items()}}
            error = self._error(check.field, numbers[row], None, check.explain(case))
            if check.warns:
                self.note("scored as given", check, numbers[failed], error)
            else:
                self._refuse_or_skip(error, check, numbers[failed])
                part, numbers = take(part, ~failed), numbers[~failed]
        return part, numbers
