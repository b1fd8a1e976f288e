import io

import pyarrow as pa
import pyarrow.parquet as pq

from forescore.tables.options import FileOptions
from forescore_service.codecs.limits import ReadLimits
from forescore_service.files.file import FileSource
from forescore_service.files.formats import read_table


def read(data, limits=None, **options):
    data = data.encode() if isinstance(data, str) else data
    limits = limits or ReadLimits()
    return read_table(
        memoryview(data), FileSource("a.csv", "forecasts", FileOptions(**options), limits)
    )


def column(*cells, delimiter=",", name="x", **options):
    """A table with these cells in one column, beside one that gives no evidence."""
    rows = "".join(f'a{delimiter}"{cell}"\n' for cell in cells)
    return read(f"id{delimiter}{name}\n{rows}", **options)


def rows_of(table):
    return list(zip(*table.columns.values(), strict=True))


def parquet(columns, **options):
    out = io.BytesIO()
    pq.write_table(pa.table(columns), out, **options)
    return out.getvalue()


def arrow(columns, new=pa.ipc.new_stream, compression=None):
    table, out = pa.table(columns), io.BytesIO()
    with new(out, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table)
    return out.getvalue()


def arrow_file(columns):
    return arrow(columns, pa.ipc.new_file)


def warned(report):
    return {each.code: str(each) for each in report.warnings}
