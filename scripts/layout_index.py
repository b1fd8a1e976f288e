"""Prints docs/layouts.md from the layouts' declarations and the usual names."""

from markdown_tables import listed

from forescore.tables.layouts import LAYOUTS
from forescore.tables.recognise import names, value_names

INTRODUCTION = """\
# Layouts

<!-- Written by `make generated` from the layouts' declarations. -->

These [tables](tables.md) are read with no options. They are tried from the top, and `read.layout`
names the one that fitted.

| Layout | Written by | Columns |
|---|---|---|"""

NAMES = """\

## Usual names

Names match whatever their case, and a space is an underscore.

| Holds | Names |
|---|---|
| Members | `m1`, `member_1`, `ens1`, `sample1`, and so on; or a list column `fct` |
| Quantiles | `q0.05`, `q05`, `0.05` or `5%`; `p10` if the values rise with the level. If the\
 names leave doubt, as `q1` to `q3` do, give `alpha`. A `median` beside them is the level 0.5.\
 Pairs such as `Lo 80` and `Hi 80` are the levels 0.1 and 0.9, if a rule of quantiles is named.\
 Values that fall as their levels rise are refused until `alpha` is given.\
 Or list columns `fct` and `alpha`. |
| Categories | `p1`, `p2`, … with a rule named in `rules`, or `p_low` or `low` with `categories`.\
 The observation is a name, or counts from 1. |
| Parameters | The rule's own argument names, such as `mu` and `sigma`; `m1`, `s1`, `w1`, … for a\
 mixture. Numbered columns are paired by their numbers. |
| `lead` | `lead`, `leadtime`, `horizon`, `step`; with units, as in `lead_h`, `horizon_days` or\
 `forecast_hour` |"""


def main() -> None:
    print(INTRODUCTION)
    for layout in LAYOUTS:
        print(f"| {layout.name} | {layout.written_by} | {layout.columns} |")
    print(NAMES)
    rows = {
        "A probability": listed(value_names.PROBABILITY),
        "A point": listed([*value_names.PREDICTED, *value_names.ALSO_PREDICTED]),
        "`obs`": listed([*names.OBSERVED, *names.ALSO_OBSERVED]) + "; in their own file, `value`",
        "`version`": listed(names.VERSION),
    }
    rows |= {f"`{role}`": listed(columns) for role, columns in names.LABELS.items()}
    for holds, columns in rows.items():
        print(f"| {holds} | {columns} |")


if __name__ == "__main__":
    main()
