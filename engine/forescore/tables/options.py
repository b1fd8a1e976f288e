"""What a request to score tables may say."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, ConfigDict, Field, FiniteFloat

from forescore.options.comparison import ComparisonOptions
from forescore.options.fields import Listed, Scalar, as_list, reference
from forescore.scoring.parameters import NanPolicy, OnInvalid
from forescore.tables.read.options import FileOptions


def _as_pairs(value: Any) -> Any:
    """Columns with the same name on both sides may simply be listed."""
    names = as_list(value)
    is_names = not isinstance(value, dict) and all(isinstance(name, str) for name in names or ())
    return {name: name for name in names} if names and is_names else value


Names = Annotated[list[str], Listed]
Columns = dict[str, Names]
Items = Annotated[list[Annotated[Any, reference("BatchItem")]], Listed]


class TableRequest(ComparisonOptions, FileOptions):
    """Any other field is an argument for the rules that have it, as in a batch."""

    model_config = ConfigDict(extra="allow")

    rules: Items = Field(
        [],
        description="Names, or objects like batch items. An object may have `columns` of its own,"
        " in a long table only for arguments with one value a case. Default: the usual ones.",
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
    where: dict[str, Any] = Field(
        {},
        description='Keeps some rows: column → a value, a list of values, or {"not": ...}. The'
        " number 1 matches `1` and `1.0`, but not `01`.",
    )
    as_of: Annotated[str | None, Scalar] = Field(
        None, description="Use each observation as it was known at this time. Default: the latest."
    )
    lead_units: Annotated[
        Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"] | None, Scalar
    ] = Field(None, description="The units of a lead that is a plain number.")
    group_by: Names | None = Field(
        None,
        description="Columns to group by. An empty list gives one row a rule, but output types"
        " are always kept apart. Default: the model, and the target if it varies.",
    )
    timezone: Annotated[str, Scalar] = Field(
        "UTC", description="An IANA name, for groups such as `date.month` and `date.hour`."
    )
    weights: Annotated[str | None, Scalar] = Field(None, description="A column of case weights.")
    categories: Names = Field(
        [],
        description="The categories, in order. Ranked scores need it, as the order is never"
        " guessed.",
    )
    joint: Names = Field(
        [], description="Columns over which samples are scored as one vector, paired by sample id."
    )
    transform: Annotated[Literal["log", "sqrt"] | None, Scalar] = Field(
        None,
        description="Score log(x + offset) or √(x + offset) in place of x, in forecasts and"
        " observations. Thresholds are on the new scale, and probabilities are left alone.",
    )
    offset: Annotated[FiniteFloat, Scalar] = Field(0, description="The transform's offset.")
    seasonality: Annotated[int, Scalar] = Field(
        1,
        ge=1,
        le=10**9,
        description="The lag, in steps, of the scale in mase, rmsse, sql and msis.",
    )
    compare: Annotated[str | None, Scalar] = Field(
        None,
        description="The column that names the models to compare. It joins `group_by`, and cases"
        " are paired by all their other labels.",
    )
    baseline: Annotated[str | None, Scalar] = Field(
        None,
        description="The model to measure skill against. With it, `compare` defaults to the"
        " column `model_id` or `model`.",
    )
    reference: Annotated[list[Literal["persistence", "climatology"]], Listed] = Field(
        [], description="persistence, climatology or both: models made from the observations."
    )
    time: Annotated[str | None, Scalar] = Field(
        None,
        description="The column of times, for a test or a recording. A test defaults to the issue"
        " time if it varies, and else the valid time. A recording defaults to a column of"
        " `group_by` with a usual name, such as date.",
    )
    horizon: Annotated[int, Scalar] = Field(
        1, ge=1, le=10**9, description="Steps ahead, for the test of a difference."
    )
    confidence: Annotated[float, Scalar] = Field(
        0.95, gt=0, lt=1, description="The level of the interval around a difference."
    )
    diagnostics: Annotated[list[Any], Listed] = Field(
        [],
        description='Names, or objects such as {"name": "reliability", "threshold": 5}. An object'
        " may have an `id` and `columns`.",
    )
    record: Annotated[str | None, Scalar] = Field(
        None, description="A history series to store the rows in, at the times in `time`."
    )
    per_case: Annotated[bool, Scalar] = Field(False, description="Also give each case's score.")
    nan_policy: Annotated[Literal["propagate", "omit", "raise"], Scalar] = Field(
        "propagate", description=get_args(NanPolicy)[1].doc
    )
    on_invalid: Annotated[Literal["raise", "skip"], Scalar] = Field(
        "raise", description=get_args(OnInvalid)[1].doc
    )

    def named_columns(self) -> list[str]:
        """The columns that options other than `columns` give a part to play."""
        named = [*(self.group_by or ()), *self.on, *self.joint, *self.ignore, *self.where]
        return [name for name in (*named, self.weights, self.compare, self.time) if name]
