"""Contingency tables, economic value, Murphy diagrams and the PIT of quantiles."""

import numpy as np
import pytest
import xarray as xr
from scores.categorical import BinaryContingencyManager
from scores.continuous import murphy_score

import forescore
from tests.tabular import refusal, scored

RNG = np.random.default_rng(4)
OBS = RNG.poisson(2, 300).astype(float)
MEMBERS = RNG.poisson(1 + OBS[:, None] / 2, (300, 10)).astype(float)
PEER_NAMES = {
    "hit_rate": "hit_rate",
    "false_alarm_ratio": "false_alarm_ratio",
    "false_alarm_rate": "false_alarm_rate",
    "frequency_bias": "frequency_bias",
    "threat_score": "threat_score",
    "equitable_threat_score": "equitable_threat_score",
    "heidke": "heidke_skill_score",
    "peirce": "peirce_skill_score",
    "sedi": "symmetric_extremal_dependence_index",
}
COUNTS = ("hits", "misses", "false_alarms", "correct_negatives")


def column(answer, name):
    return [row[name] for row in answer["rows"]]


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-13)


@pytest.mark.parametrize("fct", [MEMBERS, MEMBERS[:, 0]])
def test_contingency_agrees_with_scores(fct):
    rows = forescore.contingency(OBS, fct, [3, 4], probability=0.3)["rows"]
    for row, threshold in zip(rows, [3, 4], strict=True):
        reaching = (fct >= threshold).reshape(300, -1)
        yes = 10 * reaching.sum(axis=1) >= 3 * reaching.shape[1]
        peer = BinaryContingencyManager(
            xr.DataArray(1.0 * yes), xr.DataArray(1.0 * (threshold <= OBS))
        )
        counts = peer.get_counts()
        assert [row[name] for name in COUNTS] == [
            counts[f"{name}_count"] for name in ("tp", "fn", "fp", "tn")
        ]
        for ours, theirs in PEER_NAMES.items():
            assert row[ours] == close(float(getattr(peer, theirs)()))
        [same] = forescore.contingency(threshold <= OBS, reaching.mean(1), probability=0.3)["rows"]
        assert same | {"threshold": threshold} == row


@pytest.mark.parametrize(("ties", "counts"), [("above", [3, 0, 0, 0]), ("below", [0, 1, 1, 1])])
def test_a_value_on_the_threshold_is_an_event_or_not(ties, counts):
    [row] = forescore.contingency([1, 2, 1], [1, 1, 2], 1, ties=ties)["rows"]
    assert [row[name] for name in COUNTS] == counts


def test_a_zero_denominator_is_null_with_a_warning():
    answer = forescore.contingency([0, 0], [0, 5], 1)
    assert np.isnan([answer["rows"][0][name] for name in ("frequency_bias", "sedi")]).all()
    assert "denominator of 0" in answer["warnings"][0]
    answer = forescore.economic_value([0, 0], [0.1, 0.9])
    assert np.isnan(column(answer, "value")).all()
    assert "needs a case with the event" in answer["warnings"][0]


@pytest.mark.parametrize("probability", [None, 0.3])
def test_economic_value_is_the_share_of_the_possible_saving(probability):
    happened, chance = OBS >= 3, (MEMBERS >= 3).mean(axis=1)

    def value(ratio, cut):
        climate = min(ratio, happened.mean())
        expense = np.where(chance >= cut, ratio, happened).mean()
        return (climate - expense) / (climate - ratio * happened.mean())

    for row in forescore.economic_value(OBS, MEMBERS, 3, probability=probability)["rows"]:
        ratio = row["cost_loss"]
        assert row["value"] == close(value(ratio, probability or ratio))
        assert row["potential_value"] == close(max(value(ratio, k / 10) for k in range(12)))


@pytest.mark.parametrize(
    ("options", "point", "peer"),
    [
        ({}, MEMBERS.mean(axis=1), ("expectile", 0.5, 1)),
        ({"functional": "quantile", "level": 0.7}, np.sort(MEMBERS)[:, 6], ("quantile", 0.7, 1)),
        (
            {"functional": "probability", "threshold": 2},
            (MEMBERS >= 2).mean(1),
            ("expectile", 0.5, 2),
        ),
    ],
)
def test_murphy_agrees_with_scores(options, point, peer):
    theta, (functional, alpha, factor) = [0.0, 0.3, 0.5, 1.0, 2.0, 3.5], peer
    obs = 1.0 * (OBS >= 2) if "threshold" in options else OBS
    found = murphy_score(
        xr.DataArray(point), xr.DataArray(obs), theta, functional=functional, alpha=alpha
    )
    expected = close(factor * found["total"].values)
    assert column(forescore.murphy(OBS, MEMBERS, theta=theta, **options), "score") == expected
    plain = options | {"threshold": None}
    assert column(forescore.murphy(obs, point, theta=theta, **plain), "score") == expected


