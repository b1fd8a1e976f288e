"""The history routes, on both databases. The CRPS of the one member 0 is the observation's size."""

import csv
import io
import uuid

import pytest

from tests.servers import running_server

NEW_YEAR = "2026-01-01T00:00:00Z"


class Series:
    def __init__(self, client):
        self.client = client
        self.name = uuid.uuid4().hex
        self.path = f"/v1/history/{self.name}"

    def record(self, scores, rule="crps_ensemble", fields=(), **labels):
        body = {"obs": scores, "fct": [[0]], "group_by": {"time": NEW_YEAR, **labels}}
        body |= {"record": self.name, **dict(fields)}
        answer = self.client.post(f"/v1/score/{rule}", json=body)
        assert answer.status_code == 200, answer.text

    def get(self, query="", **options):
        return self.client.get(f"{self.path}?{query}", **options)

    def columns(self, query, *names):
        answer = self.get(query)
        assert answer.status_code == 200, answer.text
        return [tuple(row[name] for name in names) for row in answer.json()]


@pytest.fixture(scope="module")
def client(module_database_url):
    with running_server(database_url=module_database_url, max_groups=250) as server:
        assert server.client.get("/v1/history").json() == {"series": []}
        assert server.client.get("/v1/history/t2m").status_code == 404
        yield server.client


@pytest.fixture
def series(client):
    return Series(client)


def test_a_row_is_the_weighted_mean_of_the_cases(series):
    series.record([1, 2, 6, None], fields={"weights": [3, 1, 1, 9]}, lead=[1, 1, 2, 2])
    row = {"time": NEW_YEAR, "rule": "crps_ensemble", "mean": 2.2}
    assert series.get().json() == [row | {"count": 3, "missing": 1, "weight": 5.0}]


def test_options_are_never_mixed(series):
    series.record([3], fields={"fct": [[1, 2, 4, 7]]})
    series.record([3], fields={"fct": [[1, 2, 4, 7]], "estimator": "fair"}, time="2026-02-01")
    fair, plain = ("estimator=fair", pytest.approx(2 - 20 / 12)), ("estimator=qd", 0.75)
    assert series.columns("", "options", "mean") == [fair, plain]
    assert series.columns("to=2026-01-02", "options", "mean") == [plain]


@pytest.mark.parametrize("query", ["", "interval=1y", "group_by=site&label.site=0"])
@pytest.mark.parametrize(
    ("scores", "mean"), [(["Inf", 1], "Infinity"), ([1e308, 1e308], "Infinity"), ([None] * 2, None)]
)
def test_means_that_are_not_finite(series, query, scores, mean):
    series.record([1] * 9, site=list(range(1, 10)), time="2020-01-01")
    series.record(scores, time=["2026-01-01", "2026-01-02"], site=0)
    assert series.columns(f"from=2026-01-01&{query}", "mean") == [(mean,)]


@pytest.mark.parametrize(
    ("interval", "time", "start"),
    [
        ("250ms", "1969-12-31T23:59:59.9Z", "1969-12-31T23:59:59.750000Z"),
        ("15m", "2026-01-01T00:29:59Z", "2026-01-01T00:15:00Z"),
        ("1d", "2026-01-01T01:00+02:00", "2025-12-31T00:00:00Z"),
        ("1w", "2026-01-04T23:59Z", "2025-12-29T00:00:00Z"),
        ("1w", "1969-07-20", "1969-07-14T00:00:00Z"),
        ("1M", "1900-02-28T23:59:59.999Z", "1900-02-01T00:00:00Z"),
        ("3M", "2024-06-30", "2024-04-01T00:00:00Z"),
        ("10y", "1969-12-31", "1960-01-01T00:00:00Z"),
        ("10y", "0003-01-01", "0001-01-01T00:00:00Z"),
        ("1y", "9999-12-31T23:59Z", "9999-01-01T00:00:00Z"),
    ],
)
def test_intervals_are_aligned_in_utc(series, interval, time, start):
    series.record([1], time=time)
    assert series.columns(f"interval={interval}", "time") == [(start,)]


@pytest.mark.parametrize(
    "noon",
    [
        "2026-01-01T12:00Z",
        "2026-01-01 12:00",
        "2026-01-01T14:00%2B02:00",
        "2026-01-01T14:00:00.000+02:00",
        "2026-01-01 14:00 0200",
        "1767268800000",
    ],
)
def test_from_is_included_and_to_is_not(series, noon):
    series.record([1, 2, 4], time=[f"2026-01-01T{hour}:00Z" for hour in (11, 12, 13)])
    assert series.columns(f"from={noon}", "time", "mean") == [("2026-01-01T12:00:00Z", 3)]
    assert series.columns(f"from=0&to={noon}", "mean") == [(1,)]
    assert series.columns(f"from={noon}&to={noon}") == []
    assert series.columns("group_by=time&rule=&to=&interval=", "mean") == [(1,), (2,), (4,)]


