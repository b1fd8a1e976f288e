"""The censored regressions for Innsbruck rain, as printed in the scoringRules vignettes."""

import pytest
from pyarrow import csv

from tests.answers import ok


@pytest.mark.parametrize(
    ("rule", "columns", "published"),
    [
        ("crps_cnormal", {"location": "gauss_loc", "scale": "gauss_scale"}, 0.876),
        ("crps_clogistic", {"location": "logis_loc", "scale": "logis_scale"}, 0.875),
        ("crps_ct", {"location": "stud_loc", "scale": "stud_scale", "df": "stud_df"}, 0.875),
    ],
)
def test_innsbruck_censored_regression(client, data, rule, columns, published):
    table = csv.read_csv(data / "rainibk_censored_params.csv")
    request = {name: table[column].to_pylist() for name, column in columns.items()}
    request |= {"obs": table["obs_sqrt"].to_pylist(), "lower": 0}
    answer = ok(client.post(f"/v1/score/{rule}", json=request))
    assert (answer["count"], round(answer["mean"], 3)) == (3153, published)
