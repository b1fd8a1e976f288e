"""Scores as rows: the means of groups, or the cases themselves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from forescore.arrays import Floats
from forescore.errors import InputError, show
from forescore.grouping import Groups
from forescore.limits import Limits
from forescore.summary import Group, case_weights
from forescore_service.tables import conventions
from forescore_service.tables.cases import Cases
from forescore_service.tables.labels import in_order
from forescore_service.tables.options import TableRequest
from forescore_service.tables.sheets import fold

OWN_COLUMNS = ("rule", "mean", "count", "missing")
_BYTES_A_ROW = 1500


def model_column(request: TableRequest, cases: Cases) -> str | None:
    """The column whose values are compared, if any is."""
    if request.compare or not request.baseline:
        return request.compare
    if name := next((name for name in conventions.MODEL if name in cases.label_names), None):
        return name
    raise InputError("compare", "A baseline needs the column that names the model. Give it.")


def group_columns(request: TableRequest, scored: Sequence[Cases]) -> list[str]:
    """Output types are never averaged together, and by default neither are models or targets."""
    names = request.group_by
    if names is None:
        labelled = scored[0].label_names if scored else []
        names = [name for name in conventions.MODEL if name in labelled][:1]
        if (
            "target" in labelled
            and len({t for c in scored for t in c.label("target").unique()}) > 1
        ):
            names.append("target")
    if scored and (model := model_column(request, scored[0])):
        first, column = scored[0], scored[0].label(model, "compare").name
        if request.group_by is None:
            names = [name for name in names if name not in conventions.MODEL]
        if all(first.label(name).name != column for name in names):
            names = [model, *names]
    if request.record is not None and request.time and fold(request.time) not in map(fold, names):
        names = [*names, request.time]
    if len({cases.kind for cases in scored}) > 1 and "output_type" not in map(str.lower, names):
        names = [*names, "output_type"]
    return list(dict.fromkeys(names))


def groups_of(cases: Cases, names: Sequence[str], limits: Limits) -> Groups:
    labels = [cases.label(name) for name in names]
    firsts, of_case = in_order(labels, len(cases))
    limits.check_groups(len(firsts))
    distinct = [column.gather(firsts) for column in labels]
    values = zip(*(column.to_list() for column in distinct), strict=True) if names else [()]
    return Groups([dict(zip(names, each, strict=True)) for each in values], of_case)


def reserve_rows(groups: Sequence[Group], limits: Limits) -> None:
    texts = (len(name) + len(str(text)) for each in groups for name, text in each.labels.items())
    limits.reserve(_BYTES_A_ROW * len(groups) + 4 * sum(texts))


def weights_of(cases: Cases, request: TableRequest, warnings: list[str]) -> Floats | None:
    if request.weights is None:
        return None
    given = cases.numbers(request.weights, "weights")
    try:
        return case_weights(given, (len(cases),), request.nan_policy, request.on_invalid, warnings)
    except InputError as error:
        place = f"{cases.describe((error.index or [0])[0])}, column {show(request.weights)}"
        raise InputError("weights", f"{place}: {error.detail}") from None


def refuse_clashes(labels: Sequence[str], own: Sequence[str], field: str) -> None:
    for name in set(labels) & set(own):
        detail = f"The answer has a column {show(name)} of its own. Rename that of the file."
        raise InputError(field, detail)


def case_frame(cases: Cases, names: Sequence[str], own: dict[str, Any]) -> pl.DataFrame:
    """`own` are the columns that follow the labels. Without labels, a number tells cases apart."""
    shown = {cases.label(name).name: name for name in [*cases.label_names, *names]}
    labels = [cases.label(name).alias(name) for name in shown.values()]
    if not labels:
        labels.append(pl.Series("case", np.arange(1, len(cases) + 1)))
    unclaimed = [each.alias(f"{each.name}_label") if each.name in own else each for each in labels]
    return pl.DataFrame({each.name: each for each in unclaimed} | own)
