"""The long sweep: prints each rule's worst relative error, and fails if one is over tolerance."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

from tests.accuracy.sweep import TOLERANCE, all_sweeps


def worst(rule, draws):
    [sweep] = [sweep for sweep in all_sweeps() if sweep.rule == rule]
    return sweep.worst(draws)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100, help="cases for each rule")
    parser.add_argument("--only", default="", help="sweep only rules whose name holds this")
    options = parser.parse_args()
    rules = [sweep.rule for sweep in all_sweeps() if options.only in sweep.rule]
    failed = False
    with ProcessPoolExecutor() as pool:
        outcomes = pool.map(worst, rules, [options.draws] * len(rules))
        for rule, (error, case) in zip(rules, outcomes, strict=True):
            failed |= error > TOLERANCE
            print(f"{rule:22} {error:.0e}  {case if error > TOLERANCE else ''}", flush=True)
    sys.exit(failed)
