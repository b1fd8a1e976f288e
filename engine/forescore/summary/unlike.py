"""Keeps unlike things out of one verdict: scores over other levels, and series of other size."""

from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import number_of
from forescore.basics.messages import Notice, notice, say
from forescore.kernels.repeats import factorize
from forescore.scoring.rule import Rule
from forescore.summary.sums import Pairing

_NOTABLE_SHARE = 0.2  # of the observations' variance, that lies between the series
_ROUNDING = 1e-12


def by_levels(pairing: Pairing, marks: Floats) -> tuple[Pairing, int]:
    """An outcome becomes one for each set of levels. Also counts the outcomes that had several.

    A case whose mark is NaN, as a reference's is, goes with those that have the most levels.
    """
    outcome, count = pairing.outcome_of_case, len(pairing.group_of_outcome)
    highest = np.zeros(count)
    np.fmax.at(highest, outcome, marks)
    marks = np.where(np.isnan(marks), highest[outcome], marks)
    if not (unlike := len(np.unique(outcome[marks != highest[outcome]]))):
        return pairing, 0
    firsts, split = factorize([outcome, marks], len(outcome))
    group, time = (each[outcome[firsts]] for each in pairing[-2:])
    return Pairing(pairing.models, pairing.model_of_case, split, group, time), unlike


def unlike_levels(count: int) -> Notice:
    text = f"In {number_of(count, 'case', 'cases')} the models differ in their quantile levels or"
    text += " thresholds. Scores over other levels are on another scale, so they are not compared,"
    text += " and their means do not rank the models. Keep the levels that all have."
    return notice("unlike_levels", text, count=count)


def rewards_size(rule: Rule) -> bool:
    """Whether it is measured against the spread of all the observations, as NSE is."""
    is_of_anomalies = "climatology" in rule.parameters
    return bool(
        rule.pooling and ("y", "y") in rule.pooling.centred.values() and not is_of_anomalies
    )


@np.errstate(all="ignore")
def pooled_series(
    obs: Floats, series: Indices, group: Indices, names: Sequence[str]
) -> list[Notice]:
    """For a rule that `rewards_size`, from its observations or a sample. `names` are of series."""
    is_known = np.isfinite(obs)
    obs, series, group = obs[is_known], series[is_known], group[is_known]
    cell = factorize([group, series], len(obs))[1]
    if not len(obs):
        return []

    def variances(into: Indices) -> Floats:
        """By group, about the means of what the cases go `into`."""
        means = np.bincount(into, obs) / np.bincount(into)
        freedom = np.bincount(group) - np.bincount(group[np.unique(into, return_index=True)[1]])
        return np.asarray(np.bincount(group, np.square(obs - means[into])) / freedom)

    whole = variances(group)
    is_constant = whole <= np.square(_ROUNDING * np.abs(obs).max())
    shares = np.where(is_constant, 0, 1 - variances(cell) / whole)
    if not (shares > _NOTABLE_SHARE).any():
        return []
    text = f"It pools series of different size: up to {np.nanmax(shares):.0%} of the variance that"
    text += " it is measured against lies between them, and any forecast that knows their usual"
    text += say(
        " sizes explains that. To judge each series, add {} to `group_by`.", ", ".join(names)
    )
    return [notice("series_pooled", text, labels=list(names))]
