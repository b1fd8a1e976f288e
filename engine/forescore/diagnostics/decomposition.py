"""Hersbach's decomposition of the mean CRPS."""

import numpy as np

from forescore.arrays import Floats, Indices
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.diagnostic import Pooled, Sample, ranges, sum_by
from forescore.diagnostics.spread import FiniteMembers, FiniteObs
from forescore.kernels.compile import IndexVector, Matrix, OutMatrix, Vector, kernel
from forescore.rules.ensemble.arguments import MemberAxis
from forescore.screening import Block

_BYTES_A_GAP = 160


@kernel
def _add_gaps(
    obs: Vector,
    ordered: Matrix,
    sizes: IndexVector,
    weights: Vector,
    first_gap: IndexVector,
    out: OutMatrix,
) -> None:
    """Add up how much of each gap between members is below the observation, and how much above."""
    for case in range(len(obs)):
        for gap in range(sizes[case] - 1):
            low, high = ordered[case, gap], ordered[case, gap + 1]
            cut = min(max(obs[case], low), high)
            out[first_gap[case] + gap, 0] += weights[case] * (cut - low)
            out[first_gap[case] + gap, 1] += weights[case] * (high - cut)


def _in_order(block: Block) -> tuple[Floats, Floats]:
    return block["obs"], np.sort(block["fct"], axis=1)  # omitted members come last


def _gaps(sample: Sample, sizes: Indices) -> tuple[Indices, Floats, Floats]:
    """For each gap of each ensemble size in each group: the group, the CDF, and the two sums."""
    base = sizes.max(initial=0) + 1
    kinds, kind_of_case = np.unique(sample.group * base + sizes, return_inverse=True)
    group, size = np.divmod(kinds, base)
    sample.reserve(_BYTES_A_GAP * int(size.sum()))
    starts, kind, position = ranges(size - 1)
    first_gap = starts[kind_of_case]
    sums = np.zeros((len(kind), 2))
    for place, (obs, ordered) in sample.reread(_in_order):
        _add_gaps(obs, ordered, sizes[place], sample.weights[place], first_gap[place], sums)
    return group[kind], (position + 1) / size[kind], sums


def _between_members(sample: Sample, sizes: Indices) -> tuple[Floats, Floats]:
    """Each group's reliability and potential from inside the ensembles."""
    group, probability, sums = _gaps(sample, sizes)
    # Ensembles of different sizes share a bin where they forecast the same: 1/2 and 2/4.
    levels, level_of_gap = np.unique(probability, return_inverse=True)
    bins, bin_of_gap = np.unique(group * len(levels) + level_of_gap, return_inverse=True)
    group, level = np.divmod(bins, len(levels))
    below, above = (sum_by(bin_of_gap, side, len(bins)) for side in sums.T)
    width = below + above
    observed = np.divide(above, width, out=np.zeros_like(width), where=width > 0)
    reliability = sum_by(group, width * (observed - levels[level]) ** 2, sample.group_count)
    potential = sum_by(group, below * observed, sample.group_count)
    return reliability / sample.sums(), potential / sample.sums()


def _pool(sample: Sample) -> Pooled:
    sizes, *outside = sample.statistics
    reliability, potential = _between_members(sample, sizes.astype(np.int64))
    for distance in outside:
        mean, frequency = sample.means(distance), sample.means(np.sign(distance))
        reliability += mean * frequency
        potential += mean * (1 - frequency)
    crps = reliability + potential
    return Pooled({"reliability": reliability, "potential": potential, "crps": crps})


@diagnostic(
    formula="crps = reliability + potential = Σ g_i (o_i − p_i)² + Σ g_i o_i (1 − o_i)",
    reference="Hersbach (2000)",
    example={"obs": [3, 8], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]},
    components=("below_all", "above_all"),
    pool=_pool,
    figures=("reliability", "potential", "crps"),
    cost=lambda fct: 200 + 20 * fct.shape[-1],
)
def crps_decomposition(
    obs: FiniteObs, fct: FiniteMembers, m_axis: MemberAxis = -1
) -> tuple[Floats, ...]:
    """The mean CRPS, split into reliability and the potential CRPS.

    `reliability` is what calibration could remove, and `potential` what would remain. They add up
    to the mean of `crps_ensemble`. An observation equal to an outermost member is not an outlier.
    """
    size = np.full(len(obs), float(fct.shape[1]))
    return size, np.maximum(fct.min(axis=1) - obs, 0), np.maximum(obs - fct.max(axis=1), 0)
