"""The arguments that parametric rules share."""

from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.scoring.declaration import Array
from forescore.scoring.domains import ANY, NON_NEGATIVE, POSITIVE

Obs = Annotated[Floats, Array("The observations.", ANY)]
Location = Annotated[Floats, Array("The location parameter.")]
ScaleOrZero = Annotated[Floats, Array("The scale parameter; 0 is a point forecast.", NON_NEGATIVE)]
Scale = Annotated[Floats, Array("The scale parameter.", POSITIVE)]
