"""What the distributions of exp(μ + σW) share."""

import math
from decimal import Context, Decimal
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import OutVector, Vector, compiled, inlined, kernel
from forescore.kernels.elementary import log
from forescore.kernels.lanes import where
from forescore.scoring.declaration import Array
from forescore.scoring.domains import POSITIVE, Domain

LogLocation = Annotated[Floats, Array("The location of the logarithm; its exp is the median.")]
LogScale = Annotated[Floats, Array("The scale of the logarithm.", POSITIVE)]
LogScaleBelowOne = Annotated[
    Floats,
    Array(
        "The scale of the logarithm; 0 is a point forecast. From 1 on, the mean is infinite.",
        Domain(0, 1, "left"),
    ),
]

_STEPS = 256
_NARROW = 2e-3  # below this share of |μ|, the rounding of log y costs more than 1e-13


def _split_log(value: float) -> tuple[float, float]:
    """A logarithm in two parts. The first has so few bits that its sums and multiples are exact."""
    head = round(math.log(value) * 2**32) / 2**32
    context = Context(prec=40)
    return head, float(context.subtract(context.ln(Decimal(value)), Decimal(head)))


_LOG_2_HEAD, _LOG_2_TAIL = _split_log(2)
_LOGS = np.array([_split_log(step / _STEPS) for step in range(_STEPS // 2, _STEPS + 1)])


@compiled
def _precise_offset(obs: float, location: float) -> float:
    """log y − μ to about 1e-21, from y = 2ⁿ c (1 + r) with log c in a table."""
    fraction, exponent = math.frexp(obs)
    step = int(fraction * _STEPS + 0.5)
    centre = step / _STEPS
    r = (fraction - centre) / centre
    r_head = float(np.float32(r))
    r_tail = (fraction - centre - r_head * centre) / centre
    series = 0.0
    for power in range(9, 1, -1):
        series = 1 / power - r * series
    row = step - _STEPS // 2
    head = exponent * _LOG_2_HEAD + _LOGS[row, 0] - location + r_head
    return float(head + (exponent * _LOG_2_TAIL + _LOGS[row, 1] + r_tail - r * r * series))


@kernel
def _fill_offsets(out: OutVector, obs: Vector, location: Vector, scale: Vector) -> None:
    for case in range(len(out)):
        out[case] = where(obs[case] > 0, log(obs[case]), -math.inf) - location[case]
    for case in range(len(out)):
        limit = _NARROW * abs(location[case])
        if scale[case] < limit and abs(out[case]) < limit:
            out[case] = _precise_offset(obs[case], location[case])


def log_offsets(obs: Floats, location: Floats, scale: Floats) -> Floats:
    """log y − μ, accurate even against a tiny scale. It is −∞ for y ≤ 0."""
    out = np.empty(len(obs))
    _fill_offsets(out, obs, location, scale)
    return out


@inlined
def distance_from(obs: float, centre: float, offset: float) -> float:
    """|y − c|, given log(y / c). Close to c its rounding would show, so the offset is used."""
    series = 1.0
    for power in range(7, 1, -1):
        series = 1 + series * offset * (1 / power)
    return float(abs(where(abs(offset) < 0.02, centre * offset * series, obs - centre)))
