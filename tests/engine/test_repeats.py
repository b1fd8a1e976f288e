import numpy as np
import pytest

from forescore.kernels.repeats import factorize, without_repeats
from forescore.scoring.grouping import LabelTable, group_cases

KINDS = {
    "text": lambda numbers: np.array([f"é{each}" for each in numbers]),
    "swapped text": lambda numbers: numbers.astype(">U7"),
    "variable text": lambda numbers: numbers.astype(np.dtypes.StringDType()),
    "objects": lambda numbers: np.array([f"s{each}" for each in numbers], dtype=object),
    "shared objects": lambda numbers: np.arange(10**5).astype(str).astype(object)[numbers],
    "integers": lambda numbers: numbers - 7,
    "bytes wide": lambda numbers: numbers.astype(np.int8),
    "floats": lambda numbers: np.where(numbers == 1, np.inf, numbers / 8),
    "strided": lambda numbers: np.repeat(numbers, 2)[::2],
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("count", "distinct"), [(1023, 9), (1025, 1), (3001, 10**5), (20_011, 6000)]
)
def test_every_case_is_in_the_group_of_its_label(kind, count, distinct):
    labels = KINDS[kind](np.random.default_rng(count).integers(distinct, size=count))
    groups = group_cases({"key": labels}, labels.shape)
    found = [each["key"] for each in groups.labels]
    assert found == sorted(set(labels.tolist()))
    assert [found[at] for at in groups.of_case] == labels.tolist()


def test_labels_with_other_bytes_may_still_be_one_group():
    other_nan = np.array([0x7FF8000000000001]).view(np.float64)[0]
    labels = np.tile([0.0, -0.0, np.nan, other_nan, -np.nan], 300)
    groups = group_cases({"key": labels}, labels.shape)
    assert list(groups.labels) == [{"key": 0}, {"key": None}]
    assert groups.of_case.tolist() == [0, 0, 1, 1, 1] * 300


def test_a_repeat_is_the_same_object_or_the_same_bytes():
    labels = np.array([True, 1, "1", None] * 300, dtype=object)
    kept, restore = without_repeats(labels)
    assert list(map(repr, kept)) == ["True", "1", "'1'", "None"]
    assert restore.tolist() == [0, 1, 2, 3] * 300


@pytest.mark.parametrize("seed", range(20))
def test_factorize_agrees_with_a_dictionary(seed):
    rng = np.random.default_rng(seed)
    pools = [
        np.array([True, False]),
        np.array([-100, 100], np.int8),
        np.array([-(2**63), 0, 2**63 - 1]),
        np.array([0, 2**64 - 1, 2**64 - 2], np.uint64),
        np.array([0.0, -0.0, np.nan, -np.nan, 0.1, np.inf]),
        np.array([0.1, np.nan], np.float32),
        *[rng.integers(2**30, size=4)] * 4,
        rng.integers(2**62, size=300),
    ]
    chosen = rng.permutation(len(pools))[: seed % len(pools)]
    columns = [rng.choice(pools[at], 500) for at in chosen]
    rows = [tuple(repr(each[row].item() + 0) for each in columns) for row in range(500)]
    numbers = {row: number for number, row in enumerate(dict.fromkeys(rows))}
    firsts, codes = factorize(columns, 500)
    assert codes.tolist() == [numbers[row] for row in rows]
    assert firsts.tolist() == [rows.index(row) for row in numbers]


def test_factorize_numbers_values_as_they_appear():
    firsts, positions = factorize([np.array([7, 2, 7, 9, 2, 0])], 6)
    assert (firsts.tolist(), positions.tolist()) == ([0, 1, 3, 5], [0, 1, 0, 2, 1, 3])


def test_rows_of_labels_keep_their_types_as_columns():
    rows = [{"key": each} for each in (1, True, 1.0, "1", 1)]
    assert repr(list(LabelTable.of(rows))) == repr(rows)
    with pytest.raises(ValueError, match="same names"):
        LabelTable.of([{"a": 1}, {"a": 1, "b": 2}])
