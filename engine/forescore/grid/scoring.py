"""Scores one chunk with one rule, and reduces it to sums that merge with any other's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, Numbers
from forescore.grid.chunk import Chunk
from forescore.grid.items import Item, axes_of
from forescore.grid.tally import Incidents, Tally, merge_incident
from forescore.grid.thresholds import at_thresholds, thresholds_of
from forescore.scoring.evaluation import Evaluation, Result
from forescore.scoring.means import sum_table, summed_parts


def name_of(item: Item) -> str:
    """Unlike its id, this tells an item from those for other thresholds and windows."""
    facets = ", ".join(f"{name} {value}" for name, value in item.facets.items())
    return f"{item.id} at {facets}" if facets else item.id


def tally_chunk(items: Sequence[Item], per_case: bool, chunk: Chunk) -> Tally:
    tally = Tally({}, {}, {name_of(item): item for item in items if item.rule.pooling})
    for item in items:
        result = score_chunk(chunk, item, tally.incidents)
        if per_case:
            found = {"": result.scores, **result.components}
        else:
            tables = sums_by_part(
                result, weights_for(item, chunk), chunk.of_case, chunk.group_count
            )
            found = {part: each.reshape(*chunk.groups_shape, -1) for part, each in tables.items()}
        tally.sums.update({(name_of(item), part): each for part, each in found.items()})
    return tally


def score_chunk(
    chunk: Chunk, item: Item, incidents: Incidents, reference: str | None = None
) -> Result:
    """Of the forecasts, or of a reference forecast."""
    arguments = _arguments(item, chunk)
    source = source_of(item, reference)
    if ("fractions", source) in chunk.blocks:
        arguments["obs"] = chunk.blocks["observed fractions", source][..., 0]
        arguments["fct"] = chunk.blocks["fractions", source]
    else:
        fct, side = chunk.fct, "fct"
        if reference is not None:
            fct, side = chunk.blocks["reference", reference], "obs"
        thresholds = thresholds_of(item.rule_name, arguments)
        observed = at_thresholds(chunk.obs[..., None], thresholds, chunk.packings["obs"])
        arguments["obs"] = observed[..., 0]
        arguments["fct"] = at_thresholds(fct, thresholds, chunk.packings[side])
    shape = np.broadcast_shapes(arguments["obs"].shape, arguments["fct"].shape[:-1])
    arguments["obs"] = np.broadcast_to(arguments["obs"], shape)
    evaluation = Evaluation(item.rule, arguments)
    result = evaluation.run()
    for incident in evaluation.incidents:
        incident = chunk.for_whole_grid(incident, result.scores.shape)
        merge_incident(incidents, (source, incident.outcome, str(incident.topic)), incident)
    return result


def source_of(item: Item, reference: str | None) -> str:
    return name_of(item) if reference is None else f"{name_of(item)}, for {reference}"


def sums_by_part(
    result: Result, weights: Floats | None, of_case: Indices, count: int
) -> dict[str, Floats]:
    parts = {"": result.scores, **summed_parts(result, weights, of_case, count)}
    return {part: sum_table(each, weights, of_case, count) for part, each in parts.items()}


def weights_for(item: Item, chunk: Chunk) -> Floats | None:
    nan_policy = item.arguments.get("nan_policy", "propagate")
    return chunk.weights(nan_policy, item.arguments.get("on_invalid", "raise"))


def _arguments(item: Item, chunk: Chunk) -> dict[str, Any]:
    arguments = dict(item.arguments)
    for name in arguments:
        block: Numbers | None = chunk.blocks.get((name, name_of(item)))
        if block is not None and arguments[name] is None:
            arguments[name] = block if axes_of(item.rule, name) else block[..., 0]
    return arguments
