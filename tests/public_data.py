"""Public forecasts, prepared as in the papers that print their scores."""

import numpy as np
from pyarrow import csv


def innsbruck(data):
    table = csv.read_csv(data / "rainibk.csv")
    fct = np.sqrt(np.column_stack([table[f"m{member}"] for member in range(1, 12)]))
    kept = (np.ptp(fct, axis=1) > 0) & (table["date"].to_numpy() >= np.datetime64("2005-01-01"))
    return {"obs": np.sqrt(table["obs"].to_numpy())[kept], "fct": fct[kept]}
