"""How each kind of rule and table scores persistence and climatology, on one forecast."""

import math
import statistics
from dataclasses import replace

import numpy as np
import pytest

from forescore.basics.limits import Context
from forescore.cases.forecasts import Forecasts
from forescore.cases.labels import Labels
from forescore.cases.reference_scores import References
from forescore.options.validation import validate
from forescore.tables.options import TableRequest
from tests.definitions import fair_crps
from tests.tabular import refusal, scored

BOTH = ["persistence", "climatology"]
# One forecast, issued on the 5th for the 7th. The 6th is the future.
PAST, Y = [1, 7, 2, 10, 4], 6
CASE = "a,2026-01-05,2026-01-07"


def series(values=(*PAST, 99, Y)):
    return "site,date,obs\n" + "\n".join(f"a,2026-01-0{d},{y}" for d, y in enumerate(values, 1))


def wide(columns, values):
    return f"site,issued,valid,{columns}\n{CASE},{values}"


def long(kind, values):
    rows = [f"m,{CASE},{kind},{level},{value}" for level, value in values.items()]
    return "\n".join(["model,site,issued,valid,output_type,output_type_id,value", *rows])


def by_model(*files, **options):
    report = scored(*files, **{"reference": BOTH} | options)
    return {row["model"]: row["mean"] for row in report.rows if row["model"] in BOTH}


def quantile(members, level):
    return float(np.quantile(members, level))


def pinball(members, level):
    x = quantile(members, level)
    return ((x > Y) - level) * (x - Y)


def quantile_crps(members, levels=(0.25, 0.5, 0.75)):
    return 2 * statistics.mean(pinball(members, level) for level in levels)


def interval(members):
    lower, upper = quantile(members, 0.25), quantile(members, 0.75)
    return upper - lower + 4 * max(lower - Y, 0) + 4 * max(Y - upper, 0)


def fair_brier(events, happened):
    share = statistics.mean(map(float, events))
    return (share - happened) ** 2 - share * (1 - share) / max(len(events) - 1, 1)


MEMBERS, QUANTILES = wide("m1,m2", "3,5"), wide("q25,q50,q75", "1,2,3")
LONG_QUANTILES = long("quantile", {0.75: 3, 0.25: 1, 0.5: 2})
CDF = long("cdf", {2: 0.1, 6: 0.5, 12: 1})
SCALE = (6 + 5 + 8 + 6) / 4


@pytest.mark.parametrize(
    ("table", "rule", "definition"),
    [
        (MEMBERS, "crps_ensemble", lambda x: fair_crps(x, Y)),
        (MEMBERS, {"rule": "crps_ensemble", "estimator": "fair"}, lambda x: fair_crps(x, Y)),
        (MEMBERS, {"rule": "crps_ensemble", "ens_w": [1, 3]}, lambda x: fair_crps(x, Y)),
        (long("sample", {1: 3, 2: 5}), "crps_ensemble", lambda x: fair_crps(x, Y)),
        (
            MEMBERS,
            {"rule": "twcrps_ensemble", "a": 5},
            lambda x: fair_crps([max(each, 5) for each in x], Y),
        ),
        (
            wide("m1,m2,threshold", "3,5,5"),
            "brier_ensemble",
            lambda x: fair_brier([each >= 5 for each in x], 1),
        ),
        (wide("mu,sigma", "3,1"), "crps_normal", lambda x: fair_crps(x, Y)),
        (wide("a,b,lower,upper", "1,1,0,20"), "crps_beta", lambda x: fair_crps(x, Y)),
        (QUANTILES, "wis_quantile", quantile_crps),
        (LONG_QUANTILES, "wis_quantile", quantile_crps),
        (LONG_QUANTILES, "wql", lambda x: quantile_crps(x) / Y),
        (QUANTILES, "sql", lambda x: quantile_crps(x) / SCALE),
        (LONG_QUANTILES, {"rule": "quantile_score", "alpha": 0.25}, lambda x: pinball(x, 0.25)),
        (LONG_QUANTILES, {"rule": "interval_score", "alpha": 0.5}, interval),
        (wide("lower,upper,alpha", "1,3,0.5"), "interval_score", interval),
        (QUANTILES, {"rule": "msis", "alpha": 0.5}, lambda x: interval(x) / SCALE),
        (
            wide("median,lower1,upper1", "2,1,3"),
            {"rule": "weighted_interval_score", "alpha": [0.5]},
            quantile_crps,
        ),
        (
            QUANTILES,
            {"rule": "coverage_quantile", "coverage": 0.5},
            lambda x: float(quantile(x, 0.25) <= Y <= quantile(x, 0.75)),
        ),
        (QUANTILES, "rmse", lambda x: abs(statistics.mean(x) - Y)),
        (LONG_QUANTILES, "mean_error", lambda x: statistics.mean(x) - Y),
        (wide("forecast", "3"), "mase", lambda x: abs(statistics.median(x) - Y) / SCALE),
        (long("mean", {"": 3}), "se_mean_ensemble", lambda x: (statistics.mean(x) - Y) ** 2),
        (
            CDF,
            "rps_score",
            lambda x: sum(fair_brier([each <= t for each in x], t >= Y) for t in (2, 6, 12)),
        ),
        (
            CDF,
            {"rule": "crps_cdf", "interpolation": "step"},
            lambda x: 4 * np.mean(np.less_equal(x, 2)) ** 2 + 6 * np.mean(np.greater(x, 6)) ** 2,
        ),
    ],
)
def test_each_kind_of_rule(table, rule, definition):
    expected = {"persistence": definition(PAST[-1:]), "climatology": definition(PAST)}
    assert by_model(table, series(), rules=[rule]) == pytest.approx(expected)


