"""A forecast is scored only against an observation of its own variable, in its own units."""

import numpy as np
import pytest

from tests.tabular import means, refusal, scored

KELVIN = "site,date,units,fct\na,2026-01-01,K,280.15\nb,2026-01-01,K,281.15"


def codes(*files, **options):
    return [each.code for each in scored(*files, **options).warnings]


@pytest.mark.parametrize(
    ("observations", "options"),
    [
        ("site,date,units,obs\na,2026-01-01,degC,7\nb,2026-01-01,degC,9", {}),
        ("site,date,unit,obs\na,2026-01-01,°C,7\nb,2026-01-01,°F,48.2", {}),
        ("site,date,units,obs\na,2026-01-01,K,280.15\nb,2026-01-01,C,9", {}),
        ("site,date,units,obs\na,2026-01-01,Kelvin,280.15\nb,2026-01-01,Kelvin,282.15", {}),
        ("# units: degC\nsite,date,obs\na,2026-01-01,7\nb,2026-01-01,9", {}),
        ("site,date,t (degC)\na,2026-01-01,7\nb,2026-01-01,9", {"columns": {"obs": "t (degC)"}}),
        ("site,date,obs\na,2026-01-01,7\nb,2026-01-01,9", {"obs_units": "degC"}),
        ("site,date,units,obs\na,2026-01-01,degF,7\nb,2026-01-01,degF,9", {"obs_units": "degC"}),
        ("site,date,units,obs\na,2026-01-01,K,280.15\na,2026-01-01,C,7\nb,2026-01-01,K,282.15", {}),
    ],
)
def test_observations_are_converted_to_the_forecasts_units(observations, options):
    report = scored(KELVIN, observations, rules="mae", **options)
    assert [(row["mean"], row["count"]) for row in report.rows] == [(pytest.approx(0.5), 2)]
    assert report.warnings == []


def test_each_target_has_its_own_units():
    fct = (
        "variable,date,units,fct\nt,2026-01-01,degC,1\nrain,2026-01-01,mm,20\nsnow,2026-01-01,cm,3"
    )
    obs = (
        "variable,date,units,obs\nt,2026-01-01,degF,32\nrain,2026-01-01,in,1\nsnow,2026-01-01,cm,5"
    )
    assert means(fct, obs, rules="mae") == pytest.approx([5.4, 2, 1])


@pytest.mark.parametrize("columns", ["m1,m2", "q0.25,q0.75", "mu,sigma"])
def test_models_in_different_units_are_ranked_in_one(columns):
    fct = f"model,date,units,{columns}\na,2026-01-01,mm,25.4,50.8\nb,2026-01-01,in,1,2"
    rows = scored(fct, "date,units,obs\n2026-01-01,cm,3").rows
    assert (rows[0]["model"], rows[1]["model"]) == ("a", "b")
    assert rows[0]["mean"] == pytest.approx(rows[1]["mean"])
    assert refusal(fct, "date,obs\n2026-01-01,3").startswith("obs_units")


def test_observations_beside_their_forecasts_are_converted_too():
    assert means(
        "fcst_units,obs_units,fct,obs\nhPa,Pa,1000,100100\nhPa,hPa,999,1000", rules="mae"
    ) == [1]


def test_units_of_different_things_are_refused():
    detail = refusal(KELVIN, "site,date,units,obs\na,2026-01-01,Pa,7")
    assert "in 'Pa' and the forecasts in 'K'" in detail


def test_words_that_are_no_known_units_get_a_warning():
    fct, obs = "date,unit,fct\n2026-01-01,cases,1", "date,units,obs\n2026-01-01,people,1"
    assert codes(fct, obs, rules="mae") == ["unknown_units"]


def test_a_unit_may_be_a_turbine():
    fct = "unit,date,fct\nA,2026-01-01,1\nB,2026-01-02,5\nC,2026-01-01,9"
    obs = "unit,date,obs\nA,2026-01-01,1\nC,2026-01-02,70\nF,2026-01-03,0"
    assert [(row["mean"], row["count"]) for row in scored(fct, obs, rules="mae").rows] == [(0, 1)]


def test_stations_that_keep_their_own_units_are_not_averaged():
    table = "site,units,fct,obs\na,degC,1,2\nb,degF,50,52"
    assert [(row["units"], row["mean"]) for row in scored(table, rules="mae").rows] == [
        ("degC", 1),
        ("degF", 2),
    ]
    assert codes(table, rules="mae", group_by=[]) == ["quantities_pooled"]


