"""Hersbach's decomposition of the mean CRPS."""

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.diagnostic import Pooled, Sample, Totals, ranges, sum_by
from forescore.diagnostics.gap_sums import OUTSIDE_PAIRS, gap_sums
from forescore.diagnostics.spread import FiniteMembers, FiniteObs
from forescore.diagnostics.sums import Bins
from forescore.rules.ensemble.arguments import MemberAxis
from forescore.scoring.grouping import renumber
from forescore.scoring.screening import Block

_BYTES_A_GAP = 160
_BYTES_A_PAIR = 16
_FEW_KINDS = 32  # with more, a block has sums only for those that it holds


def _sums_by_kind(sample: Sample, size: Indices, kind_of_case: Indices) -> Floats:
    """The `gap_sums` of all the blocks."""
    pairs = OUTSIDE_PAIRS + int(size.max(initial=1)) - 1
    sample.reserve(_BYTES_A_GAP * int(size.sum()) + _BYTES_A_PAIR * pairs * len(size))

    def of_block(block: Block, place: slice) -> tuple[Indices, Floats]:
        kinds, kind = np.arange(len(size)), kind_of_case[place]
        if len(size) > _FEW_KINDS:
            kinds, kind = renumber(kind, len(size))
        return kinds, gap_sums(block["obs"], block["fct"], sample.weights[place], kind, size[kinds])

    sums = np.zeros((len(size), pairs, 2))
    for _, (kinds, own) in sample.reread(of_block):
        sums[kinds] += own[:, :pairs]
    return sums


def _add_up(sample: Sample) -> tuple[Bins, ...]:
    """Two sums for each value that the CDF takes between members, and the pairs for beyond them."""
    group, size, kind_of_case = sample.kinds(*sample.statistics)
    sums = _sums_by_kind(sample, size, kind_of_case)
    _, kind, gap = ranges(size - 1)
    # Ensembles of different sizes share a bin where they forecast the same: 1/2 and 2/4.
    gaps = Bins.gathered(group[kind], ((gap + 1) / size[kind],), sums[kind, OUTSIDE_PAIRS + gap])
    return gaps, *(Bins.gathered(group, (), sums[:, pair]) for pair in range(OUTSIDE_PAIRS))


def _between_members(totals: Totals, gaps: Bins) -> tuple[Floats, Floats]:
    """Each group's reliability and potential from inside the ensembles."""
    (probability,), (below, above) = gaps.keys, gaps.sums.T
    width = below + above
    observed = np.divide(above, width, out=np.zeros_like(width), where=width > 0)
    reliability = sum_by(gaps.group, width * (observed - probability) ** 2, totals.group_count)
    potential = sum_by(gaps.group, below * observed, totals.group_count)
    return reliability / totals.weight, potential / totals.weight


def _finish(totals: Totals) -> Pooled:
    gaps, *outside, others = totals.parts
    reliability, potential = _between_members(totals, gaps)
    for side, rest in zip(outside, totals.means(others), strict=True):
        mean, frequency = totals.means(side)
        reliability += mean * frequency
        potential += mean * rest
    crps = reliability + potential
    return Pooled({"reliability": reliability, "potential": potential, "crps": crps})


@diagnostic(
    formula="crps = reliability + potential = Σ g_i (o_i − p_i)² + Σ g_i o_i (1 − o_i)",
    reference="Hersbach (2000)",
    example={"obs": [3, 8], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]},
    add_up=_add_up,
    finish=_finish,
    figures=("reliability", "potential", "crps"),
    cost=lambda fct: 50 + 8 * fct.shape[-1],
)
def crps_decomposition(obs: FiniteObs, fct: FiniteMembers, m_axis: MemberAxis = -1) -> Floats:
    """The mean CRPS, split into reliability and the potential CRPS.

    `reliability` is what calibration could remove, and `potential` what would remain. They add up
    to the mean of `crps_ensemble`. An observation equal to an outermost member is not an outlier.
    """
    return np.full(len(obs), float(fct.shape[1]))  # `_add_up` reads the members again
