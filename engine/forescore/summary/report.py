"""The answer to a request, and the way to it from the scores of a table of cases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forescore.basics.errors import InputError, show, unknown
from forescore.basics.limits import Context, Limits
from forescore.basics.messages import Notice, notice, say
from forescore.basics.times import read_iso_time
from forescore.basics.zones import zone_named
from forescore.cases.bands import bands_of
from forescore.cases.scores import Scores
from forescore.cases.table import CaseTable
from forescore.cases.where import OBS, Condition
from forescore.options.declarations import Options, SummaryOptions
from forescore.options.entry_points import EntryPoint
from forescore.scoring.group_table import SCORED
from forescore.summary.groups import CaseGroups
from forescore.summary.rows import Grouping, Means, Row, RuleRows, means_of, rows_of

_BY_OUTCOME = notice(
    "chosen_by_outcome",
    "The cases are chosen by what was observed, so the scores are no longer proper: they reward a"
    " model that always forecasts such values. To stress some outcomes, score all the cases with"
    " a threshold-weighted rule, such as twcrps_ensemble.",
)


class RuleMeans(NamedTuple):
    scores: Scores
    means: Means
    grouping: Grouping


@dataclass
class Report:
    rows: list[Row] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    read: dict[str, Any] = field(default_factory=dict)
    pairs: list[Row] | None = None
    diagnostics: dict[str, dict[str, Any]] = field(default_factory=dict)
    cases: pl.DataFrame | None = None
    by: list[dict[str, Any]] = field(default_factory=list)  # the `group_by` and `rows` of each
    # Those that every row has, which name the columns when there is no row.
    columns: list[str] = field(default_factory=list)
    by_rule: list[RuleMeans] = field(default_factory=list)
    recorded: dict[str, Any] | None = None
    html: str | None = None  # the report to hand over, if it was asked for
    compared: tuple[Sequence[str], str] = ((), "")  # the rows' labels, and that of the models

    @property
    def scored(self) -> list[tuple[str, int]]:
        """Each rule, and the cases that it scored."""
        every = (each.means for each in self.by_rule)
        return [(each.spec.rule.name, int(each.sums[0, :, SCORED].sum())) for each in every]

    def add_grouping(self, group_by: Sequence[str], other: "Report") -> None:
        """`other` is the report of the same scores in these groups."""
        pairs = {} if other.pairs is None else {"pairs": other.pairs}
        self.by.append({"group_by": list(group_by), "rows": other.rows, **pairs})
        self.warnings += [each for each in other.warnings if each not in self.warnings]

    def add(self, rows: RuleRows) -> None:
        self.rows += rows.rows
        self.compared = rows.compared or self.compared
        self.warnings += rows.notices
        if self.pairs is not None:
            self.pairs += rows.pairs


def check_options(options: Options, entry_point: EntryPoint) -> None:
    """All that can be refused without any data, apart from the rules and the diagnostics."""
    entry_point.refuse_not_applicable(
        name
        for name in entry_point.not_applicable
        if name in Options.model_fields
        and getattr(options, name) != Options.model_fields[name].default
    )
    options.check()
    options.check_quantities()
    zone_named(options.timezone)
    for name, given in options.where.items():
        Condition(name, given, entry_point, options.timezone)
    bands_of(options)
    if options.as_of is not None and read_iso_time(options.as_of) is None:
        detail = f"{show(options.as_of)} is not a time. Write it as in 2026-01-31T12:00Z."
        raise InputError("as_of", detail)


def doubts_of(options: Options, is_observed: Callable[[str], bool] = OBS.__eq__) -> list[Notice]:
    """Of options that are seldom meant. `is_observed` knows the names of the observed value."""
    doubts = []
    chosen = filter(is_observed, (*options.where, *options.bands))
    if any(name in options.bands or _chooses_values(options.where[name]) for name in chosen):
        doubts.append(_BY_OUTCOME)
    if "seasonal_naive" in options.reference and options.seasonality == 1:
        detail = "With a season of one step, seasonal_naive is persistence. Give `seasonality`,"
        doubts.append(notice("no_season", say(f"{detail} such as 24 for a day of hourly values.")))
    return doubts


def _chooses_values(given: Any) -> bool:
    """To leave out blanks is not to choose among outcomes."""
    return bool(given != {"not": None})


def require_baseline(options: SummaryOptions, models: Sequence[str]) -> None:
    if options.baseline is not None and options.baseline not in models:
        raise unknown("baseline", "No scored forecast is from {}.", options.baseline, models[:1000])


def summarise_scores(
    every: Sequence[Scores],
    names: Sequence[str],
    options: Options,
    entry_point: EntryPoint,
    context: Context,
    report: Report,
) -> None:
    """Adds each rule's rows to the report. `names` are the labels to group by."""
    by_labels: dict[object, CaseGroups] = {}  # which most rules share
    keys = [_labelling(scores.cases, [*names, *filter(None, [options.time])]) for scores in every]
    independent, models = [], []
    for at, (scores, key) in enumerate(zip(every, keys, strict=True)):
        if key not in by_labels:
            by_labels[key] = CaseGroups(scores.cases, names, options, context)
        grouping = by_labels[key].grouping
        grouping.require_free_names(scores.spec, options)
        sums = by_labels[key].sums_of(scores, report.warnings)
        means = means_of(scores.spec, sums, grouping, options, entry_point)
        report.add(rows_of(means, grouping, entry_point, context.limits))
        report.by_rule.append(RuleMeans(scores, means, grouping))
        if grouping.is_compared:
            independent.append(by_labels[key].independent)
            models += grouping.model_names
        if key not in keys[at + 1 :]:
            del by_labels[key]
    if independent and (options.bootstrap or any(each.spec.rule.ranks_models for each in every)):
        require_baseline(options, models)
        report.read["comparison"] = independent[0].as_read(options)


def _labelling(cases: CaseTable, names: Sequence[str]) -> object:
    """Equal for cases that are known to have the same labels, as points and quantiles often do."""
    labels = tuple(map(cases.loaded.get, [*cases.label_names, *names]))
    return cases if not labels or None in labels else labels


def per_case(
    every: Sequence[Scores], names: Sequence[str], limits: Limits, notices: list[Notice]
) -> pl.DataFrame:
    """Each case's labels and score."""
    frames = []
    for scores in every:
        spec, result = scores.spec, scores.result
        if result.pooling:
            detail = "It has no value for one case, so `cases` lacks it."
            notices.append(notice("no_case_scores", detail).about(spec.id))
            continue
        own = {"rule": spec.id, "score": result.scores, **result.components}
        frames.append(_case_frame(scores.cases, names, own).fill_nan(None))
        limits.reserve(int(frames[-1].estimated_size()))
    if not frames:
        return pl.DataFrame({name: [] for name in (*names, "rule", "score")})
    return pl.concat(frames, how="diagonal")


def _case_frame(cases: CaseTable, names: Sequence[str], own: dict[str, Any]) -> pl.DataFrame:
    """`own` are the columns that follow the labels. Without labels, a number tells cases apart."""
    exact = [*cases.label_names, *cases.unpaired_labels]  # a case keeps these whatever its bands
    shown = {cases.group_label(name).name: name for name in [*exact, *names]}
    labels = [
        (cases.label(name) if own in exact else cases.group_label(name)).text().alias(name)
        for own, name in shown.items()
    ]
    if not labels:
        labels.append(pl.Series("case", np.arange(1, len(cases) + 1)))
    unclaimed = [each.alias(f"{each.name}_label") if each.name in own else each for each in labels]
    return pl.DataFrame({each.name: each for each in unclaimed} | own)
