"""Checks that each forecast meets observations of its own target, where no join makes sure."""

import re
from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, notice, say
from forescore.cases.labels import Labels, first_change
from forescore.cases.quantities import are_same_targets
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.table import Role
from forescore.kernels.repeats import factorize
from forescore.tables.account import Account
from forescore.tables.match.cases import TableCases
from forescore.tables.match.centres import centres_of, sample_of

_SHARE = re.compile(r"(?i)(?<![a-z])(prop|proportion|share|fraction)(?![a-z])")
_LEAD_IN_NAME = re.compile(r"(?i)-?\d+ ?(h|hr|hour|d|day|wk|week|month)s? ahead")
_MOST_TARGETS = 100
# Times the size of the observations.
_NEAR, _FAR = 3, 10


def of_the_observed_target(
    cases: TableCases, specs: Sequence[RuleSpec], account: Account
) -> TableCases:
    """Without the cases whose target the values show to be another."""
    schema, observed = cases.schema, cases.schema.observations
    column = schema.one(Role.TARGET)
    if observed is None or column is None or observed.on.keys() & schema.having(Role.TARGET):
        return cases
    targets = cases.label(column)
    if free := [name for name in observed.ranked(Role.TARGET) if name not in observed.on.values()]:
        _compare(cases, targets, observed.stack.labels(free[0], cases.observations.rows), account)
    for code, why in _of_other_sizes(cases, targets, specs).items():
        is_own = cases.label(column).codes == code
        account.rows["unmatched"] += int(cases.widths[is_own].sum())
        detail = f"The forecasts of {show(targets.values[code])} are left out, as the observations"
        detail += f" are not of that target: {why}. Give its own, with a column {show(column)}."
        fields = {"target": targets.values[code], "count": int(is_own.sum())}
        account.warnings.append(notice("target_left_out", detail, **fields))
        cases = cases.take(np.flatnonzero(~is_own))
    _require_one_target(cases, column, account)
    return cases


def _compare(cases: TableCases, ours: Labels, theirs: Labels, account: Account) -> None:
    """Two columns of targets that are not joined may still use the same words, or other ones."""
    firsts = factorize([ours, theirs], len(cases))[0][:_MOST_TARGETS]
    pairs = [(ours[at], theirs[at]) for at in firsts]
    if not (differing := [(a, b) for a, b in pairs if a and b and not are_same_targets(a, b)]):
        return
    forecast, observed = differing[0]
    detail = f"A forecast of {show(forecast)} in {show(ours.name)} meets an observation of"
    detail += f" {show(observed)} in {show(theirs.name)}."
    words = [{text.casefold() for text in each.values.drop_nulls()} for each in (ours, theirs)]
    if words[0] & words[1] or len({b for _, b in pairs if b}) > len({a for a, _ in pairs}):
        detail += say(" Choose one target on each side with `where`.")
        raise InputError("where", detail, code="mismatch")
    detail += say(" If those are one thing, give {}.", example(ignore=[theirs.name]))
    account.warnings.append(notice("targets_differ", detail, target=forecast, observed=observed))


def _of_other_sizes(
    cases: TableCases, targets: Labels, specs: Sequence[RuleSpec]
) -> dict[int, str]:
    """By the target's code, why its forecasts cannot be of these observations."""
    codes = targets.used[:_MOST_TARGETS].tolist()
    shares = [code for code in codes if _SHARE.search(targets.values[code] or "")]
    sizes: dict[int, tuple[Floats, Floats]] = {}
    for code in codes if len(codes) > 1 else shares:
        own = cases.take(sample_of(np.flatnonzero(targets.codes == code)))
        if (centres := centres_of(own, specs)) is not None:
            is_known = np.isfinite(centres + own.observations.numbers)
            sizes[code] = np.abs(centres[is_known]), np.abs(own.observations.numbers[is_known])
    sizes = {code: (fct, obs) for code, (fct, obs) in sizes.items() if fct.any() and obs.any()}
    means = {code: (fct.mean(), obs.mean()) for code, (fct, obs) in sizes.items()}
    ratios = {code: max(pair) / min(pair) for code, pair in means.items()}
    another_fits = min(ratios.values(), default=np.inf) < _NEAR
    reasons = {}
    for code, (fct, obs) in sizes.items():
        is_share_of_counts = code in shares and fct.max() <= 1 < obs.max()
        if ratios[code] > _FAR and (another_fits or is_share_of_counts):
            reasons[code] = f"they are about {fct.mean():.3g}, and those about {obs.mean():.3g}"
    return reasons


def _require_one_target(cases: TableCases, column: str, account: Account) -> None:
    """A target may hold its lead, as in `2 wk ahead cases`, and models may name it differently."""
    targets = cases.label(column)
    targets = targets.respelled({each: _LEAD_IN_NAME.sub("", each) for each in targets.distinct()})
    if len(names := targets.distinct()) < 2:
        return
    observation: list[Labels | Indices] = [cases.observations.rows]
    run = [cases.label(name) for name in cases.schema.having(Role.MODEL, Role.ISSUED, Role.LEAD)]
    pair = "; ".join(each.strip()[:60] for each in names[:2])
    if found := first_change([targets], [*observation, *run], len(cases)):
        first, other = (cases.label(column)[at] for at in found[1:])
        detail = f"One observation meets forecasts of the targets {show(first)} and {show(other)}."
        fix = say(" Choose the one that was observed with `where`. If both were, say that the")
        fix += say(" column is a plain label: {}.", example(columns={"key": column}))
        raise InputError("where", detail + fix, code="mismatch")
    message = say(
        "Different targets ({}) are scored against the same observations. If those are of one"
        " target, choose it with `where`.",
        pair,
    )
    account.warnings.append(notice("mixed_targets", message, column=column))
