"""Some weeks of two models at a few stations, with the gaps that real ones have."""

import numpy as np
import pandas as pd

STATIONS = ["1", "2", "4", "8"]
MEMBERS = [f"m{at}" for at in range(1, 6)]
HOUR = pd.Timedelta("1h")


def history(days=12, *, has_gaps=True):
    """The forecasts and the observations, as frames."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2026-01-01", periods=8 * (days + 3), freq="3h")
    index = pd.MultiIndex.from_product([times, STATIONS], names=["valid", "station"])
    obs = pd.DataFrame({"obs": rng.normal(size=len(index))}, index).reset_index()
    cases = [["a", "b"], times[8 : 8 * days : 4], range(3, 27, 3), STATIONS]
    index = pd.MultiIndex.from_product(cases, names=["model", "issued", "lead", "station"])
    fct = pd.DataFrame(rng.normal(size=(len(index), len(MEMBERS))), index, MEMBERS).reset_index()
    fct["valid"] = fct.issued + HOUR * fct.lead
    if has_gaps:
        lacks_a_run = (fct.model == "b") & (fct.issued == times[20])
        fct = fct[~lacks_a_run & ((rng.random(len(fct)) > 0.2) | (fct.issued != times[40]))]
        fct.loc[fct.index[::97], "m1"] = np.nan
    return fct, obs[rng.random(len(obs)) > 0.03]


def fill(local, fct, obs):
    def texts(times):
        return times.dt.strftime("%FT%T").tolist()

    local.observe(valid=texts(obs.valid), labels={"station": list(obs.station)}, obs=list(obs.obs))
    times = {"issued": texts(fct.issued), "valid": texts(fct.valid)}
    labels = {"model": list(fct.model), "labels": {"station": list(fct.station)}}
    local.forecast(**labels, **times, fct=fct[MEMBERS].to_numpy())
    return local
