"""Each monitor's table of attributes, and how many of a slot's cases are excluded."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_TABLE = "forescore_monitor_attributes"


def upgrade() -> None:
    op.create_table(
        _TABLE,
        sa.Column("monitor_id", sa.BigInteger().with_variant(sa.Integer, "sqlite")),
        sa.Column("name", sa.Text),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("labels", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("monitor_id", "name", name=f"pk_{_TABLE}"),
    )
    excluded = sa.Column("excluded", sa.BigInteger, nullable=False, server_default="0")
    op.add_column("forescore_monitor_slots", excluded)
