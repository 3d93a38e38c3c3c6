"""Choose G, the covariance and the lambdas by held-out likelihood."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from sasfunclust.curves.curve_set import Curves
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.model.fitter import Fitter
from sasfunclust.monitor import Monitor
from sasfunclust.selection import grids
from sasfunclust.selection.candidates import Candidate, Search
from sasfunclust.selection.cluster_count import Count, choose_count
from sasfunclust.selection.cross_validation import CrossValidator, Folds, Trial
from sasfunclust.selection.rules import (
    SAME_GROUPS,
    SPARE_GAIN,
    best_by_clusters,
    best_of,
    grouped,
    paired_rule,
    paper_rule,
    simplest,
)
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import MARGINS, Settings


class Searcher:
    def __init__(
        self,
        training: TrainingSet,
        settings: Settings,
        validation: Curves | Folds | None,
        executor: Executor | None,
        monitor: Monitor,
    ) -> None:
        self._training = training
        self._settings = settings
        self._executor = executor
        self._monitor = monitor
        training.check_clusters(max(settings.clusters or (1,)))
        held_out = training.project(validation) if isinstance(validation, Curves) else validation
        self._validator = CrossValidator(training, settings, held_out, executor)
        self._margins = settings.margins or MARGINS[settings.rule]
        self._clusters = settings.clusters or grids.cluster_grid(training)
        self._lambda_s = settings.lambda_s or grids.smoothing_grid(training)
        self._lambda_l = settings.lambda_l or grids.fusion_grid(training)
        self._trials: dict[object, Trial] = {}
        self._profile: list[Trial] = []

    def choose_rank(self, n_clusters: int) -> int:
        ranks = grids.rank_grid(self._training)
        if len(ranks) == 1:
            return ranks[0]
        trials: list[Trial] = []
        lambdas = [self._training.light_lambda_s], [0.0]
        for rank in ranks:
            fitter = self._training.fitter("factor", rank)
            trials += self._validator.run(fitter, [n_clusters], *lambdas, self._monitor.quiet(), lambda _: None)
            if best_of(trials) not in trials[-2:]:
                break
        return simplest(trials, lambda t: -t.fitter.rank, 1.0, paired=True).fitter.rank

    def search(self) -> Search:
        return self._as_in_paper() if self._settings.rule == "paper" else self._in_stages()

    def count(self) -> tuple[int, Search]:
        """The number of clusters alone, and the part of a search that another for that number can continue."""
        if self._settings.rule == "paper" or len(self._clusters) == 1:
            search = self.search()
            assert search.choice is not None
            count = search.choice.clusters
        else:
            count, reason, doubts = self._count()[1]
            search = self._result(None, [reason], list(doubts))
        return count, replace(search, candidates=tuple(c for c in search.candidates if c.clusters != count))

    def _count(self) -> tuple[list[Trial], Count]:
        settings = self._settings
        coarse_s, coarse_l = grids.coarse_grids(self._training)
        trials = self._run(
            self._fitter(None), self._clusters, settings.lambda_s or coarse_s, settings.lambda_l or coarse_l
        )
        automatic = settings.clusters is None
        return trials, choose_count(
            self._training, self._validator, self._profile, self._margins[0], self._monitor, automatic=automatic
        )

    def _as_in_paper(self) -> Search:
        trials = self._run(self._fitter(None), self._clusters, self._lambda_s, self._lambda_l)
        choice = paper_rule(trials, self._margins)
        reason = "The paper's three-stage rule, with margins of {:g}, {:g} and {:g} standard errors."
        return self._result(choice, [reason.format(*self._margins)], self._edges(choice))

    def _in_stages(self) -> Search:
        settings = self._settings
        n_clusters = self._clusters[0]
        reasons: list[str] = []
        warnings: list[Message] = []
        trials: list[Trial] = []
        if len(self._clusters) > 1:
            trials, (n_clusters, reason, doubts) = self._count()
            reasons.append(reason)
            warnings += doubts
        fitter = self._fitter(n_clusters)
        lambda_l = settings.lambda_l or (self._lambda_l if n_clusters > 1 else self._lambda_l[1:2])
        trials = [t for t in trials if t.clusters == n_clusters and t.fitter == fitter]
        if not (trials and settings.lambda_s and settings.lambda_l):
            trials = self._run(fitter, [n_clusters], self._lambda_s, lambda_l)
        choice = paired_rule(trials, self._margins)
        if len(self._lambda_s) > 1:
            reasons.append("The smoothing is the one that predicts held-out curves best at that fusion.")
        if len(lambda_l) > 1 and n_clusters > 1:
            reasons.append(
                f"The fusion is the strongest that leaves {SAME_GROUPS:.0%} of the curves in their clusters and either "
                f"scores within {self._margins[2]:g} standard errors of the best, or fuses plainly more for at most "
                f"{SPARE_GAIN:.0%} of what the clusters add to the score."
            )
        return self._result(choice, reasons, warnings + self._edges(choice, clusters_judged=bool(warnings)))

    def _fitter(self, n_clusters: int | None) -> Fitter:
        """The method for one G, or with `None` for comparing all, which needs the same covariance throughout."""
        settings = self._settings
        if settings.covariance == "factor":
            return self._training.fitter("factor", settings.rank or self.choose_rank(n_clusters or self._clusters[0]))
        if settings.covariance != "auto":
            return self._training.fitter(settings.covariance)
        if n_clusters is None:
            return self._training.plain_fitter()
        self._monitor.progress("Finding starts")
        return self._training.suited_fitter(n_clusters, self._monitor)

    def _run(
        self, fitter: Fitter, clusters: Sequence[int], lambda_s: Sequence[float], lambda_l: Sequence[float]
    ) -> list[Trial]:
        def record(trials: list[Trial]) -> None:
            self._trials |= {
                (t.clusters, t.fitter.rank, t.fitter.covariance, t.lambda_s, t.lambda_l): t for t in trials
            }
            if len(clusters) > 1:
                self._profile = best_by_clusters(trials)
            self._monitor.interim("search", lambda: self._result(None, [], []))

        return self._validator.run(fitter, clusters, lambda_s, lambda_l, self._monitor, record)

    def _edges(self, choice: Trial, *, clusters_judged: bool = False) -> list[Message]:
        """Warn where a wider grid might choose differently."""
        warnings = []
        at_edge = len(self._clusters) > 1 and choice.clusters in (self._clusters[0], self._clusters[-1])
        if at_edge and choice.clusters > 1 and not clusters_judged:
            side = "more" if choice.clusters == self._clusters[-1] else "fewer"
            warnings.append(FitWarning.CLUSTERS_AT_EDGE(clusters=choice.clusters, side=side))
        for name, value, grid, given in (
            ("lambda_s (smoothing)", choice.lambda_s, self._lambda_s, self._settings.lambda_s),
            ("lambda_l (fusion)", choice.lambda_l, self._lambda_l, self._settings.lambda_l),
        ):
            if len(grid) == 1 or (choice.clusters == 1 and grid is self._lambda_l):
                continue
            # An automatic grid starts where the penalty no longer acts, so only a given one can be too high.
            if value == grid[-1] or (given and 0 < value == grid[0]):
                side = "larger" if value == grid[-1] else "smaller"
                warnings.append(FitWarning.LAMBDA_AT_EDGE(name=name, value=value, side=side))
        return warnings

    def _result(self, choice: Trial | None, reasons: list[str], warnings: list[Message]) -> Search:
        trials = sorted(self._trials.values(), key=lambda t: (t.clusters, t.fitter.covariance, t.lambda_s, t.lambda_l))
        families = grouped(trials, lambda t: (t.clusters, t.fitter))
        leaders = {(family[0].clusters, family[0].fitter): best_of(family) for family in families}
        overall = best_of(self._profile or trials)

        def describe(trial: Trial) -> Candidate:
            return Candidate(
                trial.clusters,
                trial.lambda_s,
                trial.lambda_l,
                trial.score + self._validator.score_shift,
                trial.standard_error,
                trial.fused_fraction,
                trial.error_against(leaders[trial.clusters, trial.fitter]),
                trial.error_against(overall),
                trial.fitter.covariance,
                trial.fitter.rank,
                trial.distinct,
            )

        return Search(
            tuple(map(describe, trials)),
            tuple(map(describe, self._profile)),
            describe(choice) if choice else None,
            tuple(reasons),
            tuple(warnings),
        )
