"""Sorts a table of cases into groups, and pairs the models' cases where they are compared."""

import contextlib
from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.limits import Context, Limits
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.cases.labels import Labels, first_change, first_repeat, sort_combinations
from forescore.cases.reference_scores import outcomes_of
from forescore.cases.scores import Scores
from forescore.cases.table import CaseTable, Role
from forescore.kernels.repeats import factorize
from forescore.options.declarations import Options
from forescore.options.entry_points import EntryPoint
from forescore.scoring.grouping import Label, LabelColumn, LabelTable
from forescore.scoring.means import case_weights
from forescore.scoring.pooling import MEAN
from forescore.scoring.rule import Rule
from forescore.summary.comparison.groups import admit_comparison
from forescore.summary.rows import Grouping, pooled_models
from forescore.summary.sums import GroupSums, Pairing
from forescore.summary.timelines import (
    are_of_one_round,
    as_compared,
    independent_of,
    ranks_of,
    with_leads_of,
)
from forescore.summary.unlike import by_levels, pooled_series, rewards_size, unlike_levels

SPARSEST = 20
_SECONDS_A_PAIR = 2e-4
_SECONDS_A_PAIRED_CASE = 1e-7

NO_SHARED_CASE = notice(
    "no_shared_case",
    say(
        "No two models share a case. List columns that differ by model in `ignore`. If they run at"
        " other hours, give `min_lead` or `day_ahead`."
    ),
)


def model_label(options: Options, cases: CaseTable, names: Sequence[str]) -> str | None:
    """The label whose values are compared, if any is."""
    model = cases.schema.model
    if options.compare or not (options.asks_to_compare or options.bootstrap):
        return options.compare
    for name in "baseline", "common", "pairs":
        if getattr(options, name) and model is None:
            detail = say("{} needs the column that names the model. Give it.", Mention(name))
            raise InputError("compare", detail, code="missing")
    is_grouped = _has(names, model, cases)
    return model if options.asks_to_compare or is_grouped else None


def _has(names: Sequence[str], label: str | None, cases: CaseTable) -> bool:
    """Whether one of the names spells the label."""
    return label is not None and cases.label(label).name in [
        cases.group_label(name).name for name in names
    ]


def group_labels(
    options: Options, scored: Sequence[CaseTable], entry_point: EntryPoint, notices: list[Notice]
) -> list[str]:
    """Those asked for, and the model where models are compared. Output types are kept apart."""
    if not scored:
        return options.group_by or []
    first, schema = scored[0], scored[0].schema
    names = options.group_by or []
    if options.group_by is None and entry_point.groups_by_model:
        names = [schema.model] if schema.model and not options.compare else []
        had_more = any(each.code == "target_left_out" for each in notices)
        targets = schema.having(Role.TARGET)
        names += [name for name in targets if had_more or len(_values(name, scored)) > 1]
    model = model_label(options, first, names) or (schema.model if options.reference else None)
    if model and not _has(names, first.label(model, "compare").name, first):
        names = [model, *names]
    if options.record is not None and options.time:
        first.label(options.time, "time")
        names = names if _has(names, options.time, first) else [*names, options.time]
    if len({cases.kind for cases in scored}) > 1:
        names = [
            *names,
            *(each for each in schema.having(Role.KIND) if not _has(names, each, first)),
        ]
    for name in schema.describing:
        if not any(_varies_within(names, name, cases) for cases in scored):
            continue
        if options.group_by is None:
            names = [*names, name]
        else:
            notices.append(pooled_quantities(name))
    if schema.model and not any(_has(names, each, first) for each in schema.having(Role.MODEL)):
        notices += pooled_models(schema.model, _values(schema.model, scored), options)
    return list(dict.fromkeys(names))


def pooled_quantities(label: str) -> Notice:
    detail = f"Forecasts that differ in {show(label)} share a mean."
    detail += say(" Unless the scores have no units, add it to `group_by`.")
    return notice("quantities_pooled", detail, column=label)


