"""The quick ways to measure curves, each against a plain one."""

from itertools import groupby

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.spatial.distance import cdist

from sasfunclust.curves.curve_set import Curves, numbered_ids
from sasfunclust.curves.outages import standstills
from sasfunclust.monitoring.bands import _unexplained
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.extents import _kth_nearest, measure_extents
from sasfunclust.monitoring.nearest import Nearest
from sasfunclust.monitoring.profiles import Profiles, measure_profiles


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def gapped(rng):
    """Coarsely rounded, on uneven times, with missing points and one curve that has none."""
    values = (rng.random((40, 90)) < 0.2).astype(float)
    values[::2][rng.random((20, 90)) < 0.2] = np.nan
    values[1::4, 60:] = np.nan
    values[5] = np.nan
    return Curves(values, rng.uniform(1, 1.5, 90).cumsum(), tuple(numbered_ids(40)))


@pytest.mark.parametrize("unit", [1e-60, 1, 1e60])
@pytest.mark.parametrize("apart", [0, 1e4])  # far apart, single precision cannot tell the members of a cloud apart
def test_the_nearest_are_the_true_ones(rng, unit, apart):
    values = rng.normal(size=(300, 20)) + apart * rng.choice([-1, 1], (300, 1))
    known = unit * np.vstack([values[:200], values[:5]])
    rows = unit * np.vstack([values[195:], values[:5], 1e45 * values[:2]])
    found = np.sort(Nearest(known, 3).distances(rows))
    np.testing.assert_allclose(found, np.sort(cdist(rows, known))[:, :3], rtol=1e-9)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_with_few_known_rows_all_are_the_nearest(rng, count):
    known = rng.normal(size=(count, 5))
    rows = rng.normal(size=(4, 5))
    np.testing.assert_allclose(np.sort(Nearest(known, 3).distances(rows)), np.sort(cdist(rows, known)))


@pytest.mark.parametrize("count", [12, 80])
def test_course_and_jolts_with_fewer_and_more_curves_than_times(rng, count):
    known = Profiles(100 + rng.normal(size=(count, 30)).cumsum(axis=1), rng.random((count, 24)))
    new = Profiles(100 + rng.normal(size=(9, 30)).cumsum(axis=1), rng.random((9, 24)))
    covariance = np.cov(known.values.T, bias=True)
    variances = covariance.diagonal() + 0.01 * covariance.diagonal().mean()
    precision = np.linalg.inv(0.9 * covariance + 0.1 * np.diag(variances))
    course = cdist(new.values, [known.values.mean(axis=0)], "mahalanobis", VI=precision)[:, 0]
    level = np.quantile(known.jolts, 0.9, axis=0)
    jolts = (new.jolts / (level + 0.3 * np.median(level) + 1e-4 * np.sqrt(variances).mean())).max(axis=1)
    np.testing.assert_allclose(Distances(known).of(new)[[0, 2]], [course, jolts], rtol=1e-6)


def test_standstills_pass_missing_points_and_end_with_their_curve(gapped):
    expected = np.zeros((len(gapped), 3))
    for row in range(len(gapped)):
        points = zip(*gapped.curve(row), strict=True)
        longest = max((list(run) for _, run in groupby(points, lambda point: point[1])), key=len, default=[])
        if len(longest) > 5:
            expected[row] = longest[0][0], *longest[-1]
    np.testing.assert_array_equal(standstills(gapped), expected)


def test_gaps_and_steps_of_curves_with_missing_points(gapped):
    found = measure_extents(gapped)
    for row in np.flatnonzero(gapped.n_points):
        t, _ = gapped.curve(row)
        steps = np.diff(t)
        expected = steps.max(), t[steps.argmax()], np.quantile(steps, 0.5, method="lower")
        assert (found.gaps[row], found.gap_starts[row], found.steps[row]) == expected


def test_each_jolt_counts_in_its_own_stretch(gapped):
    times = np.linspace(10, 100, 7)
    expected = np.zeros((len(gapped), 24))
    for row in range(len(gapped)):
        t, y = gapped.curve(row)
        for i in range(1, len(t) - 1):
            shorter, longer = np.sort(np.diff(t[i - 1 : i + 2]))
            off = abs(y[i] - np.interp(t[i], t[[i - 1, i + 1]], y[[i - 1, i + 1]])) * (longer <= 1.9 * shorter)
            stretch = int(np.clip((t[i] - 10) / 90 * 24, 0, 23))
            expected[row, stretch] = max(expected[row, stretch], off)
    np.testing.assert_allclose(measure_profiles(gapped, times).jolts, expected, atol=1e-12)


def test_the_kth_nearest_duration(rng):
    usual = np.sort(rng.normal(size=30))
    durations = np.r_[rng.normal(0, 2, 50).round(1), np.nan]
    np.testing.assert_array_equal(_kth_nearest(usual, durations, 4), np.sort(abs(durations[:, None] - usual))[:, 3])


@pytest.mark.parametrize("end", [1, 0.52, 0.3])
def test_the_ripple_of_a_curve_that_reaches_only_some_splines(rng, end):
    design = BSpline.design_matrix(np.linspace(0, end, 200), np.arange(-3, 14) / 10, 3).toarray()
    residuals = rng.normal(size=200)
    expected = residuals - design @ np.linalg.lstsq(design, residuals, rcond=1e-6)[0]
    np.testing.assert_allclose(_unexplained(design, residuals), expected, atol=1e-7)
