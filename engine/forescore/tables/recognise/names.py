"""The roles that a label can have, and the names that have one without an option."""

import re

from forescore.basics.durations import UNITS
from forescore.cases.table import Role
from forescore.options.declarations import Stamp

# The option `columns` gives these by name.
GIVEN_ROLES = (Role.MODEL, Role.TARGET, Role.PLACE, Role.ISSUED, Role.VALID, Role.LEAD, Role.KEY)
LABEL_ROLES = (*GIVEN_ROLES, Role.TIME, Role.NUMBER, Role.TEXT)


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


OBSERVED = _words("obs observed observation observations oracle_value actual truth")
ALSO_OBSERVED = _words("y_true actuals true_value observed_value")
# Only where no forecast can be meant: in a file of observations.
OBSERVED_ALONE = (*OBSERVED, "value")
ONLY_MODEL = "forecast"  # the name of a model that has none
VERSION = _words("as_of version vintage revision issue")
VINTAGE = re.compile(r"(.*_)?vintage(_?(date|time))?")
FORECASTERS = _words("method algorithm approach forecaster team provider vendor")
# They are the valid time, unless another column is by its name.
PLAIN_TIMES = _words("time date ds datetime timestamp date_time")
# In order of precedence.
LABELS = {
    Role.MODEL: _words("model_id model model_name"),
    Role.TARGET: _words(
        "target target_type target_variable target_name variable variable_name parameter param"
        " element quantity component fcst_var"
    ),
    # They tell forecasters apart, so they do not number members.
    Role.KEY: FORECASTERS,
    Role.PLACE: _words(
        "location location_id location_name station station_id station_name sid site site_id"
        " unique_id item_id series series_id region zone country state city geo_value fips"
        " lat lon latitude longitude store sku"
    ),
    Role.ISSUED: _words(
        "forecast_date reference_date origin_date init_time reference_time reference_datetime"
        " forecast_reference_time issued issue_time issue_date issued_at init init_date"
        " initialization_time base_time run_time run_date origin_time cutoff"
        " analysis_time initialisation_time fcst_dttm fcdate"
    ),
    Role.VALID: (
        *_words(
            "target_end_date valid_time valid valid_date valid_datetime validdate target_date"
            " target_time target_datetime value_time delivery_time valid_dttm"
        ),
        *PLAIN_TIMES,
    ),
}
# Only if they hold text: a `var` of numbers is a variance.
TARGETS_IF_TEXT = _words(
    "var varname var_name metric indicator signal measure outcome outcome_measure disease pathogen"
    " pollutant"
)
# Hours of the day that say which end of the hour they name.
STAMPED_HOURS: dict[str, Stamp] = {
    **dict.fromkeys(_words("hour_ending he hourending hour_end"), "end"),
    **dict.fromkeys(_words("hour_beginning hb hourbeginning hour_starting hour_start"), "start"),
}
HOURS = (*_words("time hour hr hh time_of_day"), *STAMPED_HOURS)
CLOCK = (*HOURS, *_words("minute period settlement_period"))
CALENDAR = _words("year month day week quarter season")
# Columns that vary together, so that samples which are joint over one are over the other too.
COMPANIONS = ({"horizon", "target_end_date", "target_date"}, {"location", "location_name"})
TIME = re.compile(r"(?!lead)(.*_)?(date|time|datetime|timestamp)")

_ROLES = {name: role for role, names in LABELS.items() for name in names}
# As `IssueTime` and `issue.time` are written.
_ROLES |= {
    name.replace("_", joint): role
    for role in (Role.ISSUED, Role.VALID)
    for name in LABELS[role]
    for joint in ("", ".", "-")
    if name not in PLAIN_TIMES
}
_PRECEDENCE = {name: rank for rank, name in enumerate(sorted(_ROLES, key=PLAIN_TIMES.__contains__))}
_LEAD = re.compile(
    r"(?:(?:forecast_|fcst_)?(?:lead[_.-]?time|lead|horizon|step)|forecast_period)(?:_?\(?([a-z]+)\)?)?"
    r"|(?:forecast_|fcst_|f)(hour|hr|day)s?|([a-z]+)_ahead|(hours|days|weeks|months)_out|fxx"
)


def role_by_name(name: str) -> Role | None:
    if (lead := _LEAD.fullmatch(name)) and (
        not lead.lastindex or lead_units(name) or "ahead" in name
    ):
        return Role.LEAD
    return _ROLES.get(name)


def lead_units(name: str) -> str | None:
    """`lead_h` is in hours. `horizon` does not say."""
    lead = _LEAD.fullmatch(name)
    return UNITS.get(lead[lead.lastindex]) if lead and lead.lastindex else None


def precedence(name: str) -> int:
    return _PRECEDENCE.get(name, len(_PRECEDENCE))
