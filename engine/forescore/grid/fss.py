"""The fractions skill score. It needs a grid's neighbours, so it is not in the catalogue."""

from typing import Annotated, Any, Literal

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, show
from forescore.rules.ensemble.arguments import Ties
from forescore.scoring.declaration import Array, Option
from forescore.scoring.domains import FINITE, PROBABILITY, Domain
from forescore.scoring.pooling import Pooling, ratio
from forescore.scoring.rule import Rule


def _two_names(given: Any, field: str) -> tuple[str, ...]:
    names = [each.strip() for each in given.split(",")] if isinstance(given, str) else given
    are_names = isinstance(names, list | tuple) and all(isinstance(each, str) for each in names)
    if not are_names or len(names) != 2 or names[0] == names[1]:
        raise InputError(field, f"Name two dimensions, as in y,x, not {show(given)}.")
    return tuple(names)


def fss(
    obs: Annotated[Floats, Array("The observed fraction around each point.", PROBABILITY)],
    fct: Annotated[Floats, Array("The forecast fraction.", PROBABILITY, ("member",))],
    *,
    threshold: Annotated[float, Option("A number or a list. An event is x ≥ threshold.", FINITE)],
    window: Annotated[
        int,
        Option("A square's side in points: an odd number or a list.", Domain(1, 9999, whole=True)),
    ],
    ties: Ties = "above",
    border: Annotated[
        Literal["inside", "zeros"],
        Option("A window that leaves the grid is missing, or finds no events beyond it."),
    ] = "inside",
    wrap: Annotated[bool, Option("Windows cross the seam of longitudes that go round.")] = True,
    min_present: Annotated[
        float, Option("The share of a window that both sides must have.", Domain(0, 1, "right"))
    ] = 1.0,
    plane: Annotated[
        tuple[str, ...] | None,
        Option("The two horizontal dimensions.", setting=False, parse=_two_names),
    ] = None,
) -> tuple[Floats, Floats]:
    """The fractions skill score: how alike the shares of events are in windows around each point.

    An ensemble's fraction is the mean of its members'. The options are for `fractions.py`.
    """
    forecast = fct.mean(axis=1)
    return (forecast - obs) ** 2, forecast**2 + obs**2


FSS = Rule(
    fss,
    family="Figures",
    formula="1 − Σ (f − o)² / Σ (f² + o²)",
    reference="Roberts and Lean (2008)",
    example={"obs": [0, 1], "fct": [[0.5], [1]], "threshold": 1, "window": 1},
    best="higher",
    is_figure=True,
    pooling=Pooling(
        ("squared_error", "worst_squared_error"),
        lambda squared_error, worst_squared_error: 1 - ratio(squared_error, worst_squared_error),
        undefined="neither side has an event",
    ),
)

GRID_RULES = {FSS.name: FSS}
