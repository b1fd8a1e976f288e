"""DataArrays give what plain arrays give once those are lined up by hand. Every axis has the same
length, so that a wrong pairing gives a wrong score instead of an error."""

import itertools

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_equal

import forescore
from forescore import InputError, ScoreWarning

N = 3


def named(dims, seed):
    dims = dims.split()
    values = np.random.default_rng(seed).uniform(0.1, 0.9, (N,) * len(dims))
    return xr.DataArray(values, dims=dims, coords=dict.fromkeys(dims, np.arange(N) / 10))


OBS, FCT, BY_LAT = named("lat lon", 1), named("lat lon member", 2), named("lat", 3)
TURNED = FCT.transpose("lon", "lat", "member")
COLUMN = BY_LAT.values[:, np.newaxis]


def orders(array):
    return [array.transpose(*dims) for dims in itertools.permutations(array.dims)]


def test_by_hand():
    obs = xr.DataArray([[1, 2], [3, 4]], dims=["x", "y"])
    assert_equal(forescore.crps_normal(obs, obs.T + 1, 0), np.ones((2, 2)))


def test_members_and_their_weights_in_any_order():
    ens_w = named("lat lon member", 4)
    expected = forescore.crps_ensemble(OBS.values, FCT.values, ens_w=ens_w.values)
    for fct, weights in itertools.product(orders(FCT), orders(ens_w)):
        result = forescore.evaluate(
            "crps_ensemble", OBS, fct, fct.get_axis_num("member"), ens_w=weights
        )
        assert_allclose(result.scores, expected)


@pytest.mark.parametrize("rule", [forescore.es_ensemble, forescore.vs_ensemble])
def test_vectors_in_any_order(rule):
    ens_w = named("lat member", 4)
    expected = rule(OBS.values, FCT.values, m_axis=2, v_axis=1, ens_w=ens_w.values)
    for obs, fct, weights in itertools.product(orders(OBS), orders(FCT), orders(ens_w)):
        m_axis, v_axis = fct.get_axis_num(["member", "lon"])
        assert_allclose(rule(obs, fct, m_axis=m_axis, v_axis=v_axis, ens_w=weights), expected)


def test_the_scores_follow_the_first_argument_that_has_every_dimension():
    expected = forescore.crps_normal(COLUMN, OBS.values, 1)
    assert_allclose(forescore.crps_normal(BY_LAT, OBS, 1), expected)
    assert_allclose(forescore.crps_normal(BY_LAT, OBS.T, 1), expected.T)


def test_a_forecast_may_lack_dimensions():
    fct = named("member lat", 4)
    expected = forescore.crps_ensemble(OBS.values, fct.values.T[:, np.newaxis])
    assert_allclose(forescore.crps_ensemble(OBS, fct, m_axis=0), expected)
    expected = forescore.crps_ensemble(OBS.values, [[fct.values[:, 0]]])
    assert_allclose(forescore.crps_ensemble(OBS, fct[:, 0], m_axis=0), expected)


def test_plain_arrays_that_can_be_read_only_one_way_mix_with_named_ones():
    levels = [0.2, 0.5, 0.8]
    fct = FCT.copy(data=np.sort(FCT.values))
    expected = forescore.crps_quantile(OBS.values, fct.values, levels)
    assert_allclose(forescore.crps_quantile(OBS, fct.T, levels, m_axis=0), expected)
    assert_allclose(forescore.crps_quantile(OBS, fct.values, levels), expected)
    lower = OBS[:, :2]
    expected = forescore.interval_score(BY_LAT.values, lower.values, lower.values + 1, [0.1, 0.5])
    assert_allclose(forescore.interval_score(BY_LAT, lower, lower + 1, [0.1, 0.5]), expected)


def test_coordinates_may_differ_in_precision():
    single = OBS.assign_coords(lat=OBS.lat.astype(np.float32))
    assert_allclose(forescore.crps_normal(OBS, single, 0), 0)


