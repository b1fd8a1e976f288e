"""The command's own unpacking gives xarray's values to the bit."""

import pickle

import numpy as np
import pytest
import xarray as xr

from forescore_service.commands.grids.archives import open_file


@pytest.mark.filterwarnings("ignore:.*multiple fill values", "ignore:.*[Cc]onsolidated")
@pytest.mark.parametrize("suffix", ["nc", "zarr"])
@pytest.mark.parametrize("seed", range(24))
def test_values_are_those_that_xarray_decodes(tmp_path, seed, suffix):
    rng = np.random.default_rng(seed)
    stored = np.dtype(["i1", "u1", "i2", "i4", "f4", "f8"][seed % 6])
    real = rng.choice([np.float32, np.float64])
    choices = {
        "_FillValue": stored.type(7),
        "missing_value": np.array([3, 99], stored),
        "scale_factor": real(rng.normal()),
        "add_offset": real(100 * rng.normal()),
    }
    attrs = {str(key): choices[key] for key in rng.permutation([*choices])[: 1 + seed // 6]}
    values = rng.integers(0, 100, (5, 150, 101)).astype(stored)
    name = str(tmp_path / f"grid.{suffix}")
    raw = xr.Dataset({"v": (("t", "y", "x"), values, attrs)})
    raw.to_netcdf(name) if suffix == "nc" else raw.to_zarr(name)
    expected = xr.load_dataset(name).v
    with open_file(name, "forecasts") as file:
        ours = pickle.loads(pickle.dumps(file.v))
        parts = [(), (2, 3, 4), (slice(None, None, -2), [9, 1, 9], [5, 0]), (slice(0),), ()]
        for part in parts:
            np.testing.assert_array_equal(ours[part].values, expected[part].values, strict=True)
