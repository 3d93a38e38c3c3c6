"""Curves and settings to a result: the one path that the window, the command line and scripts all take."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from itertools import compress
from typing import Any

from sasfunclust.alignment.warps import unaligned
from sasfunclust.comparison.agreement import compare
from sasfunclust.comparison.features import Features
from sasfunclust.comparison.rivals import RIVALS, run_rival
from sasfunclust.comparison.stability import resample
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.preparation import apply_steps, prepare, screen
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.fit_warnings import collect_warnings
from sasfunclust.findings.mixes import find_mix
from sasfunclust.findings.predictability import known_warnings
from sasfunclust.findings.result import Clustering, Legend, Result
from sasfunclust.findings.separation import map_components, survey
from sasfunclust.means.spread import wider_spreads
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.model.fitted_model import Fit
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.calibration import measure_baseline
from sasfunclust.parallel import one_thread, wake
from sasfunclust.pipeline import Pipeline
from sasfunclust.prediction.known_groups import Known, known_groups
from sasfunclust.prediction.limits import limits_of
from sasfunclust.prediction.measured import Measured, lab_numbers
from sasfunclust.prediction.numbers import Estimated, estimate_set
from sasfunclust.selection import grids
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

DEFAULT_RESAMPLES = 50


class ResultBuilder:
    """Keeps the last outcome of each step, so that a change of lambda or G refits in milliseconds."""

    def __init__(self, executor: Executor | None = None) -> None:
        self.executor = executor
        self._last: dict[str, tuple[object, Any]] = {}
        self._given_legend: Legend | None = None  # of the run in hand

    def prepare(self, curves: Curves, recipe: Recipe) -> Curves:
        screened, _ = self._step("screen", screen, curves, recipe)
        return self._step("prepare", apply_steps, screened, recipe)

    def mix(self, curves: Curves, recipe: Recipe, known: str | None) -> Message | None:
        screened, _ = self._step("screen", screen, curves, recipe)
        return self._step("mix", find_mix, screened, known)

    def interim_clustering(self, fit: Fit, before: Result | None) -> Clustering | None:
        """In the colours that the result will have, which are those that it takes over from the one `before`."""
        if "pipeline" not in self._last:
            return None
        curves = self._last["pipeline"][1].latest.curves
        plain = Legend.plain(fit.model.n_clusters)
        return Clustering(curves, fit, self._given_legend or (before.legend_for(curves, fit) if before else plain))

    def analyse(
        self,
        curves: Curves,
        recipe: Recipe,
        settings: Settings,
        monitor: Monitor = SILENT,
        validation: Curves | None = None,
        verdicts: Mapping[str, str] | None = None,
        *,
        margins: bool = False,
        estimated: Estimated | None = None,
    ) -> Result:
        """`curves` and `validation` are as read. Interim results are a `Fit` or a `Search`.

        `margins` are for one of many references, whose limits must not add up to many false alarms. What was
        `estimated` of a measured number before is used again if no test has been left out since.
        """
        if settings.needs_search:
            wake(self.executor)
        with one_thread():
            screened, overloads = self._step("screen", screen, curves, recipe)
            held_out = validation and self._step("validation", prepare, validation, recipe.for_other_curves)
            known = known_groups(screened, settings.known, verdicts or {})
            prepared = self.prepare(curves, recipe)
            measured = self._measured(prepared, settings, estimated, monitor) if settings.measured else None
            given = measured.grades.known if measured and measured.grades else known
            graded = bool(measured and given)
            self._given_legend = _legend_of(given, measured) if given else None
            pipeline = self._pipeline(prepared, settings, monitor, given, None if graded else held_out)
            # With too few tests for any groups, there is just the one.
            grouping = replace(settings, clusters=(1,)) if measured and not (given or settings.clusters) else settings
            fitted = pipeline.run(grouping, monitor, self.executor, search=settings.needs_search)
            if measured:
                fit = replace(fitted.fit, probabilities=measured.own_memberships(fitted.fit.probabilities))
                fitted = replace(fitted, fit=fit)
            components = self._step("map", map_components, pipeline.neutral.curves, pipeline.neutral.spaces)
            smoothing, fusion = grids.slider_ranges(fitted.training, fitted.fit.model.n_clusters)
            judged = {id_: verdict for id_, verdict in (verdicts or {}).items() if verdict in ("good", "bad")}
            # Aligned, if at all, to the one mean of all.
            inputs = screened, pipeline.neutral.curves, pipeline.neutral.aligner, judged, known
            baseline = self._step("baseline", measure_baseline, *inputs, monitor=monitor)
            if measured:
                measured = replace(measured, predictions=measured.predictions.doubting(baseline.broken))
            of_the_lab = measured.own_warnings(prepared.ids) if measured else known_warnings(fitted.known)
            warnings = [*overloads, *of_the_lab, *collect_warnings(fitted)]
            if graded and held_out:
                warnings.append(FitWarning.VALIDATION_UNUSED())
            overview = survey(fitted.curves, fitted.fit, components, settings.group_by)
            _ = overview.split_clusters  # now, so that the window need not wait for it
            return Result(
                curves=fitted.curves,
                fit=fitted.fit,
                legend=self._given_legend or Legend.plain(fitted.fit.model.n_clusters),
                recipe=recipe,
                settings=settings,
                search=fitted.search,
                warnings=(*warnings, *baseline.reference_warnings(screened.ids)),
                overview=overview,
                averages=tuple(groups.averages for groups in fitted.groups),
                spreads=self._step("spreads", wider_spreads, fitted.groups, monitor=monitor),
                baseline=baseline.with_margins() if margins else baseline,
                aligner=fitted.aligner,
                known=None if measured else fitted.known,
                mix=self.mix(curves, recipe, settings.lab_result),
                measured=measured,
                lambda_s_range=smoothing,
                lambda_l_range=fusion,
            )

    def _measured(self, prepared: Curves, settings: Settings, earlier: Estimated | None, monitor: Monitor) -> Measured:
        if estimated := earlier and earlier.for_curves(prepared.ids):
            limits = limits_of(prepared, settings, estimated.tests.axis)
        else:
            tests, limits = lab_numbers(prepared, settings)
            estimated = self._step("estimates", estimate_set, prepared, tests, monitor=monitor)._replace(tests=tests)
        # A number of clusters that is given is found as usual, beside the prediction.
        return Measured.of(estimated, limits, graded=settings.clusters is None)

    @one_thread()
    def would_set_aside(
        self, curves: Curves, recipe: Recipe, known: str | None, verdicts: Mapping[str, str], monitor: Monitor
    ) -> list[str]:
        """The ids of the curves that look bad. That takes neither a fit nor alignment."""
        screened, _ = self._step("screen", screen, curves, recipe)
        groups = known_groups(screened, known, verdicts)
        baseline = measure_baseline(screened, self.prepare(curves, recipe), None, verdicts, groups, monitor)
        return list(compress(screened.ids, baseline.found_bad))

    @one_thread()
    def with_stability(self, result: Result, resamples: int = DEFAULT_RESAMPLES, monitor: Monitor = SILENT) -> Result:
        training = self._training_of(result, monitor)
        return replace(result, stability=resample(training, result.fit.model, resamples, self.executor, monitor))

    @one_thread()
    def rival_features(self, result: Result, monitor: Monitor) -> Features:
        # Curves that were aligned to the templates of our clusters would lead every method to those clusters.
        return self._step("features", Features, self._pipeline_of(result, monitor).neutral)

    def with_comparison(self, result: Result, monitor: Monitor = SILENT, methods: Iterable[str] = RIVALS) -> Result:
        """These rivals join any that the result has."""
        features = self.rival_features(result, monitor)
        outcomes = {}
        for name in methods:
            monitor.progress(f"Running {name}")
            outcomes[name] = run_rival(name, features, result.fit.model.n_clusters, result.settings.seed, monitor)
        return replace(result, comparison=compare(result.fit.labels, outcomes, result.comparison))

    def _training_of(self, result: Result, monitor: Monitor) -> TrainingSet:
        chosen = result.fit.model.specification
        training_sets = self._pipeline_of(result, monitor).align(chosen.clusters, monitor)
        return next((training for training in training_sets if training.bases == chosen.bases), training_sets[0])

    def _pipeline_of(self, result: Result, monitor: Monitor) -> Pipeline:
        return self._pipeline(unaligned(result.curves), result.settings, monitor, result.given_groups)

    def _pipeline(
        self, curves: Curves, settings: Settings, monitor: Monitor, known: Known | None, held_out: Curves | None = None
    ) -> Pipeline:
        learns = settings.known is not None

        def build(*_: object) -> Pipeline:
            monitor.progress("Preparing")
            return Pipeline(curves, settings, monitor, known, held_out, learns=learns)

        return self._step("pipeline", build, curves, settings.shaping, known, held_out, learns)

    def _step[T](self, name: str, work: Callable[..., T], *inputs: object, **extras: object) -> T:
        """`work` on these inputs, unless they are those of the last time."""
        last = self._last.get(name)
        if last is None or last[0] != inputs:
            self._last[name] = last = inputs, work(*inputs, **extras)
        outcome: T = last[1]
        return outcome


def _legend_of(given: Known, measured: Measured | None) -> Legend:
    colours = measured.grades.colours if measured and measured.grades else tuple(range(len(given.names)))
    return Legend(given.names, colours, known=True)
