"""Runs a rule: arguments → cases → blocks on the pool → one result."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, as_block
from forescore.basics.limits import UNLIMITED, Limits
from forescore.basics.messages import Notice
from forescore.kernels.lanes import WIDTH
from forescore.kernels.planes import NARROW_WIDTH
from forescore.kernels.pool import parallel_map, thread_count
from forescore.scoring.broadcasting import BroadcastCases
from forescore.scoring.declaration import Option, check_arguments
from forescore.scoring.dimensions import pair_arguments
from forescore.scoring.domains import ANY
from forescore.scoring.pooling import Pooling
from forescore.scoring.rule import Rule
from forescore.scoring.screening import Block, Incident, Screen, as_warnings, take

# A block is small enough to stay in the cache and to share out, yet outweighs its Python overhead.
_BLOCK_VALUES = 2**19
_BLOCK_NANOSECONDS = 6_000_000
_COPIES_OF_A_BLOCK = 3
_LONGEST_REPORTED_SETTING = 200
VARIES = "varies"  # in place of a setting that is too long, or differs by case


@dataclass(frozen=True)
class Result:
    """Scores in the cases' shape, NaN where missing or undefined."""

    scores: Floats
    components: dict[str, Floats]
    options: dict[str, Any]
    warnings: list[Notice]
    # With this, the scores and components are a figure's statistics, and not for showing.
    pooling: Pooling | None = field(default=None, repr=False)


class Evaluation:
    """One call of a rule. Creating it checks the options and shapes; `run` does the work."""

    def __init__(self, rule: Rule, given: Mapping[str, Any], limits: Limits = UNLIMITED) -> None:
        self._rule = rule = rule.as_called(given)
        self.incidents: list[Incident] = []  # what the warnings of `run` are made from
        self.arguments = check_arguments(rule.parameters, given, limits)
        self._of_pairing: list[Notice] = []
        warn = self._of_pairing.append
        self.dimensions = pair_arguments(rule.parameters, given, self.arguments, warn)
        if rule.prepare:
            rule.prepare(self.arguments)
        self.cases = BroadcastCases(rule.parameters, self.arguments, limits)
        self._cost_per_case = self._estimate_cost() if self.cases.count else 0.0
        self.block_size = self._choose_block_size()

    @property
    def work(self) -> float:
        """Roughly the seconds that `run` takes on one core."""
        return self._cost_per_case * self.cases.count * 1e-9

    @property
    def result_memory(self) -> int:
        """The bytes in the result of `run`."""
        return 8 * (1 + len(self._rule.statistics)) * self.cases.count

    @property
    def working_memory(self) -> int:
        """Roughly the bytes that `run` needs besides, for copies of the blocks that it is at."""
        cases_at_once = min(self.block_size * thread_count(), self.cases.count)
        return 8 * _COPIES_OF_A_BLOCK * cases_at_once * self.cases.values_per_case

    def run(self) -> Result:
        score_block, count, size = self.begin(), self.cases.count, self.block_size
        if count > size:
            starts = range(0, count, size)
            parallel_map(lambda start: score_block(start, min(start + size, count)), starts)
        elif count:
            score_block(0, count)
        return self.result()

    def begin(self) -> Callable[[int, int], None]:
        """Gives a function that scores the cases from `start` to `stop`, on any thread."""
        self._table = np.empty((1 + len(self._rule.statistics), self.cases.count))
        screen = Screen(self.cases, self._rule.checks, self.arguments)
        self.incidents = screen.incidents
        return partial(self._score_block, screen, self._table)

    def result(self) -> Result:
        """Once every case has been scored."""
        table, shape = self._table, self.cases.shape
        parts = enumerate(self._rule.statistics, start=1)
        components = {name: table[row].reshape(shape) for row, name in parts}
        warnings = as_warnings(self.incidents, self._index_of) if self.incidents else []
        warnings = self._of_pairing + warnings
        scores = table[0].reshape(shape)
        return Result(scores, components, self.settings(), warnings, self._rule.pooling)

    def _index_of(self, case: int) -> str:
        index = [int(position) for position in np.unravel_index(case, self.cases.shape)]
        return str(index) if index else ""

    def _estimate_cost(self) -> float:
        if not callable(self._rule.cost):
            return self.cases.values_per_case + self._rule.cost
        arranged = {name: column.values for name, column in self.cases.columns.items()}
        return self.cases.values_per_case + self._rule.cost_per_case(self.arguments | arranged)

    def _choose_block_size(self) -> int:
        """It does not depend on the number of threads, so neither does any score."""
        count = self.cases.count
        if count <= 1:
            return 1
        fitting = _BLOCK_VALUES // (self.cases.values_per_case - self.cases.compact_values)
        timely = max(int(_BLOCK_NANOSECONDS / self._cost_per_case), WIDTH)
        most = min(fitting, timely)
        if most < NARROW_WIDTH:
            return WIDTH if most >= WIDTH else max(most, 1)
        # An even number of equal blocks, so that threads finish together.
        blocks = 2 * math.ceil(count / most / 2) if count > most / 2 else 1
        return NARROW_WIDTH * math.ceil(count / blocks / NARROW_WIDTH)

    # Overflow and 0/0 are answers here: infinite and undefined scores.
    @np.errstate(all="ignore")
    def _score_block(self, screen: Screen, table: Floats, start: int, stop: int) -> None:
        block = self.cases.stored_block(start, stop)
        ready = screen.ready_for_body(block)
        if ready is None:
            self._score_carefully(screen, table, block, np.arange(start, stop))
            return
        whole, doubtful = ready
        scored = self._call_body(whole)
        for row in range(len(table)):
            table[row, start:stop] = scored[row]
        if len(scored) > len(table) and (spotted := scored[-1] > 0).any():
            doubtful = spotted if doubtful is None else doubtful | spotted
        if not ANY.holds(scored[0]):
            undefined = np.isnan(scored[0])
            doubtful = undefined if doubtful is None else doubtful | undefined
        if doubtful is not None:
            (rows,) = doubtful.nonzero()
            table[:, start + rows] = np.nan
            if len(rows := screen.not_just_missing(block, rows)):
                self._score_carefully(screen, table, take(block, rows), start + rows)

    def _score_carefully(
        self, screen: Screen, table: Floats, block: Block, numbers: Indices
    ) -> None:
        table[:, numbers] = np.nan
        columns = self.cases.columns
        block = block | {n: as_block(v) for n, v in block.items() if columns[n].role.as_stored}
        for part, part_numbers in screen.clean_parts(block, numbers):
            scored = self._call_body(part)
            for row in range(len(table)):
                table[row, part_numbers] = scored[row]
            undefined = np.isnan(scored[0])
            if undefined.any():
                screen.note("undefined", None, part_numbers[undefined], self._rule.undefined)

    def _call_body(self, block: Block) -> tuple[Floats, ...]:
        arguments = self.arguments | block
        scored = self._rule.body(**{name: arguments[name] for name in self._rule.body_parameters})
        return scored if isinstance(scored, tuple) else (scored,)

    def settings(self) -> dict[str, Any]:
        """The arguments that say which score this is, as opposed to what was scored."""
        settings = {}
        for name, role in self._rule.settings.items():
            value = self.arguments[name]
            if value is None:
                continue
            if isinstance(role, Option):
                settings[name] = value.as_data() if role.parse else value
            elif column := self.cases.columns.get(name):
                brief = column.same_for_all and column.values.size <= _LONGEST_REPORTED_SETTING
                settings[name] = column.block(0, 1)[0].tolist() if brief else VARIES
        return settings
