"""Every option, once. Its field, flag, keyword, query parameter or setting follows from here."""

import itertools
import math
import re
from collections.abc import Callable
from datetime import time, timedelta, tzinfo
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    StringConstraints,
)

from forescore.basics.durations import LONGEST_SPAN, MICROSECOND, read_duration, read_span
from forescore.basics.errors import InputError
from forescore.basics.messages import example, say
from forescore.basics.zones import zone_named
from forescore.options.fields import Listed, NotBoolean, RequestModel, Scalar, as_list, reference
from forescore.references import REFERENCES
from forescore.scoring.declaration import NanPolicy, OnInvalid


def _as_pairs(value: Any) -> Any:
    """Columns with the same name on both sides may simply be listed."""
    names = as_list(value)
    is_names = not isinstance(value, dict) and all(isinstance(name, str) for name in names or ())
    return {name: name for name in names} if names and is_names else value


def _as_share(value: Any) -> Any:
    """`1%` is 0.01. A bare 5 is refused, since it was surely meant as 5%."""
    try:
        is_percent = isinstance(value, str) and value.strip().endswith("%")
        share = float(value.strip()[:-1]) / 100 if is_percent else float(value)
    except (TypeError, ValueError, OverflowError):
        share = math.nan
    if not 0 <= share < 1:
        raise ValueError("Input should be a share from 0 and below 1, such as 0.01 or 1%")
    return share


_Share = Annotated[float, BeforeValidator(_as_share, json_schema_input_type=float | str)]
Whole = Annotated[int, NotBoolean]
Name = Annotated[str | None, Scalar]
Switch = Annotated[bool, Scalar]
Names = Annotated[list[str], Listed]
Columns = dict[str, Names]
Rules = Annotated[list[Annotated[Any, reference("BatchItem")]], Listed]
_ReferenceName: Any = Literal[tuple(REFERENCES)]


class ComparisonOptions(RequestModel):
    """How models are compared. `compare` and its route take these too."""

    baseline: Name = Field(
        None,
        description="The model to measure skill against. Without one, only relative skill is"
        " given.",
    )
    horizon: Annotated[Annotated[int, Field(ge=1), NotBoolean] | None, Scalar] = Field(
        None,
        description="Steps ahead. The test of a difference allows for correlation between times"
        " fewer than this many steps apart. Default: worked out from the leads, or else 1.",
    )
    confidence: Annotated[float, NotBoolean, Scalar] = Field(
        0.95, gt=0, lt=1, description="The level of the intervals and the verdicts."
    )
    variance: Annotated[Literal["plain", "bartlett"], Scalar] = Field(
        "plain",
        description="For the test of a difference. `bartlett` weights the lags by 1 − lag /"
        " horizon, so that the variance is never negative.",
    )
    margin: Annotated[_Share, NotBoolean, Scalar] = Field(
        0.0,
        description="The share of the baseline's score, such as `0.01` or `1%`, that a difference"
        " must be shown to exceed for a verdict.",
    )
    sequential: Switch = Field(
        False,
        description="Give a verdict that stays valid however often it is read. Rows gain"
        " `e_value`, `sequential_lower`, `sequential_upper` and `decided`.",
    )
    common: Switch = Field(
        False,
        description="Within each group, use only the cases that every model with a score there"
        " has. Rows gain `lost`. What is recorded or diagnosed does not change.",
    )
    pairs: Switch = Field(
        False, description="Also give `pairs`, a row for every ordered pair of models."
    )
    bootstrap: Annotated[Annotated[Whole, Field(ge=100, le=100_000)] | None, Scalar] = Field(
        None,
        description="The number of resamples, from 100, for intervals and the set of best models."
        " 1000 is usual. It needs no models.",
    )
    block: Annotated[Annotated[Whole, Field(ge=1, le=10**9)] | None, Scalar] = Field(
        None,
        description="The length of a resampled block, in times. Default: chosen from the data.",
    )
    seed: Annotated[Whole, Scalar] = Field(0, ge=0, description="The seed of the resamples.")

    def check(self) -> None:
        if self.block is not None and self.bootstrap is None:
            detail = say("This is the length of the blocks of `bootstrap`. Give that too.")
            raise InputError("block", detail, code="missing")
        for name in "margin", "sequential":
            if getattr(self, name) and self.baseline is None and not self.pairs:
                detail = say("This is for the verdict against a `baseline`. Give that too.")
                raise InputError(name, detail, code="missing")

    @property
    def needs_leads(self) -> bool:
        """Whether there is a test whose horizon is left to them."""
        return self.horizon is None and (self.baseline is not None or self.pairs)

    @property
    def asks_for_tests(self) -> bool:
        return bool(self.baseline is not None or self.bootstrap or self.pairs)


