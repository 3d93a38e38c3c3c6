"""Held-out likelihoods over a grid of models, on the same folds for all."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.errors import InputError
from sasfunclust.initialisation.starts import find_start
from sasfunclust.model.ecm import State
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Parameters, SignalParameters
from sasfunclust.model.signals import Signals, posterior
from sasfunclust.model.variances import with_factors
from sasfunclust.monitor import Monitor
from sasfunclust.parallel import gather, run_tasks
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

# Held-out densities are summed over at most this many random groups of curves in a fold.
_GROUPS = 400
# The rows to fit and the rows to hold out, of each fold.
Folds = list[tuple[Ints, Ints]]


class Split(NamedTuple):
    """Rows are taken where the work is done, so that the folds never stand in memory together."""

    sample: Signals
    training_rows: Ints
    held_out: Signals

    @property
    def fold(self) -> Signals:
        return self.sample.take(self.training_rows)


@dataclass(frozen=True, eq=False)
class Trial:
    """One point of the grid, over all folds."""

    clusters: int
    lambda_s: float
    lambda_l: float
    fitter: Fitter
    densities: Floats  # standardised held-out log densities, summed in groups and scaled to have the score as mean
    labels: Ints  # of held-out curves; comparable between trials that share their starts
    standard_error: float
    fused_fraction: float
    distinct: bool
    smallest: float  # curves in the smallest cluster, had all curves been used

    @property
    def score(self) -> float:
        return float(self.densities.mean())

    def error_against(self, other: "Trial") -> float:
        """The standard error of the difference in score. Pairing removes the spread between curves."""
        return _standard_error(self.densities - other.densities)


class _Outcome(NamedTuple):
    densities: Floats
    labels: Ints
    fused_fraction: float
    distinct: bool
    parameters: Parameters
    trace: tuple[float, ...]


def fold_rows(n_curves: int, folds: int, seed: int) -> list[tuple[Ints, Ints]]:
    """The training rows and the held-out rows, in random order, of each fold."""
    shuffled = np.random.default_rng(seed).permutation(n_curves)
    parts = np.array_split(shuffled, min(folds, n_curves))
    return [(np.setdiff1d(shuffled, part), part) for part in parts]


def runs_of_neighbours(n_curves: int, folds: int, runs: int = 5) -> list[tuple[Ints, Ints]]:
    """Folds of a few `runs` of consecutive rows each. Neighbours in production are so alike that they would flatter."""
    folds = min(folds, n_curves)
    fold_of = np.arange(n_curves) * min(folds * runs, n_curves) // n_curves % folds
    return [(np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)) for fold in range(folds)]


class CrossValidator:
    def __init__(
        self, training: TrainingSet, settings: Settings, validation: Signals | Folds | None, executor: Executor | None
    ) -> None:
        sample = training.sample if settings.rule == "paper" else training.ordinary
        folds = settings.folds
        seed = settings.seed
        self._training = training
        self._executor = executor
        # Folds that each find their own groups would score other groupings than the one that is fitted in the end.
        self._shares_starts = settings.init == "auto" and settings.rule != "paper"
        self._starts: dict[tuple[int, Fitter], list[Parameters]] = {}
        # Nor may chance decide anything: along a continuum, the slightest push moves the boundaries.
        seed = 0 if self._shares_starts else seed
        if isinstance(validation, list):
            self._splits = _given_splits(training, sample, validation)
        elif validation is not None:
            shuffled = np.random.default_rng(seed).permutation(len(validation))
            self._splits = [Split(sample, np.arange(len(sample)), validation.take(shuffled))]
        elif len(sample) < 2:
            raise InputError("Cross-validation needs at least 2 curves, not one sample.")
        else:
            self._splits = [Split(sample, kept, sample.take(out)) for kept, out in fold_rows(len(sample), folds, seed)]
        self.training_size = min(len(split.training_rows) for split in self._splits)
        held_out = [split.held_out for split in self._splits]
        self.score_shift = sum(map(training.density_shift, held_out)) / sum(map(len, held_out))

    def run(
        self,
        fitter: Fitter,
        clusters: Sequence[int],
        lambda_s: Sequence[float],
        lambda_l: Sequence[float],
        monitor: Monitor,
        report: Callable[[list[Trial]], None],
    ) -> list[Trial]:
        """Score the whole grid. `report` hears of the trials so far whenever more are complete."""
        starts = self._find_starts(fitter, clusters, monitor)
        paths = list(product(clusters, lambda_s))
        n_folds = len(self._splits)
        tasks = [
            partial(
                _fit_path, split, start, fitter.roughly(), [self._training.standard_lambdas(s, f) for f in lambda_l]
            )
            for g, s in paths
            for split, start in zip(self._splits, starts[g], strict=True)
        ]
        arrived: list[dict[int, list[_Outcome]]] = [{} for _ in paths]
        trials: list[Trial] = []
        for done, (index, outcomes) in enumerate(run_tasks(tasks, self._executor, monitor), start=1):
            path, fold = divmod(index, n_folds)
            arrived[path][fold] = outcomes
            monitor.progress("Cross-validating", done * len(lambda_l), len(tasks) * len(lambda_l))
            if len(arrived[path]) == n_folds:
                g, s = paths[path]
                by_point = zip(*(arrived[path][f] for f in range(n_folds)), strict=True)
                fresh = [self._trial(g, s, f, fitter, o) for f, o in zip(lambda_l, by_point, strict=True)]
                trials = sorted(trials + fresh, key=lambda t: (t.clusters, t.lambda_s, t.lambda_l))
                best = int(np.argmax([trial.score for trial in fresh]))
                shown = arrived[path][0][best]
                monitor.interim(
                    "fit", partial(self._training.preview, shown.parameters, shown.trace, fitter, s, lambda_l[best])
                )
                report(trials)
        return trials

    def run_ranks(self, n_clusters: int, ranks: Sequence[int], monitor: Monitor) -> list[Trial]:
        """Score the factor covariance at rising ranks, without fusion."""
        plain = self._training.fitter("diagonal")
        starts = self._find_starts(self._training.suited_fitter(n_clusters, monitor), [n_clusters], monitor)[n_clusters]
        tasks = [
            partial(_fit_ranks, split, start, plain, ranks) for split, start in zip(self._splits, starts, strict=True)
        ]
        by_rank = zip(*gather(tasks, self._executor, monitor, "Measuring correlation"), strict=True)
        return [
            self._trial(n_clusters, 0.0, 0.0, self._training.fitter("factor", rank), outcomes)
            for rank, outcomes in zip(ranks, by_rank, strict=True)
        ]

    def _find_starts(self, fitter: Fitter, clusters: Sequence[int], monitor: Monitor) -> dict[int, list[Parameters]]:
        if max(clusters) > self.training_size:
            raise InputError(
                f"Cross-validation would fit {max(clusters)} clusters to {self.training_size} curves. "
                "Ask for fewer clusters, or give one value each for the clusters, lambda_s and lambda_l."
            )
        if self._shares_starts:
            monitor.progress("Finding starts")
            return {g: [self._training.start(g, fitter, monitor)] * len(self._splits) for g in clusters}
        missing = [g for g in clusters if (g, fitter) not in self._starts]
        tasks = [partial(_start_fold, split, g, fitter) for g in missing for split in self._splits]
        found = iter(gather(tasks, self._executor, monitor, "Finding starts") if tasks else ())
        for g in missing:
            self._starts[g, fitter] = [next(found) for _ in self._splits]
        return {g: self._starts[g, fitter] for g in clusters}

    def _trial(self, g: int, s: float, f: float, fitter: Fitter, outcomes: Sequence[_Outcome]) -> Trial:
        sizes = [len(split.held_out) for split in self._splits]
        densities = np.concatenate([outcome.densities for outcome in outcomes])
        densities *= len(densities) / sum(sizes)
        by_fold = np.array([outcome.densities.sum() for outcome in outcomes]) / sizes
        error = _standard_error(by_fold if len(by_fold) > 1 else densities)
        fused = float(np.mean([outcome.fused_fraction for outcome in outcomes]))
        distinct = 2 * sum(outcome.distinct for outcome in outcomes) > len(outcomes)
        labels = np.concatenate([outcome.labels for outcome in outcomes])
        smallest = len(self._training.sample) * float(np.median([o.parameters.proportions.min() for o in outcomes]))
        return Trial(g, s, f, fitter, densities, labels, error, fused, distinct, smallest)


def _given_splits(training: TrainingSet, sample: Signals, folds: Folds) -> list[Split]:
    """`folds` name rows of the file. `sample` has another order, and may lack the outliers."""
    rows = training.order if sample is training.sample else training.order[training.ordinary_rows]
    pairs = [(np.flatnonzero(np.isin(rows, kept)), np.flatnonzero(np.isin(rows, out))) for kept, out in folds]
    if not (splits := [Split(sample, kept, sample.take(out)) for kept, out in pairs if len(kept) and len(out)]):
        raise InputError("No fold of `cv` has curves both to fit and to hold out.")
    return splits


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0


def _start_fold(split: Split, n_clusters: int, fitter: Fitter, monitor: Monitor) -> Parameters:
    return find_start(split.fold, n_clusters, fitter.roughly(), monitor)


def _fit_path(
    split: Split, start: Parameters, fitter: Fitter, lambdas: Sequence[tuple[float, float]], monitor: Monitor
) -> list[_Outcome]:
    """One lambda_s and rising lambda_l, each fit starting from the one before."""
    fold = split.fold
    pilot = current = fitter.run_ecm(fold, start, lambdas[0][0], monitor).parameters
    outcomes: list[_Outcome] = []
    for lambda_s, lambda_l in lambdas:
        if outcomes and not np.ptp(current.all_means, axis=0).any():  # nothing is left to fuse
            outcomes.append(outcomes[-1])
            continue
        state = fitter.run_ecm(fold, current, lambda_s, monitor, lambda_l=lambda_l, pilot=pilot)
        current = state.parameters
        outcomes.append(_outcome(split, state, fitter))
    return outcomes


def _fit_ranks(
    split: Split, start: Parameters, fitter: Fitter, ranks: Sequence[int], monitor: Monitor
) -> list[_Outcome]:
    fold = split.fold
    fitter = fitter.roughly(2e-3)
    state = fitter.run_ecm(fold, start, fitter.light_smoothing, monitor)
    outcomes = []
    for rank in ranks:
        current = state.parameters
        if (more := rank - current.signals[0].covariance.loadings.shape[1]) > 0:
            wider = [
                SignalParameters(
                    own.means, with_factors(sample, sample.spread(state.memberships, own.means), own.covariance, more)
                )
                for sample, own in fold.beside(current)
            ]
            state = fitter.run_ecm(fold, Parameters(current.proportions, tuple(wider)), fitter.light_smoothing, monitor)
        outcomes.append(_outcome(split, state, fitter))
    return outcomes


def _outcome(split: Split, state: State, fitter: Fitter) -> _Outcome:
    parameters = state.parameters
    memberships, densities = posterior(split.held_out, parameters)
    densities += split.held_out.baselines(parameters)
    grouped = np.bincount(np.arange(len(densities)) % _GROUPS, densities).astype(float)
    occupied = parameters.proportions.min() * len(split.training_rows) > 0.5
    shares = fitter.fused_shares(parameters)
    distinct = bool(occupied and (shares < 1).any(axis=0).all())
    labels = memberships[:, :_GROUPS].argmax(axis=0)
    return _Outcome(grouped, labels, float(shares.mean()) if shares.size else 0.0, distinct, parameters, state.trace)
