"""Request bodies in each format, as (body, content type, content encoding)."""

import base64
import gzip
import io
import json

import numpy as np
import pyarrow as pa


def text(value, encoding="utf-8"):
    content = value if isinstance(value, str) else json.dumps(value)
    return content.encode(encoding), "application/json", ""


def packed(array, encode=base64.b64encode):
    data = encode(array.tobytes()).decode()
    return {"dtype": array.dtype.name, "shape": array.shape, "data": data}


def gzipped(request):
    return gzip.compress(request[0], 1, mtime=0), request[1], "gzip"


def form(parts):
    out = io.BytesIO()
    for name, value in parts.items():
        out.write(f'--xx\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n'.encode())
        if isinstance(value, np.ndarray):
            np.save(out, value)
        else:
            out.write(value if isinstance(value, bytes) else value.encode())
        out.write(b"\r\n")
    return out.getvalue() + b"--xx--\r\n", "multipart/form-data; boundary=xx", ""


def npz(entries, save=np.savez):
    out = io.BytesIO()
    save(out, **entries)
    return out.getvalue(), "application/x-npz", ""


def arrow(columns, writer=pa.ipc.new_stream, rows=None, **options):
    table, out = pa.table(columns), io.BytesIO()
    with writer(out, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as sink:
        sink.write_table(table, rows)
    return out.getvalue(), "application/vnd.apache.arrow.stream", ""
