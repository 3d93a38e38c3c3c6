"""The paper's Monte Carlo study: one repetition, and the summary of many."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Ints
from sasfunclust.comparison.agreement import adjusted_rand
from sasfunclust.comparison.features import Features
from sasfunclust.comparison.rivals import RIVALS, Failure, run_rival
from sasfunclust.model.fitted_model import Model, SignalModel
from sasfunclust.model.parameters import Covariance, Parameters, SignalParameters, differences
from sasfunclust.model.projection import Scaling
from sasfunclust.model.space import SplineSpace
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.pipeline import Pipeline
from sasfunclust.settings import Settings
from sasfunclust.simulation.scenarios import BASIS, COEFFICIENT_SD, Simulation, simulate_scenario, true_means

SCENARIOS = (1, 2, 3)
NOISES = (1.0, 1.5, 2.0, 2.5, 3.0)
# The share of the non-informative domain that the paper reports as fused, at the noise levels above.
PAPER_FUSED = {
    1: (0.9956, 0.9921, 0.9846, 0.9565, 0.8821),
    2: (0.9901, 0.9844, 0.9589, 0.9373, 0.8760),
    3: (0.9782, 0.9627, 0.9389, 0.8942, 0.8024),
}
# Scripts may know the summary's columns by their places, so all rivals but the first seven follow the paper's share.
_LATER_RIVALS = tuple(RIVALS)[7:]
Record = dict[str, float]


class Repetition(NamedTuple):
    scenario: int
    noise: float
    repetition: int


def run_repetition(which: Repetition, per_cluster: int, seed: int, rule: str, monitor: Monitor) -> Record:
    """As in the paper, the choice of G is judged by itself, and all else at the true G."""
    simulation = _simulate(which, per_cluster, seed)
    truth = true_means(which.scenario)
    settings = Settings(rule=rule)
    pipeline = Pipeline(simulation.curves, settings, monitor)
    fit = pipeline.run(settings, monitor, search=True).fit
    chosen = fit.model.n_clusters
    if chosen != len(truth) or rule == "paper":
        fit = pipeline.run(replace(settings, clusters=(len(truth),)), monitor, search=True).fit
    covariance = Covariance(np.full(BASIS.size, COEFFICIENT_SD**2), which.noise**2, np.zeros((BASIS.size, 0)))
    parameters = Parameters(np.full(len(truth), 1 / len(truth)), (SignalParameters(truth, covariance),))
    oracle = Model(Specification(len(truth), (BASIS,)), (SplineSpace(BASIS, Scaling(0.0, 1.0)),), parameters)
    return {
        **which._asdict(),
        "adjusted_rand": adjusted_rand(simulation.labels, fit.labels),
        "true_model_rand": adjusted_rand(simulation.labels, oracle.classify(simulation.curves)[0].argmax(axis=1)),
        "chosen_clusters": chosen,
        "true_clusters_chosen": int(chosen == len(truth)),
        **recovery(fit.model.signals[0], oracle.signals[0]),
        **_rival_scores(RIVALS, pipeline, simulation.labels, seed, monitor),
    }


def lacking_rivals(record: Record) -> list[str]:
    """A study that an earlier release began has fewer."""
    return [name for name in RIVALS if name not in record]


def complete_repetition(which: Repetition, record: Record, per_cluster: int, seed: int, monitor: Monitor) -> Record:
    simulation = _simulate(which, per_cluster, seed)
    pipeline = Pipeline(simulation.curves, Settings(), monitor)
    return record | _rival_scores(lacking_rivals(record), pipeline, simulation.labels, seed, monitor)


def _simulate(which: Repetition, per_cluster: int, seed: int) -> Simulation:
    entropy = [seed, which.scenario, round(1000 * which.noise), which.repetition]
    draw = int(np.random.SeedSequence(entropy).generate_state(1)[0])
    return simulate_scenario(which.scenario, noise=which.noise, per_cluster=per_cluster, seed=draw)


def _rival_scores(names: Iterable[str], pipeline: Pipeline, truth: Ints, seed: int, monitor: Monitor) -> Record:
    """NaN for a method that fails."""
    features = Features(pipeline.neutral)
    scores = {}
    for name in names:
        outcome = run_rival(name, features, len(np.unique(truth)), seed, monitor)
        scores[name] = np.nan if isinstance(outcome, Failure) else adjusted_rand(truth, outcome)
    return scores


def recovery(fitted: SignalModel, truth: SignalModel) -> Record:
    """How well the means and their fusion are found."""
    t = np.linspace(*truth.domain, 1081)
    errors = np.square(truth.mean_curves(t)[:, None] - fitted.mean_curves(t)).mean(axis=2)
    rows, order = scipy.optimize.linear_sum_assignment(errors)
    between = (t[1:] + t[:-1]) / 2
    same = differences(truth.mean_curves(between)) == 0
    found = differences(fitted.mean_curves(between)[order]) == 0
    return {
        "rmse": float(np.sqrt(errors[rows, order].mean())),
        "fused_share": float(found[same].mean()),
        "kept_share": float(1 - found[~same].mean()),
    }


def summarise(records: Iterable[Record]) -> list[Record]:
    """The mean of each measure in each cell; for a rival, over the runs in which it did not fail."""
    cells: dict[tuple[float, float], list[Record]] = {}
    for record in records:
        cells.setdefault((record["scenario"], record["noise"]), []).append(record)
    summary = []
    for (scenario, noise), cell in sorted(cells.items()):
        means = {name: _mean([r[name] for r in cell]) for name in cell[0] if name not in Repetition._fields}
        best = float(np.fmax.reduce([means[name] for name in RIVALS]))
        later = {name: means.pop(name) for name in _LATER_RIVALS} | {"best_rival_rand": best}
        paper = PAPER_FUSED[int(scenario)][NOISES.index(noise)] if noise in NOISES else np.nan
        summary.append(
            {"scenario": scenario, "noise": noise, "repetitions": len(cell), **means, "paper_fused_share": paper}
            | later
        )
    return summary


def _mean(values: list[float]) -> float:
    given = [value for value in values if not np.isnan(value)]
    return float(np.mean(given)) if given else np.nan