def test_a_target_under_another_name_is_joined():
    fct = "date,variable,fct\n2026-01-01,tmax,10\n2026-01-02,tmax,12"
    obs = "date,element,obs\n2026-01-01,tmin,1\n2026-01-02,tmax,11"
    assert means(fct, obs, rules="mae") == [1]
    assert "meets an observation of 'tmin'" in refusal(fct, obs, on=["date"])
    assert "meets an observation of 'TMIN'" in refusal(fct, obs.upper())


def test_targets_in_other_words_get_a_warning():
    fct, obs = "date,variable,fct\n2026-01-01,t2m,1", "date,element,obs\n2026-01-01,TMP,1"
    assert codes(fct, obs, rules="mae") == ["targets_differ"]
    assert codes(fct, obs, rules="mae", ignore="element") == []


COUNTS = "date,obs\n2026-01-03,400"


@pytest.mark.parametrize("others", ["\nhosp,2026-01-03,410", ""])
def test_shares_are_not_scored_against_counts(others):
    report = scored(f"target,date,fct\nprop ed visits,2026-01-03,0.04{others}", COUNTS, rules="mae")
    assert [row["mean"] for row in report.rows] == [10] * bool(others)
    assert report.warnings[0].fields == {"target": "prop ed visits", "count": 1}


def test_one_observation_is_not_of_two_targets():
    fct = "target,date,fct\ncases,2026-01-03,500\nhosp,2026-01-03,410"
    assert "Choose the one that was observed" in refusal(fct, COUNTS)
    assert means(fct, COUNTS, rules="mae", columns={"key": "target"}) == [55]


def test_a_lead_in_the_targets_name_makes_no_other_target():
    fct = "target,date,fct\n1 wk ahead cases,2026-01-03,500\n2 wk ahead cases,2026-01-03,410"
    assert means(fct, COUNTS, rules="mae") == [100, 10]


def test_models_may_name_one_target_differently():
    fct = "model,target,date,fct\na,cases,2026-01-03,500\nb,Cases (all),2026-01-03,410"
    assert codes(fct, COUNTS, rules="mae") == ["mixed_targets"]


def test_each_models_header_has_its_own_units():
    table = "date,A (kW),B (MW),obs [MW] - total\n2026-01-01,2000,2,1"
    columns = {"models": ["A (kW)", "B (MW)"], "obs": "obs [MW] - total"}
    assert means(table, rules="mae", columns=columns) == [1000, 1000]


@pytest.mark.parametrize(
    "brackets",
    [
        "forecast actual",
        "2m C",
        "24h 6h",
        "min C",
        "m/s M/S",
        "EUR/MWh €/MWh",
        "DA RT",
        "MW PV",
        "EUR mm",
        "MW CT",
        "$/MWh AUD/MWh",
        "F m",
    ],
)
def test_brackets_may_hold_anything(brackets):
    ours, theirs = (f"x ({each})" for each in brackets.split())
    files = f"date,{ours}\n2026-01-01,3", f"date,y{theirs}\n2026-01-01,2"
    report = scored(*files, rules="mae", columns={"fct": ours, "obs": f"y{theirs}"})
    assert (report.rows[0]["mean"], report.warnings) == (1, [])


@pytest.mark.parametrize(
    "brackets",
    [
        "MW kWh",
        "MW MWh",
        "kW m/s",
        "m3/s mm",
        "degC hPa",
        "W/m2 MJ/m2",
        "EUR/MWh GBP/MWh",
        "$/MWh €/MWh",
        "EUR/MWh MW",
    ],
)
@pytest.mark.parametrize("stated_by", ["header", "option"])
def test_headers_in_units_of_different_things_are_refused(brackets, stated_by):
    units, obs_units = brackets.split()
    ours, theirs = f"x ({units})" if stated_by == "header" else "x", f"y ({obs_units})"
    files = f"date,{ours}\n2026-01-01,3", f"date,{theirs}\n2026-01-01,2"
    options = {"columns": {"fct": ours, "obs": theirs}, "rules": "mae"}
    given = {"units": units} if stated_by == "option" else {}
    assert obs_units in refusal(*files, **options, **given)
    assert means(*files, **options, units=units, obs_units=units) == [1]


