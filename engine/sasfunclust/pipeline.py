"""The one way from prepared curves to a fit: align, choose, fit, fuse."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Curves
from sasfunclust.initialisation.alignment_groups import AlignerFinder
from sasfunclust.means.averages import Groups, group_signals
from sasfunclust.means.fusing import fuse
from sasfunclust.model.ecm import State
from sasfunclust.model.fitted_model import Fit
from sasfunclust.model.representative_grids import without_bias
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.prediction.classifier import learn_groups
from sasfunclust.prediction.known_groups import Known
from sasfunclust.selection import grids
from sasfunclust.selection.candidates import Search
from sasfunclust.selection.choosing import Choice, choose
from sasfunclust.selection.covariances import steadier_covariance
from sasfunclust.selection.cross_validation import CrossValidator
from sasfunclust.selection.search import Searcher
from sasfunclust.selection.training_set import Folds, TrainingSet
from sasfunclust.settings import Settings


@dataclass(frozen=True, eq=False)
class PipelineResult:
    training: TrainingSet
    fit: Fit
    search: Search | None
    known: Known | None
    # As in the training set, but for the few curves that the model put in another cluster than their template's.
    curves: Curves
    aligner: Aligner | None
    groups: tuple[Groups, ...]  # of each signal; without the curves that the lab has not labelled


class Pipeline:
    """Keeps the aligned and projected curves, which serve all settings with the same `shaping`."""

    def __init__(
        self,
        curves: Curves,
        settings: Settings,
        monitor: Monitor = SILENT,
        known: Known | None = None,
        held_out: Curves | Folds | None = None,
        *,
        learns: bool = True,
        sketch: bool = False,
    ) -> None:
        """If it `learns`, known groups are given to other curves by the learner, and not by the mixture.

        A `sketch` is for a hint: its fits are rough, and end after a few iterations.
        """
        self._sketch = sketch
        self._learns = learns and known is not None
        self._grouped: tuple[object, tuple[Groups, ...]] | None = None  # kept while no curve changes its cluster
        self._classified: tuple[Known, Floats] | None = None
        self._inputs = curves, settings.shaping, known, held_out
        self._finder = None if settings.align == "none" else AlignerFinder(curves, settings, monitor)
        # Aligned, if at all, to the one mean of all. That favours no grouping, so groups are counted and judged here.
        self.neutral = self.latest = self._training_set(1, monitor)
        self._by_clusters: dict[int, TrainingSet] = {}
        self._known_sets = [self.neutral] if known else []
        if known and settings.automatic_splines:
            self._known_sets.append(self.neutral.on_fine_splines(monitor))

    def run(
        self, settings: Settings, monitor: Monitor = SILENT, executor: Executor | None = None, *, search: bool
    ) -> PipelineResult:
        """With `search`, what the settings leave open is cross-validated. Without, it takes a light value."""
        earlier = None
        if not self.neutral.known:
            self.neutral.check_clusters(max(settings.clusters or (1,)))
            if self._finder and len(settings.clusters or ()) != 1:  # the templates depend on the number
                self.latest = self.neutral
                clusters, earlier = Searcher(CrossValidator(self.neutral, executor, monitor), settings).count()
                settings = replace(settings, clusters=(clusters,))

        training_sets = self.align(max(settings.clusters or (1,)), monitor)
        validators = [CrossValidator(training, executor, monitor) for training in training_sets]
        choice = choose(validators, settings, search=search).after(earlier)
        fit = fit_model(choice.training, choice.specification, monitor)

        if steadier := steadier_covariance(choice.training, settings, fit, monitor):
            settings = replace(
                settings, covariance=steadier.covariance, rank=steadier.rank or None, clusters=(steadier.clusters,)
            )
            choice = choose(validators, settings, search=search).after(choice.search)
            fit = fit_model(choice.training, choice.specification, monitor)
        result = self._finished(choice, fit, monitor)
        return self._with_classifier(result, monitor) if self._learns else result

    def _finished(self, choice: Choice, fit: Fit, monitor: Monitor) -> PipelineResult:
        """The mixture has put the curves into clusters. Their means and regions now come from the curves themselves."""
        training = choice.training
        curves, aligner, fit = _realigned(choice, fit, monitor)
        # A predicted group would repeat any chance difference of the labelled curves, and so seem to confirm it.
        members = choice.known.labels if choice.known else fit.labels
        key = curves, members.tolist(), fit.model.n_clusters
        if self._grouped is None or self._grouped[0] != key:
            self._grouped = key, group_signals(curves, members, fit.model.n_clusters)
        groups = self._grouped[1]
        if not training.settings.follows_paper:
            fused = fuse(groups, training.usual_bases, grids.strengths_of(training, fit.model.specification), monitor)
            fit = replace(fit, model=replace(fit.model, fused=fused))
        return PipelineResult(training, fit, choice.search, choice.known, curves, aligner, groups)

    def _with_classifier(self, result: PipelineResult, monitor: Monitor) -> PipelineResult:
        """It owes nothing to the lambdas, so a slider does not learn it again."""
        curves, _, known, held_out = self._inputs
        assert known is not None
        unlabelled = np.flatnonzero(known.labels < 0)
        if self._classified is None:
            classified = learn_groups(curves, known.labels, monitor, held_out if isinstance(held_out, list) else None)
            if classified is None:
                return result
            learnt = classified.classifier.probabilities(curves.take(unlabelled), monitor)
            self._classified = known.learnt(classified), learnt
        judged, learnt = self._classified
        probabilities = result.fit.probabilities.copy()
        probabilities[unlabelled] = np.where(np.isnan(learnt), probabilities[unlabelled], learnt)
        return replace(result, fit=replace(result.fit, probabilities=probabilities), known=judged)

    def align(self, clusters: int, monitor: Monitor) -> list[TrainingSet]:
        """The curves that so many clusters are fitted to, on each choice of splines."""
        if self._known_sets:  # templates made from the labels would give the held-out ones away
            return self._known_sets
        if self._finder and clusters > 1 and clusters not in self._by_clusters:
            self._by_clusters = {clusters: self._training_set(clusters, monitor)}
        self.latest = self._by_clusters.get(clusters, self.neutral)
        return [self.latest]

    def _training_set(self, clusters: int, monitor: Monitor) -> TrainingSet:
        curves, settings, known, held_out = self._inputs
        if self._finder is None:
            return TrainingSet(curves, settings, monitor, known, held_out, sketch=self._sketch)
        aligner = self._finder.aligner(clusters, monitor)
        held_out = aligner.align(held_out, monitor) if isinstance(held_out, Curves) else held_out
        aligned = aligner.align(curves, monitor)
        return TrainingSet(aligned, settings, monitor, known, held_out, aligner, sketch=self._sketch)


def fit_model(training: TrainingSet, specification: Specification, monitor: Monitor) -> Fit:
    """A converged fit without fusion gives the pilot means, and the point from which fusion sets out.

    A stand-in takes each fit most of the way. Where few curves have points its means are far off, and would throw
    those curves into other clusters. So the exact fit sets out from the groups known so far.
    """
    monitor.progress("Fitting")
    climb = training.fitter.climb
    has_stand_in = training.nearly is not training.sample
    groups = None

    def watch(state: State) -> None:
        monitor.interim("fit", lambda: training.as_fit(specification, state))

    unfused = specification.unfused
    if unfused not in training.pilots:
        near = training.start(unfused, monitor)
        if has_stand_in:
            state = climb(training.nearly, near, unfused, monitor)
            near, groups = state.parameters, state.memberships
        state = climb(training.sample, near, unfused, monitor, watch=watch, memberships=groups)
        training.pilots = {unfused: (near, state)}
    near, state = training.pilots[unfused]

    if specification.lambda_l and specification.clusters > 1:
        start = pilot = state.parameters
        if has_stand_in:
            groups = state.memberships
            start = without_bias(climb(training.nearly, pilot, specification, monitor).parameters, near, pilot)
        state = climb(training.sample, start, specification, monitor, pilot=pilot, watch=watch, memberships=groups)
    return training.as_fit(specification, state)


def _realigned(choice: Choice, fit: Fit, monitor: Monitor) -> tuple[Curves, Aligner | None, Fit]:
    """A curve that the model puts in another cluster than its template's is aligned once more."""
    curves = choice.training.curves
    aligner = choice.training.aligner
    if aligner and isinstance(curves, Aligned):
        aligner = aligner.for_clusters(curves.warps, fit.probabilities)
        if not choice.known:
            curves, probabilities, _ = aligner.classify(fit.model, curves, monitor)
            fit = replace(fit, probabilities=probabilities)
    return curves, aligner, fit
