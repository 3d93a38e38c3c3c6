"""Search the grids of G and the lambdas, and keep the record of what was tried."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.model.fitter import ROUGH, ROUGHER
from sasfunclust.model.specification import Specification
from sasfunclust.selection import grids
from sasfunclust.selection.candidates import Candidate, Search
from sasfunclust.selection.cluster_count import Count, choose_count, contenders
from sasfunclust.selection.covariances import choose_covariance, plain_covariance
from sasfunclust.selection.cross_validation import CrossValidator, Trial
from sasfunclust.selection.rules import (
    SAME_GROUPS,
    SPARE_GAIN,
    best_by_clusters,
    best_of,
    distinct_only,
    grouped,
    is_better,
    paired_rule,
    paper_rule,
    simplest,
)
from sasfunclust.settings import MARGINS, Settings

# For the paper's means, known groups are tried at so many of the lightest values of each grid.
_KNOWN_SMOOTHINGS = 4
_KNOWN_FUSIONS = 8
_KNOWN_REASON = (
    "The groups are the lab's own. Runs of neighbouring labelled curves were held out, and the score is 1 for sure and "
    "right predictions of their groups, with all groups counting the same."
)
_KNOWN_FUSION = "The fusion is the strongest that predicts and describes held-out curves as well as the best."
_LIGHT_FUSION = "The fusion is the one at which chance alone names a difference in under 5% of analyses."


class Searcher:
    def __init__(self, validator: CrossValidator, settings: Settings) -> None:
        self._validator = validator
        self._training = training = validator.training
        self._settings = settings
        self._margins = settings.margins or MARGINS[settings.rule]
        self._clusters = settings.clusters or grids.cluster_grid(training)
        self._lambda_s = settings.lambda_s or grids.smoothing_grid(training)
        self._lambda_l = settings.lambda_l or grids.fusion_grid(training)
        self._trials: dict[Specification, Trial] = {}
        self._profile: list[Trial] = []  # the best for each G

    def search(self) -> tuple[Trial, Search]:
        return self._as_in_paper() if self._settings.rule == "paper" else self._in_stages()

    def count(self) -> tuple[int, Search]:
        """The number of clusters alone, and the part of a search that another for that number can continue."""
        if self._settings.rule == "paper" or len(self._clusters) == 1:
            choice, search = self.search()
            clusters = choice.model.clusters
        else:
            clusters, reason, warnings = self._count()
            search = self._record(None, [reason], warnings)
        others = tuple(candidate for candidate in search.candidates if candidate.clusters != clusters)
        return clusters, replace(search, candidates=others)

    def for_known_groups(self, light: Specification) -> tuple[Trial, Search]:
        """The smoothing without fusion, then the fusion. Only the paper's means need other lambdas than the `light`."""
        settings = self._settings
        margin = MARGINS["paired"][2]
        lambda_s: Sequence[float] = settings.lambda_s or (light.lambda_s,)
        lambda_l: Sequence[float] = settings.lambda_l or (light.lambda_l,)
        if settings.follows_paper:
            lambda_s = settings.lambda_s or self._lambda_s[:_KNOWN_SMOOTHINGS]
            lambda_l = settings.lambda_l or self._lambda_l[:_KNOWN_FUSIONS]
        if len(lambda_s) > 1:
            lambda_s = (simplest(self._run([light], lambda_s, [0.0]), "lambda_s", margin).model.lambda_s,)
        choice = simplest(self._run([light], lambda_s, lambda_l), "lambda_l", margin)
        reasons = [_KNOWN_REASON]
        if len(lambda_l) > 1:
            reasons.append(_KNOWN_FUSION)
        elif not settings.lambda_l:
            reasons.append(_LIGHT_FUSION)
        return choice, self._record(choice, reasons)

    def _as_in_paper(self) -> tuple[Trial, Search]:
        trials = self._run(self._comparable_forms(), self._lambda_s, self._lambda_l, counting=len(self._clusters) > 1)
        choice = paper_rule(trials, self._margins)
        reason = "The paper's three-stage rule, with margins of {:g}, {:g} and {:g} standard errors."
        warnings = self._count_at_edge(choice.model) + self._lambdas_at_edge(choice.model)
        return choice, self._record(choice, [reason.format(*self._margins)], warnings)

    def _in_stages(self) -> tuple[Trial, Search]:
        """The number of clusters, then their covariance, then the lambdas."""
        count = self._count() if len(self._clusters) > 1 else Count(self._clusters[0], "")
        form = choose_covariance(self._validator, self._settings, count.clusters)
        form = self._training.with_uninformative(form, self._validator.monitor)
        lambda_l = self._settings.lambda_l or self._automatic_fusions(count.clusters)
        if self._settings.lambda_s:
            choice = paired_rule(self._run([form], self._lambda_s, lambda_l), self._margins)
        else:
            choice = self._coarse_to_fine(form, lambda_l)
        reasons = [count.reason] if count.reason else []
        if len(self._lambda_s) > 1:
            reasons.append("The smoothing is the one that predicts held-out curves best at that fusion.")
        if len(lambda_l) > 1 and count.clusters > 1:
            reasons.append(
                f"The fusion is the strongest that leaves {SAME_GROUPS:.0%} of the curves in their clusters and either "
                f"scores within {self._margins[2]:g} standard errors of the best, or fuses clearly more for at most "
                f"{SPARE_GAIN:.0%} of what the clusters add to the score."
            )
        elif count.clusters > 1 and not self._settings.lambda_l:
            reasons.append(_LIGHT_FUSION)
        warnings = list(count.warnings) or self._count_at_edge(choice.model)
        return choice, self._record(choice, reasons, warnings + self._lambdas_at_edge(choice.model))

    def _automatic_fusions(self, clusters: int) -> Sequence[float]:
        """A score cannot tell how much chance to allow for, so only the paper's means have their fusion chosen."""
        if not self._settings.follows_paper:
            return (grids.light_fusion(self._training, clusters),)
        return self._lambda_l if clusters > 1 else self._lambda_l[1:2]

    def _coarse_to_fine(self, form: Specification, lambda_l: Sequence[float]) -> Trial:
        """The whole path of fusion is fitted at the most promising smoothing, and at any other that proves better."""
        walked = self._up_to_the_peak(form, lambda_l[0])
        smoothing = simplest(distinct_only(walked), "lambda_s", self._margins[1]).model.lambda_s
        followed: list[float] = []
        while smoothing not in followed:
            followed.append(smoothing)
            choice = paired_rule(self._run([form], sorted(followed), lambda_l), self._margins)
            reach = max(len(walked), self._lambda_s.index(choice.model.lambda_s) + 2)
            others = [value for value in self._lambda_s[:reach] if value not in followed]
            tried = self._run([form], others, [choice.model.lambda_l])
            if better := [trial for trial in tried if trial.distinct and is_better(trial, choice)]:
                smoothing = best_of(better).model.lambda_s
        return choice

    def _up_to_the_peak(self, form: Specification, lambda_l: float) -> list[Trial]:
        """Ever more smoothing, until the score has clearly fallen."""
        trials: list[Trial] = []
        for lambda_s in self._lambda_s:
            trials += self._run([form], [lambda_s], [lambda_l])
            if is_better(simplest(trials, "lambda_s", self._margins[1]), trials[-1], margin=1):
                break
        return trials

    def _count(self) -> Count:
        settings = self._settings
        automatic = settings.clusters is None
        margin = self._margins[0]
        coarse_s, coarse_l = grids.coarse_grids(self._training)
        forms = self._comparable_forms()
        if not (settings.lambda_s or settings.lambda_l):
            first = self._run(forms, coarse_s, coarse_l[:1], counting=True)
            forms = contenders(first, len(self._training.sample), margin, automatic=automatic)
        self._run(forms, settings.lambda_s or coarse_s, settings.lambda_l or coarse_l, counting=True)
        return choose_count(self._validator, self._profile, margin, automatic=automatic)

    def _comparable_forms(self) -> list[Specification]:
        """One for each G, all with the same covariance."""
        if self._settings.covariance == "auto":
            form = plain_covariance(self._training, self._clusters[0])
        else:
            form = choose_covariance(self._validator, self._settings, self._clusters[0])
        return [replace(form, clusters=clusters) for clusters in self._clusters]

    def _run(
        self,
        forms: Sequence[Specification],
        lambda_s: Sequence[float],
        lambda_l: Sequence[float],
        *,
        counting: bool = False,
    ) -> list[Trial]:
        """Numbers of clusters are compared first, so all trials until then make their profile."""

        def note(trials: list[Trial]) -> None:
            self._trials |= {replace(trial.model, uninformative=()): trial for trial in trials}
            if counting:
                self._profile = best_by_clusters(self._in_order())
            self._validator.monitor.interim("search", self._record)

        paths = [
            tuple(replace(form, lambda_s=smoothing, lambda_l=fusion) for fusion in lambda_l)
            for form, smoothing in product(forms, lambda_s)
        ]
        trials = self._validator.run(paths, "Cross-validating", ROUGHER if self._training.known else ROUGH, report=note)
        note(trials)
        return trials

    def _count_at_edge(self, chosen: Specification) -> list[Message]:
        if len(self._clusters) == 1 or chosen.clusters == 1 or chosen.clusters in self._clusters[1:-1]:
            return []
        side = "more" if chosen.clusters == self._clusters[-1] else "fewer"
        return [FitWarning.CLUSTERS_AT_EDGE(clusters=chosen.clusters, side=side)]

    def _lambdas_at_edge(self, chosen: Specification) -> list[Message]:
        settings = self._settings
        smoothing = chosen.lambda_s, self._lambda_s, settings.lambda_s
        fusion = chosen.lambda_l, self._lambda_l, settings.lambda_l
        warnings = _at_edge("lambda_s (smoothing)", *smoothing, FitWarning.STRONGEST_SMOOTHING)
        if chosen.clusters > 1:
            warnings += _at_edge("lambda_l (fusion)", *fusion, FitWarning.STRONGEST_FUSION)
        return warnings

    def _in_order(self) -> list[Trial]:
        return sorted(self._trials.values(), key=lambda trial: Candidate.place_of(trial.model))

    def _record(
        self, choice: Trial | None = None, reasons: Sequence[str] = (), warnings: Sequence[Message] = ()
    ) -> Search:
        trials = self._in_order()
        leaders = {own[0].model.unpenalised: best_of(own) for own in grouped(trials, "unpenalised")}
        overall = best_of(self._profile or trials)

        def candidate(trial: Trial) -> Candidate:
            model = trial.model
            return Candidate(
                clusters=model.clusters,
                lambda_s=model.lambda_s,
                lambda_l=model.lambda_l,
                score=trial.score.mean + (0 if trial.prediction else self._validator.density_shift),
                standard_error=trial.score.error() if trial.prediction else trial.fold_error,
                fused_fraction=trial.fused_fraction,
                error_within=trial.score.error(leaders[model.unpenalised].score),
                error_overall=trial.score.error(overall.score),
                covariance=model.covariance,
                rank=model.rank,
                distinct=trial.distinct,
            )

        by_clusters = tuple(map(candidate, self._profile))
        chosen = candidate(choice) if choice else None
        return Search(tuple(map(candidate, trials)), by_clusters, chosen, tuple(reasons), tuple(warnings))


def _at_edge(
    name: str, value: float, grid: Sequence[float], given: Sequence[float] | None, strongest: FitWarning
) -> list[Message]:
    """An automatic grid starts where the penalty no longer acts, so only a given one can be too high."""
    if len(grid) == 1:
        return []
    if not given:
        return [strongest()] if value == grid[-1] else []
    side = "larger" if value == grid[-1] else "smaller" if 0 < value == grid[0] else ""
    return [FitWarning.LAMBDA_AT_EDGE(name=name, value=value, side=side)] if side else []