@pytest.mark.parametrize(
    ("arguments", "field", "advice"),
    [
        ({"fct": FCT.T}, "fct", "Set m_axis"),
        ({"fct": TURNED.rename(lon="x")}, "fct", "'lat' lies elsewhere"),
        ({"fct": FCT.rename(lat="y")[::-1]}, "fct", "another order"),
        ({"fct": FCT[:2]}, "fct", "lengths 2 and 3"),
        ({"fct": TURNED, "ens_w": FCT.rename(lat="y", lon="x")}, "ens_w", "same names"),
        ({"fct": FCT.isel(lat=[2, 1, 0])}, "fct", "xarray.align"),
        ({"fct": FCT.assign_coords(lat=[0.2 + 1e-12, 0.1, 0])}, "fct", "another order"),
        ({"fct": FCT, "ens_w": named("number", 4)[::-1]}, "ens_w", "another order"),
        ({"fct": FCT, "ens_w": BY_LAT}, "ens_w", "member axis would be 'lat'"),
        ({"fct": FCT, "ens_w": named("member", 4)[::-1]}, "ens_w", "xarray.align"),
        ({"fct": TURNED, "ens_w": FCT.values}, "ens_w", "Make it a DataArray"),
        ({"fct": FCT[:, 0], "ens_w": FCT.values[:, 0]}, "ens_w", "Make it a DataArray"),
    ],
)
def test_what_names_do_not_settle_is_refused(arguments, field, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        forescore.crps_ensemble(OBS, **arguments)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("arguments", "difference"),
    [
        ({"fct": FCT.rename(lon="x")}, "fct: Its 'x' and the 'lon' of obs differ in name"),
        ({"fct": FCT.assign_coords(lat=[0.1, 0.2, 0.3])}, "differ in their coordinates"),
        ({"fct": FCT.assign_coords(lat=list("abc"))}, "differ in their coordinates"),
        ({"fct": FCT.drop_vars("lat")[:1]}, "differ in their coordinates"),
        ({"fct": FCT, "ens_w": named("number", 4)}, "'number' and the 'member' of fct"),
    ],
)
def test_names_or_coordinates_that_differ_pair_by_position(arguments, difference):
    plain = {field: array.values for field, array in arguments.items()}
    with pytest.warns(ScoreWarning, match=f"{difference}.* paired by position"):
        scores = forescore.crps_ensemble(OBS, **arguments)
    assert_equal(scores, forescore.crps_ensemble(OBS.values, **plain))


def test_issue_times_pair_with_valid_times():
    days = np.arange("2026-01-01", "2026-01-04", dtype="M8[D]").astype("M8[ns]")
    obs = xr.DataArray([1, 2], {"time": days[1:]})
    result = forescore.evaluate("crps_normal", obs, xr.DataArray([2, 5], {"time": days[:2]}), 0)
    assert_equal(result.scores, [1, 3])
    assert [each.code for each in result.warnings] == ["paired_by_position"]


def test_positions_never_cross_a_name_that_two_arguments_share():
    mu = OBS.rename(lat="y", lon="x")
    with pytest.raises(InputError, match="lies elsewhere") as refusal:
        forescore.crps_normal(OBS, mu, mu.T)
    assert refusal.value.field == "sigma"
    with pytest.raises(InputError, match="lies elsewhere"):  # the members would be the variables
        forescore.es_ensemble(OBS, FCT)


@pytest.mark.parametrize(
    ("rule", "m_axis"), [(forescore.es_ensemble, -2), (forescore.crps_ensemble, 0)]
)
def test_the_names_that_xarray_makes_up_give_way_to_positions(rule, m_axis):
    with pytest.warns(ScoreWarning, match="paired by position"):
        scores = rule(xr.DataArray(OBS.values), xr.DataArray(FCT.values), m_axis=m_axis)
    assert_equal(scores, rule(OBS.values, FCT.values, m_axis=m_axis))


def test_the_curve_warns_of_another_case():
    curve = forescore.crps_curve(OBS[:1, 0], FCT[1:2, 0])
    assert curve["crps"] == pytest.approx(forescore.crps_ensemble(OBS[0, 0], FCT.values[1, 0]))
    assert [each.code for each in curve["warnings"]] == ["paired_by_position"]


