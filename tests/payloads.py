"""The same arrays in every payload type, as keywords for httpx."""

import base64
import gzip
import io
import json

import numpy as np
import pyarrow as pa


def npy(array):
    out = io.BytesIO()
    np.save(out, array)
    return out.getvalue()


def raw(content, content_type, **headers):
    return {"content": content, "headers": {"Content-Type": content_type, **headers}}


def as_json(arrays):
    text = json.dumps({name: array.tolist() for name, array in arrays.items()})
    return raw(text.encode(), "application/json")


def as_gzipped_json(arrays):
    content = gzip.compress(as_json(arrays)["content"])
    return raw(content, "application/json", **{"Content-Encoding": "gzip"})


def as_packed_json(arrays):
    def pack(array):
        little = array.astype(array.dtype.newbyteorder("<"))
        data = base64.b64encode(little.tobytes("F")).decode()
        return {"dtype": array.dtype.name, "shape": array.shape, "data": data, "order": "F"}

    return {"json": {name: pack(array) for name, array in arrays.items()}}


def as_form(arrays):
    return {"files": {name: (f"{name}.npy", npy(array)) for name, array in arrays.items()}}


def as_npz(arrays, save=np.savez):
    out = io.BytesIO()
    save(out, **arrays)
    return raw(out.getvalue(), "application/x-npz")


def as_arrow(arrays, form="stream"):
    def column(array):
        values = pa.array(array.astype(array.dtype.newbyteorder("=")).ravel())
        for length in reversed(array.shape[1:]):
            values = pa.FixedSizeListArray.from_arrays(values, length)
        return values

    table = pa.table({name: column(array) for name, array in arrays.items()})
    out = io.BytesIO()
    with getattr(pa.ipc, f"new_{form}")(out, table.schema) as writer:
        writer.write_table(table)
    return raw(out.getvalue(), f"application/vnd.apache.arrow.{form}")


FORMATS = {
    "json": as_json,
    "gzipped json": as_gzipped_json,
    "packed json": as_packed_json,
    "form": as_form,
    "npz": as_npz,
    "compressed npz": lambda arrays: as_npz(arrays, np.savez_compressed),
    "arrow stream": as_arrow,
    "arrow file": lambda arrays: as_arrow(arrays, "file"),
}
