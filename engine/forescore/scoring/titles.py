"""What forecasters call each rule, for whatever is read by people."""

from forescore.scoring.declaration import Array
from forescore.scoring.rule import Rule

# By a rule's name, or else by its first word.
_TITLES = {
    "acc": "Anomaly correlation",
    "acrps": "Adjusted CRPS",
    "ae": "MAE",
    "bias": "Bias",
    "brier": "Brier score",
    "clogs": "Censored log score",
    "correlation": "Correlation",
    "coverage": "Coverage",
    "crps_circular_ensemble": "Circular CRPS",
    "dss": "Dawid–Sebastiani score",
    "dssmv": "Dawid–Sebastiani score",
    "dssuv": "Dawid–Sebastiani score",
    "error_spread_score": "Error-spread score",
    "es": "Energy score",
    "gksmv": "Gaussian kernel score",
    "gksuv": "Gaussian kernel score",
    "interval_score": "Interval score",
    "kge_prime": "KGE′",
    "log_score": "Log score",
    "logs": "Log score",
    "mean_error": "Mean error",
    "pinball": "Pinball loss",
    "quantile_score": "Quantile score",
    "scrps": "Scaled CRPS",
    "se": "MSE",
    "sql": "Scaled quantile loss",
    "vs": "Variogram score",
    "weighted_interval_score": "WIS",
    "wql": "Weighted quantile loss",
}
_INITIALS = "crps fss kge mae mase mse msis nse rls rmse rmsse rps wape wis"
_TITLES |= {word: word.upper() for word in _INITIALS.split()}
_WEIGHTINGS = {"tw": "Threshold-weighted", "ow": "Outcome-weighted", "vr": "Re-scaled"}

# What people search for, and the rules or first words that they mean by it.
_KEYWORDS = {
    "binary, yes or no, dichotomous": ("brier", "log_score"),
    "log loss, cross entropy, ignorance, negative log-likelihood": ("log_score", "logs"),
    "extremes, tails, rare events": (*_WEIGHTINGS, "clogs", "gev", "gpd"),
    "ordinal, terciles": ("rps", "rls"),
    "quantile loss, pinball loss": ("quantile_score", "pinball", "crps_quantile"),
}


def title_of_rule(rule: Rule) -> str:
    """Such as CRPS. Rules that score different kinds of forecast may share one."""
    first = rule.name.partition("_")[0]
    if title := _TITLES.get(rule.name) or _TITLES.get(first):
        return title
    if first[:2] in _WEIGHTINGS and (plain := _TITLES.get(first[2:])):
        return f"{_WEIGHTINGS[first[:2]]} {in_a_sentence(plain)}"
    return rule.name


def in_a_sentence(title: str) -> str:
    """`Log score` becomes `log score`. Initials and people's names stay as they are."""
    is_kept = not title[1:2].islower() or title.startswith(("Brier", "Dawid", "Gaussian"))
    return title if is_kept else title[0].lower() + title[1:]


def keywords_of(rule: Rule) -> list[str]:
    """Other words for the rule, or for what it is used on."""
    words = {rule.name, rule.name[:2], *rule.name.split("_")}
    found = [
        each for text, meant in _KEYWORDS.items() if words & {*meant} for each in text.split(", ")
    ]
    roles = [each.role for each in rule.parameters.values()]
    if any(isinstance(role, Array) and "variable" in role.axes for role in roles):
        found += ["multivariate", "joint", "vector"]
    return found
