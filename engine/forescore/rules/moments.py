"""Scores for a forecast given by its moments."""

from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.rules.distributions.arguments import Obs
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array
from forescore.scoring.domains import NON_NEGATIVE

Mean = Annotated[Floats, Array("The forecast's mean.")]
Deviation = Annotated[Floats, Array("The forecast's standard deviation.", NON_NEGATIVE)]


@rule(
    family="Moments",
    formula="((y − μ) / σ)² + 2 log σ",
    reference="Dawid and Sebastiani (1999)",
    example={"obs": 3, "mean": 2, "sd": 1.5},
    cost=12,
)
def dss_moments(obs: Obs, mean: Mean, sd: Deviation) -> Floats:
    """The Dawid–Sebastiani score from a mean and a standard deviation.

    It is twice the normal log score, less log 2π. An `sd` of 0 gives the limit: minus infinity
    where the observation equals the mean, and infinity elsewhere.
    """
    scores: Floats = ((obs - mean) / sd) ** 2 + 2 * np.log(sd)
    certain = sd == 0
    scores[certain] = np.where(obs[certain] == mean[certain], -np.inf, np.inf)
    return scores
