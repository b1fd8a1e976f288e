"""Which columns of the wide layout hold which argument."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forescore.basics.errors import InputError, show
from forescore.basics.messages import Message, example, say
from forescore.cases.rule_specs import KINDS_BY_ARGUMENTS, POINT_SOURCES, RuleSpec
from forescore.cases.table import Role
from forescore.scoring.declaration import REQUIRED, Array
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, fold
from forescore.tables.recognise import names, value_names
from forescore.tables.recognise.quantile_columns import QuantileColumns, not_in_names
from forescore.tables.recognise.reshaping import glob_of, numbered_run
from forescore.tables.recognise.value_names import levels_in, number_in

_SINGLE = (*value_names.PREDICTED, *value_names.PROBABILITY)
_OWN_COLUMN = {"se_mean_ensemble": "mean", "ae_median_ensemble": "median"}


class Categories(NamedTuple):
    columns: list[str]  # in the categories' order
    names: list[str]
    is_ordered: bool


class Wide:
    """A case has one row, and a column for each of its values.

    A layout may say which columns it knows, by kind of forecast or by argument, and their levels.
    """

    def __init__(
        self,
        stack: Stack,
        request: TableRequest,
        observed: Sequence[str],
        known: Mapping[str, list[str]] | None = None,
        levels: Mapping[str, float] | None = None,
        is_observed_in_words: bool = False,
    ) -> None:
        self.stack = stack
        self._request = request
        self._known = known or {}
        # A glob such as m* must not take in the model, or any column with another part to play.
        named = [*request.named_columns(), *observed, *names.LABELS[Role.MODEL]]
        self._taken = {stack.find(name) for name in named}
        self._free = [name for name in stack.columns if name not in self._taken]
        self._quantile_columns = QuantileColumns(stack, self._free, levels or {})
        self._is_observed_in_words = is_observed_in_words

    @cached_property
    def members(self) -> list[str]:
        return self._known.get("sample") or self._matching(value_names.MEMBER)

    @cached_property
    def quantiles(self) -> list[str]:
        if known := self._known.get("quantile"):
            return known
        return self._quantile_columns.usual(may_be_thresholds="cdf" in self._known)

    def _quantiles_for(self, spec: RuleSpec) -> list[str]:
        """With the median, unless the levels are given without it or already hold it."""
        found, median = self.quantiles or self._quantile_columns.unusual, self.point("median")
        if not found or "quantile" in self._known or "alpha" in spec.columns:
            return found
        if not median or self.stack.content(median) != "numbers":
            return found
        if "alpha" in spec.fields:  # they are in the order of the file's columns
            has_a_level = spec.axes_of("alpha") and np.shape(spec.fields["alpha"]) == (
                len(found) + 1,
            )
            chosen = {*found, median} if has_a_level else set(found)
            return [name for name in self.stack.columns if name in chosen]
        if not (levels := levels_in(found)) or 0.5 in levels:
            return found
        return [name for _, name in sorted(zip([*levels, 0.5], [*found, median], strict=True))]

    def point(self, statistic: str = "point") -> str | None:
        """The column with the `mean` or the `median`, or with a point forecast of neither kind."""
        usual = (*_SINGLE, *value_names.ALSO_PREDICTED) if statistic == "point" else (statistic,)
        found = self.stack.first_of(
            name for name in usual if name in _SINGLE or name not in self._taken
        )
        return self._known.get(statistic, [found])[0]

    @cached_property
    def usual_kind(self) -> str | None:
        """What the columns hold, for when no rule is named."""
        request, stack = self._request, self.stack
        if request.categories:
            return "pmf"
        if "fct" in request.columns:
            found = self._expand(request.columns["fct"], "fct")
            if "alpha" in (request.model_extra or {}) or found == self.quantiles:
                return "quantile"
            if len(found) == 1:
                return self._kind_of_one(found[0])
            return "quantile" if self._quantile_columns.among(found) == found else "sample"
        if self.members or self.quantiles:
            return "sample" if self.members else "quantile"
        if single := stack.first_of(_SINGLE):
            return self._kind_of_one(single)
        for kind, arguments in KINDS_BY_ARGUMENTS.items():
            if all(name in request.columns or name in stack.columns for name in arguments):
                return kind
        return next((kind for kind in ("point", "mean", "median") if self.point(kind)), None)

    def kind(self, asked: list[RuleSpec]) -> str:
        if asked:
            return asked[0].kind or "parameters"
        if self.usual_kind is None and self._quantile_columns.unusual:
            return "quantile"
        if self.usual_kind is None:
            detail = f"No forecasts were recognised among {self.stack.listing()}."
            raise InputError("columns.fct", say("{} {}", detail, self.how_to_name()))
        return self.usual_kind

    def how_to_name(self) -> Message:
        """Advice for when no forecasts are recognised."""
        if not (run := numbered_run(self.stack)):
            one, several = (example(columns={"fct": each}) for each in ("prediction", "m*"))
            models = example(columns={"models": ["arima", "ets"]})
            advice = (
                "Name their column, as in {}, an ensemble's, as in {}, or each model's, as in {}."
            )
            return say(advice, one, several, models)
        glob = glob_of(self.stack, run)
        members, steps = (example(columns={role: glob}) for role in ("fct", "leads"))
        advice = "If {} are members, give {}, and if they are steps ahead, {}."
        return say(advice, show(glob), members, steps)

    def roles(self, specs: list[RuleSpec]) -> dict[str, Role]:
        """Columns that hold forecasts by their names are values, though no rule may take them."""
        used = [
            name for spec in specs for found in self.columns_of(spec).values() for name in found
        ]
        known = [name for found in self._known.values() for name in found]
        return dict.fromkeys(used + known + self.members + self.quantiles, Role.VALUE)

    def _kind_of_one(self, column: str) -> str:
        if self.stack.content(column) == "nested":
            return "sample"
        return "probability" if column in value_names.PROBABILITY else "point"

    def columns_of(self, spec: RuleSpec) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name, parameter in spec.rule.parameters.items():
            role, required = parameter.role, parameter.default is REQUIRED
            is_elsewhere = name == "obs" or (name == "scale" and spec.needs_scale)
            if is_elsewhere or not isinstance(role, Array):
                continue
            if name in spec.columns:
                found[name] = self._expand(spec.columns[name], name)
            elif name == "fct":
                found[name] = self._forecasts(spec)
            elif name in self._known:
                found[name] = self._known[name]
            elif name not in spec.fields and (required or not role.setting):
                numbered = self._matching(re.compile(rf"{name}_?\d+")) if role.axes else []
                alike = [found[other] for other in found if spec.axes_of(other) == role.axes]
                numbered = _in_order_of(alike[0], numbered) if alike else numbered
                if columns := numbered or [each for each in [self.stack.find(name)] if each]:
                    found[name] = columns
            if not role.axes and len(found.get(name, ())) > 1:
                detail = f"{spec.rule.name} takes one column here, not {len(found[name])}."
                raise InputError(f"columns.{name}", f"{detail} Name one.")
        has_none = found.keys().isdisjoint({"fct", "lower", "upper"})
        if has_none and spec.takes("quantile") and (quantiles := self._quantiles_for(spec)):
            found["fct"] = quantiles  # an interval's bounds are among them
        if self.kind_for(spec, found) == "sample" and len(found["fct"]) > 1:
            self._refuse_as_members(found["fct"])
        if spec.kind != "pmf":
            self._refuse_chance_of_no(found.get("fct", []))
        return found

    def kind_for(self, spec: RuleSpec, columns: Mapping[str, list[str]]) -> str | None:
        """What a rule's columns hold. A figure of points takes whichever there are."""
        if spec.kind != "point":
            are_bounds = "fct" in columns and "lower" in spec.rule.parameters
            return spec.kind or ("quantile" if are_bounds else None)
        fct = columns["fct"]
        are_levels = len(fct) > 1 and (
            fct == self.quantiles or fct == self._quantile_columns.among(fct)
        )
        return "quantile" if are_levels or "alpha" in columns else "sample"

    def _point_source(self, point: str) -> list[str]:
        known = self._quantile_columns.known_levels.values()
        levels = list(known) or levels_in(self.quantiles or [""]) or []
        sources = {kind: self.point(kind) for kind in ("mean", "median", "point")}
        sources["normal"] = "mu" if "sigma" in self.stack.columns else None
        found = {
            kind: [name] for kind, name in sources.items() if name in self.stack.columns and name
        }
        found |= {"sample": self.members, "quantile": self.quantiles if 0.5 in levels else []}
        return next(filter(None, map(found.get, POINT_SOURCES[point])), self.quantiles)

    def is_lone_value(self, spec: RuleSpec) -> bool:
        """Whether the rule takes one value a row for a whole ensemble."""
        if spec.kind not in ("sample", "point") or len(found := self.columns_of(spec)["fct"]) > 1:
            return False
        has_others = spec.kind == "point" and (self.members or self.quantiles)
        return not has_others and found != self.members and self.stack.content(found[0]) != "nested"

    def implied(self, argument: str, columns: list[str]) -> list[float]:
        """The levels or thresholds that these columns' names give."""
        if argument == "alpha":
            return self._quantile_columns.levels(columns)
        numbers = [number for number in map(number_in, columns) if number is not None]
        if len(numbers) < len(columns):
            raise not_in_names(argument, columns)
        return numbers

    def categories(self, spec: RuleSpec, columns: list[str]) -> Categories:
        given, suffixes = self._request.categories, _without_common_prefix(columns)
        is_listed = len(spec.columns.get("fct", ())) == len(columns) and len(columns) > 1
        is_ordered = True
        if set(map(fold, given)) == set(suffixes):
            columns = [columns[suffixes.index(fold(name))] for name in given]
        elif all(suffix.isdecimal() for suffix in suffixes) and not is_listed:
            columns = sorted(columns, key=lambda column: number_in(column) or 0)
        elif not (is_listed or len(columns) == 1):
            if given:
                detail = "The columns are not named after the categories."
                raise InputError("columns.fct", f"{detail} List them in the categories' order.")
            is_ordered = False
        return Categories(columns, given or _without_common_prefix(columns), is_ordered)

    def _forecasts(self, spec: RuleSpec) -> list[str]:
        found: list[str] = []
        if spec.kind == "pmf":
            found = _columns_of_categories(self._request.categories, self.stack.columns)
            found = found or self._matching(re.compile(r"(p|prob)(_.+|\d+)"))
        elif spec.rule.point:
            found = self._point_source(spec.rule.point)
        elif spec.kind in ("sample", "quantile"):
            found = self.members if spec.kind == "sample" else self._quantiles_for(spec)
        single = self.point() or self.point(_OWN_COLUMN.get(spec.rule.name, "point"))
        if not found and single:
            found = [single]
        if not found:
            detail = f"No columns were recognised as forecasts for {spec.rule.name}."
            raise InputError("columns.fct", say("{} {}", detail, self.how_to_name()))
        return found

    def _matching(self, pattern: re.Pattern[str]) -> list[str]:
        return [name for name in self._free if pattern.fullmatch(name.lower())]

    def _expand(self, patterns: Sequence[str], argument: str) -> list[str]:
        found = self.stack.expand(patterns, f"columns.{argument}")
        spelled_out = {self.stack.find(pattern) for pattern in patterns}
        return [name for name in found if name in spelled_out or self._is_free(name)] or found

    def _is_free(self, name: str) -> bool:
        """Whether a glob may take it: `m*` is not meant for `month` or `mean`."""
        is_label = names.role_by_name(name) or name in (*names.CLOCK, *names.CALENDAR)
        return not (name in self._taken or is_label or value_names.SUMMARY.fullmatch(name))

    def _refuse_chance_of_no(self, columns: list[str]) -> None:
        """It is no member beside `p_yes`, and an observed YES is not its event."""
        for name in filter(value_names.CHANCE_OF_NO.fullmatch, columns):
            if self._is_observed_in_words or any(map(value_names.CHANCE_OF_YES.fullmatch, columns)):
                detail = f"{show(self.stack.header(name))} is the probability of no event."
                fix = "Name the probability of the event alone, and use a rule such as brier_score."
                raise InputError("columns.fct", f"{detail} {fix}")

    def _refuse_as_members(self, columns: list[str]) -> None:
        for name in filter(value_names.BOUND.fullmatch, columns):
            detail = f"{show(self.stack.header(name))} is the bound of an interval, not a member."
            fix = "Name the members alone, or use interval_score with"
            raise InputError("columns.fct", say("{} {} `lower` and `upper`.", detail, fix))
        for name in self._quantile_columns.among(columns):
            detail = f"{show(self.stack.header(name))} is a quantile, not a member."
            fix = "Name the quantiles alone, and use a rule such as crps_quantile."
            raise InputError("columns.fct", f"{detail} {fix}")


def _in_order_of(leaders: list[str], columns: list[str]) -> list[str]:
    """`s2` goes with `m2` wherever it stands. Columns with other numbers go by position."""
    by_number = {number_in(column): column for column in columns}
    numbers = [number_in(leader) for leader in leaders]
    if len(columns) == len(by_number) == len(numbers) and by_number.keys() == set(numbers):
        return [by_number[number] for number in numbers]
    return columns


def _columns_of_categories(categories: Sequence[str], columns: Collection[str]) -> list[str]:
    for prefix in value_names.CATEGORY_PREFIXES:
        wanted = [prefix + fold(name) for name in categories]
        if set(wanted) <= set(columns):
            return wanted
    return []


def _without_common_prefix(columns: list[str]) -> list[str]:
    """`p_low, p_high` → `low, high`, and `p1, p2` → `1, 2`."""
    for pattern in (r"(\D*)(\d+)", r"([^_]*_)(.+)"):
        found = [match for column in columns if (match := re.fullmatch(pattern, column))]
        if len(found) == len(columns) and len({match[1] for match in found}) == 1:
            return [match[2] for match in found]
    return columns
