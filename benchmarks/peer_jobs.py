"""Two whole jobs as they would be written without Forescore. Each prints its means as JSON.

Run as: python -m benchmarks.peer_jobs {backtest,season} FORECASTS OBSERVATIONS
"""

import json
import sys
from functools import partial
from pathlib import Path

import polars as pl

MODELS = ["AutoETS", "LGBM"]
LEVELS = [50, 80, 95]
TARGET, HORIZONS = "wk inc flu hosp", ["0", "1", "2", "3"]


def backtest(forecasts: str, history: str) -> dict[str, float]:
    """The scale of a series is its mean absolute step up to each cutoff."""
    from utilsforecast.evaluation import evaluate
    from utilsforecast.losses import mase, mqloss

    scores = evaluate(
        pl.read_parquet(forecasts),
        [mqloss, partial(mase, seasonality=1)],
        models=MODELS,
        train_df=pl.read_parquet(history),
        level=LEVELS,
    )
    means = scores.group_by("metric").agg(pl.col(MODELS).mean())
    return {
        f"{model} {rule}": means.filter(metric=metric)[model].item()
        for model in MODELS
        for rule, metric in {"pinball": "mqloss", "mase": "mase"}.items()
    }


def season(folder: str, observations: str) -> dict[str, float]:
    """Checks nothing. With symmetric levels, the WIS is twice the mean quantile loss."""
    keys = ["location", "target_end_date"]
    seen = pl.scan_csv(observations, infer_schema=False, null_values="NA").select(
        "location", target_end_date="date", obs=pl.col("value").cast(pl.Float64)
    )
    # A team keeps the order of its columns, so its files can be scanned as one.
    forecasts = pl.concat(
        pl.scan_csv(team / "*.csv", infer_schema=False)
        .filter(pl.col("horizon").is_in(HORIZONS), target=TARGET, output_type="quantile")
        .select(*keys, pl.col("output_type_id", "value").cast(pl.Float64), model=pl.lit(team.name))
        for team in sorted(Path(folder).iterdir())
    )
    error, level = pl.col("obs") - pl.col("value"), pl.col("output_type_id")
    loss = pl.max_horizontal(level * error, (level - 1) * error)
    means = forecasts.join(seen, on=keys).group_by("model").agg(wis=2 * loss.mean())
    return {f"{model} wis_quantile": wis for model, wis in means.collect(engine="streaming").rows()}


if __name__ == "__main__":
    print(json.dumps({"backtest": backtest, "season": season}[sys.argv[1]](*sys.argv[2:])))
