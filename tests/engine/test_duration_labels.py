from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from forescore.basics.errors import InputError
from forescore.scoring.grouping import group_cases
from forescore.tables.read.labels import as_text

HOURS = np.array([36, 6, "NaT", 12, -6, 6], "m8[h]")


def grouped(labels, shape=None):
    groups = group_cases({"lead": labels}, shape or (len(labels),))
    return [each["lead"] for each in groups.labels], groups.of_case.tolist()


@pytest.mark.parametrize(
    "labels",
    [
        *[HOURS.astype(f"m8[{unit}]") for unit in ("h", "6h", "m", "s", "ms", "us", "ns", "ps")],
        HOURS.astype(">m8[s]"),
        HOURS.tolist(),
        list(HOURS.astype("m8[ns]")),
        [*HOURS[:5], "PT6H"],
        pd.Series(HOURS),
        list(pd.Series(HOURS)),
        pl.Series(HOURS.astype("m8[ns]")),
        pa.array(HOURS.astype("m8[ns]")),
    ],
)
def test_one_spelling_in_order_of_length(labels):
    assert grouped(labels) == (["-PT6H", "PT6H", "PT12H", "P1DT12H", None], [3, 1, 4, 2, 0, 1])


def test_rows_of_nanoseconds_keep_their_unit():
    assert grouped([HOURS[:2].astype("m8[ns]")] * 2, (2, 2))[0] == ["PT6H", "P1DT12H"]


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_the_spelling_is_that_of_tables(unit):
    steps = [[1], [1000], [60_000], [3_600_000], [86_400_000], [10**9], [3600 * 10**9]]
    ticks = np.random.default_rng(0).integers(-2000, 2000, (7, 100)) * steps
    lengths = np.unique(np.append(ticks, 0)).astype(f"m8[{unit}]")
    assert grouped(lengths)[0] == as_text(pl.Series(lengths)).to_list()


def test_the_longest_and_shortest_units():
    labels = [np.timedelta64(*each) for each in [(18, "M"), (1, "Y"), (12, "M"), (2, "W")]]
    labels += [np.timedelta64(1, "as"), pd.Timedelta(1, "ns"), timedelta(days=999_999_999)]
    tiny = ["PT0.000000000000000001S", "PT0.000000001S"]
    assert grouped(labels)[0] == [*tiny, "P14D", "P1Y", "P1Y6M", "P999999999D"]


def test_a_duration_without_a_unit_is_refused():
    with pytest.raises(InputError, match="no unit"):
        grouped(np.array([1, 2]).view("m8"))
