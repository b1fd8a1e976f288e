import numpy as np
import pytest

from forescore import crps_decomposition, crps_ensemble, spread_skill


@pytest.mark.parametrize("members", [1, 2, 9])
@pytest.mark.parametrize("lost", [0, 0.3])
def test_the_decomposition_adds_up_with_ties_empty_bins_and_weights(members, lost):
    rng = np.random.default_rng(members)
    obs, fct = rng.poisson(1.0, 200), rng.poisson(0.5, (200, members)).astype(float)
    fct[:, : members // 2] = 0
    fct[:, 1:][rng.random((200, members - 1)) < lost] = np.nan
    weights = rng.random(200)
    answer = crps_decomposition(obs, fct, weights=weights, nan_policy="omit")
    mean = np.average(crps_ensemble(obs, fct, nan_policy="omit"), weights=weights)
    assert answer["reliability"] + answer["potential"] == pytest.approx(mean, rel=1e-13)
    assert min(answer["reliability"], answer["potential"]) > 0


def test_the_parts_follow_hersbachs_definitions():
    # Below: g = 1, o = 1/4. Between: g = 2, o = 7/16. Above: g = 3, o = 3/4.
    answer = crps_decomposition([-1, 1, 1.5, 5], [[0, 2]])
    assert answer["reliability"] == pytest.approx(1 / 16 + 2 / 256 + 3 / 16)
    assert answer["potential"] == pytest.approx(3 / 16 + 2 * 63 / 256 + 9 / 16)


def test_ensembles_of_the_same_distribution_share_their_bins():
    ragged = crps_decomposition([0.5, 1.9], [[0, 2], [0, 0, 2, 2]], nan_policy="omit")
    assert ragged["reliability"] == pytest.approx(2 * (0.4 - 0.5) ** 2)


@pytest.mark.parametrize(("members", "lost"), [(2, 0), (10, 0), (10, 0.7)])
def test_a_calibrated_ensemble_has_a_ratio_of_one(members, lost):
    rng = np.random.default_rng(members)
    draws = rng.normal(size=(100_000, members + 1)) * rng.uniform(0.2, 2, (100_000, 1))
    draws[:, 3:][rng.random((100_000, members - 2)) < lost] = np.nan
    answer = spread_skill(draws[:, 0], draws[:, 1:], nan_policy="omit")
    assert answer["ratio"] == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("offset", [0, 1e15])
def test_roots_are_taken_after_averaging(offset):
    answer = spread_skill(np.add([2, 6], offset), np.add([[0, 2], [0, 6]], offset))
    expected = {"spread": 15**0.5, "rmse": 5**0.5, "ratio": 3**0.5}
    assert answer["rows"] == [pytest.approx(expected)]


def test_one_member_or_no_error_gives_no_ratio():
    for fct, reason in [([1], "at least two members"), ([1, 3], "an error above 0")]:
        answer = spread_skill(2, fct)
        assert np.isnan(answer["ratio"])
        assert reason in answer["warnings"][0]
