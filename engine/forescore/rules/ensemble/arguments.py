"""The arguments that ensemble rules share."""

from typing import Annotated, Literal

from forescore.basics.arrays import Floats
from forescore.scoring.declaration import Array, Axis, ByName, Check, Option
from forescore.scoring.domains import ANY, NON_NEGATIVE

Obs = Annotated[Floats, Array("The observations.", ANY)]
Members = Annotated[Floats, Array("The ensemble members.", ANY, ("member",))]
# For a body that returns NaN whenever a member is NaN.
UncheckedMembers = Annotated[
    Floats, Array("The ensemble members.", ANY, ("member",), spreads_nan=True)
]


def _are_equally_likely(ens_w: Floats | None) -> bool:
    return ens_w is None


# For a body that, where they are equally likely, spreads NaN or leaves out gaps itself.
OmittedMembers = Annotated[
    Floats, Array("The ensemble members.", ANY, ("member",), omits_if=ByName(_are_equally_likely))
]
MemberAxis = Annotated[int, Axis("member")]
MemberWeights = Annotated[
    Floats | None,
    Array(
        "Member weights, shaped like the members or one vector for all cases."
        " They are scaled to sum to one. Default: equal.",
        NON_NEGATIVE,
        ("member",),
    ),
]

SOME_MEMBER_HAS_WEIGHT = Check(
    "ens_w",
    lambda ens_w: ~ens_w.any(axis=1),
    "Every member's weight is 0; at least one must be positive.",
)


KernelEstimator = Annotated[
    Literal["nrg", "fair", "akr", "akr_circperm"],
    Option(
        "`nrg`: the score of the members' own distribution."
        " `fair`: unbiased for the distribution that they were drawn from."
        " `akr` and `akr_circperm`: each member is paired with one other."
    ),
]


Ties = Annotated[
    Literal["above", "below"],
    Option("The side on which a value counts if it equals the threshold or edge."),
]
