"""The arguments that multivariate rules share."""

from dataclasses import replace
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.scoring.declaration import Array, Axis
from forescore.scoring.domains import ANY, NON_NEGATIVE

ObsVectors = Annotated[Floats, Array("The observations, a vector a case.", ANY, ("variable",))]
_MEMBERS = Array("The ensemble members, each a vector.", ANY, ("member", "variable"))
MemberVectors = Annotated[Floats, _MEMBERS]
UncheckedVectors = Annotated[Floats, replace(_MEMBERS, spreads_nan=True)]
VariableAxis = Annotated[int, Axis("variable")]
VectorWeights = Annotated[
    Floats | None,
    Array(
        "Member weights, shaped like the members less their variable axis, or one vector for all"
        " cases. They are scaled to sum to one. Default: equal.",
        NON_NEGATIVE,
        ("member",),
    ),
]

EXAMPLE = {"obs": [1.0, 2.5], "fct": [[0.4, 1.6], [1.3, 2.9], [2.1, 2.4], [0.8, 3.5]]}
