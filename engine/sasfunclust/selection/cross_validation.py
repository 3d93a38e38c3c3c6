"""The one cross-validation loop: paths of models, each fitted on the same folds and scored on the curves held out."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.errors import InputError
from sasfunclust.initialisation.starts import find_start
from sasfunclust.model.ecm import State
from sasfunclust.model.fitted_model import Fit
from sasfunclust.model.fitter import ROUGH, Fitter
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.posterior import Signals, posterior
from sasfunclust.model.regions import fused_shares
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.parallel import gather, open_workers, run_tasks
from sasfunclust.selection.folds import Split, make_splits
from sasfunclust.selection.held_out_scores import Prediction, Score, judge_prediction
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

# A fold's densities are summed in at most so many random batches, which bounds a search's memory.
_BATCHES = 400

# Models of rising fusion or rank, which are fitted one from another.
Path = tuple[Specification, ...]


@dataclass(frozen=True, eq=False)
class Trial:
    """One model, over all folds."""

    model: Specification
    likelihood: Score  # the standardised log density of a held-out curve
    fold_error: float  # its standard error across the folds, as in the paper
    labels: Ints  # of held-out curves; comparable between trials that share their starts
    fused_fraction: float
    distinct: bool  # in most folds no cluster is empty and no two are fused everywhere
    smallest_share: float  # of the curves, in the smallest cluster
    prediction: Prediction | None = None  # of known groups

    @property
    def score(self) -> Score:
        return self.prediction.score if self.prediction else self.likelihood


class _Outcome(NamedTuple):
    """One model in one fold."""

    parameters: Parameters
    trace: tuple[float, ...]
    densities: Floats  # summed in batches
    probabilities: Floats  # of all held-out curves that have a label, or else of a few
    fused_fraction: float
    distinct: bool


def open_search_workers(jobs: int | None) -> AbstractContextManager[Executor | None]:
    """Processes that load this module before they take its tasks."""
    return open_workers(jobs, preload=(__name__,))


class CrossValidator:
    def __init__(self, training: TrainingSet, executor: Executor | None, monitor: Monitor) -> None:
        self.training = training
        self.monitor = monitor
        self._executor = executor

    @cached_property
    def splits(self) -> list[Split]:
        return make_splits(self.training)

    @cached_property
    def density_shift(self) -> float:
        """What turns a trial's likelihood into the user's units."""
        held_out = [split.held_out for split in self.splits]
        return sum(map(self.training.density_shift, held_out)) / sum(map(len, held_out))

    def run(
        self,
        paths: Sequence[Path],
        stage: str,
        tol: float = ROUGH,
        origin: Specification | None = None,
        report: Callable[[list[Trial]], None] | None = None,
    ) -> list[Trial]:
        """A path sets out from the start of its first model, or of `origin`. `report` hears of the trials so far."""
        trials = self.training.remembered.setdefault(("trials", tol, origin), {})
        wanted = [path for path in paths if path not in trials]
        starts = self._starts([origin or path[0] for path in wanted])
        fitter = self.training.fitter.roughly(tol)
        tasks = [
            partial(_fit_path, split, start, fitter, path)
            for path, own in zip(wanted, starts, strict=True)
            for split, start in zip(self.splits, own, strict=True)
        ]

        def so_far() -> list[Trial]:
            return [trial for path in paths for trial in trials.get(path, ())]

        arrived: dict[Path, dict[int, list[_Outcome]]] = {path: {} for path in wanted}
        for done, (index, outcomes) in enumerate(run_tasks(tasks, self._executor, self.monitor), start=1):
            place, fold = divmod(index, len(self.splits))
            path = wanted[place]
            arrived[path][fold] = outcomes
            self.monitor.progress(stage, done * len(path), len(tasks) * len(path))
            if len(arrived[path]) == len(self.splits):
                by_fold = [own for _, own in sorted(arrived.pop(path).items())]
                trials[path] = list(map(self._trial, path, zip(*by_fold, strict=True)))
                if report:
                    self.monitor.interim("fit", partial(self._preview, trials[path], by_fold[0]))
                    report(so_far())
        return so_far()

    def _starts(self, models: Sequence[Specification]) -> list[list[Parameters]]:
        """For each model, the start in each fold."""
        training = self.training
        forms = [model.unpenalised for model in models]
        fewest = min(len(split.training_rows) for split in self.splits)
        if (most := max((form.clusters for form in forms), default=0)) > fewest:
            raise InputError(
                f"Cross-validation would fit {most} clusters to {fewest} curves. "
                "Ask for fewer clusters, or give one value each for the clusters, lambda_s and lambda_l."
            )
        # Folds that each find their own groups would score other groupings than the one that is fitted in the end.
        if training.settings.shares_starts and not training.known:
            self.monitor.progress("Finding starts")
            return [[training.start(form, self.monitor)] * len(self.splits) for form in forms]
        starts = training.remembered.setdefault("starts", {})
        missing = [form for form in dict.fromkeys(forms) if form not in starts]
        fitter = training.fitter.roughly()
        tasks = [partial(_start, split, form, fitter, training.settings) for form in missing for split in self.splits]
        found = iter(gather(tasks, self._executor, self.monitor, "Finding starts") if tasks else ())
        for form in missing:
            starts[form] = [next(found) for _ in self.splits]
        return [starts[form] for form in forms]

    def _trial(self, model: Specification, outcomes: Sequence[_Outcome]) -> Trial:
        sizes = [len(split.held_out) for split in self.splits]
        densities = np.concatenate([outcome.densities for outcome in outcomes])
        likelihood = Score(densities * len(densities) / sum(sizes))
        by_fold = Score(np.array([outcome.densities.sum() for outcome in outcomes]) / sizes)
        probabilities = np.vstack([outcome.probabilities for outcome in outcomes])
        truth = [split.held_out.known for split in self.splits if split.held_out.known is not None]
        return Trial(
            model,
            likelihood,
            fold_error=(by_fold if len(outcomes) > 1 else likelihood).error(),
            labels=probabilities.argmax(axis=1),
            fused_fraction=float(np.mean([outcome.fused_fraction for outcome in outcomes])),
            distinct=2 * sum(outcome.distinct for outcome in outcomes) > len(outcomes),
            smallest_share=float(np.median([outcome.parameters.proportions.min() for outcome in outcomes])),
            prediction=judge_prediction(np.concatenate(truth), probabilities) if truth else None,
        )

    def _preview(self, trials: Sequence[Trial], outcomes: Sequence[_Outcome]) -> Fit:
        """All curves under a path's best parameters in one fold, to show while the search runs."""
        best = int(np.argmax([trial.score.mean for trial in trials]))
        signals = self.training.nearly
        parameters = outcomes[best].parameters
        memberships, densities = posterior(signals, parameters)
        log_likelihood = float(densities.sum()) + signals.total_baseline(parameters)
        state = State(parameters, memberships, log_likelihood, outcomes[best].trace, converged=False)
        return self.training.as_fit(trials[best].model, state)


