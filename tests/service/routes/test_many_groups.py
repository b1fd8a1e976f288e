"""Many groups are written as columns, and few as rows. Both must say the same."""

import json
import math

import numpy as np
import pytest

from forescore import Result
from forescore.scoring.catalogue import RULES
from forescore.scoring.evaluation import Evaluation
from forescore.scoring.means import summarise
from forescore_service.encoders.answers import to_json

TEXTS = ['a",\n  "b', '","', "\\", "a\0", "", "null", "007", "1e5", "é😀\u2028", "},{", "\n]"]
OTHERS = [True, 2, 2.5, 1e22, 10**30, -(2**63), math.inf, -math.inf, None]


def as_rows(groups):
    return to_json([group.as_row() for group in groups])


@pytest.mark.parametrize("labels", [TEXTS, TEXTS + OTHERS, OTHERS[:3], [None], ["only"]], ids=len)
def test_columns_are_written_as_their_rows_would_be(labels):
    rng = np.random.default_rng(0)
    count = 70 * len(labels)
    scores, part = rng.choice([0.1, 1e-7, 1e300, np.nan, np.inf, -np.inf], (2, count))
    group_by = {'na"me,': labels * 70, "number": np.arange(count) // len(labels)}
    result = Result(scores, {"part": part}, {}, [])
    groups = summarise(result, rng.integers(3, size=count), group_by).groups
    assert len(groups) == count
    assert to_json(groups) == as_rows(groups)
    written = {row['na"me,'] for row in json.loads(to_json(groups))}
    assert written >= {each for each in labels if isinstance(each, str)}


@pytest.mark.parametrize("name", [name for name, rule in RULES.items() if rule.pooling])
def test_a_figure_is_the_same_for_a_column_as_for_each_group(name):
    rule, rng = RULES[name], np.random.default_rng(1)
    example = Evaluation(rule, rule.example).run()
    chosen = rng.integers(example.scores.size, size=300)
    parts = {part: each.ravel()[chosen] for part, each in example.components.items()}
    result = Result(example.scores.ravel()[chosen], parts, {}, [], example.pooling)
    groups = summarise(result, None, {"key": rng.integers(100, size=300)}).groups
    assert to_json(groups) == as_rows(groups)
