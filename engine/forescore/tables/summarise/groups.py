"""The groups that means are taken in, and the cases' weights."""

from collections.abc import Sequence

import polars as pl

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, show
from forescore.basics.limits import Limits
from forescore.basics.times import SEASONS
from forescore.scoring.group_table import Group
from forescore.scoring.grouping import Groups
from forescore.scoring.means import case_weights
from forescore.tables.labels import in_order
from forescore.tables.match.cases import Cases
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import fold
from forescore.tables.recognise.names import LABELS, Role

OWN_COLUMNS = ("rule", "mean", "count", "missing")
_BYTES_A_ROW = 1500


def model_column(request: TableRequest, cases: Cases) -> str | None:
    """The column whose values are compared, if any is."""
    model = cases.form.model
    if request.compare:
        return request.compare
    for name in "baseline", "common", "pairs":
        if getattr(request, name):
            if model is None:
                raise InputError(
                    "compare", f"`{name}` needs the column that names the model. Give it."
                )
            return model
    is_grouped = request.group_by is None or model in list(map(fold, request.group_by))
    return model if request.bootstrap and is_grouped else None


def group_columns(request: TableRequest, scored: Sequence[Cases]) -> list[str]:
    """Output types are never averaged together, and by default neither are models or targets."""
    if not scored:
        return request.group_by or []
    first, form = scored[0], scored[0].form
    model = model_column(request, first) or (form.model if request.reference else None)
    names = request.group_by
    if names is None:
        names = [form.model] if form.model and not model else []
        names += [name for name in form.having(Role.TARGET) if _varies(name, scored)]
    if model:
        column = first.label(model, "compare").name
        if all(first.label(name).name != column for name in names):
            names = [model, *names]
    if request.record is not None and request.time and fold(request.time) not in map(fold, names):
        names = [*names, request.time]
    if len({cases.kind for cases in scored}) > 1:
        names = [*names, *(name for name in form.having(Role.KIND) if name not in map(fold, names))]
    return list(dict.fromkeys(names))


def identifying_columns(cases: Cases) -> list[str]:
    """The labels that say who forecast what, by which a recorded group is always known."""
    form = cases.form
    usual = (*LABELS[Role.KEY], *LABELS[Role.TARGET])  # other keys may have a value for each case
    keys = [name for name in form.having(Role.KEY) if name in usual]
    names = (form.model, *keys, *form.having(Role.TARGET))
    return [name for name in names if name and name in cases.label_names]


def _varies(name: str, scored: Sequence[Cases]) -> bool:
    return len({label for cases in scored for label in cases.label(name).unique()}) > 1


def groups_of(cases: Cases, names: Sequence[str], limits: Limits) -> Groups:
    labels = [cases.label(name) for name in names]
    firsts, of_case = in_order([_sortable(column) for column in labels], len(cases))
    limits.check_groups(len(firsts))
    distinct = [column.gather(firsts) for column in labels]
    values = zip(*(column.to_list() for column in distinct), strict=True) if names else [()]
    return Groups([dict(zip(names, each, strict=True)) for each in values], of_case)


def _sortable(labels: pl.Series) -> pl.Series:
    """Seasons go in the order of the year."""
    if not labels.name.endswith(".season") or not labels.drop_nulls().is_in(SEASONS).all():
        return labels
    return labels.replace({season: str(place) for place, season in enumerate(SEASONS)})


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
