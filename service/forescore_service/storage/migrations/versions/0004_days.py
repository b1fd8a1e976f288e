"""Sums by series and day, and more in each slot's sums.

Queries are right without them, and only slower. So each monitor's past is marked to be gone through
in the background, in steps that survive a restart and that its `progress` shows.
"""

import json

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_TABLE = "forescore_monitor_days"
_EARLIEST = -62_135_596_800_000_000  # the year 1, in microseconds


def upgrade() -> None:
    op.create_table(
        _TABLE,
        sa.Column("monitor_id", sa.BigInteger().with_variant(sa.Integer, "sqlite")),
        sa.Column("day", sa.BigInteger),
        sa.Column("model", sa.Text),
        sa.Column("code", sa.BigInteger),
        sa.Column("slots", sa.BigInteger, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("monitor_id", "day", "model", "code", name=f"pk_{_TABLE}"),
    )
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        op.execute(f"ALTER TABLE {_TABLE} ALTER COLUMN data SET STORAGE EXTERNAL")
    monitors = sa.table("forescore_monitors", sa.column("id"), sa.column("state"))
    for number, text in connection.execute(sa.select(monitors)).all():
        if (state := json.loads(text))["slots"]:
            marked = json.dumps(state | {"cursor": _EARLIEST})
            own = monitors.update().where(monitors.c.id == number)
            connection.execute(own.values(state=marked))
