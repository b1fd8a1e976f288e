"""Cases that were matched elsewhere, as a monitor's are, in the form that the later steps take."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices
from forescore.tables.match.cases import Cases, Observed
from forescore.tables.options import TableRequest
from forescore.tables.read.source import Source
from forescore.tables.read.stack import Stack, fold
from forescore.tables.read.table import Table
from forescore.tables.recognise.form import Form, ObservedForm
from forescore.tables.recognise.names import Role
from forescore.tables.recognise.wide import Wide

# The columns of the observations. No label can be called as the first is.
SERIES, VALID, AS_OF, OBS = "#series", "valid", "as_of", "obs"
_OBSERVED_ROLES = {SERIES: Role.KEY, VALID: Role.VALID, AS_OF: Role.VERSION, OBS: Role.OBSERVATION}


def held_cases(
    labels: pl.DataFrame,
    roles: Mapping[str, Role],
    observations: pl.DataFrame,
    current: Indices,
    request: TableRequest,
) -> Cases:
    """`labels` are text that needs no reading, and one of them is `valid`.

    `observations` has the past, in every version, and then a row for each case. `current` are the
    rows of the past that count today.
    """
    count, past = labels.height, observations.height - labels.height
    stack, observed = (
        _stack(labels, "forecasts", request),
        _stack(observations, "observations", request),
    )
    folded = {fold(name): role for name, role in roles.items()}
    form = Form(
        stack=stack,
        roles=folded | {SERIES: Role.IGNORED},
        where={},
        layout="held",
        values=Wide(stack, request, ()),
        asked=[],
        observations=ObservedForm(observed, _OBSERVED_ROLES, {}, {SERIES: SERIES, VALID: VALID}),
        usual={},
        derived_valid=None,
        lead_units="hours",
        valid_is_assumed=False,
        settled=frozenset(folded),
    )
    own = Observed(
        observed, OBS, past + np.arange(count), usable_rows=current, versioned_rows=np.arange(past)
    )
    loaded = {fold(each.name): each.alias(fold(each.name)) for each in labels}
    return Cases(form, None, list(folded), np.arange(count), np.ones(count, np.int64), own, loaded)


def _stack(frame: pl.DataFrame, field: str, request: TableRequest) -> Stack:
    source = Source(field, field, request, is_named=False)
    return Stack([Table(source, frame, {}, lambda row: f"case {row + 1}")], field)
