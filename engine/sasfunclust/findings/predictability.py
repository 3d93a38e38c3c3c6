"""Known groups: how far to trust their fit, and which curves to test next."""

from itertools import compress

import numpy as np
import scipy

from sasfunclust.arrays import first_largest
from sasfunclust.curves.labels import readings_told
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.findings.result import Result
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.phrases import joined, listed
from sasfunclust.prediction.known_groups import ENOUGH, FEWEST, Distinction, Known

_SUGGESTED = 5
_MOST_COMPARED = 500
# Among sure curves, distance alone decides.
_LEAST_DOUBT = 0.02
# A lone outlier would teach nothing about the others, so distance counts only up to this quantile.
_USUAL_DISTANCE = 0.9
# A group is warned of if a smaller share of it is found.
_MOSTLY_FOUND = 2 / 3
_MOST_DOUBTS = 8
_VERDICTS = {
    Distinction.TOLD_APART: "can be told apart",
    Distinction.PARTLY: "differ, but too little to sort curves by",
    Distinction.NOT_TOLD_APART: "cannot be told apart by these curves",
}


def verdict_sentence(known: Known) -> str:
    if known.verdict is Distinction.TOO_FEW:
        counts = listed([f"{count:,} {name}" for count, name in zip(known.counts, known.names, strict=True)], 6)
        return (
            f"There are too few labels to know whether the groups can be told apart: {counts}. "
            f"Aim for {ENOUGH} or more of each."
        )
    names = list(compress(known.names, known.judged))
    sentence = (
        f"The groups {joined(names) if len(names) <= 6 else listed(names, 5)} {_VERDICTS[known.verdict]}. The balanced "
        f"accuracy on held-out curves is {known.balanced_accuracy:.0%}, where guessing gives {known.chance:.0%}."
    )
    if others := list(compress(known.names, ~known.judged)):
        sentence += f" That leaves out {listed(others)}, with too few labels to judge."
    return sentence


def known_warnings(known: Known | None) -> list[Message]:
    if known is None:
        return []
    return readings_told(known.readings) + _doubts(known)


def _doubts(known: Known) -> list[Message]:
    if known.verdict in (Distinction.TOO_FEW, Distinction.NOT_TOLD_APART) or known.confusion is None:
        return [FitWarning.GROUPS_UNRELIABLE(verdict=verdict_sentence(known))]
    warnings = []
    if known.verdict is Distinction.PARTLY:
        warnings.append(FitWarning.GROUPS_OFTEN_WRONG(share=1 - known.balanced_accuracy))
    confusion = known.confusion
    for g, (name, count) in enumerate(zip(known.names, known.counts.tolist(), strict=True)):
        if count < FEWEST:
            warnings.append(FitWarning.FEW_LABELS(group=name, count=count))
        elif confusion[g, g] < _MOSTLY_FOUND * count:
            other = known.names[int(np.where(np.arange(len(confusion)) == g, -1, confusion[g]).argmax())]
            warnings.append(FitWarning.GROUP_MISTAKEN(share=float(confusion[g, g] / count), group=name, other=other))
    return warnings[:_MOST_DOUBTS]


def worth_testing(result: Result) -> list[int]:
    """Rows of unlabelled curves: those whose group is least sure, and which are unlike the tested and each other."""
    if result.known is None:
        return []
    labelled = result.known.labels >= 0
    places = result.overview.components.scores
    doubt = 1 + _LEAST_DOUBT - result.fit.probabilities.max(axis=1).round(6)  # rounding must not choose
    rows = sample_rows(result.curves, len(labelled), ~labelled & ~result.baseline.broken)
    rows = rows[np.argsort(-doubt[rows], kind="stable")[:_MOST_COMPARED]]
    tested = places[sample_rows(result.curves, _MOST_COMPARED, labelled)]
    apart = scipy.spatial.distance.cdist(places[rows], tested).min(axis=1)
    apart = np.minimum(apart, np.quantile(apart, _USUAL_DISTANCE)) if len(rows) else apart
    chosen: list[int] = []
    while len(chosen) < min(_SUGGESTED, len(rows)) and apart.any():
        chosen.append(int(rows[first_largest(doubt[rows] * apart)]))
        apart = np.minimum(apart, np.linalg.norm(places[rows] - places[chosen[-1]], axis=1))
    return chosen


def testing_finding(result: Result) -> list[str]:
    ids = [result.curves.ids[row] for row in worth_testing(result)]
    return [f"Most worth testing next: {joined(ids)}."] if ids else []
