"""The bounds of a distribution, the point masses on them, and the rules that take them."""

from functools import partial
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import show
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Check
from forescore.scoring.domains import PROBABILITY, Domain

Lower = Annotated[Floats, Array("The lower bound.", Domain(-np.inf, np.inf, "left"))]
Upper = Annotated[Floats, Array("The upper bound.", Domain(-np.inf, np.inf, "right"))]
LowerMass = Annotated[Floats, Array("The probability of exactly `lower`.", PROBABILITY)]
UpperMass = Annotated[Floats, Array("The probability of exactly `upper`.", PROBABILITY)]

BOUNDS_ARE_ORDERED = Check(
    "lower",
    lambda lower, upper: lower >= upper,
    lambda lower, upper: f"Must be below upper, which is {show(upper)}, but is {show(lower)}.",
)
MASSES_FIT = (
    Check(
        "lmass",
        lambda lmass, umass: lmass + umass > 1,
        lambda lmass, umass: (
            f"lmass + umass must be at most 1, but is {show(lmass)} + {show(umass)}."
        ),
    ),
    Check(
        "lmass",
        lambda lmass, lower: (lmass > 0) & np.isinf(lower),
        lambda lmass: f"Must be 0 unless lower is finite, but is {show(lmass)}.",
    ),
    Check(
        "umass",
        lambda umass, upper: (umass > 0) & np.isinf(upper),
        lambda umass: f"Must be 0 unless upper is finite, but is {show(umass)}.",
    ),
)

REFERENCE = "Jordan, Krüger and Lerch (2019)"
_CRPS = "∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, "
_EXAMPLE = {"obs": 0.7, "location": 0.4, "scale": 1.2, "lower": 0.0}

# `@rule`, with what each kind of bounded score has in common, whatever its distribution.
_bounded_rule = partial(
    rule,
    family="Distributions",
    reference=REFERENCE,
    example=_EXAMPLE,
    checks=(BOUNDS_ARE_ORDERED,),
)
censored_crps_rule = partial(_bounded_rule, formula=_CRPS + "F(x) = G(x)")
truncated_crps_rule = partial(_bounded_rule, formula=_CRPS + "F(x) = (G(x) − G(l)) / (G(u) − G(l))")
generalised_crps_rule = partial(
    _bounded_rule,
    formula=_CRPS + "F(x) = L + (1 − L − U) (G(x) − G(l)) / (G(u) − G(l))",
    example=_EXAMPLE | {"lmass": 0.1},
    checks=(BOUNDS_ARE_ORDERED, *MASSES_FIT),
)
truncated_logs_rule = partial(
    _bounded_rule, formula="−log(g(y) / (G(u) − G(l))), for the unbounded density g and CDF G"
)
