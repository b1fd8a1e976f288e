import contextlib
import math
import socket
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select

from forescore.basics.errors import InputError
from forescore_service.history import schema
from forescore_service.history.store import Store
from forescore_service.problems import Problem
from forescore_service.storage import connections
from tests.databases import PASSWORD
from tests.servers import HOST
from tests.stored import column, group, prepared, stored


def test_recording_again_replaces_a_group_and_keeps_its_first_spelling(store):
    store.record("s", [prepared(group(1.0, lead=24, model="a"), group(2.0, lead=48, model="a"))])
    store.record("s", [prepared(group(5.0, model="a", lead="24", time="2026-01-01"))])
    store.record("s", [prepared(group(7.0, model="b", lead=24.0))])
    assert column(store, "total") == [5.0, 2.0, 7.0]
    assert [repr(labels["lead"]) for labels in column(store, "labels")] == ["24", "48", "24"]


@pytest.mark.parametrize("count", [39, 41, 2503])
def test_many_groups_keep_their_own_labels_when_some_are_replaced(store, count):
    expected = {}
    for run, numbers in enumerate([range(count), range(count * 3 // 2, count // 2, -1)]):
        totals = {(f"s{at // 3}", at % 3): at + run / 2 for at in numbers}
        groups = [group(total, site=site, lead=lead) for (site, lead), total in totals.items()]
        [written] = store.record_all({"s": [prepared(*groups)]})["s"]
        assert written == (len(totals.keys() & expected.keys()), [])
        expected |= totals
    rows = stored(store)
    assert len(rows) == len(expected)
    assert {
        (row["labels"]["site"], row["labels"]["lead"]): row["total"] for row in rows
    } == expected


def test_a_group_is_replaced_with_all_its_parts(store):
    store.record("s", [prepared(*(group(3.0, {"a": 1.0, "b": 2.0}, at=at) for at in (1, 2)))])
    store.record("s", [prepared(group(4.0, {"a": 4.0}, at=1))])
    found = {(row["labels"]["at"], row["part"]): row["total"] for row in stored(store)}
    assert found == {(1, ""): 4, (1, "a"): 4, (2, ""): 3, (2, "a"): 1, (2, "b"): 2}


def test_series_rules_and_options_are_kept_apart(store):
    store.record("s", [prepared(group(1.0), a=5), prepared(group(2.0), a=6)])
    store.record("s", [prepared(group(3.0), a=5, rule="other"), prepared(group(4.0), a=5.0)])
    store.record("S", [prepared(group(5.0), a=5)])
    assert column(store, "total") == [4.0, 2.0, 3.0, 5.0]


@pytest.mark.parametrize("text", ['\'; -- "%s" :a ?', "\\u0000 {a,b}", "NULL", "雪🌧" * 100])
def test_any_text_comes_back(store, text):
    labels = {text[:199] + "\0": "\0" + text * 4, "empty": "", "absent": None}
    store.record(text, [prepared(group(**labels), option=text)])
    [row] = stored(store)
    assert (row["series"], row["labels"], row["options"]) == (text, labels, {"option": text})


def test_every_float_survives(store):
    totals = [math.inf, -math.inf, 5e-324, 1.7976931348623157e308, 0.1 + 0.2]
    store.record("s", [prepared(*(group(total, at=at) for at, total in enumerate(totals)))])
    store.record("t", [prepared(group(math.inf, at=1), group(-math.inf, at="1"))])
    assert column(store, "total") == [*totals, None]
    assert column(store, "counts")[-1] == (2.0, 2, 0)


def test_other_label_names_at_the_same_time_get_a_warning(store):
    assert store.record("s", [prepared(group(model="a"))]) == []
    assert store.record("s", [prepared(group(model="b"))]) == []
    assert store.record("s", [prepared(group(lead=1, time="2026-01-02"))]) == []
    assert store.record("s", [prepared(group(lead=1), rule="other")]) == []
    assert store.record("t", [prepared(group(lead=1))]) == []
    [warning] = store.record("s", [prepared(group(model="a", lead=1))])
    assert "2026-01-01T00:00:00Z by 'time', 'model', and" in warning
    assert "are by 'time', 'lead', 'model'." in warning


def test_a_request_that_fails_writes_nothing(store):
    store.record("a", [prepared(group(1.0))])
    with pytest.raises(InputError):
        store.record_all({"a": [prepared(group(2.0))], "b/": [prepared(group())]})
    assert column(store, "total") == [1.0]


def test_deleting_leaves_nothing_of_a_series_and_all_of_the_others(store):
    assert not store.delete("a")
    store.record_all({name: [prepared(group(model=name))] for name in "ab"})
    assert store.delete("a")
    assert not store.delete("a")
    assert column(store, "labels") == [{"model": "b"}]
    with store.reading() as connection:
        for table in schema.metadata.tables.values():
            assert connection.scalar(select(func.count()).select_from(table)) == 1, table.name


def test_no_file_is_made_until_a_group_is_recorded(tmp_path):
    with contextlib.closing(Store(f"sqlite:///{tmp_path}/new/history.db")) as store:
        assert (stored(store), store.delete("s"), store.record("s", [prepared()])) == ([], 0, [])
        assert list(tmp_path.iterdir()) == []
        store.record("s", [prepared(group())])
        with store.reading() as connection:
            assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
            assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL


def test_writers_in_any_order_lose_nothing_while_another_deletes(database_url, store):
    def write(writer):
        with contextlib.closing(Store(database_url)) as own:
            for run in range(10):
                groups = [group(writer=writer, run=run, at=at) for at in range(20)]
                names = ["a", "b", "doomed"][:: 1 if writer % 2 else -1]
                own.record_all({name: [prepared(*groups)] for name in names})

    with ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(write, writer) for writer in range(4)]
        while not all(writer.done() for writer in writers):
            store.delete("doomed")
            sizes = Counter(
                (row["series"], row["labels"]["writer"], row["labels"]["run"])
                for row in stored(store)
            )
            assert set(sizes.values()) <= {20}
        for writer in writers:
            writer.result()
    store.delete("doomed")
    assert Counter(column(store, "series")) == {"a": 800, "b": 800}


def test_a_lock_that_is_held_too_long_gives_a_503(database_url, store, monkeypatch):
    store.record("s", [prepared(group(1.0))])
    monkeypatch.setattr(connections, "LOCK_SECONDS", 0.1)
    rival = connections.database_at(database_url)
    with contextlib.closing(Store(database_url)) as hasty:
        with rival.writing() as connection:
            connection.execute(schema.series.update().values(name="s"))
            with pytest.raises(Problem, match="unavailable or busy"):
                hasty.record("s", [prepared(group(2.0))])
            assert column(hasty, "total") == [1.0]
        rival.engine.dispose()
        hasty.record("s", [prepared(group(3.0))])
    assert column(store, "total") == [3.0]


def test_a_database_that_never_answers_gives_a_503(caplog):
    with socket.create_server((HOST, 0)) as silent:
        store = Store(f"postgres://me:{PASSWORD}@{HOST}:{silent.getsockname()[1]}/history")
        with pytest.raises(Problem, match="unavailable"):
            store.record("s", [prepared(group())])
    assert "timeout" in caplog.text
    assert PASSWORD not in caplog.text


def test_a_file_that_is_no_database_is_left_as_it_is(tmp_path):
    file = tmp_path / "notes"
    file.write_text("notes " * 100)
    with pytest.raises(Problem, match="unavailable"):
        Store(f"sqlite:///{file}").record("s", [prepared(group())])
    assert file.read_text() == "notes " * 100


@pytest.mark.parametrize(
    "url",
    [
        *["mysql://me:{}@host/a", "postgres://me:a@{}@host/a", "postgres://me:{}/a", "{}"],
        *["postgres://me:a@{}/b@host/a", "sqlite://", "sqlite:///:memory:"],
    ],
)
def test_an_unusable_url_is_refused_without_being_quoted(url):
    with pytest.raises(Problem, match="FORESCORE_DATABASE_URL") as caught:
        Store(url.format(PASSWORD))
    assert PASSWORD not in str(caught.value.body)
    assert caught.value.__context__ is None
