"""Monitors. History's tables stay as they are."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

Columns = Mapping[str, Any]

_ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")
_WHOLE, _TEXT, _FLAG, _BLOB = sa.BigInteger(), sa.Text(), sa.Boolean(), sa.LargeBinary()


def upgrade() -> None:
    op.create_table(
        "forescore_monitors",
        sa.Column("id", _ID),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("name", "settings", "state")),
        sa.PrimaryKeyConstraint("id", name="pk_forescore_monitors"),
        sa.UniqueConstraint("name", name="uq_forescore_monitors"),
    )
    _create("series", {"key": _TEXT}, {"number": _WHOLE, "forecast": _FLAG, "observed": _FLAG})
    counts = dict.fromkeys(["number", "posted", "size", "cases", "scored"], _WHOLE)
    _create("slots", {"valid": _WHOLE, "model": _TEXT, "issued": _WHOLE}, {**counts, "sums": _BLOB})
    _create("records", {"slot": _WHOLE, "role": _TEXT, "layout": _TEXT}, {"data": _BLOB})
    rest = {"usable": _WHOLE, "out_of_range": _WHOLE, "data": _BLOB}
    _create("observations", {"valid": _WHOLE}, rest)
    if op.get_bind().dialect.name == "postgresql":  # floats do not compress, and trying is slow
        op.execute("ALTER TABLE forescore_monitor_records ALTER COLUMN data SET STORAGE EXTERNAL")


def _create(name: str, key: Columns, rest: Columns) -> None:
    table = f"forescore_monitor_{name}"
    op.create_table(
        table,
        sa.Column("monitor_id", _ID),
        *(sa.Column(column, kind) for column, kind in key.items()),
        *(sa.Column(column, kind, nullable=False) for column, kind in rest.items()),
        sa.PrimaryKeyConstraint("monitor_id", *key, name=f"pk_{table}"),
        sqlite_with_rowid="data" in rest,  # SQLite keeps large rows badly without one
    )
