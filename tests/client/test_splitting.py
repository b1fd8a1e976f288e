"""A post over the limit gives the scores of the definition, or is refused."""

import gzip
import itertools
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from forescore_client import ForescoreError, Monitor, RefusedError
from forescore_client.exchange import Answer
from forescore_client.sending import Post, Sender
from forescore_client.uploads import uploads_of
from tests.client.stand_in import CUT, LIMIT, PASS, Reply, problem, stand_in

STATIONS = [f"{number:03}" for number in range(1, 25)]
DAYS = [date(2026, 1, day) for day in range(2, 18)]
RANDOM = np.random.default_rng(0)
FCT = RANDOM.normal(size=(10, len(DAYS), len(STATIONS)))
OBS = RANDOM.normal(size=FCT.shape[1:])
CRPS = abs(FCT - OBS).mean(axis=0) - abs(FCT - FCT[:, None]).mean(axis=(0, 1)) / 2
CASES = pl.DataFrame({"valid": DAYS}).join(pl.DataFrame({"station": STATIONS}), how="cross")
SEEN = CASES.with_columns(obs=OBS.ravel())
# Member by member, so that any cut by rows would go through every forecast.
LONG = pl.concat(
    CASES.with_columns(sample_id=at, predicted=each.ravel()) for at, each in enumerate(FCT)
)


