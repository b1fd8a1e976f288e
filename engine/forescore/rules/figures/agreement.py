"""How well point forecasts follow the observations. The best value of each is 1."""

import numpy as np

from forescore.basics.arrays import Floats
from forescore.rules.figures.points import point_figure
from forescore.scoring.pooling import Pooling, ratio

_MOMENTS = {"xx": ("x", "x"), "yy": ("y", "y"), "xy": ("x", "y")}


def _pair(x: Floats, y: Floats) -> tuple[Floats, ...]:
    return np.where(np.isfinite(x) & np.isfinite(y), x, np.nan), y


def _pearson(xx: Floats, yy: Floats, xy: Floats) -> Floats:
    return np.clip(ratio(xy, np.sqrt(xx) * np.sqrt(yy)), -1, 1)


def _kling_gupta(x: Floats, y: Floats, xx: Floats, yy: Floats, xy: Floats) -> Floats:
    terms = _pearson(xx, yy, xy), np.sqrt(ratio(xx, yy)), ratio(x, y)
    return np.asarray(1 - np.sqrt(sum(np.square(term - 1) for term in terms)))


@point_figure(
    "mean",
    formula="cov(x, y) / (σ_x σ_y)",
    reference="Pearson (1895)",
    best="higher",
    pooling=Pooling(
        ("x", "y"), _pearson, _MOMENTS, "the forecasts or the observations are constant"
    ),
)
def correlation(x: Floats, y: Floats) -> tuple[Floats, ...]:
    """Pearson's correlation of a point forecast, or of the mean x, with the observations."""
    return _pair(x, y)


@point_figure(
    "mean",
    formula="1 − mean (x − y)² / σ_y²",
    reference="Nash and Sutcliffe (1970)",
    best="higher",
    pooling=Pooling(
        ("squared", "y"),
        lambda squared, yy: 1 - ratio(squared, yy),
        {"yy": ("y", "y")},
        "the observations are constant",
        follows_first=True,
    ),
)
def nse(x: Floats, y: Floats) -> tuple[Floats, ...]:
    """The Nash-Sutcliffe efficiency of a point forecast, or of the mean x.

    It is 0 for a forecast that is always the mean of the observations.
    """
    return np.where(np.isfinite(y), np.square(x - y), np.nan), y


@point_figure(
    "mean",
    formula="1 − √((r − 1)² + (σ_x/σ_y − 1)² + (μ_x/μ_y − 1)²)",
    reference="Gupta, Kling, Yilmaz and Martinez (2009)",
    best="higher",
    pooling=Pooling(
        ("x", "y"),
        _kling_gupta,
        _MOMENTS,
        "the forecasts or the observations are constant, or the observations' mean is 0",
    ),
)
def kge(x: Floats, y: Floats) -> tuple[Floats, ...]:
    """The Kling-Gupta efficiency of a point forecast or the mean x, with r their correlation."""
    return _pair(x, y)
