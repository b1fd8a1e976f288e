"""Chooses chunks that hold whole ensembles and fit in memory."""

import math
import uuid
from collections.abc import Hashable

import xarray as xr

# Large enough to outweigh a task's overhead; and the most that a thread holds at once.
_USUAL_BYTES = 2**25
_MOST_BYTES = 2**28


def in_chunks(grid: xr.DataArray, whole: Hashable = None) -> xr.DataArray:
    """A caller's own chunks are kept, unless joining `whole` makes them too large."""
    if grid.chunks is not None:
        sizes = {dim: max(chunks) for dim, chunks in grid.chunksizes.items()}
    else:  # a part of a stored chunk costs as much to read as all of it
        stored = grid.encoding.get("preferred_chunks", {})
        sizes = {dim: min(stored.get(dim, 1), size) for dim, size in grid.sizes.items()}
    before = dict(sizes)
    if whole in sizes:
        sizes[whole] = grid.sizes[whole]
    free = [dim for dim in grid.dims if dim != whole]

    def chunk_bytes() -> int:
        return int(math.prod(sizes.values()) * max(grid.dtype.itemsize, 4))

    for dim in reversed(free) if grid.chunks is None else ():
        sizes[dim] = min(sizes[dim] * max(_USUAL_BYTES // chunk_bytes(), 1), grid.sizes[dim])
    for dim in free:
        sizes[dim] = math.ceil(sizes[dim] / math.ceil(chunk_bytes() / _MOST_BYTES))
    if grid.chunks is not None:
        sizes = {dim: size for dim, size in sizes.items() if size != before[dim]}
    # Without a token, Dask would read all of an array in memory to name it. Coordinates stay eager.
    values = xr.DataArray(grid.variable).chunk(sizes, token=uuid.uuid4().hex)
    return grid.copy(deep=False, data=values.data)
