"""What holds for every rule. The inputs grow from its declaration and example alone."""

import functools
import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import forescore
from forescore import InputError, evaluate
from forescore.scoring import evaluation
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import DROPPABLE_AXES, Array, Option
from forescore.scoring.evaluation import Evaluation

CASES = 27  # three tiles and a part of one
SPOILT = 10


class Batch:
    """Different valid cases for a rule, each array with the cases first and its named axes last."""

    def __init__(self, rule, given):
        self.rule = rule
        cases = Evaluation(rule, given).cases
        self.axes = {name: column.axes for name, column in cases.columns.items()}
        self.options = {
            name: value
            for name, value in given.items()
            if isinstance(rule.parameters[name].role, Option) and name != "on_invalid"
        }
        rows = np.arange(CASES) % cases.count
        self.arrays = {name: values[rows] for name, values in cases.block(0, cases.count).items()}
        self._vary()

    def _vary(self):
        """Change the values at random, and keep each change in the cases that stay valid."""
        rng = np.random.default_rng(0)
        for name, values in self.arrays.items():
            for changed in (
                values + rng.integers(-1, 2, values.shape),
                rng.permuted(values, axis=-1),
                values * rng.uniform(0.8, 1.2, values.shape),
            ):
                result = self.run({name: changed}, on_invalid="skip")
                if not any("scored as given" in warning for warning in result.warnings):
                    kept = np.isfinite(result.scores) & (rng.random(CASES) < 0.7)
                    values[kept] = changed[kept]

    def run(self, arrays=None, **options):
        return Evaluation(self.rule, self.arrays | (arrays or {}) | self.options | options).run()

    def table(self, arrays=None, **options):
        """The scores and the components, with the cases last."""
        result = self.run(arrays, **options)
        return np.array([result.scores, *result.components.values()])

    def spoil(self, name, value):
        values = self.arrays[name].copy()
        index = [SPOILT, *(length - 1 for length in values.shape[1:])]
        values[tuple(index)] = value
        return {name: values}, index

    def table_without_spoilt_case(self):
        table = self.table()
        table[:, SPOILT] = np.nan
        return table


def optional_arrays(rule):
    """Ones for the arrays that the example leaves out: singly, or in pairs that go together."""
    columns = Evaluation(rule, rule.example).cases.columns.values()
    lengths = {}
    for column in columns:
        lengths |= zip(column.axes[::-1], column.values.shape[::-1], strict=False)
    ones = {
        name: np.ones([lengths.get(axis, 1) for axis in each.role.axes])
        for name, each in rule.parameters.items()
        if isinstance(each.role, Array) and each.default is None and name not in rule.example
    }
    for names in itertools.chain(*(itertools.combinations(ones, size) for size in (1, 2))):
        extra = {name: ones[name] for name in names}
        try:
            evaluate(rule.name, **rule.example, **extra)
        except InputError:
            continue
        yield "+".join(names), extra


def variants():
    for rule in RULES.values():
        yield pytest.param((rule, {}), id=rule.name)
        for label, extra in optional_arrays(rule):
            yield pytest.param((rule, extra), id=f"{rule.name}-{label}")
        for name in rule.body_parameters:
            parameter = rule.parameters[name]
            for choice in parameter.choices:
                if choice != rule.example.get(name, parameter.default):
                    yield pytest.param((rule, {name: choice}), id=f"{rule.name}-{choice}")


@pytest.fixture(scope="module", params=list(variants()))
def batch(request):
    rule, extra = request.param
    return Batch(rule, {**rule.example, **extra})


def values_outside(domain):
    if domain.least > -math.inf:
        yield math.nextafter(domain.least, -math.inf)
    if domain.most < math.inf:
        yield math.nextafter(domain.most, math.inf)
    if domain.whole:
        yield max(domain.low, 0) + 0.5


assert_close = functools.partial(assert_allclose, rtol=1e-13, atol=1e-14)


@pytest.mark.parametrize("name", RULES)
def test_example_gives_finite_scores(name):
    scores = getattr(forescore, name)(**RULES[name].example)
    assert name in forescore.__all__
    assert scores.dtype == np.float64
    assert scores.size > 0
    assert np.isfinite(scores).all()