def test_weights_under_another_name_pair_by_position():
    weights = named("x", 4)
    answer = forescore.spread_skill(OBS, FCT, weights=weights)
    assert answer["rows"] == forescore.spread_skill(OBS, FCT, weights=weights.values)["rows"]
    assert [each.code for each in answer["warnings"]] == ["paired_by_position"]
    with pytest.warns(ScoreWarning, match="weights: Its 'x'"):
        error = forescore.mae(OBS, OBS * 2, weights=weights)
    assert error == pytest.approx(np.average(OBS.values.mean(axis=0), weights=weights))


@pytest.mark.parametrize("diagnostic", [forescore.spread_skill, forescore.rank_histogram])
def test_diagnostics_pair_their_weights_and_labels(diagnostic):
    answer = diagnostic(OBS, TURNED, weights=OBS.T, group_by={"lat": OBS.lat})
    labels = {"lat": OBS.lat.values[:, np.newaxis]}
    assert_equal(answer, diagnostic(OBS.values, FCT.values, weights=OBS.values, group_by=labels))


@pytest.mark.parametrize(
    ("obs", "fct", "weights", "advice"),
    [
        (OBS, TURNED, OBS.values, "Make it a DataArray"),
        (OBS, FCT, named("time lat lon", 4), "same names"),
        (OBS, FCT, BY_LAT[::-1], "xarray.align"),
        (OBS.values, FCT.values, OBS.T, "'lon' lies elsewhere"),
    ],
)
def test_diagnostics_refuse_weights_that_do_not_pair(obs, fct, weights, advice):
    with pytest.raises(InputError, match=advice):
        forescore.spread_skill(obs, fct, weights=weights, group_by={"lon": OBS.lon})


def test_compare_pairs_scores_times_weights_and_labels():
    other = named("lat lon", 4)
    answer = forescore.compare(
        {"a": OBS, "b": other.T}, "a", time=OBS.lat, weights=BY_LAT, group_by={"high": OBS.T > 0.3}
    )
    expected = forescore.compare(
        {"a": OBS.values, "b": other.values},
        "a",
        time=OBS.lat.values[:, np.newaxis],
        weights=COLUMN,
        group_by={"high": OBS.values > 0.3},
    )
    assert_equal(answer, expected)


def test_compare_pairs_other_names_by_position():
    other = named("y lon", 4)
    answer = forescore.compare({"a": OBS, "b": other}, "a")
    assert answer["warnings"].pop(0).startswith("scores.b: Its 'y'")
    assert_equal(answer, forescore.compare({"a": OBS.values, "b": other.values}, "a"))


def test_compare_refuses_scores_in_another_order():
    with pytest.raises(InputError, match="another order") as refusal:
        forescore.compare({"a": OBS, "b": OBS[::-1]})
    assert refusal.value.field == "scores.b"


SHARES = FCT / FCT.sum("member")
EVENTS = OBS > 0.5


@pytest.mark.parametrize(
    ("name", "arguments", "options"),
    [
        ("crps_mixnorm", {"obs": OBS, "m": FCT, "s": SHARES}, {}),
        ("rps_score", {"obs": FCT.max("member") == FCT, "fct": SHARES}, {"onehot": True}),
        ("rps_ensemble", {"obs": OBS, "fct": FCT, "edges": named("edge", 4).cumsum()}, {}),
        ("reliability", {"obs": EVENTS, "fct": SHARES[..., 0]}, {}),
        ("roc", {"obs": OBS, "fct": FCT, "threshold": SHARES[..., 0] + 0.2}, {}),
        ("pit_histogram", {"cdf": OBS, "cdf_left": OBS / 2}, {}),
    ],
)
def test_other_kinds_of_argument(name, arguments, options):
    function, first = getattr(forescore, name), next(iter(arguments))
    turned = {
        field: array.transpose("lon", "lat", ..., missing_dims="ignore")
        for field, array in arguments.items()
    }
    expected = function(**{field: array.values for field, array in arguments.items()}, **options)
    assert_equal(function(**turned | {first: arguments[first]}, **options), expected)
