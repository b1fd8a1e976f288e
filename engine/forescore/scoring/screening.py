"""Keeps missing and invalid cases away from a rule's body, and says what became of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, WithGaps
from forescore.basics.errors import InputError, number_of
from forescore.basics.messages import Notice, notice, say, tallied
from forescore.basics.shapes import Shape
from forescore.kernels.gaps import any_by_case, close_gaps, count_by_case, holds_nan
from forescore.scoring.broadcasting import BroadcastCases
from forescore.scoring.declaration import DROPPABLE_AXES, Array, Check
from forescore.scoring.domains import ANY, PROBABILITY, Domain

Block = dict[str, Floats]
SKIPPED = "skipped as invalid"

# Up to this share of cases, it is quicker to score them in vain than to copy the others out.
_FEW = 0.25
_CASES_TO_PEEK_AT = 64
_CODES = {
    "undefined": "undefined_cases",
    SKIPPED: "invalid_cases",
    "scored as given": "doubtful_cases",
}


@dataclass(frozen=True)
class Incident:
    """Something that befell `count` cases, with the first as the example."""

    outcome: str
    topic: object  # incidents with the same outcome and topic make one warning
    count: int
    first_case: int
    reason: str | InputError


def as_warnings(incidents: list[Incident], place_of: Callable[[int], str]) -> list[Notice]:
    """`place_of` says where the caller will find a case."""
    alike: dict[object, list[Incident]] = {}
    for incident in sorted(incidents, key=lambda incident: incident.first_case):
        alike.setdefault((incident.outcome, incident.topic), []).append(incident)
    warnings = []
    for group in alike.values():
        first, count = group[0], sum(incident.count for incident in group)
        reason = first.reason.message if isinstance(first.reason, InputError) else first.reason
        wording = partial(_as_warning, first.outcome, place_of(first.first_case), reason)
        warnings.append(tallied(wording, count, topic=hash(first.topic)))
    return warnings


def _as_warning(outcome: str, index: str, reason: str, count: int) -> Notice:
    place = f" ({'at' if count == 1 else 'the first at'} {index})" if index else ""
    text = f"{number_of(count, 'case is', 'cases are')} {outcome}{place}. " + reason
    return notice(_CODES[outcome], text, count=count, first=index or None)


def take(block: Block, rows: Mask | Indices) -> Block:
    return {name: values[rows] for name, values in block.items()}


def _share_with_gaps(values: Floats) -> float:
    """A guess from a few of the cases. A wrong one only costs time."""
    sample = np.arange(0, len(values), 1 + len(values) // _CASES_TO_PEEK_AT)
    return np.count_nonzero(holds_nan(values, sample)) / len(sample)


def _borrow(values: Floats, domain: Domain) -> tuple[Floats, Mask] | None:
    """If all that is wrong is a few missing cases: a copy with another's values, and the few."""
    missing = np.isnan(values) if values.ndim == 1 else holds_nan(values, np.arange(len(values)))
    (rows,) = missing.nonzero()
    if not 0 < len(rows) <= _FEW * len(values):
        return None
    filled = values.copy()
    filled[rows] = values[missing.argmin()]
    if domain is ANY:
        return filled, missing
    is_valid = domain.holds(filled, minus_zero=False) and not domain.outside(values[rows]).any()
    return (filled, missing) if is_valid else None


