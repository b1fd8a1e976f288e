"""Whatever is given for each sample of the long layout reaches that sample, or is refused."""

import pytest

from tests.tabular import means, refusal

HEADER = "horizon,observed,sample_id,predicted,w"
WEIGHT_COLUMN = {"columns": {"ens_w": "w"}}
# The vectors (3, 4) and (0, 0), with weights ¾ and ¼. They are 5 apart, and (0, 0) is observed.
WEIGHTED_ENERGY = 0.75 * 5 - 0.75 * 0.25 * 5


def table(*rows):
    return "\n".join([HEADER, *rows])


def two_vectors(first, second):
    return table(f"1,0,{first},3,3", f"1,0,{second},0,1", f"2,0,{first},4,3", f"2,0,{second},0,1")


@pytest.mark.parametrize("ids", ["ab", "ba"])
@pytest.mark.parametrize("weights", [WEIGHT_COLUMN, {"ens_w": [3, 1], "ignore": "w"}])
def test_joint_samples_keep_their_weights(ids, weights):
    found = means(two_vectors(*ids), joint="horizon", rules="es_ensemble", **weights)
    assert found == [WEIGHTED_ENERGY]


@pytest.mark.parametrize("ids", ["abcd", "acbd", "abdc"])
def test_joint_samples_keep_the_order_of_their_first_variable(ids):
    first = [f"1,0,{name},{value},1" for name, value in zip(ids, (0, 1, 2, 3), strict=True)]
    second = [f"2,0,{name},0,1" for name in reversed(ids)]
    found = means(table(*first, *second), joint="horizon", rules="es_ensemble", estimator="akr")
    # Neighbours are 1, 1, 1 and 3 apart.
    assert found == [6 / 4 - 0.5 * 6 / 4]


def test_a_joint_sample_has_one_weight():
    differing = two_vectors("a", "b").replace("2,0,b,0,1", "2,0,b,0,9")
    assert "member weights" in refusal(differing, joint="horizon", **WEIGHT_COLUMN)


def test_weights_in_proportion_are_the_same_weights():
    scaled = table("1,0,a,3,3", "1,0,b,0,1", "2,0,b,0,0.1", "2,0,a,4,0.3")
    assert means(scaled, joint="horizon", rules="es_ensemble", **WEIGHT_COLUMN) == [WEIGHTED_ENERGY]


def test_a_list_of_weights_needs_the_samples_in_one_order():
    shuffled = table("1,0,a,3,3", "1,0,b,0,1", "2,0,b,0,1", "2,0,a,4,3")
    assert refusal(shuffled, ens_w=[3, 1], ignore="w").startswith("ens_w:")


def test_an_item_may_do_without_the_column_of_weights():
    rules = ["crps_ensemble", {"id": "equal", "rule": "crps_ensemble", "ens_w": None}]
    found = means(table("1,0,a,4,3", "1,0,b,0,1"), rules=rules, **WEIGHT_COLUMN)
    assert found == [0.75 * 4 - 0.75 * 0.25 * 4, 0.5 * 4 - 0.5 * 0.5 * 4]


@pytest.mark.parametrize("argument", ["fct", "ens_w"])
def test_an_item_cannot_choose_other_columns_for_the_rows(argument):
    rules = [{"rule": "crps_ensemble", "columns": {argument: "w"}}]
    message = refusal(two_vectors("a", "b"), rules=rules, ignore="w")
    assert message.startswith(f"columns.{argument}:")


@pytest.mark.parametrize("options", [{"weights": "size"}, {"group_by": "size"}], ids=str)
def test_a_column_of_the_observations_must_be_the_same_for_a_whole_vector(options):
    forecasts = "horizon,sample_id,predicted\n1,a,3\n1,b,0\n2,a,4\n2,b,0"
    same, differing = (f"horizon,observed,size\n1,0,2\n2,0,{last}" for last in (2, 5))
    options |= {"joint": "horizon", "rules": "es_ensemble"}
    assert means(forecasts, same, **options) == [5 / 2 - 5 / 4]
    assert "one value for each vector" in refusal(forecasts, differing, **options)