@pytest.mark.parametrize(
    ("query", "total"),
    [
        ("24", 1 + 64),
        ("24.0", 1 + 64),
        ("a", 2),
        ("24,a", 67),
        ("24, a", 67),
        ("{24,a}", 67),
        ("a,b", 8),
        ("a&label.site=b", 6),
        ("{24,Washington, DC,b}", 65 + 16 + 4),
        ("null", 32 + 128),
        ("a,unknown", 2),
        ("*", 255),
        ("%00'", 0),
    ],
)
def test_filters(series, query, total):
    series.record([1], site=24)
    series.record([2, 4, 8, 16, 32], site=["a", "b", "a,b", "Washington, DC", None])
    series.record([64], site="24", time="2026-01-02")
    series.record([128], time="2026-01-03")
    rows = series.columns(f"label.site={query}", "mean", "count")
    assert sum(mean * count for mean, count in rows) == pytest.approx(total)


@pytest.mark.parametrize(
    ("query", "field", "words"),
    [
        ("rule=crps_ensembel", "rule", "'crps_ensemble'"),
        ("group_by=modle", "group_by", "'model'"),
        ("label.modle=a", "label.modle", "'model'"),
        ("label.%00=a", "label.\0", "no label"),
        ("intervall=1d", "intervall", "'interval'"),
        ("model=a", "model", "label.<name>"),
        ("label.time=2026-01-01", "label.time", "`from`"),
        ("interval=0d", "interval", "6h"),
        ("interval=99999999999w", "interval", "longer"),
        ("interval=1d&interval=1w", "interval", "once"),
        ("from=yesterday", "from", "ISO 8601"),
        ("from=2026", "from", "ISO 8601"),
        ("to=1767268800", "to", "seconds"),
        ("to=999999999999999", "to", "ISO 8601"),
        ("from=2026-02-01&to=2026-01-01", "to", "before"),
    ],
)
def test_bad_queries_name_the_field_and_the_fix(series, query, field, words):
    series.record([1], model="a")
    answer = series.get(query)
    assert answer.status_code == 422
    (error,) = answer.json()["errors"]
    assert error["field"] == field
    assert words in error["detail"]


@pytest.mark.parametrize("method", ["GET", "DELETE"])
def test_an_unknown_series_gets_the_nearest_name(series, method):
    series.record([1])
    answer = series.client.request(method, f"{series.path}%00")
    assert answer.status_code == 404
    assert f"Did you mean '{series.name}'?" in answer.json()["detail"]


def test_the_rows_are_limited_and_so_are_the_listed_values(series):
    series.record([1] * 250, site=list(range(250)))
    assert series.columns("group_by=site", "site") == [(site,) for site in range(250)]
    series.record([1], rule="twcrps_ensemble", site=0, time="2026-03-01")
    answer = series.get("group_by=site")
    assert (answer.status_code, answer.json()["limit"]) == (413, "max_groups")
    assert {
        "name": series.name,
        "rules": ["crps_ensemble", "twcrps_ensemble"],
        "labels": {"site": list(range(200))},
        "from": NEW_YEAR,
        "to": "2026-03-01T00:00:00Z",
        "groups": 251,
    } in series.client.get("/v1/history").json()["series"]


def test_csv_keeps_labels_as_text(series):
    series.record([2], model="=1+1")
    answer = series.get("group_by=model", headers={"Accept": "text/csv"})
    assert list(csv.reader(io.StringIO(answer.text))) == [
        ["time", "rule", "model", "mean", "count", "missing", "weight"],
        [NEW_YEAR, "crps_ensemble", "'=1+1", "2.0", "1", "0", "1.0"],
    ]


def test_delete_takes_one_whole_series_and_no_filter(series, client):
    other = Series(client)
    series.record([1, 3], model=["a", "b"])
    other.record([5], model="a")
    assert client.delete(f"{series.path}?label.model=a").status_code == 422
    assert series.columns("", "count") == [(2,)]
    assert client.delete(series.path).json() == {"deleted": series.name}
    assert series.get().status_code == 404
    assert other.columns("label.model=a", "mean") == [(5,)]
