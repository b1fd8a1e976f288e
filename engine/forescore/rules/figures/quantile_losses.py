"""What demand and energy forecasters report of quantiles and intervals."""

from typing import Any

import numpy as np

from forescore.basics.arrays import Floats
from forescore.rules.figures.errors import PER_OBSERVED
from forescore.rules.figures.points import ZERO_SCALE, Scale
from forescore.rules.quantiles.arguments import Levels, Obs, QuantileAxis, UncheckedQuantiles
from forescore.rules.quantiles.intervals import Alpha, Lower, Upper, interval_score
from forescore.rules.quantiles.pinball import crps_quantile
from forescore.scoring.catalogue import RULES, figure
from forescore.scoring.pooling import ratio

_CRPS = RULES[crps_quantile.__name__]
_INTERVAL = RULES[interval_score.__name__]
_AS_THE_CRPS: dict[str, Any] = {"family": "Figures", "checks": _CRPS.checks, "cost": _CRPS.cost}


@figure(
    formula="mean (1{y < q_k} − α_k)(q_k − y)",
    reference="Hong et al. (2016)",
    example=_CRPS.example,
    **_AS_THE_CRPS,
)
def pinball(
    obs: Obs, fct: UncheckedQuantiles, alpha: Levels, m_axis: QuantileAxis = -1
) -> tuple[Floats, ...]:
    """The pinball loss, averaged over levels and cases: half of `crps_quantile`."""
    scores, crossing = _CRPS.body(obs, fct, alpha)
    return scores / 2, crossing


@figure(
    formula="Σ crps_quantile / Σ |y|",
    reference="Shchur et al. (2023), AutoGluon-TimeSeries",
    example=_CRPS.example,
    pooling=PER_OBSERVED,
    **_AS_THE_CRPS,
)
def wql(
    obs: Obs, fct: UncheckedQuantiles, alpha: Levels, m_axis: QuantileAxis = -1
) -> tuple[Floats, ...]:
    """The weighted quantile loss: the quantile CRPS, relative to the size of the observations."""
    scores, crossing = _CRPS.body(obs, fct, alpha)
    return scores, np.abs(obs), crossing


@figure(
    formula="mean (crps_quantile / scale)",
    reference="Shchur et al. (2023), AutoGluon-TimeSeries",
    example={**_CRPS.example, "scale": 2},
    undefined=ZERO_SCALE,
    **_AS_THE_CRPS,
)
def sql(
    obs: Obs, fct: UncheckedQuantiles, alpha: Levels, scale: Scale, m_axis: QuantileAxis = -1
) -> tuple[Floats, ...]:
    """The scaled quantile loss. The scale is that of `mase`."""
    scores, crossing = _CRPS.body(obs, fct, alpha)
    return ratio(scores, scale), crossing


@figure(
    family="Figures",
    formula="mean (interval_score / scale)",
    reference="Makridakis, Spiliotis and Assimakopoulos (2020)",
    example={"obs": [13, 4], "lower": [8, 5], "upper": [12, 11], "alpha": 0.05, "scale": 2},
    checks=_INTERVAL.checks,
    undefined=ZERO_SCALE,
)
def msis(obs: Obs, lower: Lower, upper: Upper, alpha: Alpha, scale: Scale) -> Floats:
    """The mean scaled interval score. The scale is that of `mase`."""
    return ratio(np.asarray(_INTERVAL.body(obs, lower, upper, alpha)), scale)