def _varies_within(names: Sequence[str], label: str, cases: CaseTable) -> bool:
    """In a group, or between the models that are set side by side in one."""
    within = [each for each in map(cases.group_label, names) if each.name != cases.schema.model]
    return first_change([cases.label(label)], within, len(cases)) is not None


def _values(name: str, scored: Sequence[CaseTable]) -> list[Label]:
    labels = (cases.label(name) for cases in scored)
    return list(dict.fromkeys(text for each in labels for text in each.values.gather(each.used)))


def groups_of(
    cases: CaseTable, names: Sequence[str], limits: Limits, among: Indices | None = None
) -> tuple[LabelTable, Indices]:
    """The groups in order, and each case's."""
    labels = [
        cases.group_label(name).take(slice(None) if among is None else among) for name in names
    ]
    firsts, of_case = sort_combinations(labels, len(cases if among is None else among))
    limits.check_groups(len(firsts))
    distinct = [each.take(firsts).in_order() for each in labels]
    columns = [LabelColumn(cases.shown(each), each.codes.astype(np.int64)) for each in distinct]
    return LabelTable(dict(zip(names, columns, strict=True)), len(firsts)), of_case


def weights_of(cases: CaseTable, options: Options, notices: list[Notice]) -> Floats | None:
    if options.weights is None:
        return None
    given = cases.numbers(options.weights, "weights")
    try:
        return case_weights(given, (len(cases),), options.nan_policy, options.on_invalid, notices)
    except InputError as error:
        place = f"{cases.describe((error.index or [0])[0])}, column {show(options.weights)}"
        raise InputError("weights", f"{place}: " + error.detail, code=error.code) from None


class CaseGroups:
    """The groups of some cases, and the way from any rule's scores of them to its sums."""

    def __init__(
        self, cases: CaseTable, names: Sequence[str], options: Options, context: Context
    ) -> None:
        self._cases, self._options, self._context = cases, options, context
        self._pairing: Pairing | None = None
        model = model_label(options, cases, names)
        if model or options.bootstrap:
            self._pair(names, model, is_compared=True)
        elif _has(names, cases.schema.model, cases):
            # Means by model are a ranking too, though nobody asked for their cases to be paired.
            with contextlib.suppress(InputError):
                self._pair(names, cases.schema.model, is_compared=False)
        if self._pairing is None:
            groups, self._of_case = groups_of(cases, names, context.limits)
            self.grouping = Grouping(groups, names)

    def _pair(self, names: Sequence[str], model: str | None, *, is_compared: bool) -> None:
        cases, limits, count = self._cases, self._context.limits, len(self._cases)
        labels = cases.label(model, "compare") if model else Labels.constant("", "all", count)
        examples, model_of_case = sort_combinations([labels], count)
        if len(examples) == 1 and not is_compared:
            return
        others = [
            name for name in names if not model or cases.group_label(name).name != labels.name
        ]
        firsts, outcome = (
            outcomes_of(cases, labels, others)[1:] if model else (np.arange(count),) * 2
        )
        if len(examples) * len(firsts) > SPARSEST * count and not is_compared:
            return
        limits.check_values(len(examples) * len(firsts), "compare")
        is_forecast = _forecast_by(len(examples), model_of_case, outcome)
        has_repeats = np.count_nonzero(is_forecast) < count
        if has_repeats and (rows := cases.rows_of_models()) is not None:
            firsts, outcome = factorize([outcome, rows], count)
            limits.check_values(len(examples) * len(firsts), "compare")
            is_forecast = _forecast_by(len(examples), model_of_case, outcome)
        if has_repeats and (repeat := first_repeat([outcome, model_of_case], count)):
            raise cannot_be_paired(cases, repeat)
        groups, group = groups_of(cases, others, limits, firsts)
        shown = cases.shown(labels)
        grouping = Grouping(groups, names, [shown[code] for code in labels.codes[examples]])
        times = np.zeros(len(firsts), np.int64)
        if is_compared:
            self.independent = independent_of(cases, self._options, model)
            times, timeline = ranks_of(cases, firsts, self.independent)
            shared = group[outcome], (is_forecast.sum(axis=0) > 1)[outcome]
            timeline = with_leads_of(cases, timeline, *shared, len(groups), self._options)
            one_round = are_of_one_round(cases, firsts, self.independent, group, times, len(groups))
            times[one_round[group]] = 0
            grouping = as_compared(grouping, timeline, one_round)
        self.grouping, self._firsts = grouping, firsts
        self._pairing = Pairing(len(examples), model_of_case, outcome, group, times)

    def _pooled_series(self, cases: CaseTable) -> list[Notice]:
        grouped = [cases.group_label(name).name for name in self.grouping.names]
        pairing = self._pairing
        # Without a label that is known to name them, a number may.
        known = cases.schema.series or cases.schema.unsettled(Role.NUMBER)
        if not (names := [name for name in known if name not in grouped]):
            return []
        series = factorize([cases.label(name) for name in names], len(cases))[1]
        group = (
            self._of_case if pairing is None else pairing.group_of_outcome[pairing.outcome_of_case]
        )
        return pooled_series(cases.observed(), series, group, names)

    def sums_of(self, scores: Scores, notices: list[Notice]) -> GroupSums:
        rule, pairing = scores.spec.rule, self._pairing
        weights = weights_of(scores.cases, self._options, notices)
        if rewards_size(rule):
            notices += [each.about(scores.spec.name) for each in self._pooled_series(scores.cases)]
        if pairing is None:
            groups = np.arange(len(self.grouping.groups))
            return GroupSums.of_groups(rule, scores.result, weights, self._of_case, groups)
        alike = pairing
        if scores.levels is not None:
            alike, unlike = by_levels(pairing, scores.levels)
            if unlike:
                notices.append(unlike_levels(unlike).about(scores.spec.name))
        sums = GroupSums.of_pairs(rule, scores.result, weights, alike)
        if is_tested(rule, self.grouping, self._options):
            admit(sums, self.grouping, self._options, self._context)
            if weights is not None:
                require_shared(weights, self._firsts, pairing.outcome_of_case)
            if pairing.models > 1 and len(self._firsts) == len(self._cases):
                notices.append(NO_SHARED_CASE)
        return sums