def _as_text(value: Any) -> Any:
    """Python may give a duration, a time of day or a zone as an object."""
    if isinstance(value, timedelta):
        return f"{np.format_float_positional(value.total_seconds(), trim='-')}s"
    return str(value) if isinstance(value, tzinfo | time) else value


def _min_lead(text: str) -> str:
    length = read_duration(f"{text} hours") if read_duration(text) is None else read_duration(text)
    if length is None or abs(length) // MICROSECOND > LONGEST_SPAN:
        raise ValueError("Input should be a number of hours, or a duration such as 36h")
    return text


def _time_of_day(text: str) -> str:
    found = re.fullmatch(r"([01]?\d|2[0-3])(?::([0-5]\d)(?::00)?)?", text.strip(), re.ASCII)
    if not found:
        raise ValueError("Input should be a time of day, such as 12:00")
    return f"{found[1]:0>2}:{found[2] or '00'}"


class SummaryOptions(ComparisonOptions):
    """How scores become rows. A monitor takes these in its queries."""

    where: dict[str, Any] = Field(
        {},
        description='Keeps some cases: label → a value, a list of values, {"not": ...}, or a range'
        ' such as {"ge": 24, "lt": 48}. The number 1 matches `1` and `1.0`, but not `01`.'
        " `2026-01` is a month of times, a duration may be written in any way, and `obs` is the"
        " observed value.",
    )
    bands: dict[str, Annotated[list[Any], Listed]] = Field(
        {},
        description="Label → edges, such as 0, 24 and 72. Grouping by that label then gives"
        " `[0, 24)` and `[24, 72)`. Cases outside are left out and counted.",
    )
    min_lead: Annotated[
        Annotated[str, AfterValidator(_min_lead)] | None, BeforeValidator(_as_text), Scalar
    ] = Field(
        None,
        description="For each model, series and valid time, keep only the latest forecast with at"
        " least this lead, in hours or as `36h`. Models are then paired whatever their issue"
        " times.",
    )
    day_ahead: Annotated[
        Annotated[str, AfterValidator(_time_of_day)] | None, BeforeValidator(_as_text), Scalar
    ] = Field(
        None,
        description="As `min_lead`, for the latest forecast issued by this time of day, such as"
        " `12:00`, on the day before, in `timezone`.",
    )
    group_by: Names | None = Field(
        None,
        description="Labels to group by, or parts of times such as `date.month`, or `lead`. An"
        " empty list gives one row a rule, but output types are always kept apart.",
    )
    timezone: Annotated[str, Scalar] = Field(
        "UTC",
        description="An IANA name, for parts of times such as `date.month`, for a month or a day in"
        " `where` and `bands`, and for `day_ahead`.",
    )
    weights: Name = Field(
        None, description="The column, variable, key or attribute with the cases' weights."
    )
    compare: Name = Field(
        None,
        description="The label that names the models to compare. It joins `group_by`, and cases"
        " are paired by all their other labels. Default with a `baseline`: the model.",
    )
    time: Name = Field(
        None,
        description="The label of times, for a test or a recording. A test defaults to the issue"
        " time if it varies, and else the valid time. A recording defaults to a label of"
        " `group_by` with a usual name, such as date.",
    )

    across: Annotated[Literal["time", "series"], Scalar] = Field(
        "time",
        description="What the test and the bootstrap take as independent: `time`, or `series` for"
        " a backtest of many series with one or few windows.",
    )

    def check(self) -> None:
        super().check()
        if self.min_lead is not None and self.day_ahead is not None:
            detail = say("This and `min_lead` each say which forecast counts. Give one of them.")
            raise InputError("day_ahead", detail, code="not_applicable")
        for name in ("horizon", "block", "sequential") if self.across == "series" else ():
            if getattr(self, name):
                detail = say("This is for times in order, and series have none. Leave out this or")
                raise InputError(name, detail + say(" `across`."), code="not_applicable")

    @property
    def groupings(self) -> list[list[str]]:
        return [self.group_by or []]

    @property
    def choosing_labels(self) -> dict[str, list[str]]:
        """The labels that each option chooses, groups or weights the cases by."""
        return {
            "group_by": [name for each in self.groupings for name in each],
            "where": list(self.where),
            "bands": list(self.bands),
            "weights": [self.weights] if self.weights else [],
        }

    @property
    def labels_named(self) -> list[str]:
        """All of `choosing_labels`, in order."""
        return list(itertools.chain(*self.choosing_labels.values()))

    @property
    def asks_to_compare(self) -> bool:
        """Whether the models must be told apart, whatever `group_by` says."""
        return bool(self.compare or self.baseline is not None or self.common or self.pairs)


