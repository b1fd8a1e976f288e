"""The tables of history. Migrations make them, so any change here needs a new one in `storage/`.

Reading them, inside `with store.reading() as connection` (None if nothing was ever recorded):

- A measure is one rule with one set of options in one series, and one part of it. The part `""`
  (`entries.SCORE`) is the score itself; a stored group is one row of `sums` for each part.
- For a figure with a `Pooling`, `""` is its first statistic and the parts are its other sums, under
  the pooling's names, which therefore cannot change. Centred ones merge as in `moments.py`.
- `sums` is keyed, and in SQLite laid out, by measure, time and label set. So one measure's range
  of time is one scan, and `GROUP BY time` for one measure needs no sort. Any other grouping makes
  SQLite sort every row: for a few groups, keep `GROUP BY time` and give each its own filtered
  sums. PostgreSQL hashes, and does best with one join.
- `time` is in microseconds since 1970: see `times.parse_time` and `times.format_time`.
- A `total` of NULL is NaN, which `sum()` would skip: the mean is undefined wherever
  `count(total) < count(*)`. Infinities are stored as they are. Where they cancel, SQLite's `sum()`
  is NULL and PostgreSQL's NaN. PostgreSQL raises an error if finite totals overflow.
- `label_values.name`, `.key` and `.value` are JSON (`keys.to_text`). Filter on `key`, which is
  `keys.label_key(label)`, and answer with `value`, which is the label as it was first sent.
"""

import sqlalchemy as sa

# SQLite numbers rows itself only if the key's type is INTEGER, which has 64 bits there.
_ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "uq": "uq_%(table_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
    }
)

series = sa.Table(
    "forescore_series",
    metadata,
    sa.Column("id", _ID, primary_key=True),
    sa.Column("name", sa.Text, nullable=False, unique=True),
)

measures = sa.Table(
    "forescore_measures",
    metadata,
    sa.Column("id", _ID, primary_key=True),
    sa.Column("series_id", _ID, sa.ForeignKey(series.c.id), nullable=False),
    sa.Column("digest", sa.Text, nullable=False),  # of the rule, the options and the part
    sa.Column("rule", sa.Text, nullable=False),
    sa.Column("options", sa.Text, nullable=False),  # `keys.options_text`
    sa.Column("part", sa.Text, nullable=False),
    sa.UniqueConstraint("series_id", "digest"),
)

label_values = sa.Table(
    "forescore_label_values",
    metadata,
    sa.Column("id", _ID, primary_key=True),
    sa.Column("series_id", _ID, sa.ForeignKey(series.c.id), nullable=False),
    sa.Column("digest", sa.Text, nullable=False),  # of the name and the key
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("key", sa.Text, nullable=False),
    sa.Column("value", sa.Text, nullable=False),
    sa.UniqueConstraint("series_id", "digest"),
)

label_sets = sa.Table(
    "forescore_label_sets",
    metadata,
    sa.Column("id", _ID, primary_key=True),
    sa.Column("series_id", _ID, sa.ForeignKey(series.c.id), nullable=False),
    sa.Column("digest", sa.Text, nullable=False),  # of its values' digests, in order of name
    sa.Column("names", sa.Text, nullable=False),  # a sorted JSON array, without "time"
    sa.UniqueConstraint("series_id", "digest"),
)

# The two large tables have no foreign keys, which PostgreSQL would check row by row.
label_set_values = sa.Table(
    "forescore_label_set_values",
    metadata,
    sa.Column("label_set_id", _ID, primary_key=True),
    sa.Column("label_value_id", _ID, primary_key=True, index=True),
    sqlite_with_rowid=False,
)

sums = sa.Table(
    "forescore_sums",
    metadata,
    sa.Column("measure_id", _ID, primary_key=True),
    sa.Column("time", sa.BigInteger, primary_key=True),
    sa.Column("label_set_id", _ID, primary_key=True),
    sa.Column("total", sa.Double),  # Σ weight · score
    sa.Column("weight", sa.Double, nullable=False),
    sa.Column("scored", sa.BigInteger, nullable=False),
    sa.Column("missing", sa.BigInteger, nullable=False),
    sqlite_with_rowid=False,
)
