"""The Ecological Forecasting Initiative's standard: members, or a distribution's parameters."""

from forescore.cases.table import Role
from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.schema import Distribution, Long


def _scored(family: str, **arguments: str) -> Distribution:
    return Distribution((f"crps_{family}", f"logs_{family}"), arguments)


_DISTRIBUTIONS = {
    "normal": _scored("normal", mu="mu", sigma="sigma"),
    "lognormal": _scored("lognormal", mu="mulog", sigma="sigmalog"),
    "logistic": _scored("logistic", location="mu", scale="sigma"),
    "gamma": _scored("gamma", shape="shape", rate="rate"),
    "beta": _scored("beta", shape1="a", shape2="b"),
    "uniform": _scored("uniform", min="min", max="max"),
    "exponential": _scored("exponential", rate="rate"),
    "poisson": _scored("poisson", **{"lambda": "mean"}),
    "bernoulli": Distribution(("brier_score", "log_score"), {"prob": "fct"}),
}
_KINDS = {"ensemble": "sample", "sample": "sample"} | {name: name for name in _DISTRIBUTIONS}


def find(header: Header) -> Reading | None:
    if not header.has("family", "parameter") or "sample_id" in header.request.columns:
        return None
    if (value := header.chosen("fct", "prediction", "predicted")) is None:
        return None
    values = Long(
        header.stack,
        value,
        "parameter",
        kind_column="family",
        kinds=_KINDS,
        distributions=_DISTRIBUTIONS,
    )
    usual = {name: list(each.rules) for name, each in _DISTRIBUTIONS.items()}
    roles = {"pub_datetime": Role.IGNORED, "duration": Role.KEY, "depth_m": Role.KEY}
    return Reading(values, roles, usual=usual)


LAYOUT = Layout(
    "efi",
    find,
    written_by="The Ecological Forecasting Initiative",
    columns=f"`family`, `parameter`, `prediction`. The families are {', '.join(_KINDS)}.",
    turn=1,
)
