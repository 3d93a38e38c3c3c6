"""Fit known groups, choosing the splines, the covariance and the penalties by how well they predict the labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints, thinned
from sasfunclust.errors import InputError
from sasfunclust.initialisation.first_parameters import close_coefficients, known_start
from sasfunclust.initialisation.uninformative_signals import uninformative_signals
from sasfunclust.model.fitted import Fit
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.signals import Signals, posterior, tempered
from sasfunclust.monitor import Monitor
from sasfunclust.prediction.known_groups import Known
from sasfunclust.selection import grids
from sasfunclust.selection.candidates import Candidate, Search
from sasfunclust.selection.cross_validation import runs_of_neighbours
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

_SHRINKAGES = (0.5, 0.1, 0.02, 0.004)
_TEMPERATURES = 2 ** np.arange(-2, 8.5, 0.5)
_MOST_UNLABELLED = 2000
# Scores this close are as good as equal, however sure the difference.
_SLACK = 0.002
_REASONS = (
    "The groups are the lab's own. Runs of neighbouring labelled curves were held out, and the score is 1 for sure and "
    "right predictions of their groups, with all groups counting the same.",
    "The fusion is the strongest that predicts as well as the best, and still describes the held-out curves as well.",
)


class _Fold(NamedTuple):
    kept: Signals
    held_out: Signals
    start: Parameters


@dataclass(frozen=True, eq=False)
class _Form:
    """Splines and a covariance, with the start of each fold."""

    training: TrainingSet
    fitter: Fitter
    start: Parameters
    folds: list[_Fold]


@dataclass(frozen=True, eq=False)
class _Trial:
    form: _Form
    lambda_s: float
    lambda_l: float
    scores: Floats  # of each held-out curve: 1 less half its Brier score
    weights: Floats  # which make all groups count the same
    densities: Floats
    temperature: float
    confusion: Ints
    fused_fraction: float

    @property
    def score(self) -> float:
        return float(self.weights @ self.scores) if len(self.scores) else 0.0

    def error(self, other: "_Trial | None" = None) -> float:
        gaps = self.scores - (other.scores if other else 0)
        return float(np.linalg.norm(self.weights * (gaps - self.weights @ gaps)))

    def predicts_like(self, best: "_Trial") -> bool:
        return self.score >= best.score - self.error(best) - _SLACK

    def describes_like(self, best: "_Trial") -> bool:
        gaps = best.densities - self.densities
        return not len(gaps) or bool(gaps.mean() <= 3 * gaps.std() / np.sqrt(len(gaps)) + 1e-7)


class Predictor:
    """Keeps the choice of splines and covariance, which does not depend on the lambdas."""

    def __init__(self, training: TrainingSet, known: Known, settings: Settings, monitor: Monitor) -> None:
        self.known = known
        self._count = len(known.names)
        self._held_out = _held_out_rows(known.labels, settings.folds)
        self._asked = settings.covariance, settings.rank
        sets = [training]
        if (settings.n_basis, settings.knots, settings.order, settings.penalised_derivative) == (None, None, 4, 2):
            sets.append(TrainingSet(training.curves, settings, monitor, fine=True))
        trials = []
        for done, each in enumerate(sets):
            monitor.progress("Choosing the covariance", done, len(sets))
            trials += [
                self._path(form, _least(each), [0.0], monitor)[0] for form in self._forms(each, settings, monitor)
            ]
        best = max(trials, key=lambda trial: trial.score)
        self._form = next(trial for trial in trials if trial.score >= best.score - _SLACK).form

    def serves(self, known: Known, settings: Settings) -> bool:
        return known.same_as(self.known) and (settings.covariance, settings.rank) == self._asked

    @property
    def training(self) -> TrainingSet:
        return self._form.training

    @property
    def fitter(self) -> Fitter:
        return self._form.fitter

    def fit(self, settings: Settings, monitor: Monitor) -> tuple[Fit, Search, Known]:
        if settings.clusters and self._count not in settings.clusters:
            raise InputError(f"There are {self._count} known groups, so leave the number of clusters automatic.")
        form = self._form
        training = self.training
        smoothings = settings.lambda_s or grids.smoothing_grid(training)[:4]
        trials = [self._path(form, s, [0.0], monitor)[0] for s in smoothings] if len(smoothings) > 1 else []
        lambda_s = _strongest(trials).lambda_s if trials else smoothings[0]
        path = self._path(form, lambda_s, settings.lambda_l or grids.fusion_grid(training)[:8], monitor)
        chosen = _strongest(path)
        monitor.progress("Fitting")
        labels = self.known.labels[training.order]
        fit = training.fit_from(form.start, form.fitter, lambda_s, chosen.lambda_l, monitor, labels)
        unlabelled = self.known.labels[:, None] < 0
        probabilities = np.where(unlabelled, tempered(fit.probabilities, chosen.temperature), fit.probabilities)
        specification = replace(fit.model.specification, temperature=chosen.temperature)
        fit = replace(fit, model=replace(fit.model, specification=specification), probabilities=probabilities)
        best = max(path, key=lambda trial: trial.score)
        described = {trial: self._described(trial, best) for trial in (*trials, *path)}
        search = Search(tuple(described.values()), (), described[chosen], _REASONS)
        return fit, search, replace(self.known, confusion=chosen.confusion)

    def _described(self, trial: _Trial, best: _Trial) -> Candidate:
        errors = (trial.error(best),) * 2
        fitter = trial.form.fitter
        numbers = trial.lambda_s, trial.lambda_l, trial.score, trial.error(), trial.fused_fraction
        return Candidate(self._count, *numbers, *errors, fitter.covariance, fitter.rank, distinct=True)

    def _forms(self, training: TrainingSet, settings: Settings, monitor: Monitor) -> list[_Form]:
        """The simplest first."""
        if settings.covariance == "auto":
            shrunk = [replace(training.fitter("shrunk"), shrinkage=share) for share in _SHRINKAGES]
            fitters = [training.fitter("equal"), *shrunk]
        else:
            ranks = [settings.rank] if settings.rank else grids.rank_grid(training)[:3]
            fitters = [
                training.fitter(settings.covariance, rank)
                for rank in (ranks if settings.covariance == "factor" else [0])
            ]
        labels = self.known.labels[training.order]
        places = np.argsort(training.order)
        signals = replace(training.nearly, known=labels)
        coefficients = close_coefficients(signals, fitters[0])
        used = np.union1d(np.flatnonzero(labels >= 0), thinned(np.flatnonzero(labels < 0), _MOST_UNLABELLED))
        silent = uninformative_signals([own[labels >= 0] for own in coefficients], labels[labels >= 0])
        splits = [(np.setdiff1d(used, places[out]), signals.take(places[out])) for out in self._held_out]
        parts = [(signals.take(rows), [own[rows] for own in coefficients], out) for rows, out in splits]
        return [
            _Form(
                training,
                replace(fitter, silent=silent),
                known_start(signals, self._count, fitter, monitor, coefficients),
                [_Fold(kept, out, known_start(kept, self._count, fitter, monitor, own)) for kept, own, out in parts],
            )
            for fitter in fitters
        ]

    def _path(self, form: _Form, lambda_s: float, fusions: Sequence[float], monitor: Monitor) -> list[_Trial]:
        fitter = form.fitter.roughly(2e-3)
        smoothing = form.training.standard_lambdas(lambda_s, 0)[0]
        pilots = [fitter.run_ecm(fold.kept, fold.start, smoothing, monitor).parameters for fold in form.folds]
        fits = pilots
        trials = []
        for done, lambda_l in enumerate(fusions):
            if lambda_l:
                monitor.progress("Cross-validating", done, len(fusions))
                strength = form.training.standard_lambdas(0, lambda_l)[1]
                fits = [
                    fitter.run_ecm(fold.kept, last, smoothing, monitor, lambda_l=strength, pilot=pilot).parameters
                    for fold, last, pilot in zip(form.folds, fits, pilots, strict=True)
                ]
            trials.append(self._trial(form, lambda_s, lambda_l, fits))
        return trials

    def _trial(self, form: _Form, lambda_s: float, lambda_l: float, fits: Sequence[Parameters]) -> _Trial:
        pairs = [(fold.held_out, fit) for fold, fit in zip(form.folds, fits, strict=True)]
        count = self._count
        truth = self.known.labels[np.concatenate([np.zeros(0, dtype=int), *self._held_out])]
        raw = np.vstack([np.zeros((0, count)), *(posterior(Signals(out.samples), fit)[0].T for out, fit in pairs)])
        densities = np.concatenate([[], *(posterior(out, fit)[1] + out.baselines(fit) for out, fit in pairs)])
        weights = 1 / np.bincount(truth)[truth] / max(len(set(truth)), 1)
        # As if a further curve had been put wrong: a few that were all right do not make the model certain.
        targets = (np.eye(count)[truth] * len(truth) + 1 / count) / (len(truth) + 1)
        temperature = min(_TEMPERATURES, key=lambda t: -weights @ (targets * np.log(tempered(raw, t))).sum(axis=1))
        scores = 1 - np.square(tempered(raw, temperature) - np.eye(count)[truth]).sum(axis=1) / 2
        confusion = np.bincount(truth * count + raw.argmax(axis=1), minlength=count**2).reshape(count, count)
        fused = float(np.mean([form.fitter.fused_shares(fit) for fit in fits])) if fits else 0.0
        return _Trial(form, lambda_s, lambda_l, scores, weights, densities, float(temperature), confusion, fused)


def _least(training: TrainingSet) -> float:
    return grids.smoothing_grid(training)[0]


def _strongest(trials: Sequence[_Trial]) -> _Trial:
    """Of rising penalties. Prediction alone would fuse every difference that another makes redundant."""
    best = max(trials, key=lambda trial: trial.score)
    good = [trial for trial in trials if trial.predicts_like(best)]
    likeliest = max(good, key=lambda trial: float(trial.densities.sum()))
    return [trial for trial in good if trial.describes_like(likeliest)][-1]


def _held_out_rows(labels: Ints, folds: int) -> list[Ints]:
    """Two runs of neighbours from each group in each fold. A group's only label is never held out."""
    parts: list[list[int]] = [[] for _ in range(folds)]
    for group in np.flatnonzero(np.bincount(labels[labels >= 0]) > 1):
        rows = np.flatnonzero(labels == group)
        for part, (_, out) in zip(parts, runs_of_neighbours(len(rows), folds, runs=2), strict=False):
            part += rows[out].tolist()
    return [np.array(part) for part in parts if part]
