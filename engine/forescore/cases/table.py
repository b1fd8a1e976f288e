"""Matched cases as the core knows them. A table and a monitor each say where their labels are."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

from forescore.basics.arrays import Floats, Indices
from forescore.cases.forecasts import Forecasts
from forescore.cases.labels import Labels, describe_key
from forescore.references.declaration import Reference
from forescore.references.past import ForecastTimes, Past
from forescore.scoring.grouping import Label


class Role(StrEnum):
    # Labels, which say which case a row belongs to.
    MODEL = "model"
    TARGET = "target"  # the variable that is forecast
    PLACE = "place"  # or a series
    ISSUED = "issued"
    VALID = "valid"
    LEAD = "lead"
    KEY = "key"
    # Labels of which only the content is known. Matching checks that nothing rests on more.
    TIME = "time"  # dates, or an hour of the day
    NUMBER = "number"
    TEXT = "text"
    # The rest.
    VERSION = "version"
    KIND = "kind"  # samples, quantiles and so on
    MEMBER = "member"
    LEVEL = "level"  # or a category, a threshold or a parameter
    VALUE = "value"
    OBSERVATION = "observation"
    IGNORED = "ignored"


@dataclass(frozen=True)
class Schema:
    """The role of each label."""

    roles: Mapping[str, Role]
    # Those that an option gives a part to play, so that their meaning is not in doubt.
    settled: frozenset[str] = field(default=frozenset(), kw_only=True)
    # Labels of units or periods. Scores that differ in these make no one mean.
    describing: tuple[str, ...] = field(default=(), kw_only=True)

    def having(self, *roles: Role) -> list[str]:
        return [name for name, role in self.roles.items() if role in roles]

    def unsettled(self, *roles: Role) -> list[str]:
        return [name for name in self.having(*roles) if name not in self.settled]

    def ranked(self, role: Role) -> list[str]:
        """The labels with this role, the surest first."""
        return self.having(role)

    def one(self, role: Role) -> str | None:
        return next(iter(self.ranked(role)), None)

    @property
    def model(self) -> str | None:
        return self.one(Role.MODEL)

    @property
    def valid(self) -> str | None:
        return self.one(Role.VALID)

    @property
    def times(self) -> list[str]:
        """When a forecast was made, and then when it is for."""
        return [*self.ranked(Role.ISSUED), *self.ranked(Role.VALID)]

    @property
    def series(self) -> list[str]:
        """The labels that say which series a case is of."""
        return self.having(Role.TARGET, Role.PLACE, Role.KEY, Role.TEXT)


@dataclass(frozen=True)
class Outcome:
    """How observations become the numbers that a rule takes."""

    is_event: bool = False
    categories: int = 0
    names: tuple[str, ...] = ()  # of the categories, unless the observations number them
    at_thresholds: bool = False  # which may be names or dates


NUMBERS = Outcome()


@dataclass(frozen=True, eq=False)
class CaseTable(ABC):
    """Cases that have their observations. A label is loaded when it is first asked for."""

    schema: Schema
    # The kind of forecast, or None where each rule says what it reads.
    kind: str | None
    label_names: list[str]  # those that together say which case it is
    loaded: dict[str, Labels] = field(default_factory=dict, kw_only=True)
    # Those in which two models' cases may differ, as the issue time may before a deadline.
    unpaired_labels: Sequence[str] = field(default=(), kw_only=True)

    @abstractmethod
    def __len__(self) -> int: ...

    def take(self, cases: Indices | slice) -> Self:
        """A subclass takes its own arrays too."""
        return replace(self, loaded={name: each.take(cases) for name, each in self.loaded.items()})

    @abstractmethod
    def label(self, name: str, field: str = "group_by") -> Labels:
        """It has one name, however `name` spells it. `field` is the option that asks for it."""

    def group_label(self, name: str) -> Labels:
        """The label, or its bands if it has any."""
        return self.label(name)

    def shown(self, labels: Labels) -> list[Label]:
        """A label's values as rows give them."""
        return labels.values.to_list()

    @abstractmethod
    def numbers(self, name: str, field: str) -> Floats:
        """Each case's weight, threshold or the like."""

    @abstractmethod
    def observed(self, outcome: Outcome = NUMBERS) -> Floats: ...

    @abstractmethod
    def observation_codes(self) -> Indices:
        """Equal where the cases' observations are, whatever those are of, and −1 for none."""

    @abstractmethod
    def leads(self) -> tuple[Floats, bool] | None:
        """Each case's, if they are known, and whether they are seconds or only plain numbers."""

    @abstractmethod
    def forecast_times(self, field: str) -> ForecastTimes:
        """Before a deadline, every model and reference counts as issued then."""

    def limits_of_scales(self, past: Past, field: str) -> ForecastTimes:
        """The times up to which a scale may take in the past."""
        return self.forecast_times(field)

    @abstractmethod
    def past(
        self,
        field: str,
        references: Sequence[Reference] = (),
        outcome: Outcome = NUMBERS,
        models: Collection[str] = (),
    ) -> Past:
        """Every version that the references need, or without any, that a scale needs.

        The labels in `models` do not tell series apart.
        """

    def rows_of_models(self) -> Indices | None:
        """Where each model has a column of a file: a code for each case's row of that file."""
        return None

    def describe(self, case: int) -> str:
        """Where the user will find a case."""
        return self.key(case)

    def place_of(self, forecasts: Forecasts, argument: str, index: Sequence[int]) -> str:
        """Where the user will find a value of one of the forecasts' arrays."""
        return self.describe(forecasts.cases[index[0]])

    def key(self, case: int) -> str:
        return describe_key([self.label(name) for name in self.label_names], case) or "the one case"
