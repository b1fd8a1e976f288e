"""What a worker does with a chunk: score it by each rule, and reduce that to sums that merge."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.shapes import Shape
from forescore.cases.levels import marks_of, rests_on_levels
from forescore.cases.reference_forecasts import Recipe, recipe_for
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.thresholds import thresholds_of
from forescore.grid.chunk import Chunk, Incidents, merged_incidents
from forescore.references import REFERENCES
from forescore.scoring.evaluation import Evaluation, Result
from forescore.summary.sums import GroupSums, Pairing
from forescore.summary.unlike import by_levels


@dataclass(frozen=True)
class ChunkSums:
    """By the name of each rule: its sums, or else each case's score and parts."""

    sums: dict[str, GroupSums]
    incidents: Incidents
    groups_shape: Shape
    scores: dict[str, dict[str, Floats]] = field(default_factory=dict)
    unlike: Counter[str] = field(default_factory=Counter)  # outcomes with several sets of levels

    def __add__(self, other: "ChunkSums") -> "ChunkSums":
        sums = {name: each + other.sums[name] for name, each in self.sums.items()}
        incidents = merged_incidents(self.incidents, other.incidents)
        return ChunkSums(sums, incidents, self.groups_shape, unlike=self.unlike + other.unlike)


def source_name(spec: RuleSpec, reference: str | None = None) -> str:
    return spec.name if reference is None else f"{spec.name}, for {reference}"


def scores_of_chunk(specs: Sequence[RuleSpec], chunk: Chunk) -> ChunkSums:
    found = ChunkSums({}, {}, chunk.whole_shape)
    for spec in specs:
        result, columns = _score(chunk, spec, found.incidents), {}
        for name, values in {"score": result.scores, **result.components}.items():
            columns[name] = np.full(chunk.whole_shape, np.nan)
            columns[name][... if chunk.kept is None else chunk.kept] = values
        found.scores[spec.name] = columns
    return found


def sums_of_chunk(specs: Sequence[RuleSpec], chunk: Chunk) -> ChunkSums:
    found = ChunkSums({}, {}, chunk.groups_shape)
    for spec in specs:
        result, weights = _score(chunk, spec, found.incidents), chunk.weights(spec.fields)
        sums = GroupSums.of_groups(spec.rule, result, weights, chunk.of_case, chunk.groups)
        found.sums[spec.name] = sums
    return found


def paired_sums_of_chunk(
    specs: Sequence[RuleSpec], references: Sequence[str], model_axis: int | None, chunk: Chunk
) -> ChunkSums:
    """The chunk holds every model. Nothing but the forecasts differs between them."""
    shape = chunk.whole_shape
    models = 1 if model_axis is None else shape[model_axis]
    positions = np.indices(shape, sparse=True)
    model = chunk.flat(np.array(0) if model_axis is None else positions[model_axis])
    of_one = [1 if axis == model_axis else size for axis, size in enumerate(shape)]
    places = chunk.flat(np.arange(math.prod(of_one)).reshape(of_one))
    firsts = np.flatnonzero(model == 0)  # a case of each outcome
    outcome = places if chunk.kept is None else np.searchsorted(places[firsts], places)
    time = chunk.flat(chunk.whole_blocks["time", None][..., 0])[firsts]
    found = ChunkSums({}, {}, ())
    for spec in specs:
        results = [_score(chunk, spec, found.incidents)]
        sources = [source_name(spec, name) for name in references]
        own = [at for at, source in enumerate(sources) if ("reference", source) in chunk.blocks]
        results += [_score(chunk, spec, found.incidents, references[at]) for at in own]

        def joined(values: Sequence[Floats]) -> Floats:
            flat = [np.broadcast_to(each, chunk.shape).ravel() for each in values]
            return np.concatenate([flat[0], *(each[firsts] for each in flat[1:])])

        scores, names = joined([each.scores for each in results]), spec.rule.statistics
        parts = {name: joined([each.components[name] for each in results]) for name in names}
        result = replace(results[0], scores=scores, components=parts)
        if (weights := chunk.weights(spec.fields)) is not None:
            weights = joined([weights.reshape(chunk.shape)] * len(results))
        model_of_reference = np.repeat(models + np.array(own, np.int64), len(firsts))
        of_model = np.concatenate([model, model_of_reference])
        of_outcome = np.concatenate([outcome, np.tile(np.arange(len(firsts)), len(own))])
        group = chunk.groups[chunk.of_case[firsts]]
        pairing = Pairing(models + len(references), of_model, of_outcome, group, time)
        if (marks := _level_marks(chunk, spec)) is not None:
            marks = np.pad(marks, (0, len(scores) - len(marks)), constant_values=np.nan)
            pairing, found.unlike[spec.name] = by_levels(
                pairing, np.where(np.isnan(scores), np.nan, marks)
            )
        found.sums[spec.name] = GroupSums.of_pairs(spec.rule, result, weights, pairing)
    return found


def _level_marks(chunk: Chunk, spec: RuleSpec) -> Floats | None:
    """Of each case, where the levels are a grid or some may be omitted."""
    given = chunk.blocks.get(("alpha", spec.name))
    omits = spec.fields["nan_policy"] == "omit" and spec.kind == "quantile"
    if not rests_on_levels(spec) or (given is None and not omits):
        return None
    levels = np.asarray(spec.fields["alpha"] if given is None else given, np.float64)
    levels = np.where(np.isnan(chunk.fct), np.nan, levels) if omits else levels
    return np.broadcast_to(marks_of(levels), chunk.shape).ravel()


def _score(
    chunk: Chunk, spec: RuleSpec, incidents: Incidents, reference: str | None = None
) -> Result:
    """The forecasts, or a reference in their place."""
    source, fields = source_name(spec, reference), dict(spec.fields)
    for name in fields:
        if (block := chunk.blocks.get((name, spec.name))) is not None:
            fields[name] = block if spec.axes_of(name) else block[..., 0]
    spec, is_on_fractions = replace(spec, fields=fields), ("fractions", source) in chunk.blocks
    if is_on_fractions:
        obs = chunk.blocks["observed fractions", source][..., 0]
        fct = chunk.blocks["fractions", source]
    else:
        obs, fct = chunk.obs, chunk.fct if reference is None else chunk.blocks["reference", source]
    shape = np.broadcast_shapes(obs.shape, fct.shape[:-1])
    arrays = {"obs": np.broadcast_to(obs, shape), "fct": fct}
    if not is_on_fractions:
        cuts, side = thresholds_of(spec.rule.name, fields), "obs" if reference else "fct"
        arrays = chunk.as_scored(spec, arrays, cuts, source, incidents, side)
    if reference is not None:
        recipe = omitting(recipe_for(REFERENCES[reference], spec, None))
        spec, arrays = recipe.spec, arrays | recipe.arrays(arrays["fct"], {})
    elif not spec.axes_of("fct"):
        arrays["fct"] = arrays["fct"][..., 0]
    evaluation = Evaluation(spec.rule, {**spec.fields, **arrays})
    result = evaluation.run()
    for incident in evaluation.incidents:
        chunk.note(incidents, source, incident, result.scores.shape)
    return result


def omitting(recipe: Recipe) -> Recipe:
    """In a grid a reference has as many members at each point, and those that it lacks are NaN."""
    spec = replace(recipe.spec, fields={**recipe.spec.fields, "nan_policy": "omit"})
    return recipe._replace(spec=spec)