def test_probabilities():
    table, events = wide("prob", "0.3"), series([1, 0, 0, 1, 0, 1, 1])
    assert by_model(table, events, rules="brier_score") == pytest.approx(
        {"persistence": 1, "climatology": 0.6**2 - 0.4 * 0.6 / 4}
    )
    assert by_model(table, events, rules="log_score") == {"climatology": -math.log(0.4)}
    assert "line 3" in refusal(table, series([1, 5, 0, 1, 0, 1, 1]), reference=BOTH)


NAMES = ["low", "mid", "high"]
RANKS = [1, 3, 2, 2, 1, 3, 2]
NAMED = series([NAMES[rank - 1] for rank in RANKS])
ORACLE = "site,date,output_type,output_type_id,oracle_value\n" + "\n".join(
    f"a,2026-01-0{day},pmf,{name},{int(name == NAMES[rank - 1])}"
    for day, rank in enumerate(RANKS, 1)
    for name in NAMES
)
PMF = long("pmf", {"high": 0.2, "low": 0.3, "mid": 0.5})


@pytest.mark.parametrize(
    ("table", "observed", "categories"),
    [
        (wide("p1,p2,p3", "0.2,0.3,0.5"), series(RANKS), []),
        (wide("p_high,p_low,p_mid", "0.2,0.3,0.5"), NAMED, NAMES),
        (PMF, NAMED, NAMES),
        (PMF, ORACLE, NAMES),
    ],
)
def test_categories(table, observed, categories):
    ranked = fair_brier([1, 0, 0, 0, 1], 0) + fair_brier([1, 0, 1, 1, 1], 1)
    assert by_model(table, observed, rules="rps_score", categories=categories) == pytest.approx(
        {"persistence": 1, "climatology": ranked}
    )
    assert by_model(table, observed, rules="logs_categorical") == {"climatology": -math.log(0.4)}


def test_a_retraction_in_oracle_output():
    lines = ORACLE.splitlines()
    observed = [f"{lines[0]},as_of", *(f"{line},2026-01-01" for line in lines[1:])]
    observed += [f"a,2026-01-05,pmf,{name},,2026-01-05" for name in NAMES]
    found = by_model(PMF, "\n".join(observed), rules="rps_score", categories=NAMES)
    assert found["persistence"] == 0  # the 4th was `mid`, as the outcome is


def test_a_rule_that_cannot_score_a_reference_has_no_row_and_one_warning():
    rules = ["logs_normal", {"id": "again", "rule": "logs_normal"}]
    report = scored(wide("mu,sigma", "3,1"), series(), rules=rules, reference=BOTH)
    assert [row["model"] for row in report.rows] == ["forecast"] * 2
    [warning] = report.warnings
    assert warning.startswith("logs_normal, again: There is no row for persistence or climatology")

    report = scored(wide("mean,sd", "3,1"), series(), reference=BOTH)
    variance = statistics.variance(PAST)
    assert [row["model"] for row in report.rows] == ["climatology", "forecast"]
    assert report.rows[0]["mean"] == pytest.approx((4.8 - Y) ** 2 / variance + math.log(variance))
    assert ["no row for persistence." in each for each in report.warnings] == [True]


def test_a_transform_applies_to_the_past():
    roots = [math.sqrt(each + 3) for each in PAST]
    options = {"rules": "crps_ensemble", "transform": "sqrt", "offset": 3}
    assert by_model(MEMBERS, series([*PAST, -99, Y]), **options) == pytest.approx(
        {"persistence": 3 - roots[-1], "climatology": fair_crps(roots, 3)}
    )
    observed = series([1, -7, 2, 10, 4, 0, Y])
    assert refusal(MEMBERS, observed, reference=BOTH, **options).startswith("transform: o.csv")
    assert by_model(MEMBERS, observed, on_invalid="skip", **options) == pytest.approx(
        {"persistence": 3 - roots[-1], "climatology": math.nan}, nan_ok=True
    )


