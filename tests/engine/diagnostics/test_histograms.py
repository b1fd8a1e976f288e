import numpy as np
import pytest
import xarray as xr
from scores import probability

from forescore import InputError, pit_histogram, rank_histogram


def frequencies(answer):
    return [row["frequency"] for row in answer["rows"]]


def rain(count, members):
    """Calibrated: the observation is one more draw. Half of all values are dry."""
    rng = np.random.default_rng(members)
    draws = np.maximum(rng.normal(size=(count, members + 1)) + rng.normal(size=(count, 1)), 0)
    return draws[:, 0], draws[:, 1:]


@pytest.mark.parametrize("members", [1, 10, 25])
def test_both_agree_with_the_scores_library(members):
    obs, fct = rain(300, members)
    weights = np.random.default_rng(0).random(300)
    peer = xr.DataArray(fct, dims=["case", "member"]), xr.DataArray(obs, dims="case")
    peer_weights = xr.DataArray(weights, dims="case")
    ranks = probability.rank_histogram(*peer, "member", weights=peer_weights)
    assert frequencies(rank_histogram(obs, fct, weights=weights)) == pytest.approx(ranks.values)
    pit = probability.Pit(*peer, ensemble_member_dim="member", weights=peer_weights)
    answer = pit_histogram(obs, fct, bins=8, weights=weights)
    assert frequencies(answer) == pytest.approx(pit.hist_values(8).values)


def test_a_dry_day_shares_its_tied_ranks():
    rows = rank_histogram(0, [0, 0, 0, 2])["rows"]
    assert [(row["rank"], row["count"]) for row in rows] == [
        *((rank, 0.25) for rank in (1, 2, 3, 4)),
        (5, 0),
    ]


@pytest.mark.parametrize("lost", [0, 0.4])
def test_calibrated_ensembles_are_flat_whatever_their_sizes(lost):
    obs, fct = rain(100_000, 7)
    fct[np.random.default_rng(0).random(fct.shape) < lost] = np.nan
    ranks = rank_histogram(obs, fct, nan_policy="omit")
    pit = pit_histogram(obs, fct, estimator="rank", nan_policy="omit")
    # Four standard errors.
    assert frequencies(ranks) == pytest.approx([1 / 8] * 8, abs=0.004)
    assert frequencies(pit) == pytest.approx([1 / 10] * 10, abs=0.004)


def test_the_pit_of_a_calibrated_point_mass_is_exactly_flat():
    answer = pit_histogram(cdf=[0.35, 1], cdf_left=[0, 0.35], weights=[35, 65])
    assert frequencies(answer) == pytest.approx([0.1] * 10)


@pytest.mark.parametrize("bins", [1, 10, 25, 49, 100])
def test_a_bin_holds_its_upper_edge(bins):
    answer = pit_histogram(cdf=np.arange(bins + 1) / bins, bins=bins)
    assert [row["count"] for row in answer["rows"]] == [2] + [1] * (bins - 1)


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"obs": 1}, "fct"),
        ({"fct": [1, 2]}, "obs"),
        ({"obs": 1, "fct": [1, 2], "cdf": 0.5}, "cdf"),
        ({"obs": 1, "fct": [1, 2], "cdf_left": 0.5}, "cdf_left"),
        ({"cdf": 0.4, "cdf_left": 0.5}, "cdf_left"),
        ({"cdf": 1.5}, "cdf"),
        ({"cdf": 0.5, "bins": 0}, "bins"),
    ],
)
def test_a_refusal_names_the_field(given, field):
    with pytest.raises(InputError) as caught:
        pit_histogram(**given)
    assert caught.value.field == field
