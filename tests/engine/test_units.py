import subprocess
import sys

import numpy as np
import pytest

from forescore.basics.units import are_measures, conversion_between


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (283.15, "K", "degC", 10),
        (50, "°F", "C", 10),
        (-40, "deg C", "degrees Fahrenheit", -40),
        (1, "in", "MM", 25.4),
        (0.002, "m of water equivalent", "mm", 2),
        (36, "km/h", "m s**-1", 10),
        (3600, "kt", "ms-1", 1852),
        (1000, "CFS", "m³/s", 28.316846592),
        (1, "kcfs", "cms", 28.316846592),
        (1013.25, "mb", "Pa", 101325),
        (1500, "KW", "MW", 1.5),
        (3.6e6, "J m-2", "kWh/m2", 1),
        (24, "mm/day", "mm h-1", 1),
        (45, "%", "(0 - 1)", 0.45),
        (1, "mg/m3", "µg m-3", 1000),
    ],
)
def test_conversions_are_exact_where_the_answer_is_a_short_decimal(value, source, target, expected):
    assert conversion_between(source, target).of(np.array([value], float)).tolist() == [expected]


def test_a_float32_reaches_the_threshold_that_it_stands_for():
    assert conversion_between("K", "degC").of(np.float32([273.15, 298.55])).tolist() == [0, 25.4]


def test_other_values_keep_their_digits():
    values = np.random.default_rng(0).normal(280, 10, 1000)
    assert conversion_between("K", "degC").of(values) == pytest.approx(values - 273.15, abs=1e-12)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("K", "Pa"),
        ("MW", "MWh"),
        ("cases", "deaths"),
        ("count", "%"),
        ("9**9**9**9", "m"),
        ("dBm", "W"),
        ("m2 s-2", "m"),
    ],
)
def test_other_things_do_not_convert(source, target):
    assert conversion_between(source, target) is None


def test_a_mass_on_an_area_is_a_depth_only_of_water():
    assert conversion_between("kg m**-2", "in", "total_precipitation").scale == pytest.approx(
        1 / 25.4
    )
    assert conversion_between("mm/day", "kg m-2 s-1", "pr").scale == pytest.approx(1 / 86400)
    assert conversion_between("kg m**-2", "cm", "snow depth") is None


def test_an_anomaly_has_no_zero_to_move():
    assert conversion_between("K", "degF", "t2m_anomaly") == (1.8, 0)


def test_wards_are_no_units():
    assert are_measures(["K", "hPa", "m"])
    assert not are_measures(["A", "B", "C"])


def test_the_library_loads_only_when_units_differ():
    script = """
import sys, polars as pl, forescore
def score(ours, theirs):
    fct = pl.DataFrame({"date": ["2026-01-01"], "units": [ours], "fct": [1.0]})
    obs = pl.DataFrame({"date": ["2026-01-01"], "units": [theirs], "obs": [1.0]})
    assert forescore.score_table(fct, obs, "mae")["count"][0] == 1
    print("pint" in sys.modules)
score("m/s", "m s-1"), score("m/s", "km/h")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "False",
        "True",
    ]
