"""Chooses chunks that hold whole ensembles and fit in memory."""

import math
import uuid
from collections.abc import Collection, Hashable

import xarray as xr

# Large enough to outweigh a task's overhead; and the most that a thread holds at once.
_USUAL_BYTES = 2**25
MOST_BYTES = 2**28
# With few members, a chunk's memory is that of its scores, weights and labels, in float64.
_USUAL_CASES = 2**20


def in_chunks(
    grid: xr.DataArray, whole: Hashable = None, as_stored: Collection[Hashable] = ()
) -> xr.DataArray:
    """A caller's own chunks are kept, unless joining `whole` makes them too large.

    Stored chunks are not joined along `as_stored`, where only some of them will be read.
    """
    stored = grid.encoding.get("preferred_chunks", {})
    if grid.chunks is not None:
        sizes = {dim: max(chunks) for dim, chunks in grid.chunksizes.items()}
    else:  # a part of a stored chunk costs as much to read as all of it
        sizes = {dim: min(stored.get(dim, 1), size) for dim, size in grid.sizes.items()}
    before = dict(sizes)
    if whole in sizes:
        sizes[whole] = grid.sizes[whole]
    free = [dim for dim in grid.dims if dim != whole]

    def chunk_bytes() -> int:
        return int(math.prod(sizes.values()) * max(grid.dtype.itemsize, 4))

    joinable = [dim for dim in free if dim not in as_stored or dim not in stored]
    for dim in reversed(joinable) if grid.chunks is None else ():
        cases = math.prod(sizes[each] for each in free)
        joined = max(min(_USUAL_BYTES // chunk_bytes(), _USUAL_CASES // cases), 1)
        sizes[dim] = min(sizes[dim] * joined, grid.sizes[dim])
    for dim in free:
        sizes[dim] = math.ceil(sizes[dim] / math.ceil(chunk_bytes() / MOST_BYTES))
    if grid.chunks is not None:
        sizes = {dim: size for dim, size in sizes.items() if size != before[dim]}
    # Without a token, Dask would read all of an array in memory to name it. Coordinates stay eager.
    values = xr.DataArray(grid.variable).chunk(sizes, token=uuid.uuid4().hex)
    return grid.copy(deep=False, data=values.data)
