"""Steps give on numbers what their definitions say, and leave their arguments alone."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import casadi as ca
import numpy as np
import pytest

from tiltrotor_load.support.records import Record, Value, chosen
from tiltrotor_load.support.steps import composed, step


class Belief(Record):
    mean: Value
    spread: Value


class Model(Record):
    transition: Value
    gains: tuple
    drift: Value
    repeats: range


@step
def moved(belief, model, is_on):
    mean = model.transition @ belief.mean * model.gains[0] + model.gains[1]
    mean = mean if model.drift is None else mean + model.drift
    after = Belief(mean, model.transition @ belief.spread)
    return chosen(is_on, after, belief), ca.sum1(mean)


@composed
def moved_often(belief, model):
    for _ in model.repeats:
        belief, total = moved(belief, model, 1.0)
    return belief, 2 * total


def drawn(seed, size, columns, drifts=True):
    draw = np.random.default_rng(seed).standard_normal
    model = Model(draw((size, size)), (0.5, draw(size)), draw(size) if drifts else None, range(3))
    return Belief(draw(size), draw((size, columns))), model


def by_numpy(belief, model):
    mean = 0.5 * model.transition @ belief.mean + model.gains[1]
    mean += 0 if model.drift is None else model.drift
    return Belief(mean, model.transition @ belief.spread)


@pytest.mark.parametrize(("size", "columns", "drifts"), [(2, 3, True), (3, 2, False), (7, 0, True)])
def test_a_step_and_a_composition_agree_with_numpy_for_each_shape(size, columns, drifts):
    belief, model = drawn(size, size, columns, drifts)
    before = copy.deepcopy(belief)
    (after, total), wanted = moved(belief, model, True), by_numpy(belief, model)
    np.testing.assert_allclose(after.spread, wanted.spread)
    assert total == pytest.approx(wanted.mean.sum())
    np.testing.assert_array_equal(moved(belief, model, False)[0].spread, before.spread)

    last, total = moved_often(belief, model)
    wanted = by_numpy(by_numpy(wanted, model), model)
    np.testing.assert_allclose(last.mean, wanted.mean)
    np.testing.assert_allclose(last.spread, wanted.spread)
    assert total == pytest.approx(2 * wanted.mean.sum())
    np.testing.assert_array_equal(belief.mean, before.mean)
    np.testing.assert_allclose(after.mean, by_numpy(belief, model).mean)  # later calls left it


@composed
def moved_if(belief, model, is_wanted):
    return moved.only_if(is_wanted, (belief, -1.0), belief, model, 1.0)


def test_a_step_can_be_skipped():
    belief, model = drawn(0, 3, 2)
    after, total = moved_if(belief, model, True)
    np.testing.assert_allclose(after.spread, by_numpy(belief, model).spread)
    assert total == pytest.approx(by_numpy(belief, model).mean.sum())
    same, total = moved_if(belief, model, False)
    assert total == -1 and np.array_equal(same.spread, belief.spread)


def test_a_step_takes_any_kind_of_array_and_tells_shapes_apart():
    @step
    def scaled(values, factor):
        return factor * values

    numbers = np.arange(12)
    for values in (1.0 * numbers[:6], numbers[:6], (1.0 * numbers)[::2], numbers[:6].astype("f4")):
        for shaped in (values, values.reshape(2, 3), values.reshape(2, 3).T, values[:4]):
            for factor in (2.0, 3, True, np.float32(0.5)):
                np.testing.assert_array_equal(scaled(shaped, factor), factor * shaped)
    np.testing.assert_array_equal(scaled(np.ones(4), numbers[:4]), numbers[:4])
    with pytest.raises(TypeError, match="factor"):
        scaled(numbers, factor=2.0)


def test_a_result_can_be_pickled_and_goes_on_alike():
    belief, model = drawn(0, 3, 2)
    after, _ = moved(belief, model, 1.0)
    twin = pickle.loads(pickle.dumps((after, model)))
    assert moved(*twin, 1.0)[1] == moved(after, model, 1.0)[1]


def test_threads_do_not_share_buffers():
    def totals(seed):
        belief, model = drawn(seed, 3, 2)
        return {moved(belief, model, 1.0)[1] for _ in range(3000)}

    with ThreadPoolExecutor(3) as pool:
        assert [len(each) for each in pool.map(totals, range(3))] == [1, 1, 1]


def test_a_record_refuses_a_wrong_field_and_a_change():
    with pytest.raises(TypeError, match="has the fields mean, spread"):
        Belief(mean=1.0, width=2.0)
    with pytest.raises(AttributeError, match="replace"):
        Belief(1.0, 2.0).mean = 3.0
