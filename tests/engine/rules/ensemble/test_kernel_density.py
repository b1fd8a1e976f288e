import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose
from scipy import special, stats

from forescore import InputError, ScoreWarning, clogs_ensemble, logs_ensemble


@pytest.mark.parametrize("members", [2, 5, 8, 51])
@pytest.mark.parametrize("weighted", [False, True])
def test_scores_equal_their_definitions(members, weighted):
    rng = np.random.default_rng(members)
    obs, fct = np.arange(-4, 5) / 2, rng.normal(size=(9, members))
    bw = 1.06 * np.minimum(fct.std(axis=1, ddof=1), stats.iqr(fct, axis=1) / 1.34) * members**-0.2
    p = rng.dirichlet(np.ones(members)) if weighted else np.full(members, 1 / members)
    options = {"bw": bw, "ens_w": 3 * p} if weighted else {}
    each = stats.norm(fct, bw[:, None])
    plain = -special.logsumexp(each.logpdf(obs[:, None]), axis=1, b=p)
    outside = special.logsumexp(np.logaddexp(each.logcdf(-1), each.logsf(1.5)), axis=1, b=p)
    within = special.logsumexp(
        stats.Normal(mu=fct, sigma=bw[:, None]).logcdf(-1.0, 1.5).real, axis=1, b=p
    )
    inside = (obs > -1) & (obs < 1.5)
    assert_allclose(logs_ensemble(obs, fct, **options), plain, rtol=1e-11)
    for cens, expected in {
        True: np.where(inside, plain, -outside),
        False: inside * (plain + within),
    }.items():
        assert_allclose(
            clogs_ensemble(obs, fct, -1, 1.5, cens=cens, **options),
            expected,
            rtol=1e-10,
            atol=1e-14,
        )


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(
    ("obs", "bounds", "cens", "expected"),
    [
        (100, (50, inf), True, -stats.norm.logpdf(100)),
        (100, (-inf, 50), True, -stats.norm.logsf(50)),
        (0, (10, inf), True, stats.norm.sf(10)),
        (51, (50, 52), False, -stats.truncnorm.logpdf(51, 50, 52)),
        (1, (1 - 2**-40, 1 + 2**-40), False, np.log(2**-39)),
    ],
)
def test_far_tails_and_narrow_intervals(side, obs, bounds, cens, expected):
    a, b = sorted(side * bound for bound in bounds)
    assert_allclose(clogs_ensemble(side * obs, [0], a, b, bw=1, cens=cens), expected, rtol=1e-12)


def test_a_large_offset_does_not_cancel():
    fct = np.array([0, 0.25, 0.5, 1, 1.25, 9])
    assert_allclose(logs_ensemble(1e8, 1e8 + fct), logs_ensemble(0, fct), rtol=1e-13)


@pytest.mark.parametrize("score", [logs_ensemble, clogs_ensemble])
def test_no_default_bandwidth(score):
    with pytest.warns(ScoreWarning, match="give bw"):
        assert np.isnan(score(1, [0, 0, 0, 0, 3]))
    with pytest.raises(InputError, match="required with `ens_w`"):
        score(1, [0, 3], ens_w=[1, 2])
