"""The first format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    op.create_table(
        "forescore_series",
        sa.Column("id", _ID),
        sa.Column("name", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_forescore_series"),
        sa.UniqueConstraint("name", name="uq_forescore_series"),
    )
    _create_dictionary("forescore_measures", "rule", "options", "part")
    _create_dictionary("forescore_label_values", "name", "key", "value")
    _create_dictionary("forescore_label_sets", "names")
    members = "forescore_label_set_values"
    op.create_table(
        members,
        sa.Column("label_set_id", _ID),
        sa.Column("label_value_id", _ID),
        sa.PrimaryKeyConstraint("label_set_id", "label_value_id", name=f"pk_{members}"),
        sqlite_with_rowid=False,
    )
    op.create_index(f"ix_{members}_label_value_id", members, ["label_value_id"])
    op.create_table(
        "forescore_sums",
        sa.Column("measure_id", _ID),
        sa.Column("time", sa.BigInteger),
        sa.Column("label_set_id", _ID),
        sa.Column("total", sa.Double),
        sa.Column("weight", sa.Double, nullable=False),
        sa.Column("scored", sa.BigInteger, nullable=False),
        sa.Column("missing", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("measure_id", "time", "label_set_id", name="pk_forescore_sums"),
        sqlite_with_rowid=False,
    )


def _create_dictionary(table: str, *texts: str) -> None:
    op.create_table(
        table,
        sa.Column("id", _ID),
        sa.Column("series_id", _ID, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("digest", *texts)),
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
        sa.UniqueConstraint("series_id", "digest", name=f"uq_{table}"),
        sa.ForeignKeyConstraint(
            ["series_id"], ["forescore_series.id"], name=f"fk_{table}_series_id"
        ),
    )
