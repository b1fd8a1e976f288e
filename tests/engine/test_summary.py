import math

import numpy as np
import pytest

from forescore import InputError, Result
from forescore.basics.errors import LimitError
from forescore.basics.limits import Limits
from forescore.scoring.means import sum_table, summarise


def summary_of(scores, **options):
    return summarise(Result(np.array(scores, dtype=float), {}, {}, []), **options)


def test_missing_case_leaves_the_denominator():
    row = summary_of([1, np.nan, 4], weights=[1, 9, 2]).overall.as_row()
    assert row == {"mean": 3, "count": 2, "missing": 1, "weight": 3}


def test_rounding_is_carried():
    assert summary_of([1e16, 1, 1, -1e16]).overall.sums.mean == 0.5


def test_infinite_score_counts_if_it_has_weight():
    assert summary_of([1, np.inf]).overall.sums.mean == np.inf
    assert summary_of([1, np.inf], weights=[1, 0]).overall.sums.mean == 1


def test_undefined_mean_is_explained():
    assert "weight 0" in summary_of([1], weights=0).warnings[0]
    assert "infinities" in summary_of([np.inf, -np.inf]).warnings[0]


def test_groups_equal_masked_averages():
    rng = np.random.default_rng(0)
    scores, weights = rng.random((2, 40, 3))
    site, lead = rng.choice(["a", "b"], (40, 1)), np.array([24, 6, 12])
    groups = summary_of(scores, weights=weights, group_by={"site": site, "lead": lead}).groups
    labels = [tuple(group.labels.values()) for group in groups]
    assert labels == [(name, hours) for name in "ab" for hours in (6, 12, 24)]
    for group, (name, hours) in zip(groups, labels, strict=True):
        inside = (site == name) & (lead == hours)
        assert group.sums.mean == pytest.approx(np.average(scores, weights=weights * inside))


def test_labels_come_back_as_sent():
    groups = summary_of(range(5), group_by={"key": [True, 1, 1.5, "1", None]}).groups
    assert [repr(group.labels["key"]) for group in groups] == ["True", "1", "1.5", "'1'", "None"]


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"weights": [1, -1]}, "weights"),
        ({"weights": [1, 1, 1]}, "weights"),
        ({"group_by": {"mean": "a"}}, "group_by.mean"),
        ({"group_by": {"site": [1, 2, 3]}}, "group_by.site"),
    ],
)
def test_unusable_weights_and_labels_are_refused(options, field):
    with pytest.raises(InputError) as caught:
        summary_of([1, 2], **options)
    assert caught.value.field == field


def test_groups_are_limited():
    with pytest.raises(LimitError):
        summary_of([1, 2], group_by={"site": [1, 2]}, limits=Limits(max_groups=1))


@pytest.mark.parametrize("count", [7, 8, 9, 1003])
def test_a_plain_sum_keeps_what_cancels_and_counts_the_missing(count):
    rng = np.random.default_rng(count)
    scores = rng.permutation([1e15, -1e15, np.nan, *rng.normal(size=count - 3)])
    [[total, *counts]] = sum_table(scores, None, np.empty(0, np.int64), 1)
    assert total == pytest.approx(math.fsum(scores[~np.isnan(scores)]), rel=1e-13)
    assert counts == [count - 1, count - 1, 1]
