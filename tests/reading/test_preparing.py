import numpy as np
import pytest
from scipy.signal import savgol_filter

from sasfunclust import InputError
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.preparation import prepare
from sasfunclust.curves.recipe import Recipe
from tests.support import random_curves

NAN = np.nan


@pytest.mark.parametrize("kind", ["common", "gaps", "own"])
def test_derivatives_on_any_grid(kind):
    curves = random_curves(np.random.default_rng(0), kind).without(["1"])
    prepared = prepare(curves, Recipe(derivative=1))
    parabolas = as_curves(3 * curves.times**2 + 0 * curves.values, curves.grid)
    for row in range(len(curves)):
        t, y = curves.curve(row)
        np.testing.assert_allclose(prepared.curve(row), [t[1:-1], np.gradient(y, t)[1:-1]])
        np.testing.assert_allclose(prepare(parabolas, Recipe(derivative=2)).curve(row)[1], 6, rtol=1e-5)


def test_smoothing_is_a_moving_line():
    values = np.random.default_rng(0).normal(size=(3, 40))
    smoothed = prepare(as_curves(values), Recipe(smooth=7)).values
    np.testing.assert_allclose(smoothed[:, 3:-3], savgol_filter(values, 7, 1)[:, 3:-3])
    assert smoothed[0, 0] == pytest.approx(np.polyfit(range(4), values[0, :4], 1)[1])


@pytest.mark.parametrize(
    ("recipe", "times", "values"),
    [
        (Recipe(start_at_zero=True), [0, 1, 2, 3], [1, 3, 6, 2]),
        (Recipe(threshold=2.5), [0, 1, 2], [3, 6, 2]),
        (Recipe(stretch=True), [0, 1 / 3, 2 / 3, 1], [1, 3, 6, 2]),
        (Recipe(every=2), [12, 14], [3, 2]),
        (Recipe(crop_start=12, crop_end=13), [12, 13], [3, 6]),
        (Recipe(normalise="centre"), [11, 12, 13, 14], [-2, 0, 3, -1]),
        (Recipe(normalise="scale"), [11, 12, 13, 14], [1 / 6, 0.5, 1, 1 / 3]),
        (Recipe(normalise="standardise"), [11, 12, 13, 14], np.array([-2, 0, 3, -1]) / np.sqrt(3.5)),
        (Recipe(exclude=("1",)), [10, 11, 12], [0, 4, 5]),
    ],
)
def test_each_step_and_that_the_source_is_untouched(recipe, times, values):
    source = np.array([[NAN, 1, 3, 6, 2], [0, 4, 5, NAN, NAN]])
    source.flags.writeable = False
    np.testing.assert_allclose(
        prepare(as_curves(source, np.arange(10, 15)), recipe).curve(0), [times, values], atol=1e-8
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_curve_is_prepared_the_same_in_any_company(seed):
    curves = random_curves(np.random.default_rng(seed), "own", points=40).without(["1"])
    recipe = Recipe(stretch=True, smooth=5, derivative=1, crop_end=0.8, normalise="standardise")
    np.testing.assert_allclose(
        prepare(curves.take(np.array([3])), recipe).curve(0), prepare(curves, recipe).curve(3), atol=1e-7
    )


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"threshold": 99}, "never cross 99: 1, 2"),
        ({"crop_start": 5}, "No points are left after cropping"),
        ({"every": 2, "derivative": 1}, "the derivative"),
        ({"exclude": ("9",)}, "No such curve"),
        ({"exclude": ("1", "2")}, "Every curve"),
        ({"crop_start": 1, "crop_end": 0}, "start before it ends"),
        ({"smooth": 4}, "odd number"),
    ],
)
def test_refusals(steps, message):
    with pytest.raises(InputError, match=message):
        prepare(as_curves([[1, 2, 3], [2, 3, 5]]), Recipe(**steps))