def _forecast_by(models: int, model_of_case: Indices, outcome_of_case: Indices) -> Mask:
    """Models × outcomes."""
    is_forecast = np.zeros((models, outcome_of_case.max(initial=-1) + 1), dtype=bool)
    is_forecast[model_of_case, outcome_of_case] = True
    return is_forecast


def cannot_be_paired(cases: CaseTable, repeat: tuple[int, int]) -> InputError:
    places = " and ".join(map(cases.describe, repeat))
    detail = f"One model's cases at {places} cannot be told apart, so they cannot be paired."
    fix = "Add a column that identifies the case."
    return InputError("compare", f"{detail} {fix}", code="duplicate")


def is_tested(rule: Rule, grouping: Grouping, options: Options) -> bool:
    return grouping.is_compared and bool(rule.ranks_models or options.bootstrap)


def admit(sums: GroupSums, grouping: Grouping, options: Options, context: Context) -> None:
    """Announces the work and memory of comparing the models."""
    limits, spend, rule = context.limits, context.spend, sums.rule
    _, models, cells, _ = sums.sums.shape
    limits.check_groups(models * len(grouping.groups))
    limits.reserve(sums.sums.nbytes)
    if rule.pooling or rule.best != "lower":
        rounds = 1 + models * options.pairs
        spend(rounds * models**2 * (_SECONDS_A_PAIR + _SECONDS_A_PAIRED_CASE * cells))
    shape = len((rule.pooling or MEAN).parts), models, cells
    admit_comparison(shape, len(grouping.groups), sums.time, options, limits, spend)


def require_shared(weights: Floats, firsts: Indices, outcome_of_case: Indices) -> None:
    if not np.array_equal(weights[firsts][outcome_of_case], weights, equal_nan=True):
        detail = "Models that are compared need the same weight for the same case."
        fix = "Take the weights from the observations."
        raise InputError("weights", f"{detail} {fix}", code="mismatch")
