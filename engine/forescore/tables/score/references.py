"""Adds persistence and climatology to a rule's scores, as models of their own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, LimitError, show
from forescore.references.definitions import REFERENCES, method_of, needs_of
from forescore.tables.context import Context
from forescore.tables.items import Item, Unsuited
from forescore.tables.labels import describe_key
from forescore.tables.match.cases import Cases
from forescore.tables.match.outcomes import Outcomes, outcomes_of
from forescore.tables.options import TableRequest
from forescore.tables.score.as_forecasts import EVENT_RULES, Recipe, own_arguments, recipe_for
from forescore.tables.score.blocks import Block
from forescore.tables.score.evaluation import Scores, at_threshold, evaluate, with_case_columns
from forescore.tables.score.recollection import Reading, Recollection
from forescore.tables.score.scales import scales_of

_FIELD = "reference"
_BYTES_A_LABEL = 24
_SECONDS_A_LABEL = 5e-8
_SECONDS_A_COMPARISON = 1e-9


@dataclass
class _Shared:
    """What the rules with the same cases have in common."""

    cases: Cases
    outcomes: Outcomes
    examples: Cases  # one for each outcome
    pasts: dict[Reading, Recollection] = field(default_factory=dict)
    extended: dict[tuple[str, ...], Cases] = field(default_factory=dict)


class References:
    """One serves all of a request's rules, which then read the past only once."""

    def __init__(self, request: TableRequest, context: Context, warnings: list[str]) -> None:
        self._request = request
        self._context = context
        self._warnings = warnings
        self._shared: dict[int, _Shared] = {}  # by the identity of the cases
        self.as_read: dict[str, dict[str, Any]] = {}

    def added_to(self, scores: Scores, templates: list[Block]) -> Scores:
        """`scores`, followed by each reference's score of every outcome that a model forecast.

        `templates` give the cases' levels (`alpha`), `thresholds` or number of categories (the
        width of `fct`), and any other argument with a value for each case. Without those, none.
        """
        item, result = scores.item, scores.result
        if not (len(scores.cases) and (names := self._suited(scores, templates))):
            return scores
        shared = self._shared_by(scores.cases)
        count = len(scores.cases) + len(names) * len(shared.examples)
        self._context.limits.check_values(count, _FIELD)
        self._context.limits.reserve(16 * (1 + len(result.components)) * count)
        own = self._templates_of_outcomes(shared, item, templates)
        tables = [self._score(name, shared, scores, own) for name in names]
        table = np.hstack([np.array([result.scores, *result.components.values()]), *tables])
        components = dict(zip(result.components, table[1:], strict=True))
        result = replace(result, scores=table[0], components=components)
        return Scores(item, self._extended(shared, names), result)

    def _suited(self, scores: Scores, templates: list[Block]) -> tuple[str, ...]:
        suited, left_out = [], dict[str, list[str]]()
        for name in dict.fromkeys(self._request.reference):
            try:
                if scores.cases.observations.ceilings is not None:
                    raise Unsuited(_FIELD, "Oracle output for a CDF does not give past values.")
                _recipe(name, scores.item, templates[0] if templates else None)
                suited.append(name)
            except Unsuited as reason:
                left_out.setdefault(reason.detail, []).append(name)
        for detail, names in left_out.items():
            self._warn(f"{scores.item.id}: There is no row for {' or '.join(names)}. {detail}")
        return tuple(suited)

    def _shared_by(self, cases: Cases) -> _Shared:
        if id(cases) not in self._shared:
            self._context.spend(_SECONDS_A_LABEL * len(cases) * len(cases.label_names))
            outcomes = outcomes_of(cases, self._request)
            for column in outcomes.models:
                for name in set(self._request.reference) & set(cases.label(column).unique()):
                    detail = f"Column {show(column)} already has a model {show(name)}."
                    raise InputError(_FIELD, f"{detail} Rename it, or leave it out with `where`.")
            self._shared[id(cases)] = _Shared(cases, outcomes, cases.take(outcomes.examples))
        return self._shared[id(cases)]

    def _extended(self, shared: _Shared, names: tuple[str, ...]) -> Cases:
        """A reference's case is a model's, under another name."""
        if names not in shared.extended:
            cases, examples = shared.cases, shared.outcomes.examples
            order = np.concatenate([np.arange(len(cases)), np.tile(examples, len(names))])
            rows = int(cases.widths[order].sum())
            self._context.limits.reserve(_BYTES_A_LABEL * (len(order) * len(cases.loaded) + rows))
            extended = cases.take(order)
            added = pl.Series(names).gather(np.repeat(np.arange(len(names)), len(examples)))
            for column in shared.outcomes.models:
                extended.loaded[column] = pl.concat([cases.label(column), added], rechunk=True)
            shared.extended[names] = extended
        return shared.extended[names]

    def _templates_of_outcomes(
        self, shared: _Shared, item: Item, templates: list[Block]
    ) -> list[Block]:
        """Where models differ in their levels, a reference takes those of the one with most."""
        cases, of_case = shared.cases, shared.outcomes.of_case
        templates = templates or [Block(np.arange(len(cases)), {})]
        is_served = np.zeros(len(shared.examples), dtype=bool)
        blocks = []
        for block in sorted(with_case_columns(cases, templates, item), key=_levels, reverse=True):
            outcomes, at = np.unique(of_case[block.cases], return_index=True)
            outcomes, at = outcomes[~is_served[outcomes]], at[~is_served[outcomes]]
            is_served[outcomes] = True
            arrays = _rows(own_arguments(item, block.arrays), at)
            if item.kind == "pmf":
                arrays["fct"] = np.empty((1, block.arrays["fct"].shape[1]))
            if len(outcomes):
                blocks.append(Block(outcomes, arrays, categories=block.categories))
        if item.needs_scale:
            power = 2 if item.rule.point == "mean" else 1
            # The models' cases lack the same scales, and have been warned of.
            scales = scales_of(shared.examples, self._request.seasonality, power, [])
            blocks = [block.with_arrays(scale=scales[block.cases]) for block in blocks]
        return blocks

    def _score(self, name: str, shared: _Shared, scores: Scores, templates: list[Block]) -> Floats:
        """A row for the scores and for each component, and a column for each outcome."""
        item, examples, context = scores.item, shared.examples, self._context
        table = np.full((1 + len(scores.result.components), len(examples)), np.nan)
        sizes = np.zeros(len(examples), np.int64)
        was_scored = np.zeros(len(examples), dtype=bool)
        for template in templates:
            reading = _reading(item, template)
            if reading not in shared.pasts:
                models = shared.outcomes.models
                shared.pasts[reading] = Recollection(
                    examples, models, reading, self._request, context
                )
            past, recipe = shared.pasts[reading], _recipe(name, item, template)
            for blocks in self._forecasts(name, past, template, recipe, sizes):
                outcomes = np.concatenate([block.cases for block in blocks])
                table[:, outcomes] = self._evaluate(name, examples, blocks, recipe.item)
                was_scored[outcomes] = True
            self._describe(name, past, sizes[template.cases])
        self._warn_of_short_pasts(name, shared, sizes)
        # What no model could be scored on, as for want of a scale, has been explained already.
        has_scores = np.bincount(shared.outcomes.of_case, ~np.isnan(scores.result.scores)) > 0
        if undefined := int((was_scored & has_scores & np.isnan(table[0])).sum()):
            self._warn(
                f"{item.id}: The score of {undefined:,} {name} forecasts is undefined, as when all"
                " members are equal. They count as missing."
            )
        return table

    def _forecasts(
        self, name: str, past: Recollection, template: Block, recipe: Recipe, sizes: Indices
    ) -> Iterator[list[Block]]:
        """A batch at a time, since all members at once may not fit. Their numbers go in `sizes`."""
        reference = REFERENCES[name]
        for batch in past.known_to(name).latest(template.cases, reference.most, self._context):
            blocks = []
            for outcomes, positions in batch:
                sizes[outcomes] = positions.shape[1]
                if positions.shape[1] < reference.fewest:
                    continue
                members = past.values[positions]
                is_invalid = np.isnan(members)
                if is_invalid.any():
                    self._refuse_or_skip(name, past, int(positions[is_invalid][0]), recipe.item)
                kept = ~is_invalid.any(axis=1) & ~np.isnan(past.obs[outcomes])
                if not kept.any():
                    continue
                outcomes, members = outcomes[kept], members[kept]
                self._context.spend(_SECONDS_A_COMPARISON * members.size * _levels(template))
                own = _rows(template.arrays, np.searchsorted(template.cases, outcomes))
                block = Block(outcomes, recipe.arrays(members, own) | {"obs": past.obs[outcomes]})
                blocks.append(at_threshold(block, recipe.item.fields))
            if blocks:
                yield blocks

    def _evaluate(self, name: str, examples: Cases, blocks: list[Block], item: Item) -> Floats:
        cases = examples.take(np.concatenate([block.cases for block in blocks]))
        ends = np.cumsum([len(block.cases) for block in blocks])
        blocks = [
            replace(block, cases=np.arange(end - len(block.cases), end))
            for block, end in zip(blocks, ends, strict=True)
        ]
        try:
            result = evaluate(cases, blocks, item, self._context.limits, self._context.spend).result
        except LimitError:
            raise
        except InputError as error:
            raise InputError(_FIELD, f"In scoring {name}: {error.detail}") from None
        return np.array([result.scores, *result.components.values()])

    def _refuse_or_skip(self, name: str, past: Recollection, position: int, item: Item) -> None:
        if item.fields["on_invalid"] == "raise":
            raise InputError(*past.why_invalid(position))
        start = f"Some {name} forecasts are skipped as invalid."
        if not any(each.startswith(start) for each in self._warnings):
            self._warn(f"{start} One is for {past.why_invalid(position)[1]}")

    def _warn_of_short_pasts(self, name: str, shared: _Shared, sizes: Indices) -> None:
        reference = REFERENCES[name]
        if not len(lacking := np.flatnonzero(sizes < reference.fewest)):
            return
        past = next(iter(shared.pasts.values()), None)
        needed = needs_of(name, bool(past and past.past.are_dates))
        fix = "Give earlier observations of the series"
        if past and past.version:
            fix += f", and check that {show(past.version)} is when they became known"
        cases, models = shared.examples, shared.outcomes.models
        labels = [cases.label(each) for each in cases.label_names if each not in models]
        self._warn(
            f"{len(lacking):,} of the {len(sizes):,} {name} forecasts lack {needed} known at the"
            f" issue time, and count as missing. The first is for"
            f" {describe_key(labels, lacking[0])}. {fix}."
        )

    def _describe(self, name: str, past: Recollection, sizes: Indices) -> None:
        reference = REFERENCES[name]
        read = self.as_read.setdefault(name, {})
        read["method"] = method_of(name, past.past.are_dates)
        read |= {"series": past.past.columns, "version": past.version}
        if len(sizes := sizes[sizes >= reference.fewest]):
            known = [int(sizes.min()), int(sizes.max()), *read.get("members", {}).values()]
            read["members"] = {"fewest": min(known), "most": max(known)}

    def _warn(self, warning: str) -> None:
        if warning not in self._warnings:
            self._warnings.append(warning)


def _recipe(name: str, item: Item, template: Block | None) -> Recipe:
    return recipe_for(item, template, is_ensemble=REFERENCES[name].most > 1)


def _reading(item: Item, template: Block) -> Reading:
    if item.kind != "pmf":
        return Reading(is_event=item.rule.name in EVENT_RULES)
    if "thresholds" in template.arrays:
        return Reading(at_thresholds=True)
    return Reading(categories=template.arrays["fct"].shape[1], names=tuple(template.categories))


def _levels(block: Block) -> int:
    levels = block.arrays.get("alpha", block.arrays.get("thresholds"))
    return levels.shape[1] if levels is not None and levels.ndim > 1 else 0


def _rows(arrays: Mapping[str, Floats], at: Indices) -> dict[str, Floats]:
    """One row for all cases stays one."""
    return {name: each if len(each) == 1 else each[at] for name, each in arrays.items()}
