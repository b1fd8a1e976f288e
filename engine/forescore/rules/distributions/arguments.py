"""The arguments that parametric rules share."""

from typing import Annotated

from forescore.arrays import Floats
from forescore.declaration import Array
from forescore.domains import ANY, NON_NEGATIVE, POSITIVE

Obs = Annotated[Floats, Array("The observations.", ANY)]
Location = Annotated[Floats, Array("The location parameter.")]
ScaleOrZero = Annotated[Floats, Array("The scale parameter; 0 is a point forecast.", NON_NEGATIVE)]
Scale = Annotated[Floats, Array("The scale parameter.", POSITIVE)]
