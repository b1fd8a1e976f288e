"""Adds the references to a rule's scores, as models of their own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, LimitError, show
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, added_up, notice, say, tallied
from forescore.cases.forecasts import Forecasts, on_scale
from forescore.cases.labels import Labels, describe_key, first_repeat
from forescore.cases.reference_forecasts import (
    Recipe,
    own_arguments,
    recipe_for,
    short_past,
    suited_recipes,
)
from forescore.cases.rule_specs import EVENT_RULES, RuleSpec
from forescore.cases.scores import Scores, scales_of, score_blocks, with_case_columns
from forescore.cases.table import CaseTable, Outcome, Role
from forescore.kernels.repeats import factorize
from forescore.options.declarations import Options
from forescore.references import REFERENCES
from forescore.references.declaration import Reference
from forescore.references.past import Available, Past

_FIELD = "reference"
_NAME_MODELS = (Role.MODEL, Role.KEY, Role.TEXT, Role.NUMBER)
_BYTES_A_LABEL = 24
_BYTES_AN_OBSERVATION = 200  # with the indices that sort and search it
_SECONDS_AN_OBSERVATION = 2e-7
_SECONDS_A_LABEL = 5e-8
_SECONDS_A_COMPARISON = 1e-9


def outcomes_of(
    cases: CaseTable, models: Labels, groups: Sequence[str]
) -> tuple[list[str], Indices, Indices]:
    """The labels that name the model, a case of each outcome, and each case's outcome.

    Numbers of unknown meaning may be a model's own, so they tell outcomes apart only if they must.
    """
    schema, grouped = cases.schema, {each.name: each for each in map(cases.group_label, groups)}
    own = {models.name, *schema.having(Role.MODEL)} - {*grouped} | {models.name}
    labels = grouped | {name: cases.label(name) for name in cases.label_names if name not in own}
    labels.pop(models.name, None)
    doubtful = schema.unsettled(Role.NUMBER)
    sure = [each for name, each in labels.items() if name not in doubtful]
    if doubtful and sure and not first_repeat([models, *sure], len(cases)):
        firsts, outcome = factorize(sure, len(cases))
        observed = cases.observation_codes()
        if np.array_equal(observed, observed[firsts[outcome]]):
            return sorted(own), firsts, outcome
    return sorted(own), *factorize(list(labels.values()), len(cases))


def require_room_for_references(cases: CaseTable, columns: Sequence[str], options: Options) -> None:
    """They are added to the models that these columns name."""
    compared = cases.label(options.compare or cases.schema.model or "model", "compare").name
    if cases.schema.roles.get(compared) not in _NAME_MODELS:
        detail = f"A reference is a model, and {show(compared)} does not name models."
        raise InputError("compare", f"{detail} Compare a column that does.")
    for column in columns:
        for name in set(options.reference) & set(cases.label(column).distinct()):
            detail = f"Column {show(column)} already has a model {show(name)}."
            fix = say(" Rename it, or leave it out with `where`.")
            raise InputError(_FIELD, detail + fix, code="duplicate")


@dataclass
class _Outcomes:
    """What the models of some cases forecast. Rules with the same cases share it."""

    cases: CaseTable
    models: list[str]  # the labels that say whose forecast a case is
    firsts: Indices  # a case of each outcome, which lends it its labels and observation
    of_case: Indices
    pasts: dict[Outcome, tuple[Past, dict[str, Available]]] = field(default_factory=dict)
    extended: dict[tuple[str, ...], CaseTable] = field(default_factory=dict)

    @cached_property
    def examples(self) -> CaseTable:
        return self.cases if self.firsts is self.of_case else self.cases.take(self.firsts)


class References:
    """One serves all of a request's rules, which then read the past only once."""

    def __init__(self, options: Options, context: Context, notices: list[Notice]) -> None:
        self._options = options
        self._context = context
        self._notices = notices
        self.tallies: list[Notice] = []
        self._outcomes: dict[CaseTable, _Outcomes] = {}
        self.as_read: dict[str, dict[str, Any]] = {}

    def added_to(self, scores: Scores, templates: list[Forecasts]) -> Scores:
        """`scores`, followed by each reference's score of every outcome that a model forecast.

        `templates` give the cases' levels (`alpha`), `thresholds` or number of categories (the
        width of `fct`), and any other argument with a value for each case. Without those, none.
        """
        spec, result, template = scores.spec, scores.result, next(iter(templates), None)
        names = tuple(suited_recipes(self._options.reference, spec, template, self._notices))
        if not (names and len(scores.cases)):
            return scores
        outcomes = self._outcomes_of(scores.cases)
        count = len(scores.cases) + len(names) * len(outcomes.firsts)
        self._context.limits.check_values(count, _FIELD)
        self._context.limits.reserve(16 * (1 + len(result.components)) * count)
        is_scored = np.bincount(outcomes.of_case, ~np.isnan(result.scores)) > 0
        tables = self._tables(names, spec, outcomes, templates, is_scored)
        self._notices += added_up(self.tallies)
        self.tallies.clear()
        table = np.hstack([np.array([result.scores, *result.components.values()]), *tables])
        components = dict(zip(result.components, table[1:], strict=True))
        result = replace(result, scores=table[0], components=components)
        levels = scores.levels
        if levels is not None:
            levels = np.pad(levels, (0, count - len(levels)), constant_values=np.nan)
        return Scores(spec, self._extended(outcomes, names), result, levels)

    def of_outcomes(
        self, spec: RuleSpec, cases: CaseTable, templates: list[Forecasts], is_scored: Mask
    ) -> dict[str, Floats]:
        """For one batch of outcomes: a row of each reference's scores, and one for each part.

        `is_scored` says which of them some model has a score for. Add up the `tallies` afterwards.
        """
        template = next(iter(templates), None)
        names = tuple(suited_recipes(self._options.reference, spec, template, self._notices))
        every = np.arange(len(cases))
        outcomes = _Outcomes(cases, cases.schema.having(Role.MODEL), every, every)
        tables = self._tables(names, spec, outcomes, templates, is_scored) if names else []
        return dict(zip(names, tables, strict=True))

    def _tables(
        self,
        names: Sequence[str],
        spec: RuleSpec,
        outcomes: _Outcomes,
        templates: list[Forecasts],
        is_scored: Mask,
    ) -> list[Floats]:
        own = self._templates_of_outcomes(outcomes, spec, templates)
        return [self._score(REFERENCES[name], outcomes, spec, own, is_scored) for name in names]

    def _outcomes_of(self, cases: CaseTable) -> _Outcomes:
        if cases in self._outcomes:
            return self._outcomes[cases]
        options = self._options
        self._context.spend(_SECONDS_A_LABEL * len(cases) * len(cases.label_names))
        models = cases.label(options.compare or cases.schema.model or "model", "compare")
        columns, firsts, of_case = outcomes_of(cases, models, options.group_by or ())
        # One model's row may lack the observation that another's has.
        observed = np.flatnonzero(cases.observation_codes() >= 0)[::-1]
        firsts[of_case[observed]] = observed
        require_room_for_references(cases, columns, options)
        return self._outcomes.setdefault(cases, _Outcomes(cases, columns, firsts, of_case))

    def _extended(self, outcomes: _Outcomes, names: tuple[str, ...]) -> CaseTable:
        """A reference's case is a model's, under another name."""
        if names not in outcomes.extended:
            cases, firsts = outcomes.cases, outcomes.firsts
            order = np.concatenate([np.arange(len(cases)), np.tile(firsts, len(names))])
            self._context.limits.reserve(_BYTES_A_LABEL * len(order) * (1 + len(cases.loaded)))
            extended = outcomes.extended[names] = cases.take(order)
            added = [Labels.constant("", name, len(firsts)) for name in names]
            for column in outcomes.models:
                extended.loaded[column] = Labels.joined([cases.label(column), *added])
        return outcomes.extended[names]

    def _templates_of_outcomes(
        self, outcomes: _Outcomes, spec: RuleSpec, templates: list[Forecasts]
    ) -> list[Forecasts]:
        """Where models differ in their levels, a reference takes those of the one with most."""
        cases = outcomes.cases
        is_served = np.zeros(len(outcomes.firsts), dtype=bool)
        blocks = []
        if not templates and spec.columns:
            templates = [Forecasts("sample", np.arange(len(cases)), {})]
        elif not templates:
            blocks.append(Forecasts("sample", np.arange(len(is_served)), {}))
        for block in sorted(with_case_columns(cases, templates, spec), key=_levels, reverse=True):
            first = np.full(len(is_served), -1)
            first[outcomes.of_case[block.cases][::-1]] = np.arange(len(block.cases))[::-1]
            own = np.flatnonzero((first >= 0) & ~is_served)
            at = first[own]
            is_served[own] = True
            arrays = _rows(own_arguments(spec, block.arrays), at)
            if spec.kind == "pmf":
                arrays["fct"] = np.empty((1, block.arrays["fct"].shape[1]))
            if len(own):
                blocks.append(Forecasts(block.kind, own, arrays, categories=block.categories))
        if spec.needs_scale:
            # The models' cases lack the same scales, and have been warned of.
            scales = scales_of(outcomes.examples, spec, self._options.seasonality, [])
            blocks = [block.with_arrays(scale=block.share_of(scales)) for block in blocks]
        return blocks

    def _past_of(self, outcomes: _Outcomes, outcome: Outcome) -> tuple[Past, dict[str, Available]]:
        if outcome not in outcomes.pasts:
            cases, options = outcomes.examples, self._options
            references = [REFERENCES[name] for name in options.reference]
            times = cases.forecast_times(_FIELD)
            past = cases.past(_FIELD, references, outcome, outcomes.models)
            self._context.limits.reserve(_BYTES_AN_OBSERVATION * (len(past.times) + len(cases)))
            self._context.spend(_SECONDS_AN_OBSERVATION * (len(past.times) + len(cases)))
            if len(past.times) and past.are_dates != times.are_dates:
                detail = "Of the forecasts' times and the observations', only one side's are dates."
                raise InputError(_FIELD, f"{detail} Write both alike.", code="mismatch")
            available = {
                each.name: Available(each, past, times, options.seasonality) for each in references
            }
            self._context.limits.reserve(max(each.working_memory for each in available.values()))
            outcomes.pasts[outcome] = past, available
        return outcomes.pasts[outcome]

    def _score(
        self,
        reference: Reference,
        outcomes: _Outcomes,
        spec: RuleSpec,
        templates: list[Forecasts],
        is_scored: Mask,
    ) -> Floats:
        """A row for the scores and for each component, and a column for each outcome."""
        count = len(outcomes.firsts)
        table = np.full((1 + len(spec.rule.statistics), count), np.nan)
        sizes, was_scored = np.zeros(count, np.int64), np.zeros(count, dtype=bool)
        for template in templates:
            recipe = recipe_for(reference, spec, template)
            for blocks in self._forecasts(reference, outcomes, spec, template, recipe, sizes):
                own = np.concatenate([block.cases for block in blocks])
                is_all = len(blocks) == 1 and len(own) == count
                at = slice(None) if is_all else own
                cases = outcomes.examples.take(at)
                table[:, at] = self._evaluate(reference.name, cases, blocks, recipe.spec)
                was_scored[at] = True
        self._describe(reference, outcomes, sizes)
        # What no model could be scored on, as for want of a scale, has been explained already.
        undefined = int((was_scored & is_scored & np.isnan(table[0])).sum())
        found = tallied(partial(_undefined, reference.name), undefined, topic=reference.name)
        self.tallies.append(found.about(spec.id))
        return table

    def _forecasts(
        self,
        reference: Reference,
        outcomes: _Outcomes,
        spec: RuleSpec,
        template: Forecasts,
        recipe: Recipe,
        sizes: Indices,
    ) -> Iterator[list[Forecasts]]:
        """A batch at a time, since all members at once may not fit. Their numbers go in `sizes`."""
        outcome = _outcome_of(spec, template)
        past, available = self._past_of(outcomes, outcome)
        values = _as_scored(past.values, outcome, spec)
        obs = _as_scored(outcomes.examples.observed(outcome), outcome, spec)
        for batch in available[reference.name].latest(template.cases, self._context.spend):
            blocks = []
            for own, positions in batch:
                sizes[own] = positions.shape[1]
                if positions.shape[1] < reference.fewest:
                    continue
                members = values[positions]
                if (is_invalid := np.isnan(members)).any():
                    invalid = past.describe(int(positions[is_invalid][0]))
                    self._refuse_or_skip(reference.name, invalid, outcome, spec)
                if not (kept := ~is_invalid.any(axis=1) & ~np.isnan(obs[own])).any():
                    continue
                own, members = (own, members) if kept.all() else (own[kept], members[kept])
                self._context.spend(_SECONDS_A_COMPARISON * members.size * _levels(template))
                places = np.searchsorted(template.cases, own) if template.arrays else own
                given = _rows(template.arrays, places)
                block = Forecasts("sample", own, recipe.arrays(members, given) | {"obs": obs[own]})
                blocks.append(block.at_thresholds(recipe.spec.rule.name, recipe.spec.fields))
            if blocks:
                yield blocks

    def _evaluate(
        self, name: str, cases: CaseTable, blocks: list[Forecasts], spec: RuleSpec
    ) -> Floats:
        ends = np.cumsum([len(block.cases) for block in blocks])
        blocks = [
            replace(block, cases=np.arange(end - len(block.cases), end))
            for block, end in zip(blocks, ends, strict=True)
        ]
        try:
            result = score_blocks(cases, blocks, spec, self._context).result
        except LimitError:
            raise
        except InputError as error:
            raise InputError(_FIELD, f"In scoring {name}: " + error.detail) from None
        return np.array([result.scores, *result.components.values()])

    def _refuse_or_skip(self, name: str, invalid: str, outcome: Outcome, spec: RuleSpec) -> None:
        if outcome.is_event or outcome.categories:
            allowed = "0 or 1" if outcome.is_event else "one of the forecasts' categories"
            detail = f"{invalid} is not {allowed}, and a reference needs it."
            error = InputError("observations", detail)
        else:
            detail = f"{invalid} + {show(spec.offset)} has no {spec.transform}, and a reference"
            error = InputError("transform", detail + say(" needs it. Give a larger `offset`."))
        if spec.fields["on_invalid"] == "raise":
            raise error
        told = [
            each.fields["reference"] for each in self._notices if each.code == "reference_skipped"
        ]
        if name not in told:
            skipped = f"Some {name} forecasts are skipped as invalid. One is for " + error.detail
            self._notices.append(notice("reference_skipped", skipped, reference=name))

    def _describe(self, reference: Reference, outcomes: _Outcomes, sizes: Indices) -> None:
        past, cases = next(iter(outcomes.pasts.values()))[0], outcomes.examples
        read = self.as_read.setdefault(reference.name, {})
        read["method"] = reference.described(past.are_dates)
        read |= {"series": past.columns, "version": past.version}
        if len(enough := sizes[sizes >= reference.fewest]):
            known = [int(enough.min()), int(enough.max()), *read.get("members", {}).values()]
            read["members"] = {"fewest": min(known), "most": max(known)}
        first = ""
        if len(lacking := np.flatnonzero(sizes < reference.fewest)):
            names = [name for name in cases.label_names if name not in outcomes.models]
            example = cases.take(lacking[:1])
            first = describe_key([example.label(name) for name in names], 0)
        fix = f", and check that {show(past.version)} is when they became known"
        fix = fix if past.version else ""
        wording = partial(short_past, reference, past.are_dates, first=first, fix=fix)
        self.tallies.append(tallied(wording, len(lacking), len(sizes), topic=reference.name))