def _time_scale(text: str) -> str:
    if read_span(text) is None:
        raise ValueError("Input should be instant, or a duration such as 15min, 1d or 1mo")
    return text


def _shift(text: str) -> str:
    if (length := read_duration(text)) is None or abs(length) // MICROSECOND > LONGEST_SPAN:
        raise ValueError("Input should be a duration of up to a century, such as 12h or -1d")
    return text


def _tolerance(text: str) -> str:
    if (length := read_duration(text)) is None or not 0 <= length // MICROSECOND <= LONGEST_SPAN:
        raise ValueError("Input should be a duration, such as 10min")
    return text


def _checked_text(check: Callable[[str], str]) -> Any:
    return Annotated[
        Annotated[str, AfterValidator(check)] | None, BeforeValidator(_as_text), Scalar
    ]


ShortText = Annotated[
    Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)] | None,
    BeforeValidator(_as_text),
    Scalar,
]
Stamp = Literal["start", "end"]
_TimeScale: Any = _checked_text(_time_scale)
_Shift: Any = _checked_text(_shift)
_Tolerance: Any = _checked_text(_tolerance)


Side = Literal["forecasts", "observations"]
SIDES: tuple[Side, Side] = ("forecasts", "observations")
# Each side has these options of its own.
SIDE_OPTIONS = ("units", "time_scale", "stamp", "zone")


def option_of(name: str, side: Side) -> str:
    return name if side == "forecasts" else f"obs_{name}"


class QuantityOptions(RequestModel):
    """What the numbers are, and how observations become what was forecast."""

    time_scale: _TimeScale = Field(
        None,
        description="The period that a forecast covers, such as `1h`, `1d` or `1mo`, or `instant`."
        " Default: what the files state.",
    )
    obs_time_scale: _TimeScale = Field(
        None,
        description="The period that an observation covers. Default: what the files state, or else"
        " the forecasts', or with `aggregate` the observations' usual step.",
    )
    stamp: Annotated[Stamp | None, Scalar] = Field(
        None,
        description="Whether a forecast's time is the `start` or the `end` of its period. Default:"
        " what the files state.",
    )
    obs_stamp: Annotated[Stamp | None, Scalar] = Field(
        None,
        description="Whether an observation's time is the `start` or the `end` of its period."
        " Default: what the files state, or else the forecasts' `stamp`.",
    )
    aggregate: Annotated[Literal["mean", "sum", "min", "max"] | None, Scalar] = Field(
        None, description="Combine finer observations over each forecast's period."
    )
    min_coverage: Annotated[float, NotBoolean, Scalar] = Field(
        1,
        gt=0,
        le=1,
        description="With `aggregate`, the share of a period that must be observed, or its case is"
        " missing. A sum is never scaled up.",
    )
    accumulated: Switch = Field(
        False,
        description="The forecasts are sums since their issue time. Each member is differenced to"
        " give the sum over `time_scale` that ends at its valid time.",
    )
    tolerance: _Tolerance = Field(
        None,
        description="For instants, take the nearest observation within this duration, such as"
        " `10min`, and the earlier of two.",
    )
    shift_observations: _Shift = Field(
        None,
        description="Add this duration, such as `12h` or `-1d`, to the observations' times before"
        " matching. Their periods, and weights in their files, move too.",
    )
    zone: ShortText = Field(
        None,
        description="The zone of the forecasts' times that have none, as an IANA name or an offset."
        " Their days and months follow its calendar. Default: what the files state, or else UTC.",
    )
    obs_zone: ShortText = Field(
        None,
        description="The zone of the observations' times that have none. Default: what the files"
        " state, or else UTC.",
    )
    units: ShortText = Field(
        None,
        description="The forecasts' units, such as `K` or `m3/s`, in which the scores are too."
        " Default: what the files state.",
    )
    obs_units: ShortText = Field(
        None,
        description="The observations' units, from which they are converted to the forecasts'."
        " Default: what the files state.",
    )

    def check_quantities(self) -> None:
        for field in "zone", "obs_zone":
            if (name := getattr(self, field)) is not None:
                zone_named(name, field)
        if self.aggregate and self.tolerance:
            detail = say("This is for instants, and `aggregate` is for periods. Give one of them.")
            raise InputError("tolerance", detail, code="not_applicable")
        if self.min_coverage != 1 and not self.aggregate:
            detail = say("This is the share of a period that `aggregate` needs. Give that too.")
            raise InputError("min_coverage", detail, code="missing")
        if self.accumulated and self.stamp == "start":
            detail = say("An `accumulated` sum runs up to its valid time. Leave this out, and give")
            detail += say(" {} if that is the observations'.", example(obs_stamp="start"))
            raise InputError("stamp", detail, code="not_applicable")
        if self.accumulated and self.aggregate not in (None, "sum"):
            detail = say("The `accumulated` forecasts are sums. Give {}.", example(aggregate="sum"))
            raise InputError("aggregate", detail, code="mismatch")


