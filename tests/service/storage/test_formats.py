"""Every format that was ever released must open whole. The files in formats/ are never edited."""

import contextlib
import math
import sqlite3
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect

from forescore_service.history import schema
from forescore_service.monitors import schema as monitors_schema
from forescore_service.problems import Problem
from forescore_service.storage import connections, migrations
from tests.stored import DAY, column, group, prepared, stored

FORMATS = Path(__file__).parent / "formats"
OPTIONS = {"estimator": "fair", "lower": "-Infinity", "upper": 5}
LATER = "2026-01-02T06:00:00.000001Z"
ODD = {"lead": 0.5, "model": "Tromsø\0'"}


def record_examples(store):
    """What each file in formats/ holds."""
    groups = [
        group(0.1, model="ifs", lead=24),
        group(math.inf, model=None, lead="01"),
        group(math.nan, time=LATER, **ODD),
    ]
    options = {"upper": 5.0, "lower": -math.inf, "estimator": "fair"}
    store.record("t2m", [prepared(*groups, rule="twcrps_ensemble", **options)])
    parts = group(3.0, {"dispersion": 1.25}, flag=True)
    store.record("雪", [prepared(parts, rule="weighted_interval_score")])


EXPECTED = [
    ("t2m", "twcrps_ensemble", OPTIONS, "", DAY, {"lead": 24, "model": "ifs"}, 0.1),
    ("t2m", "twcrps_ensemble", OPTIONS, "", DAY, {"lead": "01", "model": None}, math.inf),
    ("t2m", "twcrps_ensemble", OPTIONS, "", LATER, ODD, None),
    ("雪", "weighted_interval_score", {}, "", DAY, {"flag": True}, 3.0),
    ("雪", "weighted_interval_score", {}, "dispersion", DAY, {"flag": True}, 1.25),
]


def restore(revision, url):
    script = (FORMATS / f"{revision}.{url.partition(':')[0]}.sql").read_text(encoding="utf-8")
    if url.startswith("sqlite"):
        with contextlib.closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(script)
    else:
        with psycopg.connect(url) as connection:
            connection.execute(script)


def assert_has_the_tables_of_the_code(store):
    with store.reading() as connection:
        options = {"version_table": migrations.VERSION_TABLE}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, [schema.metadata, monitors_schema.metadata]) == []
        tables = {**schema.metadata.tables, **monitors_schema.metadata.tables}
        for name, table in tables.items():  # which Alembic does not compare
            key = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


@pytest.mark.parametrize("revision", migrations.REVISIONS)
def test_a_stored_format_opens_whole(revision, database_url, store):
    restore(revision, database_url)
    expected = [(*row, (1.0, 1, 0)) for row in EXPECTED]
    assert [tuple(row.values()) for row in stored(store)] == expected
    assert_has_the_tables_of_the_code(store)

    record_examples(store)  # which replaces each group, if keys are still made the same way
    assert [tuple(row.values()) for row in stored(store)] == expected
    store.record("new", [prepared(group(model="ifs"))])
    assert len(stored(store)) == len(expected) + 1


def test_the_migrations_make_the_tables_of_the_code(store):
    record_examples(store)
    assert_has_the_tables_of_the_code(store)


def test_a_newer_format_is_refused_and_left_alone(database_url, store):
    def set_revision(revision):
        database = connections.database_at(database_url)
        with database.writing() as connection:
            connection.exec_driver_sql(f"UPDATE forescore_version SET version_num = '{revision}'")
        database.engine.dispose()

    store.record("s", [prepared(group(1.0))])
    set_revision("9999")
    for use in (stored, record_examples, lambda store: store.delete("s")):
        with pytest.raises(Problem, match=r"newer release.* Upgrade Forescore"):
            use(store)
    set_revision(migrations.REVISIONS[0])
    assert column(store, "total") == [1.0]
