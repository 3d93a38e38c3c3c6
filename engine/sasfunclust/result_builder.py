"""Curves and settings to a result: the one path that the window, the command line and scripts all take."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from itertools import compress
from typing import Any, TypeVar

from sasfunclust.alignment.warps import unaligned
from sasfunclust.comparison.rivals import compare, rival_labels
from sasfunclust.comparison.stability import resample
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.preparation import apply_steps, prepare, screen
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.fit_warnings import collect_warnings
from sasfunclust.findings.mixes import find_mix
from sasfunclust.findings.predictability import known_warnings
from sasfunclust.findings.result import Legend, Result
from sasfunclust.findings.separation import map_components, survey
from sasfunclust.messages.message import Message
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.bands import measure_bands
from sasfunclust.monitoring.calibration import measure_baseline
from sasfunclust.parallel import one_thread
from sasfunclust.pipeline import Pipeline
from sasfunclust.prediction.known_groups import Known, known_groups
from sasfunclust.selection import grids
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

DEFAULT_RESAMPLES = 50

T = TypeVar("T")


class ResultBuilder:
    """Keeps the last outcome of each step, so that a change of lambda or G refits in milliseconds."""

    def __init__(self, executor: Executor | None = None) -> None:
        self.executor = executor
        self._last: dict[str, tuple[object, Any]] = {}

    def prepare(self, curves: Curves, recipe: Recipe) -> Curves:
        screened, _ = self._step("screen", screen, curves, recipe)
        return self._step("prepare", apply_steps, screened, recipe)

    def mix(self, curves: Curves, recipe: Recipe, known: str | None) -> Message | None:
        screened, _ = self._step("screen", screen, curves, recipe)
        return self._step("mix", find_mix, screened, known)

    @property
    def curves_in_hand(self) -> Curves | None:
        """Those that interim fits are of."""
        return self._last["pipeline"][1].latest.curves if "pipeline" in self._last else None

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
    ) -> Result:
        """`curves` and `validation` are as read. Interim results are a `Fit` or a `Search`.

        `margins` are for one of many references, whose limits must not add up to many false alarms.
        """
        with one_thread():
            screened, overloads = self._step("screen", screen, curves, recipe)
            held_out = validation and self._step("validation", prepare, validation, recipe.for_other_curves)
            known = known_groups(screened, settings.known, verdicts or {})
            pipeline = self._pipeline(self.prepare(curves, recipe), settings, monitor, known, held_out)
            fitted = pipeline.run(settings, monitor, self.executor, search=settings.needs_search)
            components = self._step("map", map_components, pipeline.neutral.curves, pipeline.neutral.spaces)
            smoothing = grids.smoothing_grid(fitted.training)
            fusion = grids.fusion_grid(fitted.training)
            legend = Legend.plain(fitted.fit.model.n_clusters)
            judged = {id_: verdict for id_, verdict in (verdicts or {}).items() if verdict in ("good", "bad")}
            # Aligned, if at all, to the one mean of all.
            inputs = screened, pipeline.neutral.curves, pipeline.neutral.aligner, judged, known
            baseline = self._step("baseline", measure_baseline, *inputs, monitor=monitor)
            warnings = [*overloads, *known_warnings(fitted.known), *collect_warnings(fitted)]
            overview = survey(fitted.curves, fitted.fit, components, settings.group_by)
            _ = overview.split_clusters  # now, so that the window need not wait for it
            return Result(
                curves=fitted.curves,
                fit=fitted.fit,
                legend=replace(legend, names=fitted.known.names, known=True) if fitted.known else legend,
                recipe=recipe,
                settings=settings,
                search=fitted.search,
                warnings=(*warnings, *baseline.reference_warnings(screened.ids)),
                overview=overview,
                bands=measure_bands(fitted.curves, fitted.fit),
                baseline=baseline.with_margins() if margins else baseline,
                aligner=fitted.aligner,
                known=fitted.known,
                mix=self.mix(curves, recipe, settings.known),
                lambda_s_range=(smoothing[0], smoothing[-1]),
                lambda_l_range=(fusion[0], fusion[-1]),
            )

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
    def with_comparison(self, result: Result, monitor: Monitor = SILENT) -> Result:
        training = self._training_of(result, monitor)
        rivals = rival_labels(result.curves, training, result.fit.model.n_clusters, result.settings.seed, monitor)
        return replace(result, comparison=compare(result.fit.labels, rivals))

    def _training_of(self, result: Result, monitor: Monitor) -> TrainingSet:
        chosen = result.fit.model.specification
        pipeline = self._pipeline(unaligned(result.curves), result.settings, monitor, result.known)
        training_sets = pipeline.align(chosen.clusters, monitor)
        return next((training for training in training_sets if training.bases == chosen.bases), training_sets[0])

    def _pipeline(
        self, curves: Curves, settings: Settings, monitor: Monitor, known: Known | None, held_out: Curves | None = None
    ) -> Pipeline:
        def build(*_: object) -> Pipeline:
            monitor.progress("Preparing")
            return Pipeline(curves, settings, monitor, known, held_out)

        return self._step("pipeline", build, curves, settings.shaping, known, held_out)

    def _step(self, name: str, work: Callable[..., T], *inputs: object, **extras: object) -> T:
        """`work` on these inputs, unless they are those of the last time."""
        last = self._last.get(name)
        if last is None or last[0] != inputs:
            self._last[name] = last = inputs, work(*inputs, **extras)
        outcome: T = last[1]
        return outcome
