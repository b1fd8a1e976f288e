# Written by `make generated` from the declarations.

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forescore.basics.errors import InputError as InputError
from forescore.basics.errors import ScoreWarning as ScoreWarning
from forescore.diagnostics.curve import crps_curve as crps_curve
from forescore.grid.entry import evaluate_grid as evaluate_grid
from forescore.grid.entry import score_grid as score_grid
from forescore.kernels.pool import set_threads as set_threads
from forescore.scoring.catalogue import evaluate as evaluate
from forescore.scoring.evaluation import Result as Result
from forescore.summary.comparison.models import compare as compare
from forescore.tables.entry import evaluate_table as evaluate_table
from forescore.tables.entry import score_table as score_table

__all__ = [
    "InputError",
    "Result",
    "ScoreWarning",
    "acc",
    "acrps_ensemble",
    "ae_median_ensemble",
    "ae_median_quantile",
    "bias_quantile",
    "brier_ensemble",
    "brier_score",
    "clogs_ensemble",
    "compare",
    "contingency",
    "correlation",
    "coverage",
    "coverage_quantile",
    "crps_2pexponential",
    "crps_2pnormal",
    "crps_beta",
    "crps_binomial",
    "crps_cdf",
    "crps_circular_ensemble",
    "crps_clogistic",
    "crps_cnormal",
    "crps_csg0",
    "crps_ct",
    "crps_curve",
    "crps_decomposition",
    "crps_ensemble",
    "crps_exponential",
    "crps_exponentialM",
    "crps_gamma",
    "crps_gev",
    "crps_gpd",
    "crps_gtclogistic",
    "crps_gtcnormal",
    "crps_gtct",
    "crps_hypergeometric",
    "crps_laplace",
    "crps_logistic",
    "crps_loglaplace",
    "crps_loglogistic",
    "crps_lognormal",
    "crps_mixnorm",
    "crps_negbinom",
    "crps_normal",
    "crps_poisson",
    "crps_quantile",
    "crps_t",
    "crps_tlogistic",
    "crps_tnormal",
    "crps_tt",
    "crps_uniform",
    "dss_moments",
    "dssmv_ensemble",
    "dssuv_ensemble",
    "economic_value",
    "error_spread_score",
    "es_ensemble",
    "evaluate",
    "evaluate_grid",
    "evaluate_table",
    "gksmv_ensemble",
    "gksuv_ensemble",
    "interval_score",
    "kge",
    "kge_prime",
    "log_score",
    "logs_2pexponential",
    "logs_2pnormal",
    "logs_beta",
    "logs_binomial",
    "logs_categorical",
    "logs_ensemble",
    "logs_exponential",
    "logs_exponential2",
    "logs_gamma",
    "logs_gev",
    "logs_gpd",
    "logs_hypergeometric",
    "logs_laplace",
    "logs_logistic",
    "logs_loglaplace",
    "logs_loglogistic",
    "logs_lognormal",
    "logs_mixnorm",
    "logs_negbinom",
    "logs_normal",
    "logs_poisson",
    "logs_t",
    "logs_tlogistic",
    "logs_tnormal",
    "logs_tt",
    "logs_uniform",
    "mae",
    "mase",
    "mean_error",
    "mse",
    "msis",
    "murphy",
    "nse",
    "owcrps_ensemble",
    "owes_ensemble",
    "owgksmv_ensemble",
    "owgksuv_ensemble",
    "owvs_ensemble",
    "pinball",
    "pit_histogram",
    "quantile_score",
    "rank_histogram",
    "reliability",
    "rls_score",
    "rmse",
    "rmsse",
    "roc",
    "rps_ensemble",
    "rps_score",
    "score_grid",
    "score_table",
    "scrps_ensemble",
    "se_mean_ensemble",
    "set_threads",
    "spread_skill",
    "sql",
    "twcrps_ensemble",
    "twes_ensemble",
    "twgksmv_ensemble",
    "twgksuv_ensemble",
    "twvs_ensemble",
    "vrcrps_ensemble",
    "vres_ensemble",
    "vrgksmv_ensemble",
    "vrgksuv_ensemble",
    "vrvs_ensemble",
    "vs_ensemble",
    "wape",
    "weighted_interval_score",
    "wis_quantile",
    "wql",
]

__version__: str

# A list may hold None for a missing value.
_Values: TypeAlias = ArrayLike | Sequence[Any]
_WeightFunction: TypeAlias = Mapping[str, Any] | Callable[..., Any]