def test_levels_are_those_of_the_model_with_most():
    table = long("quantile", {0.5: 2}) + LONG_QUANTILES.partition("value")[2].replace("m,", "n,")
    assert by_model(table, series(), rules="crps_quantile")["climatology"] == pytest.approx(
        quantile_crps(PAST)
    )


OWN = "cutoff,time,obs,forecast\n0,1,1,0\n1,2,4,0\n2,3,9,0\n2,4,16,0"


@pytest.mark.parametrize(
    "table", [OWN, "lead,valid,obs,forecast\n1,1,1,0\n1,2,4,0\n1,3,9,0\n2,4,16,0"]
)
def test_observations_in_the_table_with_no_model_and_plain_numbers_for_times(table):
    report = scored(table, rules="mae", reference=BOTH, baseline="persistence", group_by=[])
    assert [(row["model"], row["mean"], row["missing"]) for row in report.rows] == [
        ("climatology", (6.5 + 13.5) / 2, 2),
        ("forecast", 7.5, 0),
        ("persistence", (3 + 5 + 12) / 3, 1),
    ]
    assert report.rows[1]["skill"] == pytest.approx(1 - 29 / 20)
    assert "season" not in report.read["reference"]["climatology"]["method"]
    assert report.read["reference"]["climatology"]["members"] == {"fewest": 2, "most": 2}
    assert sum("count as missing" in each for each in report.warnings) == 2


def test_a_version_in_the_table_counts():
    table = "cutoff,time,as_of,obs,forecast\n0,1,1,1,0\n0,2,3,4,0\n2,3,3,9,0"
    assert by_model(table, rules="mae", reference="persistence") == {"persistence": 8}


def test_a_reference_is_never_averaged_with_a_model():
    rows = scored(MEMBERS, series(), rules="mae", reference="persistence", group_by="site").rows
    assert [(row["model"], row["count"]) for row in rows] == [("forecast", 1), ("persistence", 1)]


def test_any_column_may_name_the_models():
    table = "team,cutoff,time,obs,forecast\nx,0,1,1,0\ny,1,2,4,0\nx,2,3,9,0\ny,2,3,9,1"
    rows = scored(table, rules="mae", reference="persistence", compare="team").rows
    assert (rows[0]["team"], rows[0]["mean"], rows[0]["count"]) == ("persistence", 4, 2)


REVISED = "site,date,revision,obs\na,2026-01-05,1,3\na,2026-01-05,2,4\na,2026-01-07,1,6"


@pytest.mark.parametrize(
    ("files", "options", "start"),
    [
        (["date,obs,forecast\n2026-01-01,1,2"], {}, "reference: This needs each forecast's issue"),
        (["issued,obs,forecast\n2026-01-01,1,2"], {}, "reference: This needs the time"),
        (["valid,lead,obs,forecast\n2026-01-01,1,1,2"], {}, "lead_units:"),
        (["issued,valid,obs,forecast\n2026-01-01,3,1,2"], {}, "reference: Of"),
        (["time,lead,obs,forecast\n1,1,1,2\n2,3,4,2"], {}, "columns: Beside a lead"),
        (["model,cutoff,time,obs,forecast\npersistence,0,1,1,2"], {}, "reference: Column"),
        ([OWN], {"compare": "cutoff"}, "compare: A reference is a model"),
        ([MEMBERS, REVISED], {}, "reference: One series has two observations"),
        ([OWN], {"reference": "drift"}, "reference"),
    ],
)
def test_refusals(files, options, start):
    assert refusal(*files, **{"reference": BOTH} | options).startswith(start)


def test_stored_scores_need_only_their_levels():
    [means] = scored(LONG_QUANTILES, series(), rules="wis_quantile").by_rule
    cases = means.scores.cases
    renamed = replace(cases, loaded=cases.loaded | {"site": Labels.constant("site", "held", 1)})
    scores, request = (
        replace(means.scores, cases=renamed),
        validate(TableRequest, {"reference": BOTH}),
    )
    template = Forecasts("quantile", np.arange(1), {"alpha": np.array([[0.25, 0.5, 0.75]])})
    found = References(request, Context(), []).added_to(scores, [template])
    assert found.cases.label("model").text().to_list() == ["m", *BOTH]
    assert found.cases.label("site").text().to_list() == ["held"] * 3
    assert found.result.scores[1:] == pytest.approx([2, quantile_crps(PAST)])
    assert sum(found.result.components.values()) == pytest.approx(found.result.scores)
