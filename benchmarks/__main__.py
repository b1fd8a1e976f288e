"""Run the suites and print their tables as Markdown."""

import argparse
import sys

from benchmarks import machine, suites
from benchmarks.discovery import modules_of, names_in
from benchmarks.errors import BenchmarkError
from benchmarks.isolation import isolate


def main() -> None:
    known = names_in(suites)
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suite", nargs="*", help=f"any of {', '.join(known)} (default: all)")
    parser.add_argument(
        "--only", default="", metavar="SUBSTRING", help="measure only rows whose name holds this"
    )
    options = parser.parse_args()
    for name in options.suite:
        if name not in known:
            parser.error(f"there is no suite {name!r}; choose from {', '.join(known)}")

    isolate()
    print(machine.describe(), flush=True)
    rows = 0
    try:
        for suite in modules_of(suites, options.suite).values():
            for table in suite.run(options.only):
                if table.rows:
                    rows += len(table.rows)
                    print(f"\n{table.markdown()}", flush=True)
    except BenchmarkError as error:
        sys.exit(f"FAILED: {error}")
    if not rows:
        sys.exit(f"Nothing was measured: no row's name holds {options.only!r}.")


if __name__ == "__main__":
    main()
