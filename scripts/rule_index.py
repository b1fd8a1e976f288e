"""Prints docs/rules.md from the declarations of the rules and the diagnostics."""

import math

from markdown_tables import listed, table

from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.grid.fss import FSS
from forescore.options.arguments import describe
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import REQUIRED, Parameter
from forescore.scoring.rule import Rule

INTRODUCTION = """\
# Rules and diagnostics

<!-- Written by `make generated` from the declarations. -->

Each rule is `POST /v1/score/<name>`, and `forescore.<name>` in Python. `GET /v1/rules/<name>` and
`/docs` give its conventions, each argument's range and an example. Every rule also takes the
[common fields](options.md#arrays). In the formulas y is the observation, x_i are members with
weights p_i, and F is the forecast's CDF. Lower is better unless a row says otherwise."""

DISTRIBUTIONS = """\
Each `crps_` rule is ∫ (F(x) − 1{y ≤ x})² dx, and each `logs_` rule is −log f(y) for the density f.
`GET /v1/rules/<name>` gives the distribution's formula and the source."""

FIGURES = """\
## Summary measures

A [summary measure](scoring.md#summary-measures) is one number for a set of cases. Here x is the
point forecast, and means are weighted by `weights`."""

ON_GRIDS = """\
### Fractions skill score

`fss` needs a point's neighbours, so it is for
[grids](grids.md#rules-comparisons-and-diagnostics) alone."""

DIAGNOSTICS_INTRODUCTION = """\
## Diagnostics

Each [diagnostic](diagnostics.md) is `POST /v1/diagnostics/<name>`, and `forescore.<name>` in
Python, where `help()` describes its arguments."""

# The arguments that mean the same everywhere.
COMMON = {"m_axis", "nan_policy", "on_invalid"}


def show_argument(parameter: Parameter) -> str:
    default = parameter.default
    if default is REQUIRED:
        return parameter.name
    if isinstance(default, float) and math.isfinite(default):
        return f"{parameter.name}={default:g}"
    return f"{parameter.name}={default}"


def show_arguments(rule: Rule) -> str:
    return f"`{', '.join(show_argument(rule.parameters[name]) for name in rule.body_parameters)}`"


def show_rules(rules: list[Rule]) -> str:
    def score(rule: Rule) -> str:
        best = "" if rule.best == "lower" else f" Best: {rule.best}."
        return f"{rule.summary}{best} {rule.formula}"

    rows = [[f"`{rule.name}`", score(rule), show_arguments(rule), rule.reference] for rule in rules]
    return table(["Rule", "Score", "Arguments", "Source"], rows)


def show_family(family: str) -> str:
    rules = [rule for rule in RULES.values() if rule.family == family]
    if family != "Distributions":
        return f"## {family}\n\n{show_rules(rules)}"
    rows = [[f"`{rule.name}`", rule.summary, show_arguments(rule)] for rule in rules]
    return f"## {family}\n\n{DISTRIBUTIONS}\n\n" + table(["Rule", "Score", "Arguments"], rows)


def show_in_full(rule: Rule, left_out: set[str]) -> str:
    rows = [
        [f"`{show_argument(parameter)}`", describe(parameter)]
        for name, parameter in rule.parameters.items()
        if name not in left_out
    ]
    formula = f"Formula: {rule.formula}. Source: {rule.reference}."
    return "\n\n".join([formula, table(["Argument", "Meaning"], rows)])


def show_diagnostic(diagnostic: Diagnostic) -> str:
    gives = f"A row has {listed(diagnostic.columns or diagnostic.figures)}."
    if diagnostic.columns and diagnostic.figures:
        gives += f" Each group also has {listed(diagnostic.figures)}."
    heading = f"### {diagnostic.name}"
    takes = f"It takes {listed(name for name in diagnostic.parameters if name not in COMMON)}."
    formula = f"Formula: {diagnostic.formula}. Source: {diagnostic.reference}."
    return "\n\n".join([heading, diagnostic.description, f"{takes} {gives}", formula])


def main() -> None:
    families = sorted({rule.family for rule in RULES.values() if not rule.is_figure})
    figures = show_rules([rule for rule in RULES.values() if rule.is_figure])
    parts = [INTRODUCTION, *map(show_family, families), FIGURES, figures]
    parts += [ON_GRIDS, FSS.summary, show_in_full(FSS, COMMON | {"obs", "fct"})]
    parts += [DIAGNOSTICS_INTRODUCTION]
    parts += [show_diagnostic(DIAGNOSTICS[name]) for name in sorted(DIAGNOSTICS)]
    print(*parts, sep="\n\n")


if __name__ == "__main__":
    main()
