"""Zarr stores with chunks that were never written, and stores behind a server."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import xarray as xr
import zarr

from forescore_service.commands.grids import zarr_stores


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    xr.DataArray(np.zeros(6), dims="x", name="v").assign_coords(x=range(6)).to_netcdf("zero.nc")


@pytest.fixture
def scored(score):
    def run(forecasts, *flags, observations="zero.nc"):
        words = forecasts, "--observations", observations, "--rules", "mae", "--format", "json"
        answer = json.loads(score(*words, *flags).out)
        [row] = answer["rows"]
        return row["mean"], row["count"], " ".join(answer["warnings"])

    return run


def store(zarr_format=3, name="v", written=(0, 1, 5, 6), attributes=None, **options):
    """Three chunks of two values. A 0 that was written is a number."""
    group = zarr.open_group("f.zarr", mode="w", zarr_format=zarr_format)
    names = {"dimension_names": ["x"]} if zarr_format == 3 else {}
    dims = {} if names else {"_ARRAY_DIMENSIONS": ["x"]}
    group.create_array("x", data=np.arange(6), attributes=dims, **names)
    options = {"dtype": "f4", "fill_value": 0, "attributes": dims | (attributes or {})} | options
    group.create_array(name, shape=(6,), chunks=(2,), **options, **names)[: len(written)] = written


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({}, "1 of 3 chunks"),
        ({"dtype": "i2"}, "1 of 3 chunks"),
        ({"zarr_format": 2, "fill_value": None}, "1 of 3 chunks"),
        ({"shards": (6,)}, "any chunks"),
        ({"chunk_key_encoding": {"name": "default", "separator": "."}}, "1 of 3 chunks"),
    ],
)
def test_unwritten_chunks_are_told_of_and_the_option_settles_them(scored, options, says):
    store(**options)
    mean, count, said = scored("f.zarr")
    assert (mean, count) == (2, 6)
    assert says in said
    assert "unwritten" in said
    assert scored("f.zarr", "--unwritten", "missing")[:2] == (3, 4)
    assert scored("f.zarr", "--unwritten", "fill") == (2, 6, "")


def test_a_fill_other_than_zero_is_settled_too(scored):
    store(fill_value=6)
    assert scored("f.zarr", "--unwritten", "missing")[:2] == (3, 4)
    assert scored("f.zarr", "--unwritten", "fill") == (4, 6, "")


def test_a_whole_store_needs_no_word(scored):
    store(written=(0, 1, 2, 3, 0, 6))
    assert scored("f.zarr") == (2, 6, "")


def test_unwritten_chunks_are_not_absolute_zero(scored):
    store(attributes={"units": "K"})
    mean, count, said = scored("f.zarr")
    assert (mean, count) == (3, 4)
    assert "not as 0 K" in said
    assert scored("f.zarr", "--unwritten", "fill")[:2] == (2, 6)


def test_packed_observations_under_another_name(scored):
    store(name="w", dtype="i2", attributes={"scale_factor": 0.5, "add_offset": 10.0})
    flags = "--rename", "w=v", "--unwritten", "missing"
    assert scored("zero.nc", *flags, observations="f.zarr")[:2] == (11.5, 4)


class WithoutListing(SimpleHTTPRequestHandler):
    def list_directory(self, path):
        self.send_error(self.server.status_of_listing)

    def do_GET(self):
        if self.path in self.server.broken:
            self.send_error(500)
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture(params=[403, 404])
def server(request, tmp_path):
    handler = partial(WithoutListing, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.status_of_listing, server.broken = request.param, ()
        server.url = f"http://127.0.0.1:{server.server_port}/f.zarr"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("options", [{}, {"zarr_format": 2, "fill_value": None}])
def test_over_http_without_a_listing(scored, server, options):
    store(**options)
    with pytest.raises(SystemExit, match="consolidate_metadata"):
        scored(server.url)
    zarr.consolidate_metadata("f.zarr")
    assert "any chunks of v that were never written" in scored(server.url)[2]
    assert scored(server.url, "--unwritten", "missing")[:2] == (3, 4)
    server.broken = ("/f.zarr/v/0", "/f.zarr/v/c/0")
    with pytest.raises(SystemExit, match=r"Cannot read .*500"):
        scored(server.url)


def test_s3_names_its_extra(monkeypatch):
    monkeypatch.setattr(zarr_stores, "find_spec", lambda name: None)
    monkeypatch.setattr(zarr_stores, "zarr", None)  # so that nothing can be sent
    with pytest.raises(ImportError, match=r"forescore\[s3\]"):
        zarr_stores.raw_zarr("s3://bucket/f.zarr")


@pytest.mark.parametrize(("name", "count"), [("t2m", 30), ("precipitation", 60)])
def test_a_fill_that_is_far_from_all_written_values_is_missing(scored, name, count):
    written = xr.DataArray(np.linspace(270, 290, 60), {"x": range(60)}, name=name)
    written.to_netcdf("o.nc")
    half = (written + 1).where(written.x < 30, 0)
    half.to_zarr(
        "f.zarr",
        consolidated=False,
        encoding={name: {"chunks": 10, "fill_value": 0, "_FillValue": None}},
    )
    mean, found, said = scored("f.zarr", observations="o.nc")
    assert found == count
    assert (mean == pytest.approx(1)) == ("far from all other values" in said) == (count == 30)