def test_the_pit_of_quantiles_is_spread_between_their_levels():
    answer = forescore.pit_histogram([0, 2, 3], [[5, 1, 3]], alpha=[0.75, 0.25, 0.5], bins=4)
    assert column(answer, "count") == close([1, 1.5, 0.5, 0])


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("contingency", {}, "whole number"),
        ("contingency", {"threshold": []}, "one number"),
        ("contingency", {"threshold": [1, None]}, "Must be a number"),
        ("economic_value", {"threshold": 1, "cost_loss": 1}, r"\(0, 1\)"),
        ("murphy", {"level": 0.9}, "goes with functional"),
        ("murphy", {"functional": "quantile", "alpha": 0.9}, "alpha"),
    ],
)
def test_refusals(name, options, words):
    with pytest.raises(forescore.InputError, match=words):
        getattr(forescore, name)([2, 0], [1, 1], **options)


LOW = float(np.float32(0.7))
EVENT_TABLES = [
    f"obs,forecast\n{LOW},{LOW}\n0,2",
    f"obs,m1,m2\n{LOW},{LOW},0\n0,2,2",
    f"site,observed,sample_id,predicted\na,{LOW},1,{LOW}\na,{LOW},2,0\nb,0,1,2",
    f"unique_id,ds,y,ets\na,1,{LOW},{LOW}\na,2,0,2",
]


@pytest.mark.parametrize("table", EVENT_TABLES)
def test_tables_of_values_with_float32_ties(table):
    asked = [
        {"name": "contingency", "threshold": [0.7, 3]},
        {"name": "economic_value", "threshold": 0.7, "cost_loss": 0.25},
        {"name": "murphy", "theta": 1},
    ]
    found = scored(table, diagnostics=asked).diagnostics
    rows = found["contingency"]["rows"]
    assert [[row[name] for name in COUNTS] for row in rows] == [[1, 0, 1, 0], [0, 0, 0, 2]]
    assert column(found["economic_value"], "value") == [0]
    assert column(found["murphy"], "score") == [0.25]


@pytest.mark.parametrize(
    "table", [f"obs,probability\n1,{LOW}\n0,0.6", f"unique_id,ds,y,ets\na,1,1,{LOW}\na,2,0,0.6"]
)
def test_tables_of_probabilities(table):
    found = scored(table, diagnostics=[{"name": "contingency", "probability": 0.7}]).diagnostics
    assert [found["contingency"]["rows"][0][name] for name in COUNTS] == [1, 0, 0, 1]


@pytest.mark.parametrize(
    "table",
    [
        "obs,q25,q75\n5,1,3",
        "observed,quantile_level,predicted\n5,0.25,1\n5,0.75,3",
        "unique_id,ds,y,ets-lo-50,ets-hi-50\na,1,5,1,3",
    ],
)
def test_tables_of_quantiles(table):
    murphy = {"name": "murphy", "functional": "quantile", "level": 0.75, "theta": [2, 4]}
    found = scored(table, diagnostics=[{"name": "pit_histogram", "bins": 4}, murphy]).diagnostics
    assert column(found["pit_histogram"], "count") == [0, 0, 0, 1]
    assert column(found["murphy"], "score") == [0, 0.75]
    assert "needs samples" in refusal(table, diagnostics=[{"name": "contingency", "threshold": 1}])
    assert "another `functional`" in refusal(table, diagnostics="murphy")


def test_tables_refuse_a_threshold_that_cannot_apply():
    asked = {"name": "contingency", "threshold": 5}
    assert "holds probabilities" in refusal("obs,probability\n1,0.4", diagnostics=[asked])
    asked = {"name": "contingency", "columns": {"threshold": "limit"}}
    assert "takes no column" in refusal("obs,m1,m2,limit\n1,0,2,1", diagnostics=[asked])


def test_groups_of_another_kind_are_not_left_out_in_silence():
    table = "unique_id,ds,y,a,b-sample-0,b-sample-1\nx,1,5,1,3,4"
    report = scored(table, diagnostics=[{"name": "contingency", "threshold": 1}])
    assert any("only point forecasts are left out" in each for each in report.warnings)
