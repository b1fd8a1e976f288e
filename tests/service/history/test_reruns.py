"""What a recording replaces and keeps, and the deleting of groups."""

import pytest

from tests.answers import ok, problem, refused_field
from tests.servers import running_server
from tests.service.history.released_runs import DAY, NEXT_DAY, errors, hub, table, wide


@pytest.fixture(scope="module")
def client(module_database_url):
    with running_server(database_url=module_database_url, workers=1) as server:
        yield server.client


@pytest.fixture
def series(request):
    return request.node.name


def means(client, series, by, **query):
    rows = ok(client.get(f"/v1/history/{series}", params={"group_by": by, **query}))
    return {row[by]: row["mean"] for row in rows}


@pytest.mark.parametrize("column", ["target", "variable", "model", "model_name", "team"])
@pytest.mark.parametrize("options", [{}, {"group_by": "date"}])
def test_a_key_does_not_depend_on_the_rest_of_the_upload(client, series, column, options):
    def record(*rows):
        return wide(client, series, *rows, header=column, **options)

    assert record(("a", 1))["recorded"]["replaced"] == 0
    assert record(("b", 2))["recorded"]["replaced"] == 0
    assert means(client, series, column) == {"a": 1, "b": 2}
    both = record(("a", 3), ("b", 4))
    assert both["recorded"] == {"series": series, "groups": 2, "replaced": 2}
    assert means(client, series, column) == {"a": 3, "b": 4}
    if options:
        assert [(row["mean"], column in row) for row in both["rows"]] == [(3.5, False)]


def test_files_named_after_their_teams_are_kept_apart(client, series):
    for team in ("a-one", "b-two"):
        hub(client, series, f"{DAY}-{team}.csv", group_by="date")
    assert list(means(client, series, "model_id")) == ["a-one", "b-two"]


def test_another_output_type_in_the_upload_changes_no_key(client, series):
    text = f"date,model,output_type,output_type_id,value,observed\n{DAY},a,median,,1,3"
    alone = table(client, series, text)["recorded"]["groups"]
    assert table(client, series, f"{text}\n{DAY},a,mean,,2,3")["recorded"]["replaced"] == alone


def test_a_group_that_shrinks_is_reported_with_both_counts(client, series):
    assert errors(client, series, [1, 2, 3])["recorded"]["replaced"] == 0
    grown = errors(client, series, [1, 2, 3, 4, 5])
    assert (grown["recorded"]["replaced"], grown["warnings"]) == (1, [])
    [warning] = errors(client, series, [8, 9])["warnings"]
    assert "were 5 cases, and now are 2" in warning

    body = {"obs": [1], "fct": [[0]], "group_by": {"time": DAY}, "record": series}
    batch = ok(
        client.post("/v1/batch", json=body | {"items": ["se_mean_ensemble", "crps_ensemble"]})
    )
    assert [each["recorded"]["replaced"] for each in batch["results"]] == [0, 1]
    assert "were 2 cases, and now are 1" in batch["warnings"][0]


def test_weighted_and_unweighted_runs_are_not_averaged(client, series):
    def found():
        return {row.get("options"): row["mean"] for row in ok(client.get(f"/v1/history/{series}"))}

    errors(client, series, [1, 5])
    errors(client, series, [1, 5], [3, 1], time=NEXT_DAY)
    assert found() == {"weighted=null": 3, "weighted=true": 2}
    [warning] = errors(client, series, [1, 5], time=NEXT_DAY)["warnings"]
    assert "was weighted, unlike this run" in warning
    assert found() == {None: 3}


def test_missing_cases_do_not_make_a_run_weighted(client, series):
    for day in (DAY, NEXT_DAY):
        errors(client, series, [1, None], time=day)
    [row] = ok(client.get(f"/v1/history/{series}"))
    assert ("options" in row, row["missing"]) == (False, 2)


def test_every_spelling_of_a_time_is_one_label(client, series):
    first, *others = [f"{DAY}T00:00Z", f"{DAY}T00:00:00Z", f"{DAY} 01:00+01:00", DAY]
    errors(client, series, [1], init=first)
    for spelling in others:
        assert errors(client, series, [2], init=spelling)["recorded"]["replaced"] == 1
        assert means(client, series, "init", **{"label.init": spelling}) == {first: 2}
    assert errors(client, series, [3, 4, 5], init=others, time=NEXT_DAY)["recorded"]["groups"] == 1
    errors(client, series, [9], init=f"{DAY}T00:00:00.000000001Z")
    assert sorted(means(client, series, "init").values()) == [(2 + 3 + 4 + 5) / 4, 9]


def test_groups_are_deleted_by_time_label_and_rule(client, series):
    def delete(**query):
        return ok(client.delete(f"/v1/history/{series}/groups", params=query))["deleted"]

    errors(client, "bystander", [1], model="a")
    for day, sizes in ((DAY, [1, 2]), (NEXT_DAY, [3, 4])):
        errors(client, series, sizes, model=["a", "b"], time=day)
    hub(client, series, "team-one.csv", rules="wis_quantile")
    assert delete(rule="wis_quantile") == 1  # with its parts
    assert delete(**{"label.model": "unknown"}) == 0
    assert delete(**{"label.model": "a", "to": NEXT_DAY}) == 1
    assert means(client, series, "model") == {"a": 3, "b": 3}
    assert delete(**{"from": NEXT_DAY}) == 2
    [entry] = [each for each in ok(client.get("/v1/history"))["series"] if each["name"] == series]
    assert (entry["rules"], entry["labels"]) == (["crps_ensemble"], {"model": ["b"]})
    assert delete(rule="crps_ensemble") == 1
    problem(client.delete(f"/v1/history/{series}/groups?rule=crps_ensemble"), 404)
    assert means(client, "bystander", "model") == {"a": 1}


def test_a_deletion_that_is_unclear_deletes_nothing(client, series):
    errors(client, series, [1], model="a")
    path = f"/v1/history/{series}/groups"
    for query in ("", "rule=", "rule=,", "rule=crps", "to=", "label.=*", "label.mode=a", "model=a"):
        assert refused_field(client.delete(f"{path}?{query}")) == (query.split("=")[0] or "rule")
    assert refused_field(client.delete(f"{path}?to=2030-01-01&group_by=model")) == "group_by"
    problem(client.delete(f"{path}?to=2030-01-01", headers={"Origin": "null"}), 403)
    assert means(client, series, "model") == {"a": 1}
