"""Every option, once. Its field, flag, keyword, query parameter or setting follows from here."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, ConfigDict, Field, FiniteFloat

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.options.fields import Listed, NotBoolean, RequestModel, Scalar, as_list, reference
from forescore.references import REFERENCES
from forescore.scoring.declaration import NanPolicy, OnInvalid


def _as_pairs(value: Any) -> Any:
    """Columns with the same name on both sides may simply be listed."""
    names = as_list(value)
    is_names = not isinstance(value, dict) and all(isinstance(name, str) for name in names or ())
    return {name: name for name in names} if names and is_names else value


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
    horizon: Annotated[Whole, Scalar] = Field(
        1,
        ge=1,
        description="Steps ahead. The test of a difference allows for correlation between times"
        " fewer than this many steps apart.",
    )
    confidence: Annotated[float, NotBoolean, Scalar] = Field(
        0.95, gt=0, lt=1, description="The level of the intervals."
    )
    variance: Annotated[Literal["plain", "bartlett"], Scalar] = Field(
        "plain",
        description="For the test of a difference. `bartlett` weights the lags by 1 − lag /"
        " horizon, so that the variance is never negative.",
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

    @property
    def asks_for_tests(self) -> bool:
        return bool(self.baseline is not None or self.bootstrap or self.pairs)


class SummaryOptions(ComparisonOptions):
    """How scores become rows. A monitor takes these in its queries."""

    where: dict[str, Any] = Field(
        {},
        description='Keeps some cases: label → a value, a list of values, or {"not": ...}. The'
        " number 1 matches `1` and `1.0`, but not `01`. `2026-01` is a month of times, and a"
        " duration may be written in any way.",
    )
    group_by: Names | None = Field(
        None,
        description="Labels to group by, or parts of times such as `date.month`, or `lead`. An"
        " empty list gives one row a rule, but output types are always kept apart.",
    )
    timezone: Annotated[str, Scalar] = Field(
        "UTC",
        description="An IANA name, for parts of times such as `date.month`, and for a month in"
        " `where`.",
    )
    weights: Name = Field(None, description="The column, variable or key with the cases' weights.")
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

    @property
    def asks_to_compare(self) -> bool:
        """Whether the models must be told apart, whatever `group_by` says."""
        return bool(self.compare or self.baseline is not None or self.common or self.pairs)


class ScoringOptions(RequestModel):
    """How cases are scored. A monitor holds these as settings."""

    rules: Rules = Field(
        [],
        description="Names, or objects like batch items. For a table an object may have `columns`"
        " of its own, in a long one only for arguments with one value a case. Default: the usual"
        " ones.",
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
        description="The lag, in steps, of the scale in mase, rmsse, sql and msis.",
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
        " quantile_level and predicted_label. `models` names a column of forecasts for each model."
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

    @property
    def arguments(self) -> dict[str, Any]:
        """For every rule and diagnostic that has them."""
        policies = {"nan_policy": self.nan_policy, "on_invalid": self.on_invalid}
        return policies | (self.model_extra or {})

    def named_columns(self) -> list[str]:
        """The columns that options other than `columns` give a part to play."""
        named = [*(self.group_by or ()), *self.on, *self.joint, *self.ignore, *self.where]
        return [name for name in (*named, self.weights, self.compare, self.time) if name]
