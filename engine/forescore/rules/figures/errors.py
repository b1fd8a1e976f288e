"""The size and the sign of a point forecast's errors."""

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.rules.figures.points import point_figure
from forescore.scoring.pooling import Pooling, ratio

_SOURCE = "Hyndman and Koehler (2006)"
_ROOT = Pooling(("squared",), lambda squared: np.sqrt(squared), follows_first=True)

PER_OBSERVED = Pooling(
    ("loss", "size"),
    lambda loss, size: ratio(loss, size),
    undefined="every observation is 0",
    follows_first=True,
)


@elementwise
def _absolute_error(x: float, y: float) -> float:
    return abs(x - y)


@elementwise
def _squared_error(x: float, y: float) -> float:
    return (x - y) * (x - y)


@point_figure("median", formula="mean |x − y|", reference=_SOURCE)
def mae(x: Floats, y: Floats) -> Floats:
    """The mean absolute error of a point forecast, or of the median x."""
    return _absolute_error(x, y)


@point_figure("mean", formula="mean (x − y)²", reference=_SOURCE)
def mse(x: Floats, y: Floats) -> Floats:
    """The mean squared error of a point forecast, or of the mean x."""
    return _squared_error(x, y)


@point_figure("mean", formula="√(mean (x − y)²)", reference=_SOURCE, pooling=_ROOT)
def rmse(x: Floats, y: Floats) -> Floats:
    """The root mean squared error of a point forecast, or of the mean x.

    The root is taken last, whatever the groups. It has no value for a single case.
    """
    return _squared_error(x, y)


@point_figure("mean", formula="mean (x − y)", reference="Wilks (2019)", best="zero")
def mean_error(x: Floats, y: Floats) -> Floats:
    """The bias of a point forecast, or of the mean x. It is positive if forecasts are too high."""
    return x - y


@point_figure(
    "median",
    formula="Σ |x − y| / Σ |y|",
    reference="Kolassa and Schütz (2007)",
    pooling=PER_OBSERVED,
)
def wape(x: Floats, y: Floats) -> tuple[Floats, ...]:
    """The weighted absolute percentage error of a point forecast or the median x, as a fraction."""
    return _absolute_error(x, y), np.abs(y)


@point_figure("median", formula="mean (|x − y| / scale)", reference=_SOURCE)
def mase(x: Floats, y: Floats, scale: Floats) -> Floats:
    """The mean absolute scaled error of a point forecast, or of the median x.

    The scale is the mean of |y(t) − y(t − m)| over the series' past.
    """
    return ratio(_absolute_error(x, y), scale)


@point_figure("mean", formula="√(mean ((x − y)² / scale))", reference=_SOURCE, pooling=_ROOT)
def rmsse(x: Floats, y: Floats, scale: Floats) -> Floats:
    """The root mean squared scaled error of a point forecast, or of the mean x.

    The scale is the mean of (y(t) − y(t − m))² over the series' past.
    """
    return ratio(_squared_error(x, y), scale)
