"""Prints docs/rules.md from the rules' declarations."""

import math

from forescore.catalogue import RULES
from forescore.parameters import REQUIRED, Parameter
from forescore.rule import Rule

INTRODUCTION = """\
# Rules

<!-- Written by `make generated` from the rules' declarations. -->

Each rule is `POST /v1/score/<name>`, and `forescore.<name>` in Python. `GET /v1/rules/<name>` and
`/docs` give its conventions, each argument's range and an example. Every rule also takes the
[common fields](scoring.md#common-fields). In the formulas y is the observation, x_i are members
with weights p_i, and F is the forecast's CDF. [Figures](figures.md) give one number for a set of
cases."""


def show_argument(parameter: Parameter) -> str:
    default = parameter.default
    if default is REQUIRED:
        return parameter.name
    if isinstance(default, float) and math.isfinite(default):
        return f"{parameter.name}={default:g}"
    return f"{parameter.name}={default}"


def show_rule(rule: Rule) -> str:
    arguments = ", ".join(show_argument(rule.parameters[name]) for name in rule.body_parameters)
    cells = [f"`{rule.name}`", f"{rule.summary} {rule.formula}", f"`{arguments}`"]
    cells += [rule.best, rule.reference]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def main() -> None:
    print(INTRODUCTION)
    for family in sorted({rule.family for rule in RULES.values()}):
        print(
            f"\n## {family}\n\n| Rule | Score | Arguments | Best | Source |\n|---|---|---|---|---|"
        )
        for rule in RULES.values():
            if rule.family == family:
                print(show_rule(rule))


if __name__ == "__main__":
    main()
