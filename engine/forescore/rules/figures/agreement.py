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


def _variability(xx: Floats, yy: Floats) -> Floats:
    return np.sqrt(ratio(xx, yy))


def _relative_variability(x: Floats, y: Floats, xx: Floats, yy: Floats) -> Floats:
    return ratio(_variability(xx, yy), ratio(x, y))


def _bias(x: Floats, y: Floats) -> Floats:
    return ratio(x, y)


def _near_to_one(*terms: Floats) -> Floats:
    return np.asarray(1 - np.sqrt(sum(np.square(term - 1) for term in terms)))


def _kling_gupta(x: Floats, y: Floats, xx: Floats, yy: Floats, xy: Floats) -> Floats:
    return _near_to_one(_pearson(xx, yy, xy), _variability(xx, yy), _bias(x, y))


def _modified_kling_gupta(x: Floats, y: Floats, xx: Floats, yy: Floats, xy: Floats) -> Floats:
    return _near_to_one(_pearson(xx, yy, xy), _relative_variability(x, y, xx, yy), _bias(x, y))


def _anomaly_correlation(
    x: Floats, y: Floats, uncentred: Floats, xx: Floats, yy: Floats, xy: Floats
) -> Floats:
    """A product about 0 is that about the means, and the product of the means."""
    return _pearson(xx + uncentred * x * x, yy + uncentred * y * y, xy + uncentred * x * y)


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
        shown={"correlation": _pearson, "variability_ratio": _variability, "bias_ratio": _bias},
    ),
)
def kge(x: Floats, y: Floats) -> tuple[Floats, ...]:
    """The Kling-Gupta efficiency of a point forecast or the mean x, with r their correlation.

    Its parts are r, the `variability_ratio` σ_x/σ_y and the `bias_ratio` μ_x/μ_y.
    """
    return _pair(x, y)


@point_figure(
    "mean",
    formula="1 − √((r − 1)² + (γ − 1)² + (μ_x/μ_y − 1)²), with γ = (σ_x/μ_x) / (σ_y/μ_y)",
    reference="Kling, Fuchs and Paulin (2012)",
    best="higher",
    pooling=Pooling(
        ("x", "y"),
        _modified_kling_gupta,
        _MOMENTS,
        "the forecasts or the observations are constant, or have a mean of 0",
        shown={
            "correlation": _pearson,
            "variability_ratio": _relative_variability,
            "bias_ratio": _bias,
        },
    ),
)
def kge_prime(x: Floats, y: Floats) -> tuple[Floats, ...]:
    """The modified Kling-Gupta efficiency KGE′, of a point forecast or the mean x.

    Its `variability_ratio` is γ, which a bias by a constant factor leaves alone.
    """
    return _pair(x, y)


@point_figure(
    "mean",
    formula="cov(x − c, y − c) / (σ_(x − c) σ_(y − c)), with c the climatology",
    reference="Miyakoda, Hembree, Strickler and Shulman (1972)",
    best="higher",
    pooling=Pooling(
        ("x", "y", "uncentred"),
        _anomaly_correlation,
        _MOMENTS,
        "the forecast or the observed anomalies are constant",
    ),
)
def acc(x: Floats, y: Floats, climatology: Floats, centred: bool) -> tuple[Floats, ...]:
    """The anomaly correlation of a point forecast, or of the mean x, with the observations.

    A group's cases are taken together, so group by the issue time for the value of each map.
    """
    anomalies = _pair(x - climatology, y - climatology)
    return *anomalies, np.full(len(x), float(not centred))
