"""The CRPS of one case, as the area that it is."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forescore.basics.errors import InputError
from forescore.basics.limits import UNLIMITED, Limits
from forescore.scoring.catalogue import find_rule
from forescore.scoring.evaluation import Evaluation

_BYTES_A_STEP = 300  # four numbers, as arrays and as text


def crps_curve(
    obs: ArrayLike,
    fct: ArrayLike,
    m_axis: int = -1,
    adjusted_ensemble_size: float = 200,
    *,
    nan_policy: str = "propagate",
    on_invalid: str = "raise",
) -> dict[str, Any]:
    """The forecast and observed CDFs of one case, with its plain, fair and adjusted CRPS.

    `x` holds the members and the observation in order. From `x[i]` to `x[i + 1]`, a width of
    `delta_fc[i]`, the CDFs are `cdf_fc[i]` and `cdf_ob[i]`, so that
    Σ (cdf_fc − cdf_ob)² · delta_fc = crps. A missing case has no steps.
    """
    given = {
        "obs": obs,
        "fct": fct,
        "m_axis": m_axis,
        "adjusted_ensemble_size": adjusted_ensemble_size,
        "nan_policy": nan_policy,
        "on_invalid": on_invalid,
    }
    return curve_of(given, UNLIMITED)


def curve_of(given: Mapping[str, Any], limits: Limits) -> dict[str, Any]:
    """`crps_curve` with its arguments by name, which are those of `acrps_ensemble`."""
    evaluation = Evaluation(find_rule("acrps_ensemble"), given, limits)
    if evaluation.cases.count != 1:
        detail = f"The curve is for one case, but there are {evaluation.cases.count:,}."
        raise InputError("obs", f"{detail} Send one observation with its members.")
    limits.reserve(_BYTES_A_STEP * evaluation.cases.values_per_case)
    result = evaluation.run()
    scores = {name: values.item() for name, values in result.components.items()}

    case = evaluation.cases.block(0, 1)
    members = np.sort(case["fct"][~np.isnan(case["fct"])])
    x = np.empty(0) if math.isnan(scores["crps"]) else np.sort(np.append(members, case["obs"]))
    starts, ends = x[:-1], x[1:]
    return {
        "x": x,
        "cdf_fc": np.searchsorted(members, starts, side="right") / max(len(members), 1),
        "cdf_ob": (starts >= case["obs"]).astype(np.float64),
        "delta_fc": np.subtract(ends, starts, out=np.zeros_like(starts), where=ends > starts),
        **scores,
        "warnings": result.warnings,
    }
