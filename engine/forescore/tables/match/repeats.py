"""Rows that repeat a case: duplicates, or members and levels that nothing marks as such."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, notice, say
from forescore.cases.labels import first_repeat
from forescore.cases.table import Role
from forescore.kernels.repeats import factorize
from forescore.tables.account import Account
from forescore.tables.match.cases import TableCases
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.local_times import if_clocks_went_back
from forescore.tables.recognise.paths import if_files_are_models
from forescore.tables.recognise.schema import Long

_MOST_SUSPECTS = 20


def check_repeats(cases: TableCases, account: Account) -> None:
    """Labels need not identify a row here. A time with another label, or a join, says they do."""
    names, joined = cases.label_names, cases.schema.observations is not None
    if not names or not (joined or cases.schema.is_dated):
        return
    prints = _as_written(cases, names)
    if repeat := first_repeat([prints], len(cases)):
        places = " and ".join(cases.describe(case) for case in repeat)
        detail = f"There are duplicate forecasts for {cases.key(repeat[0])}: {places}."
        if joined or len(names) > 1:
            fix = what_to_do_with_duplicates(cases.stack, cases.first_rows[list(repeat)])
            labels = [cases.label(name)[repeat[0]] for name in names]
            fix = if_clocks_went_back(labels, "zone") or fix
            raise InputError("forecasts", say("{} {}", detail, fix))
        detail += " Each is scored as a case of its own."
        account.warnings.append(notice("duplicate_forecasts", detail))


def what_to_do_with_duplicates(stack: Stack, rows: Indices) -> str:
    one, other = map(stack.file_of, rows)
    fix = "Remove one, or add a column that tells them apart."
    return fix if one == other else say("{} {}", fix, if_files_are_models(one, other))


def refuse_hidden_members(cases: TableCases) -> None:
    """For forecasts of one value: rows with the same known labels and the same observation."""
    schema = cases.schema
    # A melted table calls its members variables, but real variables differ in their observations.
    targets = [] if schema.observations else [Role.TARGET]
    doubtful = schema.unsettled(Role.NUMBER, Role.TEXT, *targets)
    _, known = _alike(cases, _without(cases.label_names, doubtful))
    if 2 * len(factorize([known, _observed(cases)], len(cases))[0]) > len(cases):
        return  # too few rows are alike, whichever columns are left out
    trials = [doubtful] if len(doubtful) != 1 else []
    for suspects in [*([name] for name in doubtful[:_MOST_SUSPECTS]), *trials]:
        others = _without(cases.label_names, suspects)
        if not set(others) - set(schema.having(Role.MODEL)):
            _refuse_crossed(cases, suspects, others)
            continue
        firsts, group = _alike(cases, others)
        # Two rows may agree by chance, and so may all where the observation never changes.
        is_telling = len(cases) > 2 if len(firsts) == 1 else np.ptp(_observed(cases)) > 0
        is_telling &= 2 * len(firsts) <= len(cases)
        if is_telling and _share_observations(cases, firsts[group]):
            raise _hidden(cases, suspects, firsts[group])


def _refuse_crossed(cases: TableCases, suspects: list[str], models: list[str]) -> None:
    """With no label of the case, members show in that each meets every observation once."""
    prints = [_as_written(cases, names) for names in (suspects, models)]
    members, observed = prints[0], _observed(cases)
    firsts, group = factorize([prints[1], observed], len(cases))
    is_full = len(firsts) * len(np.unique(members)) == len(cases) > len(firsts) > 2
    if is_full and not first_repeat([*prints, observed], len(cases)):
        raise _hidden(cases, suspects, firsts[group])


def refuse_split_cases(cases: TableCases, values: Long) -> None:
    """A column of numbers that changes with the member or level would make each a case."""
    doubtful = cases.schema.unsettled(Role.NUMBER)
    if not doubtful or values.id is None or cases.kind in ("mean", "median", "point"):
        return
    ids = cases.stack.labels(values.id, cases.rows)
    for suspects in [*([name] for name in doubtful[:_MOST_SUSPECTS]), doubtful]:
        firsts, group = _alike(cases, _without(cases.label_names, suspects))
        if len(firsts) == len(cases) or not _share_observations(cases, firsts[group]):
            continue
        if not first_repeat([np.repeat(group, cases.widths), ids], len(ids)):
            name = _changing(cases, suspects, firsts[group]) or suspects[0]
            detail = (
                f"The rows of one forecast differ in column {show(name)}, which would split it."
            )
            raise InputError("ignore", f"{detail} List the columns that do not identify a case.")


def _without(names: list[str], suspects: list[str]) -> list[str]:
    left_out = set(suspects)
    return [name for name in names if name not in left_out]


def _alike(cases: TableCases, names: list[str]) -> tuple[Indices, Indices]:
    if cases.kind:
        return factorize([cases.label(name) for name in names], len(cases))
    return factorize([_as_written(cases, names)], len(cases))


def _as_written(cases: TableCases, names: list[str]) -> NDArray[Any]:
    return cases.stack.fingerprints(names).to_numpy()[cases.first_rows]


def _observed(cases: TableCases) -> NDArray[Any]:
    observed = cases.observations
    return observed.stack.fingerprints([observed.column]).to_numpy()[observed.rows]


def _share_observations(cases: TableCases, first_alike: Indices) -> bool:
    observed = _observed(cases)
    return np.array_equal(observed, observed[first_alike])


def _changing(cases: TableCases, names: list[str], first_alike: Indices) -> str | None:
    """Of those that change, the one with the fewest values: a member's number, not a row's."""
    counts = {}
    for name in names[:_MOST_SUSPECTS]:
        firsts, group = _alike(cases, [name])
        if (group != group[first_alike]).any():
            counts[name] = len(firsts)
    return min(counts, key=counts.__getitem__, default=None)


def _hidden(cases: TableCases, suspects: list[str], first_alike: Indices) -> InputError:
    row = int((first_alike != np.arange(len(cases))).argmax())
    places = f"{cases.describe(first_alike[row])} and {cases.describe(row)}"
    name = _changing(cases, suspects, first_alike)
    detail = f"{places} have the same labels and observation"
    one, other = map(cases.stack.file_of, cases.first_rows[[first_alike[row], row]])
    if name is None and one != other:
        return InputError("columns", say("{}. {}", detail, if_files_are_models(one, other)))
    if name is None:
        fix = "If they are members or quantiles, add a column sample_id or quantile_level."
        fix += " If they are cases, add a column that tells them apart."
        return InputError("forecasts", f"{detail}. {fix}")
    detail += f" but for column {show(name)}, which may number members or levels."
    as_member = example(columns={"sample_id": name})
    fix = say("Say what it is: {}, or quantile_level, model, lead or key.", as_member)
    return InputError("columns", say("{} {}", detail, fix))
