"""Scores each kind of forecast in a table by each of its rules."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from forescore.basics.arrays import Mask
from forescore.basics.errors import InputError
from forescore.basics.limits import Context, Limits
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.cases.forecasts import Forecasts, are_chances_of_events
from forescore.cases.labels import Labels, are_same
from forescore.cases.levels import marks_of_cases
from forescore.cases.reference_forecasts import no_row_for
from forescore.cases.reference_scores import References
from forescore.cases.rule_specs import POINT_SOURCES, RuleSpec, Unsuited, stand_in
from forescore.cases.scores import (
    Scores,
    on_rules_scale,
    scales_of,
    score_blocks,
    with_case_columns,
)
from forescore.cases.table import Role
from forescore.kernels.repeats import factorize
from forescore.tables.account import Account
from forescore.tables.match.cases import TableCases
from forescore.tables.match.matching import Task
from forescore.tables.options import TableRequest
from forescore.tables.recognise.schema import Long, TableSchema
from forescore.tables.score.fills import warn_of_fills
from forescore.tables.score.joint import join_samples
from forescore.tables.score.long import LongForecasts
from forescore.tables.score.wide import WideForecasts

Source = LongForecasts | WideForecasts


def source_of(cases: TableCases, limits: Limits) -> Source:
    values = cases.schema.values
    if isinstance(values, Long):
        return LongForecasts(cases, values, limits)
    return WideForecasts(cases, values)


def score(
    work: list[tuple[Task, Source]],
    request: TableRequest,
    context: Context,
    account: Account,
    keeps_forecasts: bool,
) -> Iterator[Scores]:
    steps = _steps(work, context.limits, account)
    references = References(request, context, account.warnings)
    account.references = references.as_read
    for number, (sources, first_choice) in enumerate(steps):
        context.progress("Scoring", number, len(steps))
        for _, source in work:
            is_needed = keeps_forecasts or any(source in own for own, _ in steps[number:])
            if isinstance(source, LongForecasts) and not is_needed:
                source.release()
        source = sources[0]
        if isinstance(source, LongForecasts) and first_choice.rule.point:
            points = _score_points(sources, first_choice, context, account.warnings)
            yield references.added_to(points, [])
            continue
        spec: RuleSpec | None = first_choice
        while spec:
            try:
                scores, blocks = _score(source, spec, context, account.warnings)
            except Unsuited as reason:
                if not spec.is_default:
                    raise
                spec = _left_out(spec, reason, source.cases.schema, account)
                continue
            if request.reference and source.cases.observations.ceilings is not None:
                reason_why = "Oracle output for a CDF does not give past values."
                account.warnings.append(no_row_for(request.reference, spec, reason_why))
                yield scores
            else:
                yield references.added_to(scores, blocks)
            del blocks  # before the next rule makes its own
            break


def _steps(
    work: list[tuple[Task, Source]], limits: Limits, account: Account
) -> list[tuple[list[Source], RuleSpec]]:
    """Each rule with the forecasts that it reads. A rule for points reads every kind at once."""
    by_kind = {task.kind: each for task, each in work if isinstance(each, LongForecasts)}
    steps: list[tuple[list[Source], RuleSpec]] = []
    for task, source in work:
        for spec in _rules_for(task, source, account):
            if not (by_kind and spec.rule.point):
                steps.append(([source], spec))
            elif all(spec.id != done.id for _, done in steps):
                steps.append((list(_best_sources(spec.rule.point, by_kind, limits)), spec))
    return steps


def _left_out(
    spec: RuleSpec, reason: Unsuited, schema: TableSchema, account: Account
) -> RuleSpec | None:
    """Notes why a default rule is left out, and gives any that stands in for it."""
    account.rules_left_out[spec.id] = reason.detail
    if spec.kind != "quantile":  # few files have every level, so that is no cause for a warning
        detail = say(
            "{} is left out. {}: {}", spec.id, Mention(reason.field or "rules"), reason.detail
        )
        account.warnings.append(notice("rule_left_out", detail, rule=spec.id))
    return None if spec.id in schema.usual.get("quantile", ()) else stand_in(spec, schema.request)


def _rules_for(task: Task, source: Source, account: Account) -> list[RuleSpec]:
    if task.kind == "point" and task.cases.kind is None and task.specs[0].is_default:
        arrays = source.blocks(task.specs[0])[0].arrays
        if are_chances_of_events(arrays["obs"], arrays["fct"][:, 0]).all():
            account.kinds = {"probability": len(task.cases)}
            return task.cases.schema.usual_rules("probability")
    return task.specs


def _score(
    source: Source, spec: RuleSpec, context: Context, warnings: list[Notice]
) -> tuple[Scores, list[Forecasts]]:
    cases, blocks = source.cases, source.blocks(spec)
    lacks_level = "lower" in blocks[0].arrays and "alpha" not in {*spec.fields, *blocks[0].arrays}
    if lacks_level and "alpha" in spec.rule.parameters:
        detail = "The file does not hold the interval's level. Give it: 0.2 for an 80% interval."
        raise (Unsuited if cases.schema.usual else InputError)("alpha", detail)
    warn_of_fills([each.arrays for each in blocks], warnings)
    blocks = [on_rules_scale(cases, each, spec, warnings) for each in blocks]
    if spec.is_joint:
        cases, blocks = join_samples(cases, blocks, spec, warnings)
    blocks = with_case_columns(cases, blocks, spec)
    blocks = [each.at_thresholds(spec.rule.name, spec.fields) for each in blocks]
    if spec.needs_scale:
        scales = scales_of(cases, spec, cases.schema.request.seasonality, warnings)
        blocks = [each.with_arrays(scale=each.share_of(scales)) for each in blocks]
    scores = score_blocks(cases, blocks, spec, context)
    warnings += scores.result.warnings
    if (levels := marks_of_cases(blocks, spec, len(cases))) is not None:
        scores = replace(scores, levels=np.where(np.isnan(scores.result.scores), np.nan, levels))
    return scores, blocks


def _score_points(
    sources: list[Source], spec: RuleSpec, context: Context, warnings: list[Notice]
) -> Scores:
    """In a long table a case may have several kinds of forecast, and its point is from the best.

    Whatever they were taken from, they are all points, and are averaged and compared as such.
    """
    results = [_score(each, spec, context, warnings)[0].result for each in sources]
    cases, result = sources[0].cases, results[0]
    if len(sources) > 1:
        every = [each.cases for each in sources]
        rows = np.concatenate([each.observations.rows for each in every])
        observed = replace(cases.observations, rows=rows)
        if observed.combined is not None:
            observed = replace(
                observed, combined=np.concatenate([each.observed() for each in every])
            )
        cases = TableCases(
            cases.schema,
            cases.kind,
            cases.label_names,
            np.concatenate([each.first_rows for each in every]),
            np.ones(len(rows), np.int64),
            observed,
            unpaired_labels=cases.unpaired_labels,
        )
        parts = {
            name: np.concatenate([each.components[name] for each in results])
            for name in result.components
        }
        scores = np.concatenate([each.scores for each in results])
        result = replace(result, scores=scores, components=parts)
    if cases.kind != "point":
        kinds = {
            name: Labels.constant(name, "point", len(cases))
            for name in cases.schema.having(Role.KIND)
        }
        cases = replace(cases, kind="point", loaded=cases.loaded | kinds)
    return Scores(spec, cases, result)


def _best_sources(
    point: str, by_kind: Mapping[str, LongForecasts], limits: Limits
) -> Iterator[Source]:
    """Each case once, under the first kind that has its point."""
    offers: list[tuple[LongForecasts, Mask]] = []
    for source in filter(None, map(by_kind.get, POINT_SOURCES[point])):
        needs_median = source.cases.kind == "quantile" and len(by_kind) > 1
        has_point = source.have_median() if needs_median else np.ones(len(source.cases), bool)
        offers.append((source, has_point))
    if (quantiles := by_kind.get("quantile")) and len(by_kind) > 1:
        offers.append((quantiles, ~quantiles.have_median()))  # to be refused
    best, offered = next(each for each in offers if each[1].any())
    names = best.cases.label_names
    if all(
        len(source.cases) == offered.sum()
        and all(are_same(source.cases.label(name), best.cases.label(name)) for name in names)
        for source, _ in offers
    ):
        yield best
        return
    labels = [
        Labels.joined([source.cases.label(name).as_keys().take(own) for source, own in offers])
        for name in names
    ]
    ends = np.cumsum([0, *(own.sum() for _, own in offers)])
    firsts, _ = factorize(labels, int(ends[-1]))
    cuts = np.searchsorted(firsts, ends)
    for at, (source, own) in enumerate(offers):
        if cuts[at + 1] - cuts[at] == len(source.cases):
            yield source
        elif len(chosen := np.flatnonzero(own)[firsts[cuts[at] : cuts[at + 1]] - ends[at]]):
            yield source_of(source.cases.take(chosen), limits)
