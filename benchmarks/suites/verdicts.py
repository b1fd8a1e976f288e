"""How often a verdict is false, and how soon a true one comes, in simulated trials."""

import itertools
from collections.abc import Iterator

import numpy as np

from benchmarks import trials
from benchmarks.report import Table, progress, verdict

RUNS = 2000
NOISES = list(itertools.product((0, 0.5, 0.8), (False, True)))


def at_most(work: str, found: float, aim: float, form: str = "{:.1%}") -> list[str]:
    return [work, form.format(found), f"at most {form.format(aim)}, {verdict(found <= aim)}"]


def noise_in_words(memory: float, has_tails: bool) -> str:
    return f"AR {memory:g}, {'t(4)' if has_tails else 'normal'}"


def default_test(random: np.random.Generator) -> Iterator[list[str]]:
    false = float(np.mean(trials.overlapping_p_values(random, RUNS) < 0.05))
    yield at_most("Default test, 80 daily runs 6 days ahead: false", false, 0.1)
    false = float(np.mean(trials.overlapping_p_values(random, RUNS, horizon=1) < 0.05))
    yield ["The same with `horizon` 1", f"{false:.1%}", "none"]


def sequential(random: np.random.Generator) -> Iterator[list[str]]:
    for noise in NOISES:
        days = trials.days_to_decide(*trials.daily_scores(random, RUNS, 730, *noise))
        work = f"`sequential`, two years, {noise_in_words(*noise)}: false"
        yield at_most(work, float(np.isfinite(days).mean()), 0.06)
    ours, theirs = trials.daily_scores(random, RUNS, 730)
    days = trials.days_to_decide(0.9 * ours, theirs)
    yield at_most("`sequential`, a 10% gain: median days", float(np.median(days)), 91, "{:g}")


def worse(random: np.random.Generator) -> Iterator[list[str]]:
    for noise, weather in [*itertools.product(NOISES, [1]), (NOISES[0], 2), (NOISES[-1], 2)]:
        ours, theirs = trials.daily_scores(random, RUNS, 365, *noise)
        ours[:, 180:], theirs[:, 180:] = weather * ours[:, 180:], weather * theirs[:, 180:]
        found = trials.flags(ours, theirs, range(1, 366))
        change = "nothing changed" if weather == 1 else "weather twice as hard"
        work = f"`worse`, {change}, {noise_in_words(*noise)}"
        yield at_most(f"{work}: first years", float(found.any(axis=1).mean()), 0.08)
        yield at_most(f"{work}: days", float(found.mean()), 0.006, "{:.2%}")
    for weeks in 12, 26, 52:
        days = trials.days_to_flag(random, RUNS, 7 * weeks, 1.2, 60)
        work = f"`worse`, a 20% loss after {weeks} weeks: median days"
        yield at_most(work, float(np.median(days)), 28, "{:g}")
    for weeks in 4, 8, 26:
        missed = float(np.isinf(trials.days_to_flag(random, RUNS, 7 * weeks, 2, 10)).mean())
        yield at_most(f"`worse`, a doubling after {weeks} weeks: not in 10 days", missed, 0.1)


def run(only: str) -> Iterator[Table]:
    table = Table(f"Verdicts in {RUNS:,} runs", ["Trial", "Result", "Target"])
    for trial in default_test, sequential, worse:
        if only in trial.__name__:
            progress(trial.__name__)
            table.rows += trial(np.random.default_rng(0))
    yield table