def _start(split: Split, form: Specification, fitter: Fitter, settings: Settings, monitor: Monitor) -> Parameters:
    return find_start(split.training, form, fitter, settings, monitor)


def _fit_path(split: Split, start: Parameters, fitter: Fitter, path: Path, monitor: Monitor) -> list[_Outcome]:
    return [_outcome(split, path[0], state) for state in fitter.follow(split.training, start, path, monitor)]


def _outcome(split: Split, model: Specification, state: State) -> _Outcome:
    parameters = state.parameters
    memberships, densities = posterior(split.held_out, parameters)
    densities += split.held_out.baselines(parameters)
    if split.held_out.known is None:
        memberships = memberships[:, :_BATCHES].copy()
    else:  # as if their labels were not known
        memberships = posterior(Signals(split.held_out.samples), parameters)[0]
    batches = np.bincount(np.arange(len(densities)) % _BATCHES, densities).astype(float)
    shares = np.array(
        [fused_shares(basis, own.means) for basis, own in zip(model.bases, parameters.signals, strict=True)]
    )
    occupied = round(parameters.proportions.min() * len(split.training_rows)) > 0
    distinct = occupied and bool((shares < 1).any(axis=0).all())
    return _Outcome(
        parameters, state.trace, batches, memberships.T, float(shares.mean()) if shares.size else 0.0, distinct
    )
