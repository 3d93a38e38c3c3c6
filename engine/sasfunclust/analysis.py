"""Curves and settings to a result: the one path that the window and the command line both take."""

from concurrent.futures import Executor
from dataclasses import replace

from sasfunclust.data.curves import Curves
from sasfunclust.data.preparing import prepare, screen
from sasfunclust.data.recipe import Recipe
from sasfunclust.errors import InputError
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import one_thread
from sasfunclust.review.offers import Offer, find_offers
from sasfunclust.review.overview import Components, find_components, survey
from sasfunclust.review.result import Legend, Result
from sasfunclust.review.rivals import compare, rival_labels
from sasfunclust.scoring.bands import measure_bands
from sasfunclust.scoring.baseline import Baseline, measure_baseline
from sasfunclust.selection import grids
from sasfunclust.selection.fitting import select_and_fit
from sasfunclust.selection.resampling import resample
from sasfunclust.selection.training import TrainingSet
from sasfunclust.selection.warning import collect_warnings
from sasfunclust.settings import Settings

DEFAULT_RESAMPLES = 50


class Analyst:
    """Keeps the last projection and its starts, so that a change of lambda or G refits in milliseconds."""

    def __init__(self, executor: Executor | None = None) -> None:
        self.executor = executor
        self._prepared: tuple[Curves, Recipe, Curves] | None = None
        self._posed: tuple[Curves, Settings, TrainingSet] | None = None
        self._mapped: tuple[TrainingSet, Components] | None = None
        self._measured: tuple[Curves, Baseline] | None = None

    def prepare(self, curves: Curves, recipe: Recipe) -> Curves:
        last = self._prepared
        if last is None or last[0] is not curves or last[1] != recipe:
            self._prepared = last = curves, recipe, prepare(curves, recipe)
        return last[2]

    def analyse(
        self,
        curves: Curves,
        recipe: Recipe,
        settings: Settings,
        monitor: Monitor = SILENT,
        validation: Curves | None = None,
    ) -> Result:
        """`curves` and `validation` are as read. Interim results are a `Fit` or a `Search`."""
        prepared, (screened, overloads) = self.prepare(curves, recipe), screen(curves, recipe)
        held_out = None if validation is None else prepare(validation, replace(recipe, exclude=()))
        with one_thread():
            training = self._training(prepared, settings, monitor)
            fit, search = select_and_fit(training, settings, monitor, self.executor, held_out)
            smoothing, fusion = grids.smoothing_grid(training), grids.fusion_grid(training)
            return Result(
                curves=prepared,
                fit=fit,
                legend=Legend.plain(fit.model.n_clusters),
                recipe=recipe,
                settings=settings,
                search=search,
                warnings=(*overloads, *collect_warnings(training, fit, search)),
                overview=survey(prepared, fit, self._components(prepared, training), settings.group_by),
                bands=measure_bands(prepared, fit),
                baseline=self._baseline(screened, prepared, monitor),
                lambda_s_range=(smoothing[0], smoothing[-1]),
                lambda_l_range=(fusion[0], fusion[-1]),
            )

    def with_stability(self, result: Result, resamples: int = DEFAULT_RESAMPLES, monitor: Monitor = SILENT) -> Result:
        if resamples < 1:
            raise InputError(f"The number of resamples must be 1 or more, not {resamples}.")
        with one_thread():
            training, model = self._training(result.curves, result.settings, monitor), result.fit.model
            found = resample(
                training.sample, model.parameters, *training.fitter_of(model), resamples, self.executor, monitor
            )
        return replace(result, stability=found)

    def with_comparison(self, result: Result, monitor: Monitor = SILENT) -> Result:
        with one_thread():
            training = self._training(result.curves, result.settings, monitor)
            rivals = rival_labels(result.curves, training, result.fit.model.n_clusters, result.settings.seed, monitor)
        return replace(result, comparison=compare(result.fit.labels, rivals))

    def offers(self, result: Result, monitor: Monitor = SILENT) -> list[Offer]:
        """Other ways to group the same curves that are worth a look."""
        with one_thread():
            return find_offers(result, monitor)

    def _baseline(self, screened: Curves, prepared: Curves, monitor: Monitor) -> Baseline:
        last = self._measured
        if last is None or last[0] is not prepared:
            self._measured = last = prepared, measure_baseline(screened, prepared, monitor)
        return last[1]

    def _components(self, prepared: Curves, training: TrainingSet) -> Components:
        last = self._mapped
        if last is None or last[0] is not training:
            self._mapped = last = training, find_components(prepared, training.space)
        return last[1]

    def _training(self, prepared: Curves, settings: Settings, monitor: Monitor) -> TrainingSet:
        shaping = replace(settings, clusters=None, lambda_s=None, lambda_l=None, covariance="auto", rank=None)
        last = self._posed
        if last is None or last[0] is not prepared or last[1] != shaping:
            monitor.progress("Preparing")
            self._posed = last = prepared, shaping, TrainingSet(prepared, shaping, monitor)
        return last[2]
