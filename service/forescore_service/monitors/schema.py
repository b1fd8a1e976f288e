"""The tables of monitors. Migrations make them, so any change here needs a new one in `storage/`.

Times are microseconds since 1970. A monitor numbers its own slots and series, and every write
holds its row, so writes to one monitor are ordered. `records.py` says what the blobs hold.
"""

from sqlalchemy import BigInteger, Boolean, Column, Integer, LargeBinary, MetaData, Table, Text

_ID = BigInteger().with_variant(Integer, "sqlite")

metadata = MetaData(naming_convention={"pk": "pk_%(table_name)s", "uq": "uq_%(table_name)s"})

monitors = Table(
    "forescore_monitors",
    metadata,
    Column("id", _ID, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("settings", Text, nullable=False),  # JSON
    Column("state", Text, nullable=False),  # JSON: see `monitor.State`
)

series = Table(
    "forescore_monitor_series",
    metadata,
    Column("monitor_id", _ID, primary_key=True),
    Column("key", Text, primary_key=True),  # a JSON array of text, in the order of the keys
    Column("number", BigInteger, nullable=False),
    Column("forecast", Boolean, nullable=False),  # whether it ever had one
    Column("observed", Boolean, nullable=False),
    sqlite_with_rowid=False,
)

attributes = Table(
    "forescore_monitor_attributes",
    metadata,
    Column("monitor_id", _ID, primary_key=True),
    Column("name", Text, primary_key=True),  # of one of the table's columns
    Column("position", BigInteger, nullable=False),
    Column("labels", Text, nullable=False),  # a JSON array, with text or null for each row
)

slots = Table(
    "forescore_monitor_slots",
    metadata,
    Column("monitor_id", _ID, primary_key=True),
    Column("valid", BigInteger, primary_key=True),
    Column("model", Text, primary_key=True),
    Column("issued", BigInteger, primary_key=True),
    Column("number", BigInteger, nullable=False),
    Column("posted", BigInteger, nullable=False),
    Column("size", BigInteger, nullable=False),  # bytes of forecasts: 0 once they are dropped
    Column("cases", BigInteger, nullable=False),
    Column("scored", BigInteger, nullable=False),  # the cases that have an observation
    Column("sums", LargeBinary, nullable=False),  # see `sums.py`
    Column("excluded", BigInteger, nullable=False, server_default="0"),  # by the setting `exclude`
    sqlite_with_rowid=False,
)

records = Table(
    "forescore_monitor_records",
    metadata,
    Column("monitor_id", _ID, primary_key=True),
    Column("slot", BigInteger, primary_key=True),
    Column("role", Text, primary_key=True),
    Column("layout", Text, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

days = Table(
    "forescore_monitor_days",
    metadata,
    Column("monitor_id", _ID, primary_key=True),
    Column("day", BigInteger, primary_key=True),  # of valid time in UTC, counted from 1970
    Column("model", Text, primary_key=True),
    Column("code", BigInteger, primary_key=True),  # the rule's
    Column("slots", BigInteger, nullable=False),  # how many went into it
    Column("data", LargeBinary, nullable=False),  # see `days.py`
)

observations = Table(
    "forescore_monitor_observations",
    metadata,
    Column("monitor_id", _ID, primary_key=True),
    Column("valid", BigInteger, primary_key=True),
    Column("usable", BigInteger, nullable=False),
    Column("out_of_range", BigInteger, nullable=False),
    Column("data", LargeBinary, nullable=False),  # every version: see `versions.py`
)