def test_batch_equals_its_cases_one_by_one(batch):
    table = batch.table()
    assert np.isfinite(table[0]).all()
    assert len(np.unique(table[0])) > 1
    for case in range(CASES):
        alone = batch.table({name: values[case] for name, values in batch.arrays.items()})
        assert_close(alone, table[:, case])


@pytest.mark.parametrize("nan_policy", ["propagate", "omit"])
def test_input_is_not_modified(batch, nan_policy):
    copies = {name: values.copy() for name, values in batch.arrays.items()}
    batch.run(copies, nan_policy=nan_policy)
    for name, values in copies.items():
        assert values.tobytes() == batch.arrays[name].tobytes(), name


def test_threads_change_nothing(batch, monkeypatch):
    in_one_block = batch.table()
    monkeypatch.setattr(evaluation, "_BLOCK_NANOSECONDS", 1)  # a block for each tile
    tables = []
    try:
        for threads in (1, 3):
            forescore.set_threads(threads)
            tables.append(batch.table())
    finally:
        forescore.set_threads(None)
    assert_array_equal(*tables)
    assert_close(tables[0], in_one_block)


def test_storage_changes_nothing(batch):
    def whole(values):
        return values.astype(np.int32) if np.isfinite(values).all() else values

    def unaligned_and_read_only(values):
        return np.frombuffer(b"\0" + values.tobytes(), offset=1).reshape(values.shape)

    for store in (
        lambda values: values.astype(np.float32),
        lambda values: values.astype(">f8"),
        lambda values: np.repeat(values, 2, axis=-1)[..., ::2],
        lambda values: np.broadcast_to(values, values.shape),  # read-only
        np.asfortranarray,
        np.ndarray.tolist,
        unaligned_and_read_only,
        whole,
    ):
        stored = {name: store(values) for name, values in batch.arrays.items()}
        plain = {name: np.array(values, np.float64, order="C") for name, values in stored.items()}
        assert_array_equal(*(batch.table(each, on_invalid="skip") for each in (stored, plain)))


def test_nan_makes_only_its_case_missing(batch):
    for name in batch.arrays:
        arrays, index = batch.spoil(name, np.nan)
        assert_close(batch.table(arrays, nan_policy="propagate"), batch.table_without_spoilt_case())
        assert batch.run(arrays, nan_policy="propagate").warnings == batch.run().warnings
        with pytest.raises(InputError) as caught:
            batch.run(arrays, nan_policy="raise")
        assert (caught.value.field, caught.value.index) == (name, index)


def test_omitting_equals_dropping_the_member(batch):
    droppable = [name for name, axes in batch.axes.items() if DROPPABLE_AXES & set(axes[:1])]
    for name in batch.arrays:
        expected = batch.table_without_spoilt_case()
        if name in droppable:
            case = {each: values[SPOILT] for each, values in batch.arrays.items()}
            shorter = case | {each: case[each][:-1] for each in droppable}
            expected[:, SPOILT] = batch.table(shorter, on_invalid="skip")
        arrays, _ = batch.spoil(name, np.nan)
        assert_close(batch.table(arrays, nan_policy="omit", on_invalid="skip"), expected)


def test_value_outside_its_domain_is_refused_or_skipped(batch):
    for name in batch.arrays:
        for value in values_outside(batch.rule.parameters[name].role.domain):
            arrays, index = batch.spoil(name, value)
            with pytest.raises(InputError) as caught:
                batch.run(arrays)
            assert (caught.value.field, caught.value.index) == (name, index)
            assert_close(batch.table(arrays, on_invalid="skip"), batch.table_without_spoilt_case())
            warnings = batch.run(arrays, on_invalid="skip").warnings
            assert any(f"skipped as invalid (at [{SPOILT}]). {name}" in each for each in warnings)
    for name, parameter in batch.rule.parameters.items():
        if isinstance(parameter.role, Option) and parameter.role.domain:
            for value in values_outside(parameter.role.domain):
                with pytest.raises(InputError) as caught:
                    batch.run(**{name: value})
                assert caught.value.field == name


def test_no_cases_give_no_scores(batch):
    table = batch.table({name: values[:0] for name, values in batch.arrays.items()})
    assert table.shape == (1 + len(batch.rule.statistics), 0)
