"""Rules that pick one trial: always the simplest whose score is close enough to the best."""

from collections.abc import Callable, Sequence
from operator import attrgetter

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.selection.cross_validation import Trial

# Scores of the same model differ by this much from one fit to the next.
_SAME_SCORE = 1e-7
# Fits in folds stop early, which can move a score by this much.
_ROUGH_SCORE = 0.002
# Scores of prediction this close are as good as equal, however sure the difference.
SAME_PREDICTION = 0.002
# The share of what the clusters add to the score that fusion may give up for a simpler picture.
SPARE_GAIN = 0.2
# The share of the curves that fusion must leave in their clusters.
SAME_GROUPS = 0.9
# Fusion that adds less to the fused share than this only shrinks the means.
_PLAINLY_SIMPLER = 0.02


def best_of(trials: Sequence[Trial], slack: float = _SAME_SCORE) -> Trial:
    """The first within `slack` of the highest score, so that rounding cannot decide between equal models."""
    top = max(trial.score.mean for trial in trials)
    return next(trial for trial in trials if trial.score.mean >= top - slack)


def is_better(trial: Trial, other: Trial, margin: float = 0.0) -> bool:
    """By more than `margin` standard errors of their difference."""
    return trial.score.mean - other.score.mean > max(margin * trial.score.error(other.score), _ROUGH_SCORE)


def simplest(
    trials: Sequence[Trial], setting: str, margin: float, *, paired: bool = True, slack: float = _SAME_SCORE
) -> Trial:
    """The simplest in one `setting` whose likelihood is within `margin` standard errors plus `slack` of the best.

    Known groups must first be predicted as well as by the best. That alone would fuse every difference that another
    makes redundant.
    """
    best = best_of(trials)
    if best.prediction:
        floor = best.score.mean - SAME_PREDICTION
        trials = [trial for trial in trials if trial.score.mean >= floor - trial.score.error(best.score)]
        best = max(trials, key=lambda trial: trial.likelihood.mean)

    def is_close(trial: Trial) -> bool:
        error = trial.likelihood.error(best.likelihood) if paired else best.fold_error
        return trial.likelihood.mean >= best.likelihood.mean - margin * error - slack

    simplest_of = min if setting in ("clusters", "rank") else max
    return simplest_of(filter(is_close, trials), key=attrgetter(f"model.{setting}"))


def grouped(trials: Sequence[Trial], *settings: str) -> list[list[Trial]]:
    """Those that agree in these settings."""
    key: Callable[[object], object] = attrgetter(*settings)
    groups: dict[object, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(key(trial.model), []).append(trial)
    return list(groups.values())


def paper_rule(trials: Sequence[Trial], margins: Sequence[float]) -> Trial:
    """G for each pair of lambdas, then lambda_s for each lambda_l, then lambda_l."""
    cells = [simplest(cell, "clusters", margins[0], paired=False) for cell in grouped(trials, "lambda_s", "lambda_l")]
    path = [simplest(column, "lambda_s", margins[1], paired=False) for column in grouped(cells, "lambda_l")]
    return simplest(path, "lambda_l", margins[2], paired=False)


def paired_rule(trials: Sequence[Trial], margins: Sequence[float]) -> Trial:
    """The paper's last two stages for one G, on paired errors.

    Real means never agree exactly, and enough curves make any difference significant. So fusion may also
    give up a small part of what the clusters add to the score, if that makes the picture plainly simpler.
    It is there to simplify the description of the groups, so it may not regroup the curves.
    """
    path = [simplest(column, "lambda_s", margins[1]) for column in grouped(distinct_only(trials), "lambda_l")]
    best = best_of(path)
    path = [trial for trial in path if np.mean(trial.labels == best.labels) >= SAME_GROUPS]
    choice = simplest(path, "lambda_l", margins[2])
    most_fused = max(grouped(trials, "lambda_l"), key=lambda column: column[0].model.lambda_l)
    floor = best.score.mean - SPARE_GAIN * (best.score.mean - best_of(most_fused).score.mean)
    for trial in sorted(path, key=lambda trial: trial.model.lambda_l):
        stronger = trial.model.lambda_l > choice.model.lambda_l
        simpler = trial.fused_fraction >= choice.fused_fraction + _PLAINLY_SIMPLER
        if margins[2] and stronger and simpler and trial.score.mean >= floor:
            choice = trial
    return choice


def distinct_only(trials: Sequence[Trial]) -> Sequence[Trial]:
    """A model with an empty or wholly fused cluster is really one with fewer clusters."""
    return [trial for trial in trials if trial.distinct] or trials


def best_by_clusters(trials: Sequence[Trial]) -> list[Trial]:
    return [best_of(distinct_only(group)) for group in grouped(trials, "clusters")]


def elbow(clusters: Sequence[int], gains: Floats) -> int:
    """The G whose gain stands highest above the straight line from the first to the last."""
    line = np.interp(clusters, [clusters[0], clusters[-1]], gains[[0, -1]])
    return clusters[1 + int(np.argmax((gains - line)[1:]))]
