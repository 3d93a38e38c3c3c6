"""Prepared curves to a fit: align them if asked, choose what was left open, and fit."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.alignment.warps import Aligned, Warps
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.initialisation.alignment_groups import AlignerFinder
from sasfunclust.model.fitted import Fit
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.prediction.known_groups import Known
from sasfunclust.selection.candidates import Search
from sasfunclust.selection.cross_validation import Folds
from sasfunclust.selection.fitting import select_and_fit
from sasfunclust.selection.predicting import Predictor
from sasfunclust.selection.search import Searcher
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings


@dataclass(frozen=True, eq=False)
class Stage:
    """The curves that one number of clusters is fitted to."""

    curves: Curves
    training: TrainingSet
    aligner: Aligner | None = None


@dataclass(frozen=True, eq=False)
class Trained:
    stage: Stage
    fit: Fit
    search: Search | None
    # As in the stage, but for the few curves that the model put in another cluster than their template's.
    curves: Curves
    aligner: Aligner | None
    known: Known | None = None


class Trainer:
    """Keeps whatever a change of G, the covariance or a lambda can use again."""

    def __init__(self, curves: Curves, settings: Settings, monitor: Monitor = SILENT) -> None:
        self.curves = curves
        self._settings = shaping(settings)
        self._finder = None if settings.align == "none" else AlignerFinder(curves, settings, monitor)
        # Aligned, if at all, to the one mean of all. That favours no grouping, so groups are counted and judged here.
        self.neutral = self.latest = self._stage(self._finder.neutral if self._finder else None, monitor)
        self._stages = {1: self.neutral}
        self._predictor: Predictor | None = None

    def serves(self, curves: Curves, settings: Settings) -> bool:
        return curves is self.curves and shaping(settings) == self._settings

    def stage(self, n_clusters: int, monitor: Monitor) -> Stage:
        if self._finder is None:
            return self.neutral
        if n_clusters not in self._stages:
            self.neutral.training.check_clusters(n_clusters)
            monitor.progress("Aligning")
            self._stages = {
                1: self.neutral,
                n_clusters: self._stage(self._finder.aligner(n_clusters, monitor), monitor),
            }
        return self._stages[n_clusters]

    def predictor(self, known: Known, settings: Settings, monitor: Monitor) -> Predictor:
        """On the neutral stage: templates made from the labels would give the held-out ones away."""
        if self._predictor is None or not self._predictor.serves(known, settings):
            self._predictor = Predictor(self.neutral.training, known, settings, monitor)
        return self._predictor

    def train(
        self,
        settings: Settings,
        monitor: Monitor = SILENT,
        executor: Executor | None = None,
        validation: Curves | Folds | None = None,
        *,
        always_search: bool = False,
        known: Known | None = None,
    ) -> Trained:
        if known is not None:
            if validation is not None:
                raise InputError(
                    "Known groups are judged on runs of their own curves; give no validation curves or folds."
                )
            self.latest = self.neutral
            predictor = self.predictor(known, settings, monitor)
            fit, scores, known = predictor.fit(settings, monitor)
            stage = replace(self.neutral, training=predictor.training)
            common = stage.aligner and replace(stage.aligner, of_cluster=(0,) * len(known.names))
            return Trained(stage, fit, scores, stage.curves, common, known)

        def held_out(stage: Stage) -> Curves | Folds | None:
            return (
                stage.aligner.align(validation, monitor)
                if isinstance(validation, Curves) and stage.aligner
                else validation
            )

        counted = None
        if self._finder is not None and len(settings.clusters or ()) != 1:
            self.latest = self.neutral
            count, counted = Searcher(
                self.neutral.training, settings, held_out(self.neutral), executor, monitor
            ).count()
            settings = replace(settings, clusters=(count,))
        self.latest = stage = self.stage((settings.clusters or (1,))[0], monitor)
        fit, search = select_and_fit(
            stage.training, settings, monitor, executor, held_out(stage), always_search=always_search or bool(counted)
        )
        search = counted.continued_by(search) if counted and search else search
        if stage.aligner is None or not isinstance(stage.curves, Aligned):
            return Trained(stage, fit, search, stage.curves, None)
        aligner = _with_clusters(stage.aligner, stage.curves.warps, fit)
        curves, probabilities, _ = aligner.classify(fit.model, stage.curves, monitor)
        return Trained(stage, replace(fit, probabilities=probabilities), search, curves, aligner)

    def _stage(self, aligner: Aligner | None, monitor: Monitor) -> Stage:
        if aligner is None:
            return Stage(self.curves, TrainingSet(self.curves, self._settings, monitor))
        curves = aligner.align(self.curves, monitor)
        return Stage(curves, TrainingSet(curves, self._settings, monitor, curves.warps.targets), aligner)


def shaping(settings: Settings) -> Settings:
    return replace(settings, clusters=None, lambda_s=None, lambda_l=None, covariance="auto", rank=None, known=None)


def _with_clusters(aligner: Aligner, warps: Warps, fit: Fit) -> Aligner:
    """Each cluster's template is the one that most of its curves were aligned to."""
    counts = np.eye(len(aligner.templates))[warps.targets].T @ fit.probabilities
    return replace(aligner, of_cluster=tuple(counts.argmax(axis=0).tolist()))
