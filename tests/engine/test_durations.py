from datetime import timedelta

import pandas as pd
import pytest

from forescore.basics.durations import read_duration


@pytest.mark.parametrize("hours", [0, 0.5, 12, 36, -6, -30])
def test_durations_as_python_and_pandas_write_them(hours):
    length = timedelta(hours=hours)
    for text in str(length), str(pd.Timedelta(length)), f"{hours}h", f"{hours * 60:g} minutes":
        assert read_duration(text) == length


def test_iso_durations():
    assert read_duration("P1DT12H") == timedelta(hours=36)
    assert read_duration("-PT30M") == timedelta(minutes=-30)


@pytest.mark.parametrize("text", ["12", "1m", "P1M", "1 month", "P", "", "999999999999 weeks"])
def test_what_has_no_fixed_length(text):
    assert read_duration(text) is None