@pytest.mark.parametrize(
    ("units", "obs_units", "observed"),
    [
        ("EUR/MWh", "€/kWh", 0.05),
        ("€/MWh", "ct/kWh", 5),
        ("$/MWh", "¢/kWh", 5),
        ("£/MWh", "GBP/kWh", 0.05),
        ("GBP/MWh", "GBp/kWh", 5),
        ("£/MWh", "p/kWh", 5),
        ("NOK/MWh", "øre/kWh", 5),
        ("AUD/MWh", "c/kWh", 5),
    ],
)
def test_prices_convert_within_a_currency(units, obs_units, observed):
    ours, theirs = f"x ({units})", f"y ({obs_units})"
    files = f"date,{ours}\n2026-01-01,53", f"date,{theirs}\n2026-01-01,{observed}"
    assert means(*files, columns={"fct": ours, "obs": theirs}, rules="mae") == [pytest.approx(3)]


def test_the_refusal_of_power_against_energy_says_what_works_for_hours():
    files = "date,x (MW)\n2026-01-01,3", "date,y (kWh)\n2026-01-01,2000"
    options = {"columns": {"fct": "x (MW)", "obs": "y (kWh)"}, "rules": "mae"}
    assert "give units=MWh" in refusal(*files, **options)
    assert means(*files, **options, units="MWh") == [1]


def test_a_refusal_gives_the_observations_units_as_they_are_written():
    files = "date,a (MW),b (MWh)\n2026-01-01,3,3", "date,y (kW)\n2026-01-01,2000"
    columns = {"models": ["a (MW)", "b (MWh)"], "obs": "y (kW)"}
    assert "observations are in 'kW'" in refusal(*files, columns=columns, rules="mae")


def test_members_in_different_units_are_refused():
    file, columns = "m1 (MW),m2 (kW),obs\n3,3000,2", {"fct": "m*"}
    assert "'m1 (MW)' and 'm2 (kW)'" in refusal(file, columns=columns, rules="mae")
    assert means(file.replace("kW", "mw").replace("3000", "5"), columns=columns, rules="mae") == [2]


@pytest.mark.parametrize(
    ("scale", "offset", "is_warned"),
    [(1000, 0, True), (0.001, 0, True), (1, 273.15, True), (1, 0, False), (10, 0, False)],
)
def test_sizes_that_only_other_units_explain_get_a_warning(scale, offset, is_warned):
    random = np.random.default_rng(0)
    observed = random.gamma(4, 3, 60)
    forecast = (observed + random.normal(size=60)) * scale + offset
    file = "fct,obs\n" + "\n".join(map("{},{}".format, forecast, observed))
    assert ("sizes_differ" in codes(file, rules="mae")) == is_warned


def test_forecasts_near_the_mean_of_returns_are_of_no_other_size():
    random = np.random.default_rng(0)
    file = "fct,obs\n" + "\n".join(
        map("{},{}".format, *random.normal(0, [[1e-5], [0.01]], (2, 60)))
    )
    assert codes(file, rules="mae") == []


@pytest.mark.parametrize("are_running", [True, False])
def test_sums_that_fall_get_a_warning(are_running):
    rain = np.random.default_rng(0).gamma(1, 3, 40)
    times = np.datetime64("2026-01-01T00") + np.arange(1, 41)
    rows = map("2026-01-01T00:00,{}:00,{}".format, times, rain.cumsum() if are_running else rain)
    fct = "issue_time,valid_time,fct\n" + "\n".join(rows)
    obs = "valid_time,obs\n" + "\n".join(map("{}:00,{}".format, times, rain))
    found = codes(fct, obs, rules="mae", accumulated=True, time_scale="1h")
    assert found == ([] if are_running else ["sums_fall"])


def test_a_unit_that_is_stated_once_holds_for_the_blanks():
    obs = "site,date,units,obs\na,2026-01-01,degC,7\nb,2026-01-01,,9"
    assert means(KELVIN, obs, rules="mae") == [pytest.approx(0.5)]


@pytest.mark.parametrize(("ours", "theirs"), [("K", "degC"), ("m", "mm")])
def test_values_that_fit_only_as_written_are_not_converted(ours, theirs):
    fct, obs = f"date,units,fct\n2026-01-01,{ours},9", f"date,units,obs\n2026-01-01,{theirs},8"
    report = scored(fct, obs, rules="mae")
    assert (report.rows[0]["mean"], report.warnings[0].code) == (1, "not_converted")
