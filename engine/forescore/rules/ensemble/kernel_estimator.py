"""The `estimator` of the energy score and the Gaussian kernel scores."""

from typing import Annotated, Literal

from forescore.scoring.declaration import Option

KernelEstimator = Annotated[
    Literal["nrg", "fair", "akr", "akr_circperm"],
    Option(
        "`nrg`: the score of the members' own distribution."
        " `fair`: unbiased for the distribution that they were drawn from."
        " `akr` and `akr_circperm`: each member is paired with one other."
    ),
]