def _undefined(name: str, count: int) -> Notice:
    detail = f"The score of {count:,} {name} forecasts is undefined, as when all members are equal."
    detail += " They count as missing."
    return notice("reference_undefined", detail, reference=name, count=count)


def _outcome_of(spec: RuleSpec, template: Forecasts) -> Outcome:
    if spec.kind != "pmf":
        return Outcome(is_event=spec.rule.name in EVENT_RULES)
    if "thresholds" in template.arrays:
        return Outcome(at_thresholds=True)
    return Outcome(categories=template.arrays["fct"].shape[1], names=tuple(template.categories))


def _as_scored(values: Floats, outcome: Outcome, spec: RuleSpec) -> Floats:
    """NaN where the rule cannot take an observation."""
    if outcome.is_event or outcome.categories:
        allowed = [0, 1] if outcome.is_event else list(range(1, outcome.categories + 1))
        return np.where(np.isin(values, allowed), values, np.nan)
    # A CDF's ranked score is the same on any scale, and its thresholds are left alone.
    return on_scale(values, spec)[0] if spec.transform and not outcome.at_thresholds else values


def _levels(block: Forecasts) -> int:
    levels = block.arrays.get("alpha", block.arrays.get("thresholds"))
    return levels.shape[1] if levels is not None and levels.ndim > 1 else 0


def _rows(arrays: Mapping[str, Floats], at: Indices) -> dict[str, Floats]:
    """One row for all cases stays one."""
    return {name: each if len(each) == 1 else each[at] for name, each in arrays.items()}
