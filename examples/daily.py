"""A daily job: sends a run and the observations, and prints the scores and what is wrong."""

import os
import sys

from forescore_client import Monitor

url = os.environ.get("FORESCORE_URL", "http://localhost:8000")
monitor = Monitor("air", url=url, key=os.environ.get("FORESCORE_KEY"))

monitor.send(forecasts="examples/forecasts.csv", observations="examples/observations.csv")

scores = monitor.scores(rule="crps_ensemble", group_by=["model"], frame="polars")
for model, mean in scores.select("model", "mean").rows():
    print(f"{model}: {mean:.4f}")
for finding in monitor.health():
    print(f"{finding['kind']}: {finding['detail']}", file=sys.stderr)