class Screen:
    """Applies `nan_policy`, `on_invalid` and a rule's checks. Threads may share one."""

    def __init__(
        self, cases: BroadcastCases, checks: tuple[Check, ...], options: Mapping[str, Any]
    ) -> None:
        self._columns = cases.columns
        self._checks = checks
        self._options = options
        self._clean_constants: set[str] = set()
        self.incidents: list[Incident] = []

    def ready_for_body(self, block: Block) -> tuple[Block, Mask | None] | None:
        """The quick test: a block that a body can score whole, or None if it needs `clean_parts`.

        Arrays that spread NaN are trusted. In the others, a few cases with missing values borrow
        those of another case. They are flagged, because their scores then mean nothing.
        """
        borrowing: Mask | None = None
        for name, values in block.items():
            column = self._columns[name]
            role = column.role
            if self._omits(name) and (share := _share_with_gaps(values)):
                if self._body_omits(role):
                    block = block | {name: values.view(WithGaps)}
                elif share > _FEW:
                    return None
            if role.spreads_nan or self._body_omits(role):
                continue
            if column.same_for_all:
                if name not in self._clean_constants:
                    if not role.domain.holds(values[:1], minus_zero=False):
                        return None
                    self._clean_constants.add(name)
            elif not role.domain.holds(values, minus_zero=False):
                if (borrowed := _borrow(values, role.domain)) is None:
                    return None
                filled, missing = borrowed
                block = block | {name: filled}
                borrowing = missing if borrowing is None else borrowing | missing
        arguments = {**self._options, **block}
        if all(check.spotted or check.failures(arguments) is None for check in self._checks):
            return block, borrowing
        return None

    def not_just_missing(self, block: Block, rows: Indices) -> Indices:
        """Of these cases in a block that passed the quick test, those that need `clean_parts`."""
        if self._options["nan_policy"] == "raise":
            return rows
        for name, values in block.items():
            role = self._columns[name].role
            is_unchecked = role.spreads_nan and role.domain is not ANY
            if is_unchecked and role.domain.outside(values[rows]).any():
                return rows  # a missing value does not excuse an invalid one beside it
        for name, values in block.items():
            if len(rows) and not self._omits(name):
                rows = rows[~holds_nan(values, rows)]
        return rows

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
            if column.role.domain is not ANY:
                usable &= ~self._outside_domain(name, values, numbers)
            missing = self._missing(name, values, numbers)
            if self._omits(name):
                by_member = missing.reshape(-1, *values.shape[2:])
                in_member = any_by_case(by_member).reshape(values.shape[:2])
                gaps = in_member if gaps is None else gaps | in_member
            else:
                usable &= ~any_by_case(missing)
        for part, rows in self._without_gaps(block, usable, gaps):
            part, part_numbers = self._passing_checks(part, numbers[rows])
            if len(part_numbers):
                yield part, part_numbers

    def note(self, outcome: str, topic: object, numbers: Indices, reason: str | InputError) -> None:
        self.incidents.append(Incident(outcome, topic, len(numbers), int(numbers[0]), reason))

    def _omits(self, name: str) -> bool:
        omitting = self._options["nan_policy"] == "omit"
        return omitting and not DROPPABLE_AXES.isdisjoint(self._columns[name].axes[:1])

    def _body_omits(self, role: Array) -> bool:
        return role.omits_if is not None and role.omits_if(self._options)

    def _error(self, name: str, case: int, within: Shape | None, detail: str) -> InputError:
        column = self._columns.get(name)
        return InputError(name, detail, column.index_as_given(case, within) if column else None)

    def _missing(self, name: str, values: Floats, numbers: Indices) -> Mask:
        missing = np.isnan(values)
        if self._options["nan_policy"] == "raise" and missing.any():
            row, *within = np.unravel_index(missing.argmax(), values.shape)
            text = 'The value is missing. Fill it in, or set `nan_policy` to "propagate" or "omit".'
            raise self._error(name, numbers[row], tuple(map(int, within)), say(text))
        return missing

    def _outside_domain(self, name: str, values: Floats, numbers: Indices) -> Mask:
        domain = self._columns[name].role.domain
        outside = domain.outside(values)
        invalid = any_by_case(outside)
        if invalid.any():
            row, *within = first = np.unravel_index(outside.argmax(), values.shape)
            detail = domain.complaint(values[first])
            if domain is PROBABILITY and 2 <= values[first] <= 100:
                detail += " If the values are in percent, divide them all by 100."
            error = self._error(name, numbers[row], tuple(map(int, within)), detail)
            error.code = "out_of_domain"
            self._refuse_or_skip(error, name, numbers[invalid])
        return invalid

    def _refuse_or_skip(self, error: InputError, topic: object, numbers: Indices) -> None:
        if self._options["on_invalid"] == "raise":
            fix = say(' Correct it, or set `on_invalid` to "skip" to leave such cases out.')
            raise InputError(error.field, error.detail + fix, error.index, code=error.code)
        self.note(SKIPPED, topic, numbers, error)

    def _without_gaps(
        self, block: Block, usable: Mask, gaps: Mask | None
    ) -> Iterator[tuple[Block, Indices]]:
        """Cases with the same number of members left make one part, members still in order."""
        if gaps is None:
            if usable.any():
                yield block if usable.all() else take(block, usable), np.flatnonzero(usable)
            return
        sizes = np.where(usable, gaps.shape[1] - count_by_case(gaps), 0)
        for size in np.flatnonzero(np.bincount(sizes)[1:]) + 1:
            rows = np.flatnonzero(sizes == size)
            part = {
                name: close_gaps(values, gaps, rows, int(size))
                if size < gaps.shape[1] and self._omits(name)
                else values[rows]
                for name, values in block.items()
            }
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
