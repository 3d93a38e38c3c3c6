import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import BSpline

from sasfunclust import InputError
from sasfunclust.model.basis import Basis
from sasfunclust.model.regions import find_regions


@pytest.mark.parametrize(("order", "derivative"), [(4, 2), (4, 1), (2, 1), (6, 3)])
def test_roughness_and_widths_match_adaptive_quadrature(order, derivative):
    basis = Basis((10.0, 12.0, 17.0, 18.0, 30.0), order, derivative)
    coefficients = np.random.default_rng(order).normal(size=basis.size)
    spline, inner = BSpline(basis.knots, coefficients, order - 1), [0.1, 0.35, 0.4]
    expected = quad(lambda u: spline(u, derivative) ** 2, 0, 1, points=inner)[0]
    assert coefficients @ basis.roughness @ coefficients == pytest.approx(expected, rel=1e-9)
    assert coefficients @ basis.widths == pytest.approx(quad(spline, 0, 1, points=inner)[0], rel=1e-9)


def test_times_outside_the_domain_are_refused():
    with pytest.raises(InputError, match="outside the fitted range"):
        Basis.even((0, 10), 8).design([5, 10.1])


@pytest.mark.parametrize("seed", range(5))
def test_regions_are_just_where_the_mean_curves_are_equal(seed):
    rng = np.random.default_rng(seed)
    basis = Basis.even((5.0, 245.0), 24)
    means = rng.normal(size=24) + rng.normal(size=(3, 24)) * (rng.random((3, 24)) < 0.1)
    regions = find_regions(basis, means)
    for region in regions:
        inside = np.arange(region.start + 120 / 21, region.end, 240 / 21)  # the middle of each knot span
        a, b = basis.evaluate(means[[region.cluster_a, region.cluster_b]], inside).T
        assert ((a == b) == (region.state == "fused")).all()
    assert sum(region.end - region.start for region in regions) == pytest.approx(3 * 240)
