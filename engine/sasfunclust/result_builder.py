"""Curves and settings to a result: the one path that the window and the command line both take."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace

from sasfunclust.alignment.warps import unaligned
from sasfunclust.comparison.rivals import compare, rival_labels
from sasfunclust.comparison.stability import resample
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.preparation import prepare, screen
from sasfunclust.curves.recipe import Recipe
from sasfunclust.errors import InputError
from sasfunclust.findings.fit_warnings import collect_warnings
from sasfunclust.findings.predictability import known_groups, known_warnings
from sasfunclust.findings.result import Legend, Result
from sasfunclust.findings.separation import Components, find_components, survey
from sasfunclust.findings.suggestions import Suggestion, find_suggestions
from sasfunclust.findings.timing import limit_warnings
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.bands import measure_bands
from sasfunclust.monitoring.baseline import Baseline, measure_baseline
from sasfunclust.parallel import one_thread
from sasfunclust.selection import grids
from sasfunclust.selection.trainer import Stage, Trainer
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

DEFAULT_RESAMPLES = 50


class ResultBuilder:
    """Keeps the last projection and its starts, so that a change of lambda or G refits in milliseconds."""

    def __init__(self, executor: Executor | None = None) -> None:
        self.executor = executor
        self._prepared: tuple[Curves, Recipe, Curves] | None = None
        self._trainer: Trainer | None = None
        self._mapped: tuple[Stage, Components] | None = None
        self._measured: tuple[Curves, Baseline] | None = None

    def prepare(self, curves: Curves, recipe: Recipe) -> Curves:
        last = self._prepared
        if last is None or last[0] is not curves or last[1] != recipe:
            self._prepared = last = curves, recipe, prepare(curves, recipe)
        return last[2]

    @property
    def curves_in_hand(self) -> Curves | None:
        """Those that interim fits are of."""
        return self._trainer.latest.curves if self._trainer else None

    def analyse(
        self,
        curves: Curves,
        recipe: Recipe,
        settings: Settings,
        monitor: Monitor = SILENT,
        validation: Curves | None = None,
        verdicts: Mapping[str, str] | None = None,
    ) -> Result:
        """`curves` and `validation` are as read. Interim results are a `Fit` or a `Search`."""
        prepared = self.prepare(curves, recipe)
        screened, overloads = screen(curves, recipe)
        held_out = None if validation is None else prepare(validation, replace(recipe, exclude=()))
        known = known_groups(screened, settings.known, verdicts or {})
        with one_thread():
            trainer = self._trainer_for(prepared, settings, monitor)
            trained = trainer.train(settings, monitor, self.executor, held_out, known=known)
            training = trained.stage.training
            fit = trained.fit
            search = trained.search
            smoothing = grids.smoothing_grid(training)
            fusion = grids.fusion_grid(training)
            plain = Legend.plain(fit.model.n_clusters)
            doubts = known_warnings(trained.known) if trained.known else []
            result = Result(
                curves=trained.curves,
                fit=fit,
                legend=replace(plain, names=known.names, known=True) if known else plain,
                recipe=recipe,
                settings=settings,
                search=search,
                warnings=(*overloads, *doubts, *collect_warnings(training, fit, search, known=known is not None)),
                overview=survey(trained.curves, fit, self._components(trainer.neutral), settings.group_by),
                bands=measure_bands(trained.curves, fit),
                baseline=self._baseline(screened, trained.stage.curves, monitor),
                aligner=trained.aligner,
                known=trained.known,
                lambda_s_range=(smoothing[0], smoothing[-1]),
                lambda_l_range=(fusion[0], fusion[-1]),
            )
        return replace(result, warnings=(*result.warnings, *limit_warnings(result)))

    def with_stability(self, result: Result, resamples: int = DEFAULT_RESAMPLES, monitor: Monitor = SILENT) -> Result:
        if resamples < 1:
            raise InputError(f"The number of resamples must be 1 or more, not {resamples}.")
        with one_thread():
            training = self._training_of(result, monitor)
            model = result.fit.model
            sample = training.sample
            fitter, lambdas = training.fitter_of(model)
            if result.known and self._trainer:
                sample = replace(sample, known=result.known.labels[training.order])
                fitter = self._trainer.predictor(result.known, result.settings, monitor).fitter
            found = resample(sample, model.parameters, fitter, lambdas, resamples, self.executor, monitor)
        return replace(result, stability=found)

    def with_comparison(self, result: Result, monitor: Monitor = SILENT) -> Result:
        with one_thread():
            training = self._training_of(result, monitor)
            rivals = rival_labels(result.curves, training, result.fit.model.n_clusters, result.settings.seed, monitor)
        return replace(result, comparison=compare(result.fit.labels, rivals))

    def suggestions(self, result: Result, monitor: Monitor = SILENT) -> list[Suggestion]:
        """Other ways to group the same curves that are worth a look."""
        with one_thread():
            return find_suggestions(result, monitor)

    def _baseline(self, screened: Curves, prepared: Curves, monitor: Monitor) -> Baseline:
        last = self._measured
        if last is None or last[0] is not prepared:
            self._measured = last = prepared, measure_baseline(screened, prepared, monitor)
        return last[1]

    def _components(self, stage: Stage) -> Components:
        last = self._mapped
        if last is None or last[0] is not stage:
            self._mapped = last = stage, find_components(stage.curves, stage.training.spaces)
        return last[1]

    def _training_of(self, result: Result, monitor: Monitor) -> TrainingSet:
        trainer = self._trainer_for(unaligned(result.curves), result.settings, monitor)
        if result.known:
            return trainer.predictor(result.known, result.settings, monitor).training
        return trainer.stage(result.fit.model.n_clusters, monitor).training

    def _trainer_for(self, prepared: Curves, settings: Settings, monitor: Monitor) -> Trainer:
        trainer = self._trainer
        if trainer is None or not trainer.serves(prepared, settings):
            monitor.progress("Preparing")
            self._trainer = trainer = Trainer(prepared, settings, monitor)
        return trainer
