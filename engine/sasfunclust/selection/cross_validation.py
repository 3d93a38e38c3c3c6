"""The one cross-validation loop: paths of models, each fitted on the same folds and scored on the curves held out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.errors import InputError
from sasfunclust.initialisation.starts import find_starts
from sasfunclust.model.ecm import State
from sasfunclust.model.fitted_model import Fit
from sasfunclust.model.fitter import ROUGH, Fitter
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.posterior import posterior
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.parallel import gather, open_workers, run_tasks
from sasfunclust.selection.fold_fits import Outcome, Path, PathFits, fit_path, stacks_of
from sasfunclust.selection.folds import Split, make_splits
from sasfunclust.selection.held_out_scores import Prediction, Score, judge_prediction
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings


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
        pilots = self.training.remembered.setdefault(("pilots", tol, origin), {})
        wanted = [path for path in paths if path not in trials]

        def so_far() -> list[Trial]:
            return [trial for path in paths for trial in trials.get(path, ())]

        for path, fits in self._fit(wanted, pilots, stage, tol, origin):
            pilots[path[0].unfused] = fits.pilots
            trials[path] = list(map(self._trial, path, fits.outcomes, strict=True))
            if report:
                if path[0].clusters > 1:  # a picture of one cluster would only delay the first of several
                    first_fold = [own[0] for own in fits.outcomes]
                    self.monitor.interim("fit", partial(self._preview, trials[path], first_fold))
                report(so_far())
        return so_far()

    def _fit(
        self,
        paths: Sequence[Path],
        pilots: Mapping[Specification, list[Parameters]],
        stage: str,
        tol: float,
        origin: Specification | None,
    ) -> Iterator[tuple[Path, PathFits]]:
        """Each path as soon as all its folds are done. Known `pilots` save work, and change no result."""
        starts = self._starts([origin or path[0] for path in paths])
        fitter = self.training.fitter.roughly(tol)
        stacks = stacks_of(self.splits)
        tasks = []
        for path, start in zip(paths, starts, strict=True):
            known = pilots.get(path[0].unfused)
            for stack in stacks:
                tasks.append(
                    partial(fit_path, self.splits[stack], (known or start)[stack], fitter, path, pilots=bool(known))
                )

        total = len(self.splits) * sum(map(len, paths))
        done = 0
        arrived: list[dict[int, PathFits]] = [{} for _ in paths]
        for index, fits in run_tasks(tasks, self._executor, self.monitor):
            place, number = divmod(index, len(stacks))
            arrived[place][number] = fits
            done += len(fits.pilots) * len(fits.outcomes)
            self.monitor.progress(stage, done, total)
            if len(arrived[place]) == len(stacks):
                yield paths[place], PathFits.joined([arrived[place].pop(number) for number in range(len(stacks))])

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
        if missing:
            tasks = [partial(_find_starts, split, missing, fitter, training.settings) for split in self.splits]
            by_fold = gather(tasks, self._executor, self.monitor, "Finding starts")
            starts.update(zip(missing, map(list, zip(*by_fold, strict=True)), strict=True))
        return [starts[form] for form in forms]

    def _trial(self, model: Specification, outcomes: Sequence[Outcome]) -> Trial:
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

    def _preview(self, trials: Sequence[Trial], outcomes: Sequence[Outcome]) -> Fit:
        """All curves under a path's best parameters in one fold, to show while the search runs."""
        best = int(np.argmax([trial.score.mean for trial in trials]))
        signals = self.training.nearly
        parameters = outcomes[best].parameters
        memberships, densities = posterior(signals, parameters)
        log_likelihood = float(densities.sum()) + signals.total_baseline(parameters)
        state = State(parameters, memberships, log_likelihood, outcomes[best].trace, converged=False)
        return self.training.as_fit(trials[best].model, state)


def _find_starts(
    split: Split, forms: Sequence[Specification], fitter: Fitter, settings: Settings, monitor: Monitor
) -> list[Parameters]:
    return find_starts(split.training, forms, fitter, settings, monitor)
