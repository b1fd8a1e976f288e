"""The count distributions, against their probabilities and the sum that defines the CRPS."""

import math

import mpmath as mp

from tests.accuracy.sweep import Sweep, magnitude, signed


def log_choose(n, k):
    return mp.loggamma(n + 1) - mp.loggamma(k + 1) - mp.loggamma(n - k + 1)


# Each gives the log probability, the ratio P(x + 1) / P(x), the mean and the support's ends.
def poisson(mean):
    def log_pmf(x):
        return x * mp.log(mean) - mean - mp.loggamma(x + 1)

    return log_pmf, lambda x: mean / (x + 1), mean, 0, mp.inf


def binomial(n, prob):
    def log_pmf(x):
        return log_choose(n, x) + x * mp.log(prob) + (n - x) * mp.log1p(-prob)

    return log_pmf, lambda x: (n - x) * prob / ((x + 1) * (1 - prob)), n * prob, 0, n


def negbinom(n, prob=None, mu=None):
    p, q = (n / (n + mu), mu / (n + mu)) if prob is None else (prob, 1 - prob)

    def log_pmf(x):
        return log_choose(x + n - 1, x) + n * mp.log(p) + x * mp.log(q)

    return log_pmf, lambda x: (n + x) * q / (x + 1), n * q / p, 0, mp.inf


def hypergeometric(m, n, k):
    def log_pmf(x):
        return log_choose(m, x) + log_choose(n, k - x) - log_choose(m + n, k)

    def ratio(x):
        return (m - x) * (k - x) / ((x + 1) * (n - k + x + 1))

    return log_pmf, ratio, m * k / (m + n), max(0, k - n), min(m, k)


def log_score(family):
    def score(obs, **parameters):
        log_pmf, _, _, low, high = family(**parameters)
        return -log_pmf(obs) if low <= obs <= high and obs == mp.floor(obs) else mp.inf

    return score


def crps(family):
    def score(obs, **parameters):
        log_pmf, ratio, mean, low, high = family(**parameters)
        x, stride = max(mp.floor(mean), low), 1
        while x > low and log_pmf(x) > -60:
            x, stride = max(x - stride, low), 1.3 * stride // 1 + 1
        total, mass, cdf = max(x - obs, 0), mp.exp(log_pmf(x)), 0
        while x <= high and (x < mean + 3 or mass > 1e-18 * min(mean, 1)):
            cdf += mass
            below = min(max(obs - x, 0), 1)
            total += below * cdf**2 + (1 - below) * (1 - cdf) ** 2
            mass, x = mass * ratio(x), x + 1
        return total + max(obs - x, 0)

    return score


def observe(rng, mean, variance):
    spread = math.sqrt(variance)
    near = mean + 2 * spread * rng.normal()
    far = mean + (spread + 1) * signed(rng, 1, 1e4)
    return float(rng.choice([round(near), near, round(far), 0], p=[0.55, 0.15, 0.2, 0.1]))


def draw_poisson(rng, largest):
    mean = magnitude(rng, 1e-8 if rng.random() < 0.3 else 1, largest)
    return {"obs": observe(rng, mean, mean), "mean": mean}


def draw_binomial(rng, largest):
    prob = magnitude(rng, 1e-9 if rng.random() < 0.4 else 0.05, 0.5)
    n = math.ceil(magnitude(rng, 0.1, min(largest / prob, 1e15)))
    prob = prob if rng.random() < 0.5 else 1 - prob
    return {"obs": observe(rng, n * prob, n * prob * (1 - prob)), "n": n, "prob": prob}


def draw_negbinom(rng, largest):
    mu = magnitude(rng, 1e-8 if rng.random() < 0.3 else 1, largest)
    n = mu / magnitude(rng, 1e-12 if rng.random() < 0.3 else 0.1, largest / 50)
    given = {"mu": mu} if rng.random() < 0.5 else {"prob": n / (n + mu)}
    return {"obs": observe(rng, mu, mu + mu * mu / n), "n": n, **given}


def draw_hypergeometric(rng, largest):
    tops = (60, 60) if rng.random() < 0.2 else (largest, 1e12)
    m, n = rng.permutation([math.ceil(magnitude(rng, 1, top)) for top in tops]).tolist()
    k = int(magnitude(rng, 1, m + n) if rng.random() < 0.3 else rng.uniform(1, m + n))
    mean = m * k / (m + n)
    variance = mean * n / (m + n) * (m + n - k) / (m + n - 1)
    return {"obs": observe(rng, mean, variance), "m": m, "n": n, "k": k}


FAMILIES = {
    poisson: draw_poisson,
    binomial: draw_binomial,
    negbinom: draw_negbinom,
    hypergeometric: draw_hypergeometric,
}

# The defining sum limits the size of the CRPS draws.
SWEEPS = [
    Sweep(f"{prefix}_{family.__name__}", lambda rng, d=draw, top=top: d(rng, top), by(family), 60)
    for family, draw in FAMILIES.items()
    for prefix, by, top in (("crps", crps, 1e4), ("logs", log_score, 1e12))
]