def acc(
    obs: _Values,
    fct: _Values,
    climatology: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    centred: bool = True,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The anomaly correlation of a point forecast, or of the mean x, with the observations.

    A group's cases are taken together, so group by the issue time for the value of each map.

    Formula: cov(x − c, y − c) / (σ_(x − c) σ_(y − c)), with c the climatology

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        climatology: Each case's normal value, from which its anomalies are taken.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        centred: Whether each side's mean anomaly is removed. If not, a bias lowers the figure.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Miyakoda, Hembree, Strickler and Shulman (1972)
    """

def acrps_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    adjusted_ensemble_size: float = 200,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS that an ensemble of m members would be expected to have with M members.

    It makes ensembles of different sizes comparable. The components are the plain, the fair and
    the adjusted CRPS; with one member the last two are undefined.

    Formula: crps − (1 − m/M)(crps − fcrps)

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        adjusted_ensemble_size: The ensemble size M to adjust the score to.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Ferro, Richardson and Weigel (2008)
    """

def ae_median_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The absolute error of the members' median.

    Where half of the weight lies on each side of a gap between members, the median is its middle.

    Formula: |median(x) − y|

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting (2011)
    """

def ae_median_quantile(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The absolute error of a quantile forecast's median.

    The level 0.5 must be given, to within 5e-7; it is never interpolated.

    Formula: |y − q_0.5|

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Bosse et al. (2022), scoringutils
    """

def bias_quantile(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The bias of a quantile forecast, from −1 (too low) to 1 (too high).

    0 is best. It is 1 if every quantile is above the observation, and −1 if every one is below.
    Without the level 0.5, the median is interpolated linearly between the levels on either side.

    Formula: 1 − 2 max{α_k : q_k ≤ y} below the median; 1 − 2 min{α_k : q_k ≥ y} above; 0 at it

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Bosse et al. (2022), scoringutils
    """

def brier_ensemble(
    obs: _Values,
    fct: _Values,
    threshold: _Values,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    estimator: Literal["nrg", "fair"] = "nrg",
    ties: Literal["above", "below"] = "above",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The Brier score of the share P of members that reach a threshold.

    `obs` is the observed value, not 0 or 1. The event is x ≥ t, as in the library `scores`, or
    x > t with `ties` "below". `fair`, which is that library's default, subtracts P(1 − P)/(M − 1),
    where M is 1/Σ p_i².

    Formula: (Σ p_i 1{x_i ≥ t} − 1{y ≥ t})²

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        threshold: The value that defines the event.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        estimator: `nrg`: the plain score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from.
        ties: The side on which a value counts if it equals the threshold or edge.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Brier (1950); Ferro (2014)
    """

def brier_score(
    obs: _Values,
    fct: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The Brier score for the probability of an event.

    It lies in [0, 1]. Brier's original sums over both outcomes, and is twice this.

    Formula: (p − y)²

    Arguments:
        obs: 1 if the event happened, 0 if not.
        fct: The probability of the event.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Brier (1950)
    """

def clogs_ensemble(
    obs: _Values,
    fct: _Values,
    a: _Values = -inf,
    b: _Values = inf,
    m_axis: int = -1,
    *,
    bw: _Values | None = None,
    cens: bool = True,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The censored or the conditional likelihood score of an ensemble.

    f and F are the density and the CDF of the estimate in `logs_ensemble`. The interval is open:
    an observation on `a` or `b` is outside.

    Formula: censored: −log f(y) if a < y < b, else −log(1 − P); conditional: −log(f(y)/P) if a < y
    < b, else 0; P = F(b) − F(a)

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        a: The lower end of the outcomes that matter.
        b: The upper end of the outcomes that matter.
        m_axis: The position of the forecast's member axis.
        bw: The standard deviation h of the density on each member. Default: 1.06 · min(sd,
            IQR/1.34) · M^−0.2. Required with `ens_w`.
        cens: True for the censored score, false for the conditional one.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Diks, Panchenko and van Dijk (2011)
    """

def contingency(
    obs: _Values,
    fct: _Values,
    threshold: _Values | None = None,
    m_axis: int = -1,
    *,
    probability: float = 0.5,
    ties: Literal["above", "below"] = "above",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Hits, misses, false alarms and correct negatives, with their scores, for each threshold.

    A value equal to the threshold is an event, unless `ties` is `below`. A point forecast says
    "yes" if it reaches the threshold, and a probability or a share of members if it reaches
    `probability`.

    Formula: yes = 1{P(x ≥ threshold) ≥ probability}, counted against 1{y ≥ threshold}

    Arguments:
        obs: 1 if the event happened, 0 if not. With `threshold`, the observed values.
        fct: The probability of the event. With `threshold`, point forecasts shaped like `obs`, or
            members with an axis more.
        threshold: One number or a list. Each makes an event x ≥ threshold.
        m_axis: The position of the forecast's member axis.
        probability: A probability, or a share of members, of this or more is a "yes".
        ties: The side on which a value counts if it equals the threshold or edge.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have threshold, hits, misses, false_alarms, correct_negatives,
    hit_rate, false_alarm_ratio, false_alarm_rate, frequency_bias, threat_score,
    equitable_threat_score, heidke, peirce, sedi.

    Source: Jolliffe and Stephenson (2012); Ferro and Stephenson (2011)
    """

def correlation(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """Pearson's correlation of a point forecast, or of the mean x, with the observations.

    Formula: cov(x, y) / (σ_x σ_y)

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Pearson (1895)
    """

def coverage(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Nominal against observed coverage, for each quantile level and each central interval.

    A `quantile` row has the share of observations at or below the quantile. An `interval` row has
    the share inside the closed interval. Each counts only the cases that have its levels.

    Formula: mean 1{y ≤ q_α} against α; mean 1{q_α ≤ y ≤ q_(1 − α)} against 1 − 2α

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have kind, nominal, observed, count.

    Source: Bosse et al. (2022), scoringutils
    """

def coverage_quantile(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    m_axis: int = -1,
    *,
    coverage: float = 0.9,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """1 if a central interval holds the observation, 0 if not.

    Its mean should be near `coverage`; lower is not better. The interval is closed, and both its
    ends must be among the levels, to within 5e-7.

    Formula: 1{q_((1 − c)/2) ≤ y ≤ q_((1 + c)/2)}

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        coverage: The probability inside the central interval.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Bosse et al. (2022), scoringutils
    """

def crps_2pexponential(
    obs: _Values,
    scale1: _Values,
    scale2: _Values,
    location: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a two-piece exponential distribution.

    `location` is the mode. One scale of 0 leaves only the other side; two are a point forecast.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, density ∝ exp(−|x − μ|/σ), σ = σ₁ below μ, else σ₂

    Arguments:
        obs: The observations.
        scale1: The scale σ₁ below the location.
        scale2: The scale σ₂ above the location.
        location: The location parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_2pnormal(
    obs: _Values,
    scale1: _Values,
    scale2: _Values,
    location: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a two-piece normal distribution.

    `location` is the mode. One scale of 0 leaves only the other side; two are a point forecast.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, density ∝ φ((x − μ)/σ), σ = σ₁ below μ, else σ₂

    Arguments:
        obs: The observations.
        scale1: The scale σ₁ below the location.
        scale2: The scale σ₂ above the location.
        location: The location parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_beta(
    obs: _Values,
    a: _Values,
    b: _Values,
    lower: _Values = 0.0,
    upper: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a beta distribution on [lower, upper].

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F the beta distribution function on [lower, upper]

    Arguments:
        obs: The observations.
        a: The shape that governs the lower end.
        b: The shape that governs the upper end.
        lower: The lower end of the support.
        upper: The upper end of the support.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Taillardat, Mestre, Zamo and Naveau (2016)
    """

def crps_binomial(
    obs: _Values,
    n: _Values,
    prob: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a binomial distribution.

    The observation may be any number, whole or not. A probability of 0 or 1 is a point forecast.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with P(X = x) = C(n, x) p^x (1 − p)^(n − x)

    Arguments:
        obs: The observations.
        n: The number of trials.
        prob: The probability of success in each trial.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_cdf(
    obs: _Values,
    fct: _Values,
    thresholds: _Values,
    m_axis: int = -1,
    *,
    interpolation: Literal["linear", "step"] = "linear",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a CDF given at thresholds, integrated exactly.

    The CDF is linear between thresholds, or with `interpolation` "step" constant, as for counts.
    A threshold given twice makes a jump. The CDF is 0 below the first threshold and 1 from the last
    on: nothing is extrapolated, and probability beyond an end sits on that end. An observation
    outside adds its distance to the nearer end. A CDF that ends below 0.99 gets a warning.

    Formula: ∫ (F(z) − 1{y ≤ z})² dz

    Arguments:
        obs: The observations.
        fct: The probability of not exceeding each threshold.
        thresholds: The thresholds, in rising order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        interpolation: Between thresholds the CDF is a straight line, or keeps its value until the
            next.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Matheson and Winkler (1976)
    """

def crps_circular_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    period: float = 360,
    ens_w: _Values | None = None,
    estimator: Literal["nrg", "fair"] = "nrg",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of an ensemble of directions, such as those of wind or waves.

    Members at 355° and 5° are 10° apart, and an angle may be any real number. `fair` divides the
    second term by 1 − Σ p_i², so it needs two members.

    Formula: Σ p_i d(x_i, y) − ½ ΣΣ p_i p_j d(x_i, x_j), d the shorter arc

    Arguments:
        obs: The observed angles.
        fct: The members' angles.
        m_axis: The position of the forecast's member axis.
        period: A whole turn: 360 for degrees, 2π for radians.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        estimator: `nrg`: the CRPS of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Grimit, Gneiting, Berrocal and Johnson (2006)
    """

def crps_clogistic(
    obs: _Values,
    location: _Values,
    scale: _Values,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a censored logistic distribution.

    The probability beyond each bound is moved onto that bound. `location` and `scale` are those
    before censoring.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = G(x)

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_cnormal(
    obs: _Values,
    location: _Values,
    scale: _Values,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a censored normal distribution.

    The probability beyond each bound is moved onto that bound. `location` and `scale` are those
    before censoring.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = G(x)

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_csg0(
    obs: _Values,
    shape: _Values,
    rate: _Values | None = None,
    *,
    scale: _Values | None = None,
    shift: _Values = 0.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a censored, shifted gamma distribution.

    The forecast is max(X − shift, 0) for a gamma variable X. A negative shift moves it to the
    right, and nothing is censored.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F(x) = G(x + shift) from 0 on, for a gamma CDF G

    Arguments:
        obs: The observations.
        shape: The shape parameter.
        rate: The rate, 1 / scale. Give it or the scale.
        scale: The scale; 0 is a point forecast. Give it or the rate.
        shift: How far the distribution is moved to the left.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Scheuerer and Hamill (2015)
    """

def crps_ct(
    obs: _Values,
    df: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a censored t distribution.

    The probability beyond each bound is moved onto that bound. `location` and `scale` are those
    before censoring.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = G(x)

    Arguments:
        obs: The observations.
        df: The degrees of freedom; infinity is the normal. Up to 1, there is no mean.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_decomposition(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The mean CRPS, split into reliability and the potential CRPS.

    `reliability` is what calibration could remove, and `potential` what would remain. They add up
    to the mean of `crps_ensemble`. An observation equal to an outermost member is not an outlier.

    Formula: crps = reliability + potential = Σ g_i (o_i − p_i)² + Σ g_i o_i (1 − o_i)

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have reliability, potential, crps.

    Source: Hersbach (2000)
    """

def crps_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    estimator: Literal["qd", "nrg", "int", "fair", "pwm", "akr", "akr_circperm"] = "qd",
    sorted_ensemble: bool = False,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The continuous ranked probability score of an ensemble.

    `fair` and `pwm` divide the second term by 1 − Σ p_i², so they need two members. `akr` replaces
    it by ½ Σ p_i |x_i − x_{i−1}|, and `akr_circperm` pairs member i with i − ⌊M/2⌋; both go round
    the members in the order given.

    Formula: Σ p_i |x_i − y| − ½ ΣΣ p_i p_j |x_i − x_j|

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        estimator: `qd`, `nrg` and `int`: the CRPS of the members' own distribution. `fair` and
            `pwm`: unbiased for the distribution that they were drawn from. `akr` and
            `akr_circperm`: each member is paired with one other.
        sorted_ensemble: Accepted for compatibility. A false claim never changes the score.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting and Raftery (2007); Zamo and Naveau (2018)
    """

def crps_exponential(
    obs: _Values,
    rate: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of an exponential distribution.

    Formula: |y| − 2F(y)/λ + 1/(2λ), with F(y) = 1 − exp(−λy) from 0 on

    Arguments:
        obs: The observations.
        rate: The rate λ, which is 1 / mean; infinity is a point forecast of 0.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_exponentialM(
    obs: _Values,
    mass: _Values = 0.0,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of an exponential distribution that starts at `location`, with a mass there.

    Formula: σ (|z| − 2(1 − M) F(z) + ½ (1 − M)²), with z = (y − μ)/σ and F(z) = 1 − exp(−z⁺)

    Arguments:
        obs: The observations.
        mass: The probability M of exactly `location`.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_gamma(
    obs: _Values,
    shape: _Values,
    rate: _Values | None = None,
    *,
    scale: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a gamma distribution, whose mean is shape / rate, or shape × scale.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F the gamma distribution function

    Arguments:
        obs: The observations.
        shape: The shape parameter.
        rate: The rate, 1 / scale. Give it or the scale.
        scale: The scale; 0 is a point forecast. Give it or the rate.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Scheuerer and Möller (2015)
    """

def crps_gev(
    obs: _Values,
    shape: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a generalised extreme value distribution.

    A positive shape gives a heavy upper tail, and 0 is the Gumbel distribution. SciPy's
    `genextreme` takes the shape with the opposite sign.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F(x) = exp(−(1 + ξ (x − μ)/σ)^(−1/ξ))

    Arguments:
        obs: The observations.
        shape: The shape ξ. From 1 on, the mean is infinite.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Friederichs and Thorarinsdottir (2012)
    """

def crps_gpd(
    obs: _Values,
    shape: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    mass: _Values = 0.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a generalised Pareto distribution, which starts at `location`.

    A positive shape gives a heavy tail, 0 is the exponential distribution, and a negative shape
    ends the support at `location − scale / shape`.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F(x) = 1 − (1 − mass) (1 + ξ (x − μ)/σ)^(−1/ξ) from μ

    Arguments:
        obs: The observations.
        shape: The shape ξ. From 1 on, the mean is infinite.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        mass: The probability of exactly `location`.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_gtclogistic(
    obs: _Values,
    location: _Values,
    scale: _Values,
    lower: _Values = -inf,
    upper: _Values = inf,
    lmass: _Values = 0.0,
    umass: _Values = 0.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a truncated logistic distribution with point masses on its bounds.

    The bounds have probabilities `lmass` and `umass`, and the truncated distribution has the rest.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = L + (1 − L
    − U) (G(x) − G(l)) / (G(u) − G(l))

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        lmass: The probability of exactly `lower`.
        umass: The probability of exactly `upper`.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_gtcnormal(
    obs: _Values,
    location: _Values,
    scale: _Values,
    lower: _Values = -inf,
    upper: _Values = inf,
    lmass: _Values = 0.0,
    umass: _Values = 0.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a truncated normal distribution with point masses on its bounds.

    The bounds have probabilities `lmass` and `umass`, and the truncated distribution has the rest.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = L + (1 − L
    − U) (G(x) − G(l)) / (G(u) − G(l))

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        lmass: The probability of exactly `lower`.
        umass: The probability of exactly `upper`.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_gtct(
    obs: _Values,
    df: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    lower: _Values = -inf,
    upper: _Values = inf,
    lmass: _Values = 0.0,
    umass: _Values = 0.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a truncated t distribution with point masses on its bounds.

    The bounds have probabilities `lmass` and `umass`, and the truncated distribution has the rest.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = L + (1 − L
    − U) (G(x) − G(l)) / (G(u) − G(l))

    Arguments:
        obs: The observations.
        df: The degrees of freedom; infinity is the normal. Up to 1, there is no mean.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        lmass: The probability of exactly `lower`.
        umass: The probability of exactly `upper`.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_hypergeometric(
    obs: _Values,
    m: _Values,
    n: _Values,
    k: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a hypergeometric distribution: the successes in `k` draws without replacement.

    The observation may be any number, whole or not. The time grows with the standard deviation.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with P(X = x) = C(m, x) C(n, k − x) / C(m + n, k)

    Arguments:
        obs: The observations.
        m: The number of successes in the population.
        n: The number of failures in the population.
        k: The number of draws, at most m + n.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_laplace(
    obs: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a Laplace distribution.

    Formula: σ (|z| + exp(−|z|) − ¾), with z = (y − μ)/σ

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_logistic(
    obs: _Values,
    mu: _Values,
    sigma: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a logistic distribution.

    `sigma` is the scale; the standard deviation is π/√3 times that.

    Formula: σ (z − 2 log F(z) − 1), with z = (y − μ)/σ and F(z) = 1/(1 + exp(−z))

    Arguments:
        obs: The observations.
        mu: The location parameter.
        sigma: The scale parameter; 0 is a point forecast.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_loglaplace(
    obs: _Values,
    locationlog: _Values,
    scalelog: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a log-Laplace distribution. Observations at or below 0 are scored too.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where log X is Laplace with location μ and scale σ

    Arguments:
        obs: The observations.
        locationlog: The location of the logarithm; its exp is the median.
        scalelog: The scale of the logarithm; 0 is a point forecast. From 1 on, the mean is
            infinite.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_loglogistic(
    obs: _Values,
    mulog: _Values,
    sigmalog: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a log-logistic distribution. Observations at or below 0 are scored too.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F(x) = 1 / (1 + exp(−(log x − μ)/σ))

    Arguments:
        obs: The observations.
        mulog: The location of the logarithm; its exp is the median.
        sigmalog: The scale of the logarithm; 0 is a point forecast. From 1 on, the mean is
            infinite.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Taillardat, Mestre, Zamo and Naveau (2016)
    """

def crps_lognormal(
    obs: _Values,
    mulog: _Values,
    sigmalog: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a log-normal distribution. Observations at or below 0 are scored too.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F(x) = Φ((log x − μ)/σ)

    Arguments:
        obs: The observations.
        mulog: The location of the logarithm; its exp is the median.
        sigmalog: The standard deviation of the logarithm; 0 is a point forecast.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Baran and Lerch (2015)
    """

def crps_mixnorm(
    obs: _Values,
    m: _Values,
    s: _Values,
    w: _Values | None = None,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a mixture of normal distributions.

    The work grows with the square of the number of components.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F(x) = Σᵢ wᵢ Φ((x − mᵢ)/sᵢ)

    Arguments:
        obs: The observations.
        m: The components' means.
        s: The components' standard deviations; 0 is a point mass.
        w: The components' weights. They are scaled to sum to one. Default: equal.
        m_axis: The position of the forecast's member axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Grimit, Gneiting, Berrocal and Johnson (2006)
    """

def crps_negbinom(
    obs: _Values,
    n: _Values,
    prob: _Values | None = None,
    *,
    mu: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a negative binomial distribution: the failures before success number `n`.

    Give either `prob` or the mean `mu`; the variance is mu + mu² / n. The observation may be any
    number, whole or not.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with P(X = x) = C(x + n − 1, x) p^n (1 − p)^x

    Arguments:
        obs: The observations.
        n: The size, whole or not. With mu, infinity is the Poisson.
        prob: The probability of success. Give this or mu.
        mu: The mean, n (1 − prob) / prob.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Wei and Held (2014)
    """

def crps_normal(
    obs: _Values,
    mu: _Values,
    sigma: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a normal distribution.

    Formula: σ (z (2Φ(z) − 1) + 2φ(z) − 1/√π), with z = (y − μ)/σ

    Arguments:
        obs: The observations.
        mu: The mean μ.
        sigma: The standard deviation σ; 0 is a point forecast.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting, Raftery, Westveld and Goldman (2005)
    """

def crps_poisson(
    obs: _Values,
    mean: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a Poisson distribution.

    The observation may be any number, whole or not.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with P(X = x) = λ^x exp(−λ) / x!

    Arguments:
        obs: The observations.
        mean: The mean λ; 0 is a point forecast of 0.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Wei and Held (2014)
    """

def crps_quantile(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS approximated from quantiles: twice their mean quantile score.

    Every level counts equally, so it nears the CRPS for many evenly spaced levels. Levels 0 and 1
    are scored. Crossed quantiles are scored as given, with a warning.

    Formula: 2/K Σ_k (1{y < q_k} − α_k)(q_k − y)

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting and Ranjan (2011); Berrisch and Ziel (2023)
    """

def crps_t(
    obs: _Values,
    df: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of Student's t distribution.

    `scale` stretches the standard t distribution; it is not the standard deviation.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F the t distribution's CDF at (x − μ)/σ

    Arguments:
        obs: The observations.
        df: The degrees of freedom; infinity is the normal. Up to 1, there is no mean.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_tlogistic(
    obs: _Values,
    location: _Values,
    scale: _Values,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a truncated logistic distribution.

    The probability outside the bounds is removed and the rest is scaled up. `location` and `scale`
    are those before truncation.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = (G(x) −
    G(l)) / (G(u) − G(l))

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_tnormal(
    obs: _Values,
    location: _Values,
    scale: _Values,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a truncated normal distribution.

    The probability outside the bounds is removed and the rest is scaled up. `location` and `scale`
    are those before truncation.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = (G(x) −
    G(l)) / (G(u) − G(l))

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_tt(
    obs: _Values,
    df: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a truncated t distribution.

    The probability outside the bounds is removed and the rest is scaled up. `location` and `scale`
    are those before truncation.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, where on [l, u) and for the unbounded CDF G, F(x) = (G(x) −
    G(l)) / (G(u) − G(l))

    Arguments:
        obs: The observations.
        df: The degrees of freedom; infinity is the normal. Up to 1, there is no mean.
        location: The location parameter.
        scale: The scale parameter; 0 is a point forecast.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def crps_uniform(
    obs: _Values,
    min: _Values,
    max: _Values,
    lmass: _Values = 0.0,
    umass: _Values = 0.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The CRPS of a uniform distribution, with optional point masses at its ends.

    Equal ends are a point forecast.

    Formula: ∫ (F(x) − 1{y ≤ x})² dx, with F rising evenly from L at min to 1 − U at max

    Arguments:
        obs: The observations.
        min: The lower end.
        max: The upper end.
        lmass: The probability L of exactly `min`.
        umass: The probability U of exactly `max`.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def dss_moments(
    obs: _Values,
    mean: _Values,
    sd: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The Dawid–Sebastiani score from a mean and a standard deviation.

    It is twice the normal log score, less log 2π. An `sd` of 0 gives the limit: minus infinity
    where the observation equals the mean, and infinity elsewhere.

    Formula: ((y − μ) / σ)² + 2 log σ

    Arguments:
        obs: The observations.
        mean: The forecast's mean.
        sd: The forecast's standard deviation.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Dawid and Sebastiani (1999)
    """

def dssmv_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    bias: bool = False,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The Dawid–Sebastiani score of the members' mean vector and covariance matrix.

    Unless `bias` is true, the weighted covariance is divided by 1 − Σ p_i², which for equal weights
    gives the usual M − 1. A covariance is singular if the rounding of the members could make it so,
    whatever the units of each variable.

    Formula: (y − μ)ᵀ Σ⁻¹ (y − μ) + log det Σ

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        bias: Divide the covariance by M instead of M − 1.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Dawid and Sebastiani (1999)
    """

def dssuv_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    bias: bool = False,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The Dawid–Sebastiani score of the members' mean m and variance s².

    The variance is the unbiased one, Σ p_i (x_i − m)² / (1 − Σ p_i²). With `bias` it is the
    numerator alone, as in R's scoringRules and scoringutils.

    Formula: (m − y)²/s² + log s²

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        bias: Whether the variance is divided by M instead of M − 1.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Dawid and Sebastiani (1999)
    """

def economic_value(
    obs: _Values,
    fct: _Values,
    threshold: _Values | None = None,
    m_axis: int = -1,
    *,
    cost_loss: _Values = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    probability: float | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The relative economic value of acting on the forecasts, for each cost-loss ratio.

    1 is a perfect forecast, and 0 is the better of always and never acting. `potential_value` is
    that of the probability to act at which, in hindsight, was best for these cases.

    Formula: value = (E_climate − E_forecast) / (E_climate − E_perfect), of mean expenses E

    Arguments:
        obs: 1 if the event happened, 0 if not. With `threshold`, the observed values.
        fct: The probability of the event. With `threshold`, point forecasts shaped like `obs`, or
            members with an axis more.
        threshold: Makes `obs` and `fct` values, and the event x ≥ threshold.
        m_axis: The position of the forecast's member axis.
        cost_loss: The cost of acting over the loss that it prevents: one ratio or a list, inside
            (0, 1).
        probability: Act at this probability or more. Default: at each row's `cost_loss` or more.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have cost_loss, value, potential_value.

    Source: Richardson (2000)
    """

def error_spread_score(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The error-spread score of the members' mean m, standard deviation s and skewness g.

    s² is the unbiased variance and g the sample skewness, M Σ ((x_i − m)/s)³ / ((M − 1)(M − 2)).
    With member weights, s² and g s³ are still the unbiased moments. No spread gives the limit e⁴.

    Formula: (s² − e² − e s g)², e = m − y

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Christensen, Moroz and Palmer (2015)
    """

def es_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    estimator: Literal["nrg", "fair", "akr", "akr_circperm"] = "nrg",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The energy score: the CRPS of several variables, with Euclidean distance.

    `fair` divides the second term by 1 − Σ p_i², so it needs two members. `akr` pairs member i with
    i − 1 alone and `akr_circperm` with i − ⌊M/2⌋, going round the members in the order given.

    Formula: Σ p_i ‖x_i − y‖ − ½ ΣΣ p_i p_j ‖x_i − x_j‖

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        estimator: `nrg`: the score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from. `akr` and `akr_circperm`: each member is paired
            with one other.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting and Raftery (2007)
    """

def gksmv_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    estimator: Literal["nrg", "fair", "akr", "akr_circperm"] = "nrg",
    bandwidth: float = 1.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The Gaussian kernel score of several variables, with k(s, t) = exp(−‖s − t‖²/2h²).

    `fair` divides the second term by 1 − Σ p_i², so it needs two members. `akr` pairs member i with
    i − 1 alone and `akr_circperm` with i − ⌊M/2⌋, going round the members in the order given.

    Formula: Σ p_i ρ(x_i, y) − ½ ΣΣ p_i p_j ρ(x_i, x_j), with ρ = 1 − k

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        estimator: `nrg`: the score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from. `akr` and `akr_circperm`: each member is paired
            with one other.
        bandwidth: The kernel's length scale h, in the data's units.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting and Raftery (2007)
    """

def gksuv_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    estimator: Literal["nrg", "fair", "akr", "akr_circperm"] = "nrg",
    bandwidth: _Values = 1.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2h²).

    The constant ½ makes a perfect forecast score 0. The estimators treat the pairs of members as
    those of `crps_ensemble` do.

    Formula: −Σ p_i k(x_i, y) + ½ ΣΣ p_i p_j k(x_i, x_j) + ½

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        estimator: `nrg`: the score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from. `akr` and `akr_circperm`: each member is paired
            with one other.
        bandwidth: The kernel's length scale h, in the data's units.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting and Raftery (2007)
    """

def interval_score(
    obs: _Values,
    lower: _Values,
    upper: _Values,
    alpha: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The interval score, or Winkler score, for a central prediction interval.

    For K intervals a case, give `alpha` shape (K) and the bounds one more axis than `obs`, (…, K).
    The scores then have shape (…, K), and case weights and labels need shape (…, 1). Where `obs`
    has as many axes as the bounds, all line up value by value, and `alpha` may differ by case.
    An `alpha` of 0 gives the limit: the width, or infinity for an observation outside.

    Formula: u − l + 2/α (l − y)₊ + 2/α (y − u)₊

    Arguments:
        obs: The observations.
        lower: The lower bound.
        upper: The upper bound.
        alpha: The probability outside the interval: 0.1 for a 90% interval.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Winkler (1972); Gneiting and Raftery (2007)
    """

def kge(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The Kling-Gupta efficiency of a point forecast or the mean x, with r their correlation.

    Its parts are r, the `variability_ratio` σ_x/σ_y and the `bias_ratio` μ_x/μ_y.

    Formula: 1 − √((r − 1)² + (σ_x/σ_y − 1)² + (μ_x/μ_y − 1)²)

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Gupta, Kling, Yilmaz and Martinez (2009)
    """

def kge_prime(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The modified Kling-Gupta efficiency KGE′, of a point forecast or the mean x.

    Its `variability_ratio` is γ, which a bias by a constant factor leaves alone.

    Formula: 1 − √((r − 1)² + (γ − 1)² + (μ_x/μ_y − 1)²), with γ = (σ_x/μ_x) / (σ_y/μ_y)

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Kling, Fuchs and Paulin (2012)
    """

def log_score(
    obs: _Values,
    fct: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The logarithmic score for the probability of an event.

    The logarithm is natural. Nothing is clipped: an outcome with no probability scores infinity.

    Formula: −y log p − (1 − y) log(1 − p)

    Arguments:
        obs: 1 if the event happened, 0 if not.
        fct: The probability of the event.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_2pexponential(
    obs: _Values,
    scale1: _Values,
    scale2: _Values,
    location: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a two-piece exponential distribution.

    `location` is the mode.

    Formula: log(σ₁ + σ₂) + |y − μ|/σ, σ = σ₁ below μ, else σ₂

    Arguments:
        obs: The observations.
        scale1: The scale σ₁ below the location.
        scale2: The scale σ₂ above the location.
        location: The location parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_2pnormal(
    obs: _Values,
    scale1: _Values,
    scale2: _Values,
    location: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a two-piece normal distribution.

    `location` is the mode.

    Formula: log(σ₁ + σ₂) + ½ log(π/2) + ½ ((y − μ)/σ)², σ = σ₁ below μ, else σ₂

    Arguments:
        obs: The observations.
        scale1: The scale σ₁ below the location.
        scale2: The scale σ₂ above the location.
        location: The location parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_beta(
    obs: _Values,
    a: _Values,
    b: _Values,
    lower: _Values = 0.0,
    upper: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a beta distribution on [lower, upper].

    At an end the density is its limit from inside, so a shape below 1 scores −∞ there.

    Formula: −log f(y), with f(y) ∝ (y − lower)^(a − 1) (upper − y)^(b − 1)

    Arguments:
        obs: The observations.
        a: The shape that governs the lower end.
        b: The shape that governs the upper end.
        lower: The lower end of the support.
        upper: The upper end of the support.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_binomial(
    obs: _Values,
    n: _Values,
    prob: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a binomial distribution.

    An observation that is not a whole number from 0 to `n` scores infinity.

    Formula: −log(C(n, y) p^y (1 − p)^(n − y))

    Arguments:
        obs: The observations.
        n: The number of trials.
        prob: The probability of success in each trial.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_categorical(
    obs: _Values,
    fct: _Values,
    k_axis: int = -1,
    *,
    onehot: bool = False,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The logarithmic score for K categories, ordered or not.

    Categories count from 1. The logarithm is natural, and nothing is clipped: a category that had
    no probability scores infinity.

    Formula: −log p_y

    Arguments:
        obs: The observed category, counted from 1; with `onehot`, a 1 among 0s.
        fct: The probability of each category, in order.
        k_axis: The position of the forecast's category axis.
        onehot: Whether `obs` is one-hot, shaped like `fct`.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    bw: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The logarithmic score of a Gaussian kernel density estimate from the members.

    The default bandwidth is R's `bw.nrd`: the standard deviation divides by M − 1, and the
    quartiles are interpolated linearly. The score stays finite far beyond the members.

    Formula: −log f(y), f(y) = Σ p_i φ((y − x_i)/h)/h

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        bw: The standard deviation h of the density on each member. Default: 1.06 · min(sd,
            IQR/1.34) · M^−0.2. Required with `ens_w`.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Krüger, Lerch, Thorarinsdottir and Gneiting (2021)
    """

def logs_exponential(
    obs: _Values,
    rate: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of an exponential distribution.

    It is infinite below 0.

    Formula: −log λ + λy for y ≥ 0

    Arguments:
        obs: The observations.
        rate: The rate λ, which is 1 / mean.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_exponential2(
    obs: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of an exponential distribution that starts at `location`.

    It is infinite below `location`.

    Formula: log σ + (y − μ)/σ for y ≥ μ

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_gamma(
    obs: _Values,
    shape: _Values,
    rate: _Values | None = None,
    *,
    scale: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a gamma distribution, whose mean is shape / rate, or shape × scale.

    At 0 the density is its limit from above, so a shape below 1 scores −∞ there.

    Formula: −log f(y), with f(y) = β^α y^(α − 1) exp(−βy) / Γ(α)

    Arguments:
        obs: The observations.
        shape: The shape parameter.
        rate: The rate, 1 / scale. Give it or the scale.
        scale: The scale. Give it or the rate.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_gev(
    obs: _Values,
    shape: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a generalised extreme value distribution.

    It is infinite outside the support. At its end the density is the limit from inside, so a
    shape below −1 scores −∞ there. SciPy's `genextreme` takes the shape with the opposite sign.

    Formula: −log f(y), with f(y) = t^(1 + ξ) exp(−t) / σ and t = (1 + ξ (y − μ)/σ)^(−1/ξ)

    Arguments:
        obs: The observations.
        shape: The shape ξ.
        location: The location parameter.
        scale: The scale parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_gpd(
    obs: _Values,
    shape: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a generalised Pareto distribution.

    It is infinite outside the support. At either end the density is its limit from inside, so a
    shape below −1 scores −∞ at the upper end.

    Formula: −log f(y), with f(y) = (1 + ξ (y − μ)/σ)^(−1 − 1/ξ) / σ from μ

    Arguments:
        obs: The observations.
        shape: The shape ξ.
        location: The location parameter.
        scale: The scale parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_hypergeometric(
    obs: _Values,
    m: _Values,
    n: _Values,
    k: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a hypergeometric distribution.

    It counts the successes in `k` draws without replacement. An observation that cannot occur
    scores infinity.

    Formula: −log(C(m, y) C(n, k − y) / C(m + n, k))

    Arguments:
        obs: The observations.
        m: The number of successes in the population.
        n: The number of failures in the population.
        k: The number of draws, at most m + n.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_laplace(
    obs: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a Laplace distribution.

    Formula: log 2σ + |y − μ|/σ

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_logistic(
    obs: _Values,
    mu: _Values,
    sigma: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a logistic distribution.

    `sigma` is the scale; the standard deviation is π/√3 times that.

    Formula: log σ + z + 2 log(1 + exp(−z)), with z = (y − μ)/σ

    Arguments:
        obs: The observations.
        mu: The location parameter.
        sigma: The scale parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_loglaplace(
    obs: _Values,
    locationlog: _Values,
    scalelog: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a log-Laplace distribution. It is infinite at and below 0.

    Formula: −log f(y), with f(y) = exp(−|log y − μ|/σ) / (2σy)

    Arguments:
        obs: The observations.
        locationlog: The location of the logarithm; its exp is the median.
        scalelog: The scale of the logarithm.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_loglogistic(
    obs: _Values,
    mulog: _Values,
    sigmalog: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a log-logistic distribution. It is infinite at and below 0.

    Formula: −log f(y), with f(y) = exp(w) / (σy (1 + exp(w))²) and w = (log y − μ)/σ

    Arguments:
        obs: The observations.
        mulog: The location of the logarithm; its exp is the median.
        sigmalog: The scale of the logarithm.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_lognormal(
    obs: _Values,
    mulog: _Values,
    sigmalog: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a log-normal distribution. It is infinite at and below 0.

    Formula: −log f(y), with f(y) = φ((log y − μ)/σ) / (σy)

    Arguments:
        obs: The observations.
        mulog: The location of the logarithm; its exp is the median.
        sigmalog: The scale of the logarithm.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_mixnorm(
    obs: _Values,
    m: _Values,
    s: _Values,
    w: _Values | None = None,
    mc_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a mixture of normal distributions.

    It is summed in log space, so it stays finite where every density underflows.

    Formula: −log Σᵢ wᵢ φ((y − mᵢ)/sᵢ)/sᵢ

    Arguments:
        obs: The observations.
        m: The components' means.
        s: The components' standard deviations.
        w: The components' weights. They are scaled to sum to one. Default: equal.
        mc_axis: The position of the forecast's member axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_negbinom(
    obs: _Values,
    n: _Values,
    prob: _Values | None = None,
    *,
    mu: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a negative binomial distribution: the failures before success number `n`.

    Give either `prob` or the mean `mu`; the variance is mu + mu² / n. An observation that is
    negative or not whole scores infinity.

    Formula: −log(C(y + n − 1, y) p^n (1 − p)^y)

    Arguments:
        obs: The observations.
        n: The size, whole or not. With mu, infinity is the Poisson.
        prob: The probability of success. Give this or mu.
        mu: The mean, n (1 − prob) / prob.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_normal(
    obs: _Values,
    mu: _Values,
    sigma: _Values,
    *,
    negative: bool = True,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a normal distribution.

    Formula: log σ + ½ log 2π + ½ ((y − μ)/σ)²

    Arguments:
        obs: The observations.
        mu: The mean μ.
        sigma: The standard deviation σ.
        negative: False gives the log density itself, for which higher is better.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_poisson(
    obs: _Values,
    mean: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a Poisson distribution.

    An observation that is negative or not whole scores infinity.

    Formula: −log(λ^y exp(−λ) / y!)

    Arguments:
        obs: The observations.
        mean: The mean λ; 0 is a point forecast of 0.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def logs_t(
    obs: _Values,
    df: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of Student's t distribution.

    `scale` stretches the standard t distribution; it is not the standard deviation.

    Formula: log σ − log f((y − μ)/σ), with f the t distribution's density

    Arguments:
        obs: The observations.
        df: The degrees of freedom; infinity is the normal.
        location: The location parameter.
        scale: The scale parameter.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def logs_tlogistic(
    obs: _Values,
    location: _Values,
    scale: _Values,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a truncated logistic distribution.

    `location` and `scale` are those before truncation. Outside the bounds the score is infinite.

    Formula: −log(g(y) / (G(u) − G(l))), for the unbounded density g and CDF G

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def logs_tnormal(
    obs: _Values,
    location: _Values,
    scale: _Values,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a truncated normal distribution.

    `location` and `scale` are those before truncation. Outside the bounds the score is infinite.

    Formula: −log(g(y) / (G(u) − G(l))), for the unbounded density g and CDF G

    Arguments:
        obs: The observations.
        location: The location parameter.
        scale: The scale parameter.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def logs_tt(
    obs: _Values,
    df: _Values,
    location: _Values = 0.0,
    scale: _Values = 1.0,
    lower: _Values = -inf,
    upper: _Values = inf,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a truncated t distribution.

    `location` and `scale` are those before truncation. Outside the bounds the score is infinite.

    Formula: −log(g(y) / (G(u) − G(l))), for the unbounded density g and CDF G

    Arguments:
        obs: The observations.
        df: The degrees of freedom; infinity is the normal.
        location: The location parameter.
        scale: The scale parameter.
        lower: The lower bound.
        upper: The upper bound.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Jordan, Krüger and Lerch (2019)
    """

def logs_uniform(
    obs: _Values,
    min: _Values,
    max: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The log score of a uniform distribution.

    Both ends belong to the support. Outside it the score is infinite.

    Formula: log(max − min) for min ≤ y ≤ max

    Arguments:
        obs: The observations.
        min: The lower end.
        max: The upper end.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Good (1952)
    """

def mae(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The mean absolute error of a point forecast, or of the median x.

    Formula: mean |x − y|

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Hyndman and Koehler (2006)
    """

def mase(
    obs: _Values,
    fct: _Values,
    scale: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The mean absolute scaled error of a point forecast, or of the median x.

    The scale is the mean of |y(t) − y(t − m)| over the series' past.

    Formula: mean (|x − y| / scale)

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        scale: Each case's scale, from its series' past. Tables work it out.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Hyndman and Koehler (2006)
    """

def mean_error(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The bias of a point forecast, or of the mean x. It is positive if forecasts are too high.

    Formula: mean (x − y)

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Wilks (2019)
    """

def mse(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The mean squared error of a point forecast, or of the mean x.

    Formula: mean (x − y)²

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Hyndman and Koehler (2006)
    """

def msis(
    obs: _Values,
    lower: _Values,
    upper: _Values,
    alpha: _Values,
    scale: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The mean scaled interval score. The scale is that of `mase`.

    Formula: mean (interval_score / scale)

    Arguments:
        obs: The observations.
        lower: The lower bound.
        upper: The upper bound.
        alpha: The probability outside the interval: 0.1 for a 90% interval.
        scale: Each case's scale, from its series' past. Tables work it out.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Makridakis, Spiliotis and Assimakopoulos (2020)
    """

def murphy(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    functional: Literal["mean", "quantile", "probability"] = "mean",
    theta: _Values | None = None,
    level: float | None = None,
    alpha: _Values | None = None,
    threshold: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The mean elementary score at each decision threshold θ, for a mean, quantile or probability.

    Lower is better. A forecast whose curve is nowhere above another's is at least as good by every
    consistent score. Members give their mean, their quantile or their share at `threshold` or more.

    Formula: 1{min(x, y) ≤ θ < max(x, y)} times |1{y < x} − level| for a quantile, ½|y − θ| for a
    mean, and |y − θ| for a probability

    Arguments:
        obs: The observations.
        fct: Means, quantiles or probabilities shaped like `obs`; or, with an axis more, members or
            the quantiles at `alpha`.
        m_axis: The position of the forecast's member axis.
        functional: What the forecasts are judged as.
        theta: The decision thresholds: one number or a list. Default: 101, evenly spaced over the
            forecasts and observations of all groups, or over [0, 1] for probabilities.
        level: The level of the quantile to judge. Default: 0.5.
        alpha: The levels, if `fct` holds quantiles.
        threshold: Makes `obs` and `fct` values, and the event x ≥ threshold.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have theta, score.

    Source: Ehm, Gneiting, Jordan and Krüger (2016)
    """

def nse(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The Nash-Sutcliffe efficiency of a point forecast, or of the mean x.

    It is 0 for a forecast that is always the mean of the observations.

    Formula: 1 − mean (x − y)² / σ_y²

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Nash and Sutcliffe (1970)
    """

def owcrps_ensemble(
    obs: _Values,
    fct: _Values,
    a: _Values = -inf,
    b: _Values = inf,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    w_func: _WeightFunction | None = None,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The outcome-weighted CRPS: the CRPS of the forecast conditioned on the outcomes that matter.

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.
    The score is 0 where the observation has no weight, even if no member has any.

    Formula: w(y) (Σ q_i |x_i − y| − ½ ΣΣ q_i q_j |x_i − x_j|), q_i ∝ p_i w(x_i)

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        a: The lower end of the outcomes that matter.
        b: The upper end of the outcomes that matter.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        w_func: The weight of each outcome, as a weight function.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Holzmann and Klar (2017)
    """

def owes_ensemble(
    obs: _Values,
    fct: _Values,
    w_func: _WeightFunction | None = None,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The outcome-weighted energy score.

    It is 0 where the observation has no weight, and undefined where it has weight but no member
    does.

    Formula: w(y) ES(x, y), with member probabilities in proportion to p_i w(x_i)

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        w_func: The weight function; an outcome's weight is its product over the variables. In
            Python, also a function from one vector to a number. Required unless `obs_w` and `fct_w`
            are given.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Holzmann and Klar (2017); Allen, Ginsbourger and Ziegel (2023)
    """

def owgksmv_ensemble(
    obs: _Values,
    fct: _Values,
    w_func: _WeightFunction | None = None,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    bandwidth: float = 1.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The outcome-weighted Gaussian kernel score of several variables.

    It is 0 where the observation has no weight, and undefined where it has weight but no member
    does.

    Formula: w(y) GKS(x, y), with member probabilities in proportion to p_i w(x_i)

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        w_func: The weight function; an outcome's weight is its product over the variables. In
            Python, also a function from one vector to a number. Required unless `obs_w` and `fct_w`
            are given.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        bandwidth: The kernel's length scale h, in the data's units.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Holzmann and Klar (2017); Allen, Ginsbourger and Ziegel (2023)
    """

def owgksuv_ensemble(
    obs: _Values,
    fct: _Values,
    a: _Values = -inf,
    b: _Values = inf,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    w_func: _WeightFunction | None = None,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    bandwidth: _Values = 1.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The outcome-weighted Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2h²).

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.
    The score is 0 where the observation has no weight, even if no member has any.

    Formula: w(y) (−Σ q_i k(x_i, y) + ½ ΣΣ q_i q_j k(x_i, x_j) + ½), q_i ∝ p_i w(x_i)

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        a: The lower end of the outcomes that matter.
        b: The upper end of the outcomes that matter.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        w_func: The weight of each outcome, as a weight function.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        bandwidth: The kernel's length scale h, in the data's units.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Holzmann and Klar (2017); Allen, Ginsbourger and Ziegel (2023)
    """

def owvs_ensemble(
    obs: _Values,
    fct: _Values,
    w_func: _WeightFunction | None = None,
    w: _Values | None = None,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    p: float = 0.5,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The outcome-weighted variogram score.

    It is 0 where the observation has no weight, and undefined where it has weight but no member
    does.

    Formula: w(y) VS(x, y), with member probabilities in proportion to p_i w(x_i)

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        w_func: The weight function; an outcome's weight is its product over the variables. In
            Python, also a function from one vector to a number. Required unless `obs_w` and `fct_w`
            are given.
        w: The weight of each pair of variables, as a matrix in the last two axes. Default: ones.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        p: The order of the variogram.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Holzmann and Klar (2017); Allen, Ginsbourger and Ziegel (2023)
    """

def pinball(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The pinball loss, averaged over levels and cases: half of `crps_quantile`.

    Formula: mean (1{y < q_k} − α_k)(q_k − y)

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Hong et al. (2016)
    """

def pit_histogram(
    obs: _Values | None = None,
    fct: _Values | None = None,
    m_axis: int = -1,
    *,
    cdf: _Values | None = None,
    cdf_left: _Values | None = None,
    bins: int = 10,
    estimator: Literal["ecdf", "rank"] = "ecdf",
    alpha: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The histogram of the forecast CDF at the observation, from members, quantiles or CDFs.

    Flat is calibrated. At a point mass a case is spread evenly over the CDF's jump, with no
    randomness. A bin holds its upper edge, and the first holds 0 too. With quantiles it is
    spread between the levels of the nearest ones strictly below and above the observation.

    Formula: the mean of the uniform distributions on [F(y−), F(y)]

    Arguments:
        obs: The observations. Needed with `fct`.
        fct: The members, or with `alpha` the quantiles. Give these or `cdf`.
        m_axis: The position of the forecast's member axis.
        cdf: Each forecast's CDF at its observation, P(X ≤ y).
        cdf_left: P(X < y), for forecasts with point masses. Default: `cdf`.
        bins: The number of equal bins.
        estimator: For members. `ecdf`: the PIT of their own distribution, which takes only M + 1
            values. `rank`: each rank is spread over 1/(M + 1), which is flat for a calibrated
            ensemble of any size.
        alpha: The levels, if `fct` holds quantiles.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have lower, upper, frequency, count.

    Source: Czado, Gneiting and Held (2009)
    """

def quantile_score(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The quantile score, or pinball loss.

    There is no factor of 2, so at the median it is half the absolute error; scoringutils reports
    twice this. Levels 0 and 1 are scored.

    Formula: (1{y < q} − α)(q − y)

    Arguments:
        obs: The observations.
        fct: The forecast quantile.
        alpha: The quantile's level.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Koenker and Bassett (1978); Gneiting and Raftery (2007)
    """

def rank_histogram(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """How often the observation takes each rank among the members.

    Flat is calibrated, a U is too little spread and a slope is bias. Tied ranks share a case
    equally. A group has the ranks of its largest ensemble; those of a smaller one are stretched
    over them, which keeps a calibrated histogram flat.

    Formula: rank = 1 + #{x_i < y}, shared equally with the next #{x_i = y} ranks

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have rank, frequency, count.

    Source: Hamill (2001)
    """

def reliability(
    obs: _Values,
    fct: _Values,
    threshold: _Values | None = None,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The CORP reliability curve, and the three parts of the Brier score.

    `observed` is the isotonic regression of the outcomes on the forecasts, so there are no bins to
    choose. Equal forecasts are pooled. Calibrated forecasts lie on the diagonal.

    Formula: brier = miscalibration − discrimination + uncertainty

    Arguments:
        obs: 1 if the event happened, 0 if not. With `threshold`, the observed values.
        fct: The probability of the event. With `threshold`, the members.
        threshold: Makes `obs` and `fct` values, and the event x ≥ threshold.
        m_axis: The position of the forecast's member axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have forecast, observed, count.

    Source: Dimitriadis, Gneiting and Jordan (2021)
    """

def rls_score(
    obs: _Values,
    fct: _Values,
    k_axis: int = -1,
    *,
    onehot: bool = False,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The ranked logarithmic score for K ordered categories.

    Each of the K − 1 splits adds the log score of the side that was observed. Categories count
    from 1, and the score is not divided by K − 1. A side's probability is the sum of its own
    categories, so rounded probabilities cannot make it negative.

    Formula: −Σ_{k < y} log(p_{k+1} + … + p_K) − Σ_{y ≤ k < K} log(p_1 + … + p_k)

    Arguments:
        obs: The observed category, counted from 1; with `onehot`, a 1 among 0s.
        fct: The probability of each category, in order.
        k_axis: The position of the forecast's category axis.
        onehot: Whether `obs` is one-hot, shaped like `fct`.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Tödter and Ahrens (2012)
    """

def rmse(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The root mean squared error of a point forecast, or of the mean x.

    The root is taken last, whatever the groups. It has no value for a single case.

    Formula: √(mean (x − y)²)

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Hyndman and Koehler (2006)
    """

def rmsse(
    obs: _Values,
    fct: _Values,
    scale: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The root mean squared scaled error of a point forecast, or of the mean x.

    The scale is the mean of (y(t) − y(t − m))² over the series' past.

    Formula: √(mean ((x − y)² / scale))

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        scale: Each case's scale, from its series' past. Tables work it out.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Hyndman and Koehler (2006)
    """

def roc(
    obs: _Values,
    fct: _Values,
    threshold: _Values | None = None,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The ROC curve and its area.

    A row has the rates of raising the alarm at a probability of `forecast` or more. The curve
    starts at (0, 0), which has no `forecast`. An area of ½ is no discrimination, and 1 is perfect.

    Formula: area = P(p > p′) + ½ P(p = p′), for an event's p and a non-event's p′

    Arguments:
        obs: 1 if the event happened, 0 if not. With `threshold`, the observed values.
        fct: The probability of the event. With `threshold`, the members.
        threshold: Makes `obs` and `fct` values, and the event x ≥ threshold.
        m_axis: The position of the forecast's member axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have forecast, false_alarm_rate, hit_rate.

    Source: Mason and Graham (2002)
    """

def rps_ensemble(
    obs: _Values,
    fct: _Values,
    edges: _Values,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    estimator: Literal["nrg", "fair"] = "nrg",
    ties: Literal["above", "below"] = "above",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The ranked probability score of an ensemble sorted into categories.

    `obs` is the observed value, not its category. The score is the sum of `brier_ensemble` over
    the edges, not divided by their number. A category includes its lower edge, as in xskillscore,
    or its upper edge with `ties` "below". The outer categories are unbounded.

    Formula: Σ_k (Σ p_i 1{x_i < e_k} − 1{y < e_k})²

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        edges: The K − 1 boundaries between K categories, in ascending order.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        estimator: `nrg`: the plain score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from.
        ties: The side on which a value counts if it equals the threshold or edge.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Epstein (1969); Ferro (2014)
    """

def rps_score(
    obs: _Values,
    fct: _Values,
    k_axis: int = -1,
    *,
    onehot: bool = False,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The ranked probability score for K ordered categories.

    Categories count from 1, and the score is not divided by K − 1. Probabilities whose sum is off
    by no more than rounding to whole percents are scored as given.

    Formula: Σ_k (p_1 + … + p_k − 1{y ≤ k})²

    Arguments:
        obs: The observed category, counted from 1; with `onehot`, a 1 among 0s.
        fct: The probability of each category, in order.
        k_axis: The position of the forecast's category axis.
        onehot: Whether `obs` is one-hot, shaped like `fct`.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Epstein (1969); Murphy (1971)
    """

def scrps_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The scaled CRPS, in which cases count alike whatever their scale.

    It is the negative of the paper's score, so lower is better. D is that of the members' own
    distribution: it counts each member paired with itself.

    Formula: Σ p_i |x_i − y| / D + ½ log D, D = ΣΣ p_i p_j |x_i − x_j|

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Bolin and Wallin (2023)
    """

def se_mean_ensemble(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The squared error of the members' mean.

    The square root of its mean over the cases is `rmse`.

    Formula: (Σ p_i x_i − y)²

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting (2011)
    """

def spread_skill(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The ensemble's spread, the RMSE of its mean, and their ratio.

    Each case's unbiased variance is scaled by (M + 1)/M, and roots are taken after averaging, so
    a calibrated ensemble of any size has a ratio of 1. Below 1 is too little spread.

    Formula: ratio = √mean((M + 1)/M · s²) / √mean((x̄ − y)²)

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        m_axis: The position of the forecast's member axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A whole number counts as that many copies of the case.
        group_by: Label name → a scalar, or an array that broadcasts to the cases.

    Returns a dict whose `rows` have spread, rmse, ratio.

    Source: Fortin, Abaza, Anctil and Turcotte (2014)
    """

def sql(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    scale: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The scaled quantile loss. The scale is that of `mase`.

    Formula: mean (crps_quantile / scale)

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        scale: Each case's scale, from its series' past. Tables work it out.
        m_axis: The position of the forecast's quantile axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Shchur et al. (2023), AutoGluon-TimeSeries
    """

def twcrps_ensemble(
    obs: _Values,
    fct: _Values,
    a: _Values = -inf,
    b: _Values = inf,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    v_func: _WeightFunction | None = None,
    estimator: Literal["qd", "nrg", "int", "fair", "pwm", "akr", "akr_circperm"] = "qd",
    sorted_ensemble: bool = False,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The threshold-weighted CRPS: the CRPS of outcomes transformed by a chaining function v.

    v clips to the interval from `a` to `b`, unless `v_func` is given. The estimators are those of
    `crps_ensemble`.

    Formula: Σ p_i |v(x_i) − v(y)| − ½ ΣΣ p_i p_j |v(x_i) − v(x_j)|

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        a: The lower end of the outcomes that matter.
        b: The upper end of the outcomes that matter.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        v_func: The weight function whose integral transforms the outcomes. In Python it may also be
            that transformation itself, as a callable.
        estimator: `qd`, `nrg` and `int`: the CRPS of the members' own distribution. `fair` and
            `pwm`: unbiased for the distribution that they were drawn from. `akr` and
            `akr_circperm`: each member is paired with one other.
        sorted_ensemble: Accepted for compatibility. A false claim never changes the score.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Gneiting and Ranjan (2011); Allen, Ginsbourger and Ziegel (2023)
    """

def twes_ensemble(
    obs: _Values,
    fct: _Values,
    v_func: _WeightFunction,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    estimator: Literal["nrg", "fair", "akr", "akr_circperm"] = "nrg",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The threshold-weighted energy score.

    It is the energy score after the chaining function v has transformed every outcome.

    Formula: ES(v(x), v(y))

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        v_func: The weight function whose integral transforms each variable. In Python, also a
            function from one vector to a vector.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        estimator: `nrg`: the score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from. `akr` and `akr_circperm`: each member is paired
            with one other.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def twgksmv_ensemble(
    obs: _Values,
    fct: _Values,
    v_func: _WeightFunction,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    estimator: Literal["nrg", "fair", "akr", "akr_circperm"] = "nrg",
    bandwidth: float = 1.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The threshold-weighted Gaussian kernel score of several variables.

    The chaining function v transforms every outcome first, so `bandwidth` is in the units of v.

    Formula: GKS(v(x), v(y))

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        v_func: The weight function whose integral transforms each variable. In Python, also a
            function from one vector to a vector.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        estimator: `nrg`: the score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from. `akr` and `akr_circperm`: each member is paired
            with one other.
        bandwidth: The kernel's length scale h, in the data's units.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def twgksuv_ensemble(
    obs: _Values,
    fct: _Values,
    a: _Values = -inf,
    b: _Values = inf,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    v_func: _WeightFunction | None = None,
    estimator: Literal["nrg", "fair", "akr", "akr_circperm"] = "nrg",
    bandwidth: _Values = 1.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The threshold-weighted Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2h²).

    The chaining function v clips to the interval from `a` to `b`, unless `v_func` is given. The
    bandwidth applies to the chained values.

    Formula: −Σ p_i k(v(x_i), v(y)) + ½ ΣΣ p_i p_j k(v(x_i), v(x_j)) + ½

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        a: The lower end of the outcomes that matter.
        b: The upper end of the outcomes that matter.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        v_func: The weight function whose integral transforms the outcomes. In Python it may also be
            that transformation itself, as a callable.
        estimator: `nrg`: the score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from. `akr` and `akr_circperm`: each member is paired
            with one other.
        bandwidth: The kernel's length scale h, in the data's units.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def twvs_ensemble(
    obs: _Values,
    fct: _Values,
    v_func: _WeightFunction,
    w: _Values | None = None,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    p: float = 0.5,
    estimator: Literal["nrg", "fair"] = "nrg",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The threshold-weighted variogram score.

    It is the variogram score after the chaining function v has transformed every outcome.

    Formula: VS(v(x), v(y))

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        v_func: The weight function whose integral transforms each variable. In Python, also a
            function from one vector to a vector.
        w: The weight of each pair of variables, as a matrix in the last two axes. Default: ones.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        p: The order of the variogram.
        estimator: `nrg`: the score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def vrcrps_ensemble(
    obs: _Values,
    fct: _Values,
    a: _Values = -inf,
    b: _Values = inf,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    w_func: _WeightFunction | None = None,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The vertically re-scaled CRPS, centred on the origin.

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.
    Unlike the other forms, it changes if the data and the weight are shifted together.

    Formula: w(y) Σ q_i |x_i − y| − ½ ΣΣ q_i q_j |x_i − x_j| + (Σ q_i |x_i| − w(y) |y|)(Σ q_i −
    w(y)), q_i = p_i w(x_i)

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        a: The lower end of the outcomes that matter.
        b: The upper end of the outcomes that matter.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        w_func: The weight of each outcome, as a weight function.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def vres_ensemble(
    obs: _Values,
    fct: _Values,
    w_func: _WeightFunction | None = None,
    *,
    ens_w: _Values | None = None,
    m_axis: int = -2,
    v_axis: int = -1,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The vertically re-scaled energy score, with q_i = p_i w(x_i).

    It is centred on the origin, so shifting the data and the weight function changes it.

    Formula: w(y) Σ q_i ‖x_i − y‖ − ½ ΣΣ q_i q_j ‖x_i − x_j‖ + (Σ q_i ‖x_i‖ − w(y) ‖y‖)(Σ q_i −
    w(y))

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        w_func: The weight function; an outcome's weight is its product over the variables. In
            Python, also a function from one vector to a number. Required unless `obs_w` and `fct_w`
            are given.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def vrgksmv_ensemble(
    obs: _Values,
    fct: _Values,
    w_func: _WeightFunction | None = None,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    bandwidth: float = 1.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The vertically re-scaled Gaussian kernel score of several variables.

    Here q_i = p_i w(x_i). The kernel is bounded, so the score needs no centre.

    Formula: −w(y) Σ q_i k(x_i, y) + ½ ΣΣ q_i q_j k(x_i, x_j) + ½ w(y)²

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        w_func: The weight function; an outcome's weight is its product over the variables. In
            Python, also a function from one vector to a number. Required unless `obs_w` and `fct_w`
            are given.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        bandwidth: The kernel's length scale h, in the data's units.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def vrgksuv_ensemble(
    obs: _Values,
    fct: _Values,
    a: _Values = -inf,
    b: _Values = inf,
    m_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    w_func: _WeightFunction | None = None,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    bandwidth: _Values = 1.0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The vertically re-scaled Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2h²).

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.

    Formula: −Σ p_i k(x_i, y) w(x_i) w(y) + ½ ΣΣ p_i p_j k(x_i, x_j) w(x_i) w(x_j) + ½ w(y)²

    Arguments:
        obs: The observations.
        fct: The ensemble members.
        a: The lower end of the outcomes that matter.
        b: The upper end of the outcomes that matter.
        m_axis: The position of the forecast's member axis.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        w_func: The weight of each outcome, as a weight function.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        bandwidth: The kernel's length scale h, in the data's units.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def vrvs_ensemble(
    obs: _Values,
    fct: _Values,
    w_func: _WeightFunction | None = None,
    w: _Values | None = None,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    p: float = 0.5,
    obs_w: _Values | None = None,
    fct_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The vertically re-scaled variogram score.

    It is centred on the origin, where the paper's three terms add up to this one square.

    Formula: ΣΣ w_kl (Σ p_i w(x_i) |x_ik − x_il|^p − w(y) |y_k − y_l|^p)²

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        w_func: The weight function; an outcome's weight is its product over the variables. In
            Python, also a function from one vector to a number. Required unless `obs_w` and `fct_w`
            are given.
        w: The weight of each pair of variables, as a matrix in the last two axes. Default: ones.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        p: The order of the variogram.
        obs_w: The weight function's values at the observations, in place of `w_func`.
        fct_w: The weight function's values at the members.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Allen, Ginsbourger and Ziegel (2023)
    """

def vs_ensemble(
    obs: _Values,
    fct: _Values,
    w: _Values | None = None,
    m_axis: int = -2,
    v_axis: int = -1,
    *,
    ens_w: _Values | None = None,
    p: float = 0.5,
    estimator: Literal["nrg", "fair"] = "nrg",
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The variogram score: how well the differences between variables are forecast.

    The sum is over ordered pairs, so each pair of variables counts twice. `fair` takes off the
    part that is due to sampling the members; it needs two of them and can be negative.

    Formula: ΣΣ w_kl (Σ p_i |x_ik − x_il|^p − |y_k − y_l|^p)²

    Arguments:
        obs: The observations, a vector a case.
        fct: The ensemble members, each a vector.
        w: The weight of each pair of variables, as a matrix in the last two axes. Default: ones.
        m_axis: The position of the forecast's member axis.
        v_axis: The position of the forecast's variable axis.
        ens_w: Member weights, shaped like the members less their variable axis, or one vector for
            all cases. They are scaled to sum to one. Default: equal.
        p: The order of the variogram.
        estimator: `nrg`: the score of the members' own distribution. `fair`: unbiased for the
            distribution that they were drawn from.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Scheuerer and Hamill (2015)
    """

def wape(
    obs: _Values,
    fct: _Values,
    m_axis: int = -1,
    *,
    alpha: _Values | None = None,
    ens_w: _Values | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The weighted absolute percentage error of a point forecast or the median x, as a fraction.

    Formula: Σ |x − y| / Σ |y|

    Arguments:
        obs: The observations.
        fct: Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.
        m_axis: The position of the forecast's member axis.
        alpha: The levels, if `fct` holds quantiles.
        ens_w: Member weights, shaped like the members or one vector for all cases. They are scaled
            to sum to one. Default: equal.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Kolassa and Schütz (2007)
    """

def weighted_interval_score(
    obs: _Values,
    median: _Values,
    lower: _Values,
    upper: _Values,
    alpha: _Values,
    w_median: _Values | None = None,
    w_alpha: _Values | None = None,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The weighted interval score from a median and K central intervals.

    The divisor is K + ½ whatever the weights. With the default weights it equals `wis_quantile`,
    and an `alpha` of 0 gives the limit: that interval adds only the distance by which it misses.

    Formula: (w_0 |y − m| + Σ_k w_k IS(l_k, u_k, α_k)) / (K + ½)

    Arguments:
        obs: The observations.
        median: The forecast median.
        lower: The lower bounds, with the intervals last.
        upper: The upper bounds, with the intervals last.
        alpha: The probability outside the interval: 0.1 for a 90% interval. One for each.
        w_median: The median's weight. Default: ½.
        w_alpha: Each interval's weight. Default: `alpha` / 2.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Bracher, Ray, Gneiting and Reich (2021)
    """

def wis_quantile(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    backend: str | None = None,
) -> NDArray[np.float64]:
    """The weighted interval score from quantiles, with its three parts.

    The levels must pair up into central intervals, to within 5e-7. The median is optional, and
    counts as half an interval, as in scoringutils and the forecast hubs. The parts add up to the
    score: `dispersion` is the intervals' width, `overprediction` the penalty for those above the
    observation, and `underprediction` for those below it.

    Formula: 2/K Σ_k (1{y < q_k} − α_k)(q_k − y), for levels symmetric about ½

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        backend: Ignored, so that code written for scoringrules runs.

    Source: Bracher, Ray, Gneiting and Reich (2021)
    """

def wql(
    obs: _Values,
    fct: _Values,
    alpha: _Values,
    m_axis: int = -1,
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    on_invalid: Literal["raise", "skip"] = "raise",
    weights: Any = None,
) -> float:
    """The weighted quantile loss: the quantile CRPS, relative to the size of the observations.

    Formula: Σ crps_quantile / Σ |y|

    Arguments:
        obs: The observations.
        fct: The forecast quantiles.
        alpha: The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.
        m_axis: The position of the forecast's quantile axis.
        nan_policy: `propagate`: a case with a missing value is missing. `omit`: missing members are
            dropped case by case, and rows may differ in length. `raise`: missing values are
            refused.
        on_invalid: `raise`: a value outside the rule's domain is refused. `skip`: its case is
            missing, with a warning.
        weights: Case weights. A missing case is left out.

    Source: Shchur et al. (2023), AutoGluon-TimeSeries
    """
