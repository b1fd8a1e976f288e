"""What a monitor is told when it is made or changed."""

from datetime import timedelta
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints, with_config
from typing_extensions import TypedDict

from forescore.basics.durations import MICROSECOND, read_duration
from forescore.options.declarations import ScoringOptions, ShortText
from forescore.options.fields import Listed, NotBoolean, Scalar

# The monitor's own labels, and the columns of its answers.
_RESERVED = {"model", "issued", "valid", "lead", "time", "as_of", "obs", "fct"}
_RESERVED |= {"rule", "mean", "count", "missing", "weight", "score"}
_LONGEST = timedelta(days=365_000)


def microseconds(duration: str) -> int:
    length = read_duration(duration)
    if length is None or not timedelta(0) <= length <= _LONGEST:
        raise ValueError("Input should be a duration, such as 36h or 14d")
    return length // MICROSECOND


def _duration(text: str) -> str:
    microseconds(text)
    return text


def _truth(text: str) -> str:
    try:
        return text if text in ("latest", "first") else _duration(text)
    except ValueError:
        raise ValueError("Input should be latest, first, or a duration such as 14d") from None


def _keys(names: list[str]) -> list[str]:
    folded = {name.lower() for name in names}
    if len(folded) < len(names) or folded & _RESERVED:
        raise ValueError(
            f"Input should be distinct names, and none of {', '.join(sorted(_RESERVED))}"
        )
    return names


def _range(bounds: list[float | None]) -> list[float | None]:
    low, high = bounds
    if low is not None and high is not None and low > high:
        raise ValueError("Input should be the lower bound and then the upper")
    return bounds


Duration = Annotated[str, AfterValidator(_duration), Scalar]
Key = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,49}$")]
Bound = Annotated[float, Field(allow_inf_nan=False), NotBoolean] | None


_Text = Annotated[str, StringConstraints(max_length=500)]
_ExcludedLabels = dict[str, _Text | Annotated[list[_Text], Field(max_length=10_000)]]
Exclusion = TypedDict(
    "Exclusion",
    {
        "labels": _ExcludedLabels | None,
        "from": _Text | None,
        "to": _Text | None,
        "reason": _Text | None,
    },
    total=False,
)
with_config(ConfigDict(extra="forbid", coerce_numbers_to_str=True))(Exclusion)


class MonitorSettings(ScoringOptions):
    """A setting that is left out keeps its value. Null restores its default.

    `keys`, `categories` and `accumulated` cannot change once the monitor holds data, nor can a
    `target` or units that it has.
    """

    keys: Annotated[list[Key], Field(max_length=8), AfterValidator(_keys), Listed] = Field(
        [],
        description="The labels that match a forecast to its observation, beside the valid time.",
    )
    target: ShortText = Field(
        None,
        description="The variable that it holds, such as `t2m`. A post that states another is"
        " refused. Default: the first that a post states.",
    )
    truth: Annotated[str, AfterValidator(_truth), Scalar] = Field(
        "latest",
        description="Which version of an observation counts: `latest`, `first`, or a duration such"
        " as `14d` for the latest as of that long after the valid time.",
    )
    valid_range: (
        Annotated[list[Bound], Field(min_length=2, max_length=2), AfterValidator(_range), Listed]
        | None
    ) = Field(
        None,
        description="[low, high], with null for an open end. An observation outside it is kept,"
        " counted and not scored. It is in the observations' units.",
    )
    exclude: Annotated[list[Exclusion], Field(max_length=1000), Listed] = Field(
        [],
        description="Cases that are kept, counted as `excluded`, and never scored or overdue. Each"
        " item may have the `labels` of keys, the valid times `from` and up to but not including"
        " `to`, and a `reason`. It replaces the whole list.",
    )
    overdue: Duration = Field(
        "2d", description="How long after its valid time a case without an observation is overdue."
    )
    keep: Duration | None = Field(
        None,
        description="How long after their valid time forecasts are kept. Their scores stay."
        " Default: for ever.",
    )
