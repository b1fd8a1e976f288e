import numpy as np
import polars as pl
import pytest

from forescore import InputError
from tests.tabular import scored


@pytest.mark.parametrize("seed", range(3))
def test_each_column_is_a_model_whatever_else_looks_like_a_forecast(seed):
    rng = np.random.default_rng(seed)
    values = {name: rng.normal(size=9) for name in ("obs", "Ours", "Their model", "m1", "m2")}
    text = pl.DataFrame({"site": range(9), **values}).write_csv()
    report = scored(text, columns={"models": ["ours", "their*"]}, rules=["mae"], baseline="Ours")
    errors = {name: abs(values[name] - values["obs"]).mean() for name in ("Ours", "Their model")}
    assert {row["model"]: row["mean"] for row in report.rows} == pytest.approx(errors)
    assert {row["model"]: row["skill"] for row in report.rows}["Their model"] == pytest.approx(
        1 - errors["Their model"] / errors["Ours"]
    )


@pytest.mark.parametrize(
    ("other", "columns"),
    [("model", {}), ("forecast", {}), ("c", {"fct": "c"}), ("c", {"model": "c"})],
)
def test_a_second_source_of_models_or_forecasts_is_refused(other, columns):
    with pytest.raises(InputError) as refusal:
        scored(f"obs,a,b,{other}\n1,2,3,4\n", columns={"models": ["a", "b"], **columns})
    assert refusal.value.field == "columns.models"
