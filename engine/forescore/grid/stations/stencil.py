"""The points of a grid from which each station's value is made."""

from typing import NamedTuple

from forescore.basics.arrays import Floats, Indices, Mask


class Stencil(NamedTuple):
    # For each horizontal dimension: by station, or by south or north, west or east, and station.
    indexes: tuple[Indices, ...]
    # How far each station lies from south to north, and from west to east. Bilinear only.
    fractions: tuple[Floats, ...]
    is_inside: Mask
