"""Small simulated inputs, and the way to the outside data."""

import multiprocessing
import os
import time
from pathlib import Path

import numpy as np

from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.model.basis import Basis
from sasfunclust.model.parameters import Covariance, Parameters, SignalParameters
from sasfunclust.model.posterior import Signals, posterior
from sasfunclust.result_builder import ResultBuilder

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("SASFUNCLUST_SHARED", ROOT.parent / "shared"))


def two_groups(seed=0, n=40, points=30, noise=0.3):
    """Curves, their grid and labels. The groups differ only before t = 0.4."""
    rng = np.random.default_rng(seed)
    t, labels = np.linspace(0, 1, points), np.arange(n) % 2
    bump = np.where(t < 0.4, 3 * np.sin(np.pi * t / 0.4) ** 2, 0)
    return np.sin(4 * t) + labels[:, None] * bump + rng.normal(0, noise, (n, points)), t, labels


def two_shapes(n, points=30, noise=0.3):
    """As `two_groups`, but they differ at all times, so that no short stretch gives them away."""
    t, labels = np.linspace(0, 1, points), np.arange(n) % 2
    wave = labels[:, None] * 1.5 * np.sin(6 * np.pi * t)
    return np.sin(4 * t) + wave + np.random.default_rng(0).normal(0, noise, (n, points)), t, labels


def with_fresh_run(project):
    inputs = project.curves, project.recipe, project.settings
    return project.with_run(ResultBuilder().analyse(*inputs, verdicts=project.reference_verdicts))


def unguessable(points):
    """Three runs, among lines of other numbers that look just like them."""
    other = [f"{k};{k % 2};{3 - k};x{k};4;{k}\n" for k in range(5)]
    rows = [f"{k * 37 % 11};{10 * run + k * k}.5;{run};{2 * k};{run % 2}\n" for k in range(points) for run in (7, 8, 9)]
    return "".join(other + rows + ["1;2;3;4;5\n", "9;oops;9;9;9\n"])


def explained_share(values, labels):
    """The share of the curves' sum of squares that lies between the groups."""
    within = sum(np.square(values[labels == g] - values[labels == g].mean(axis=0)).sum() for g in set(labels))
    return 1 - within / np.square(values - values.mean(axis=0)).sum()


def random_curves(rng, kind, n=12, points=15):
    values, grid = rng.normal(size=(n, points)).cumsum(axis=1), np.sort(rng.random(points))
    if kind == "own":
        grid = np.sort(rng.random((n, points)))
    if kind != "common":
        values[:, 1:][rng.random((n, points - 1)) < 0.3] = np.nan
        values[0, 1:] = np.nan
    return as_curves(values, grid)


def random_parameters(rng, basis: Basis, n_clusters=3, rank=0):
    q = basis.size
    variances = rng.random(q) * (rng.random(q) > 0.2)
    covariance = Covariance(variances, 0.2 + rng.random(), rng.normal(size=(q, rank)))
    return Parameters(
        rng.dirichlet(np.full(n_clusters, 5)), (SignalParameters(rng.normal(size=(n_clusters, q)), covariance),)
    )


def dense_covariance(design, covariance):
    gamma = np.diag(covariance.variances) + covariance.loadings @ covariance.loadings.T
    return design @ gamma @ design.T + covariance.noise * np.eye(len(design))


def log_densities(sample, parameters):
    return posterior(Signals((sample,)), parameters)[1] + sample.baselines(parameters.signals[0].covariance)


# Tasks for worker processes, which must be able to import them.


def wait_for_stop(mark, monitor):
    mark.touch()
    for _ in range(12_000):
        monitor.check()
        time.sleep(0.01)


def die_in_a_worker(value, monitor):
    if multiprocessing.parent_process() is not None:
        os._exit(1)
    return value
