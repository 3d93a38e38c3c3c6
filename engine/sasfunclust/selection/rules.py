"""Rules that pick one trial: always the simplest whose score is close enough to the best."""

from collections.abc import Callable, Sequence

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.selection.cross_validation import Trial

# Scores of the same model differ by this much from one fit to the next.
_SAME_SCORE = 1e-7
SPARE_GAIN = 0.2
SAME_GROUPS = 0.9
# Fusion that adds less to the fused share than this only shrinks the means.
_PLAINLY_SIMPLER = 0.02


def best_of(trials: Sequence[Trial]) -> Trial:
    """The first of the highest scoring, so that rounding cannot decide between equal models."""
    top = max(trial.score for trial in trials)
    return next(trial for trial in trials if trial.score >= top - _SAME_SCORE)


def simplest(
    trials: Sequence[Trial],
    simplicity: Callable[[Trial], float],
    margin: float,
    *,
    paired: bool,
    slack: float = _SAME_SCORE,
) -> Trial:
    """Close enough is within `margin` standard errors plus `slack`."""
    best = best_of(trials)

    def close(trial: Trial) -> bool:
        error = trial.error_against(best) if paired else best.standard_error
        return trial.score >= best.score - margin * error - slack

    return max(filter(close, trials), key=simplicity)


def grouped(trials: Sequence[Trial], key: Callable[[Trial], object]) -> list[list[Trial]]:
    groups: dict[object, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(key(trial), []).append(trial)
    return list(groups.values())


def paper_rule(trials: Sequence[Trial], margins: Sequence[float]) -> Trial:
    """G for each pair of lambdas, then lambda_s for each lambda_l, then lambda_l."""
    cells = grouped(trials, lambda t: (t.lambda_s, t.lambda_l))
    survivors = [simplest(cell, lambda t: -t.clusters, margins[0], paired=False) for cell in cells]
    path = _smoothed_path(survivors, margins[1], paired=False)
    return simplest(path, lambda t: t.lambda_l, margins[2], paired=False)


def paired_rule(trials: Sequence[Trial], margins: Sequence[float]) -> Trial:
    """The paper's last two stages for one G, on paired errors.

    Real means never agree exactly, and enough curves make any difference significant. So fusion may also
    give up a small part of what the clusters add to the score, if that makes the picture plainly simpler.
    It is there to simplify the description of the groups, so it may not regroup the curves.
    """
    path = _smoothed_path(distinct_only(trials), margins[1], paired=True)
    best = best_of(path)
    path = [t for t in path if np.mean(t.labels == best.labels) >= SAME_GROUPS]
    choice = simplest(path, lambda t: t.lambda_l, margins[2], paired=True)
    top = best.score
    most_fused = max(trial.lambda_l for trial in trials)
    gain = top - best_of([trial for trial in trials if trial.lambda_l == most_fused]).score
    for trial in sorted(path, key=lambda t: t.lambda_l):
        simpler = trial.lambda_l > choice.lambda_l and trial.fused_fraction >= choice.fused_fraction + _PLAINLY_SIMPLER
        if margins[2] and simpler and trial.score >= top - SPARE_GAIN * gain:
            choice = trial
    return choice


def _smoothed_path(trials: Sequence[Trial], margin: float, *, paired: bool) -> list[Trial]:
    """The chosen lambda_s for each lambda_l."""
    columns = grouped(trials, lambda t: t.lambda_l)
    return [simplest(column, lambda t: t.lambda_s, margin, paired=paired) for column in columns]


def distinct_only(trials: Sequence[Trial]) -> Sequence[Trial]:
    """A model with an empty or wholly fused cluster is really one with fewer clusters."""
    return [trial for trial in trials if trial.distinct] or trials


def best_by_clusters(trials: Sequence[Trial]) -> list[Trial]:
    return [best_of(distinct_only(group)) for group in grouped(trials, lambda t: t.clusters)]


def elbow(clusters: Sequence[int], gains: Floats) -> int:
    """The G whose gain stands highest above the straight line from the first to the last."""
    line = np.interp(clusters, [clusters[0], clusters[-1]], gains[[0, -1]])
    return clusters[1 + int(np.argmax((gains - line)[1:]))]
