"""Simulated curves from the three scenarios of the paper."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.padding import check_size
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Note
from sasfunclust.model.basis import Basis

BASIS = Basis.even((0.0, 1.0), 30)
COEFFICIENT_SD = 0.5
# Each cluster's mean on coefficients 1-5, 6-10 and 11-15; the rest are zero.
_LEVELS = {
    1: [(1.5, 0, 0), (-1.5, 0, 0)],
    2: [(3, 1.5, 0), (0, 1.5, 0), (0, -1.5, 0)],
    3: [(1.5, 3, 1.5), (1.5, 0, 1.5), (-1.5, 0, -1.5), (-1.5, -3, -1.5)],
}


@dataclass(frozen=True, eq=False)
class Simulation:
    curves: Curves
    labels: Ints  # the true cluster of each curve, from 0


def true_means(scenario: int) -> Floats:
    """Coefficients on `BASIS`, shape (clusters, 30)."""
    if scenario not in _LEVELS:
        raise InputError(f"The scenario must be 1, 2 or 3, not {scenario}.")
    return np.pad(np.repeat(np.array(_LEVELS[scenario], dtype=float), 5, axis=1), ((0, 0), (0, 15)))


def simulate_scenario(
    scenario: int, *, noise: float = 1.0, per_cluster: int = 200, points: int = 50, seed: int = 0
) -> Simulation:
    """`noise` is the standard deviation of the measurement error."""
    means = true_means(scenario)
    if not (0 <= noise < np.inf and per_cluster >= 1 and points >= 2):
        raise InputError("A simulation needs noise of zero or more, a curve in each cluster and at least 2 points.")
    check_size(len(means) * per_cluster, points)
    rng = np.random.default_rng(seed)
    labels = np.repeat(np.arange(len(means)), per_cluster)
    grid = np.linspace(0.0, 1.0, points)
    values = rng.normal(0.0, noise, (len(labels), points))
    values += rng.normal(means[labels], COEFFICIENT_SD) @ BASIS.design(grid).T
    ids = tuple(f"c{number}" for number in range(1, len(labels) + 1))
    metadata = {"true_cluster": tuple(str(label + 1) for label in labels)}
    note = Note.SIMULATED(what=f"scenario {scenario} of the paper, noise {noise:g}, seed {seed}")
    curves = Curves(values, grid, ids, Axis("t"), Axis("Simulated value"), metadata, messages=(note,))
    return Simulation(curves, labels)
