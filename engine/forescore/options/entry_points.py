"""All in which tables, grids and monitors differ: released defaults and spellings, and the options
that have no meaning for one of them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from forescore.basics.errors import InputError
from forescore.basics.messages import say

RowPart = Literal["time", "labels", "rule", "counts", "weight", "parts", "lost", "comparison"]


@dataclass(frozen=True)
class EntryPoint:
    # The default rules, if they are not the usual ones for each kind of forecast.
    rules: tuple[str, ...]
    # Whether `group_by` defaults to the model and a target that varies, or to nothing.
    groups_by_model: bool
    # The order of a row's columns. The counts start with the mean.
    row: tuple[RowPart, ...]
    # Whether a row has even the columns of a bootstrap that do not apply to it.
    has_every_column: bool
    # Whether a date in `where` is its midnight, if some case has that, or else always its day.
    date_is_midnight: bool
    # Whether a value in `where` that no case has is refused, or gets a warning.
    refuses_unseen_values: bool
    # An option that has no meaning here → why.
    not_applicable: Mapping[str, str] = field(default_factory=dict)

    def refuse_not_applicable(self, names: Iterable[str]) -> None:
        for name in sorted(self.not_applicable.keys() & set(names)):
            raise InputError(name, self.not_applicable[name], code="not_applicable")


# Labels are text, as they were written, and a column of durations is in ISO 8601.
TABLES = EntryPoint(
    rules=(),
    groups_by_model=True,
    row=("labels", "rule", "counts", "lost", "parts", "comparison"),
    has_every_column=False,
    date_is_midnight=True,
    refuses_unseen_values=False,
)

# Numbers stay numbers, and durations are hours. A part of a time is spelt `valid_time_month`.
GRIDS = EntryPoint(
    rules=("crps_ensemble",),
    groups_by_model=False,
    row=("labels", "rule", "counts", "weight", "parts", "comparison", "lost"),
    has_every_column=True,
    date_is_midnight=False,
    refuses_unseen_values=True,
    not_applicable={
        "categories": say("A grid holds numbers. For categories, give rps_ensemble its `edges`."),
        "joint": "A grid is scored point by point. Score vectors as arrays, or from a table.",
        "on": say("Grids are matched by their coordinates. To pair two names, use `rename`."),
    },
)

_WITH_FILES = "It says how files are read, so give it when they are posted."
# Leads are hours, as numbers, and times end in Z.
MONITORS = EntryPoint(
    rules=(),
    groups_by_model=False,
    row=("time", "rule", "labels", "counts", "weight", "parts", "lost", "comparison"),
    has_every_column=False,
    date_is_midnight=False,
    refuses_unseen_values=False,
    not_applicable={
        **dict.fromkeys(("columns", "ignore", "on", "lead_units"), _WITH_FILES),
        "as_of": say("The setting `truth` says which version of an observation counts."),
        "on_invalid": "Invalid forecasts are refused when posted, and invalid cases are missing.",
        "joint": "A monitor takes vectors as arrays, and does not gather them from cases.",
        "attributes": "A monitor keeps its table of attributes at /attributes. PUT it there.",
        "climatology": "A monitor takes each case's normal with its forecast, under this name.",
        "by": "A monitor answers from stored sums, and reads no file. Ask once for each grouping.",
        "diagnostics": "A monitor has a route for each diagnostic, under /diagnostics.",
        "per_case": "A monitor gives each case's score at /cases.",
        "record": "A monitor keeps its own scores, which /scores gives for any period.",
    },
)
