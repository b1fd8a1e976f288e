"""Which column of the forecasts meets which of the observations."""

from forescore.basics.errors import InputError, show
from forescore.tables.options import TableRequest
from forescore.tables.recognise.form import Form, Recognised
from forescore.tables.recognise.names import Role


def join_columns(forecasts: Form, observed: Recognised, request: TableRequest) -> dict[str, str]:
    """By default the labels that both have, and the two valid times whatever they are called."""
    if request.on:
        return {
            forecasts.stack.require(ours, "on"): observed.stack.require(theirs, "on")
            for ours, theirs in request.on.items()
        }
    unfit = observed.having(Role.OBSERVATION, Role.IGNORED)
    on = {name: name for name in forecasts.labels if name in observed.roles and name not in unfit}
    ours, theirs = forecasts.valid, observed.valid
    says_when = on.keys() & forecasts.having(Role.ISSUED) and on.keys() & forecasts.having(
        Role.LEAD
    )
    if ours and theirs and ours not in on and not says_when:
        if forecasts.valid_is_assumed:
            detail = f"Beside a lead, {show(ours)} may be the issue time or the valid time."
            fix = (
                f'Say which, as in columns={{"issued": "{ours}"}} or columns={{"valid": "{ours}"}}.'
            )
            raise InputError("columns", f"{detail} {fix}")
        on.pop(theirs, None)  # here, a column of that name is not the valid time
        on = {ours: theirs} | on
    if not on:
        detail = "The forecasts and the observations share no column."
        raise InputError("on", f'{detail} Pair them, as in on={{"target_end_date": "date"}}.')
    return on