@pytest.fixture
def monitor(make_monitor, small_server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return make_monitor(small_server)


def written(content, name="run.csv"):
    content = content.write_csv() if isinstance(content, pl.DataFrame) else content
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def assert_scored_whole(monitor, forecasts, **options):
    assert monitor.send(forecasts=forecasts, lead=24, **options) == {"forecasts": CRPS.size}
    monitor.send(observations=SEEN)
    scores = monitor.scores(frame="polars", group_by=["valid", "station"]).sort("valid", "station")
    np.testing.assert_allclose(scores["mean"], CRPS.ravel(), rtol=1e-12)


DAY_FIRST = LONG.with_columns(pl.col("valid").dt.strftime("%d/%m/%Y"))
COMMAS = LONG.write_csv(separator=";", decimal_comma=True)
SPLITTABLE = {
    "a frame": (lambda: LONG, {}),
    "pandas": (lambda: LONG.to_pandas().set_index("station"), {}),
    "csv": (lambda: written(LONG), {}),
    "windows": (lambda: written(LONG.write_csv(line_terminator="\r\n", include_bom=True)), {}),
    "gzip": (lambda: written(gzip.compress(LONG.write_csv().encode()), "run.csv.gz"), {}),
    "a file a member": (
        lambda: [written(each, f"{at}.csv") for at, each in enumerate(LONG.iter_slices(1920))],
        {},
    ),
    "renamed": (lambda: LONG.rename({"station": "Met ID"}), {"on": {"station": "Met ID"}}),
    "two spellings": (
        lambda: written(
            LONG.with_columns(
                pl.when(pl.col("sample_id") < 5)
                .then("station")
                .otherwise(" " + pl.col("station"))
                .alias("station")
            )
        ),
        {},
    ),
    "day first": (lambda: written(DAY_FIRST), {"date_order": "dmy"}),
    "decimal commas": (lambda: written(COMMAS), {"decimal": ","}),
}


@pytest.mark.parametrize("name", SPLITTABLE)
def test_no_forecast_is_cut_in_two(monitor, name):
    make, options = SPLITTABLE[name]
    assert sum(len(each.content) for each in uploads_of(make(), "")) > LIMIT
    assert_scored_whole(monitor, make(), **options)


def test_each_part_keeps_the_files_name(monitor):
    assert_scored_whole(monitor, written(LONG, "ifs.csv"), columns={"model": "file"})
    assert [each["model"] for each in monitor.status()["models"]] == ["ifs"]


def test_the_hour_that_comes_twice_keeps_its_order(monitor):
    start = datetime(2026, 10, 24)
    hours = pl.DataFrame({"valid": [start + timedelta(hours=each) for each in range(48)]})
    table = hours.with_row_index("obs").join(pl.DataFrame({"station": STATIONS}), how="cross")
    local = pl.col("valid").dt.replace_time_zone("UTC").dt.convert_time_zone("Europe/Oslo")
    text = table.sort("valid").with_columns(local.dt.strftime("%Y-%m-%d %H:%M")).write_csv()
    assert len(text) > LIMIT
    monitor.configure(rules=["mae"], zone="UTC")
    monitor.send(observations=written(text), obs_zone="Europe/Oslo")
    monitor.send(forecasts=table.rename({"obs": "fct"}), lead=24)
    assert monitor.scores(frame="polars").select("mean", "count").rows() == [(0, len(table))]


def test_duplicates_at_both_ends_of_a_file_meet_in_one_part(monitor):
    twice = pl.concat([LONG.tail(1).with_columns(predicted=0.0), LONG])
    with pytest.raises(RefusedError, match=r"duplicate forecasts.*went in parts"):
        monitor.send(forecasts=written(twice), lead=24)


def test_the_failure_of_a_later_part_says_what_was_stored(make_monitor, small_server, tmp_path):
    fitting = itertools.count()

    def decide(method, size):
        fails = method == "POST" and size <= LIMIT and next(fitting) == 2
        return problem(500) if fails else PASS

    with stand_in(decide, small_server) as front:
        monitor = make_monitor(front)
        with pytest.raises(RefusedError) as raised:
            monitor.send(forecasts=written(LONG, tmp_path / "run.csv"), lead=24)
        count = monitor.status()["forecasts"]
    assert 0 < count < CRPS.size
    assert raised.value.stored == {"forecasts": count}
    assert f"{count} forecasts were stored" in str(raised.value)


def at_noon(station):
    noon = pl.when(pl.col("station") == station).then(pl.lit("12")).otherwise(pl.lit("00"))
    return LONG.with_columns(pl.col("valid").cast(str) + " " + noon + ":00:00")


UNSPLITTABLE = {
    "option `date_order`": lambda: written(DAY_FIRST),
    "option `decimal`": lambda: written(COMMAS),
    "one series is over": lambda: LONG.with_columns(station=pl.lit("a")),
    "no column holds one": lambda: LONG.rename({"station": "site"}),
    "one line for its header": lambda: written("Timezone: CET\n" + LONG.write_csv()),
    "several header lines": lambda: written(LONG.write_csv().replace("\n", "\n,,,degC\n", 1)),
    "for each row": lambda: written(LONG.with_columns(note=pl.lit("two\nlines"))),
    "UTF-8": lambda: written(LONG.write_csv().encode("utf-16")),
    "'NA'": lambda: written(LONG.with_columns(pl.col("station").replace("001", "NA"))),
    "lack a time of day": lambda: written(at_noon("001")),
    "lack 9 in column 'sample_id'": lambda: LONG.filter(
        (pl.col("sample_id") < 9) | (pl.col("station") == "001")
    ),
    "too few of the series": lambda: [written(LONG.head(1), "a.csv"), written(LONG.slice(1))],
    "is a folder": lambda: written(LONG) and ".",
    "is a grid": lambda: written(b"CDF\x01" + bytes(LIMIT), "run.nc"),
}


@pytest.mark.parametrize("reason", UNSPLITTABLE)
def test_what_cannot_be_split_safely_is_refused_with_the_limit(monitor, reason):
    with pytest.raises(RefusedError, match=f"{LIMIT:,} bytes.*MAX_BODY_BYTES.*{reason}") as raised:
        monitor.send(forecasts=UNSPLITTABLE[reason](), lead=24)
    assert (raised.value.status, raised.value.stored) == (413, {})
    assert monitor.status()["forecasts"] == 0


def test_attributes_and_the_limit_on_series_are_not_got_round(monitor):
    many = pl.DataFrame({"station": [f"s{each}" for each in range(101)], "obs": 1})
    with pytest.raises(RefusedError) as raised:
        monitor.send(observations=many, valid="2026-01-02")
    assert (raised.value.problem["limit"], raised.value.stored) == ("max_monitor_series", {})
    with pytest.raises(RefusedError) as raised:
        monitor.send(attributes=written(many.head(90).with_columns(note=pl.lit("x" * 300))))
    assert (raised.value.problem["limit"], raised.value.stored) == ("max_body_bytes", {})


@pytest.mark.parametrize("refusal", [CUT, Reply(413)], ids=["cut", "413"])
def test_a_proxys_limit_is_met_too(make_monitor, server, tmp_path, refusal):
    with stand_in(lambda _, size: refusal if size > 100_000 else PASS, server) as proxy:
        assert_scored_whole(make_monitor(proxy), written(LONG, tmp_path / "run.csv"))
        assert proxy.seen.count("POST") > 3


def test_a_server_that_cuts_every_upload_is_given_up(small_server, tmp_path):
    with stand_in(lambda method, _: CUT if method == "POST" else PASS, small_server) as proxy:
        monitor = Monitor("cut", proxy.url, retries=2)
        monitor.configure(keys=["station"])
        with pytest.raises(ForescoreError, match="No answer"):
            monitor.send(forecasts=written(LONG, tmp_path / "run.csv"), lead=24)
    assert proxy.seen.count("POST") == 2 + 2 + 3  # the whole, a half, and a quarter that is small


def test_parts_that_were_read_differently_are_reported():
    class Fickle:
        roles = iter([None, "key", "ignored"])

        def ask(self, request):
            if (role := next(self.roles)) is None:
                raise RefusedError({"status": 413, "detail": "Too large."})
            return Answer(200, {"stored": 5, "read": {"roles": {"note": role}}}, [], [])

    with pytest.raises(ForescoreError, match="read with different roles") as raised:
        Sender(Fickle(), "m", ["station"]).send(Post("forecasts", uploads_of(LONG, ""), []))
    assert raised.value.stored == {"forecasts": 10}