class ScoringOptions(QuantityOptions):
    """How cases are scored. A monitor holds these as settings."""

    rules: Rules = Field(
        [],
        description='Names, or objects such as {"rule": "twcrps_ensemble", "a": 5}. An object may'
        " have its own `id`, `transform` and `offset`, and for a table `columns`, in a long one"
        " only for arguments with one value a case. Default: the usual ones.",
    )
    reference: Annotated[list[_ReferenceName], Listed] = Field(
        [], description="Models to make from the observations."
    )
    transform: Annotated[Literal["log", "sqrt"] | None, Scalar] = Field(
        None,
        description="Score log(x + offset) or √(x + offset) in place of x, in forecasts and"
        " observations. Thresholds are on the new scale, and probabilities are left alone.",
    )
    offset: Annotated[FiniteFloat, Scalar] = Field(0, description="The transform's offset.")
    seasonality: Annotated[Whole, Scalar] = Field(
        1,
        ge=1,
        le=10**9,
        description="The steps in a season, for seasonal_naive and for the scale in mase, rmsse,"
        " sql and msis.",
    )
    categories: Names = Field(
        [],
        description="The categories, in order. Ranked scores need it, as the order is never"
        " guessed.",
    )
    nan_policy: Annotated[Literal["propagate", "omit", "raise"], Scalar] = Field(
        "propagate", description=get_args(NanPolicy)[1].doc
    )


class Options(SummaryOptions, ScoringOptions):
    """Any other field is an argument for the rules that have it, as in a batch."""

    model_config = ConfigDict(extra="allow")

    on_invalid: Annotated[Literal["raise", "skip"], Scalar] = Field(
        "raise", description=get_args(OnInvalid)[1].doc
    )
    columns: Columns = Field(
        {},
        description="Argument or role → a column's name, a list of names, or a glob such as `m*`."
        " The roles are model, target, place, issued, valid, lead, key, version, sample_id,"
        " quantile_level and predicted_label. `models` names a column of forecasts for each model,"
        " and `leads` one for each step ahead."
        " With a file of observations, `obs` is its column.",
    )
    ignore: Names = Field(
        [], description="Columns that say nothing about which case a row is, such as a row number."
    )
    on: Annotated[dict[str, Annotated[str, Scalar]], BeforeValidator(_as_pairs)] = Field(
        {},
        description="Forecast column → observations column."
        " Default: the shared columns, and the valid times.",
    )
    as_of: Name = Field(
        None, description="Use each observation as it was known at this time. Default: the latest."
    )
    lead_units: Annotated[
        Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"] | None, Scalar
    ] = Field(None, description="The units of a lead that is a plain number.")
    joint: Names = Field(
        [], description="Columns over which samples are scored as one vector, paired by sample id."
    )
    diagnostics: Annotated[list[Any], Listed] = Field(
        [],
        description='Names, or objects such as {"name": "reliability", "threshold": 5}. An object'
        " may have an `id` and `columns`.",
    )
    record: Name = Field(
        None, description="A history series to store the rows in, at the times in `time`."
    )
    per_case: Switch = Field(False, description="Also give each case's score.")
    by: Annotated[list[Names], Field(max_length=20), Listed] = Field(
        [],
        description="More groupings from the same reading, each a list of labels. The answer gains"
        " `by`, with the `group_by` and the `rows` of each.",
    )

    @property
    def groupings(self) -> list[list[str]]:
        return [*super().groupings, *self.by]

    @property
    def arguments(self) -> dict[str, Any]:
        """For every rule and diagnostic that has them."""
        policies = {"nan_policy": self.nan_policy, "on_invalid": self.on_invalid}
        return policies | (self.model_extra or {})

    def named_columns(self) -> list[str]:
        """The columns that options other than `columns` give a part to play."""
        named = [*self.labels_named, *self.on, *self.joint, *self.ignore]
        return [name for name in (*named, self.compare, self.time) if name]
