"""How far to trust known groups, and which curves to test next, for those or for a measured number."""

from itertools import compress

import numpy as np
import scipy

from sasfunclust.arrays import Floats, first_largest
from sasfunclust.curves.labels import readings_told
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.findings.result import Result
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.phrases import joined, listed
from sasfunclust.prediction.known_groups import ENOUGH, FEWEST, Distinction, Known
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.predictor import COVERAGE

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
    Distinction.TOLD_APART: "can be distinguished",
    Distinction.PARTLY: "differ, but too little to sort curves by",
    Distinction.NOT_TOLD_APART: "cannot be distinguished by these curves",
}


def verdict_sentence(known: Known) -> str:
    if known.verdict is Distinction.TOO_FEW:
        counts = listed([f"{count:,} {name}" for count, name in zip(known.counts, known.names, strict=True)], 6)
        return (
            f"There are too few labels to know whether the groups can be distinguished: {counts}. "
            f"Aim for {ENOUGH} or more of each."
        )
    probably = " (probably {:.0%} to {:.0%})".format(*known.accuracy_range) if known.accuracy_range else ""
    sentence = (
        f"{_verdict(known)}. The balanced accuracy on held-out curves is {known.balanced_accuracy:.0%}{probably}, "
        f"where guessing gives {known.chance:.0%}."
    )
    if known.holds_only_nearby and known.verdict is not Distinction.NOT_TOLD_APART:
        sentence += f" On stretches of production that were held out whole, it is only {known.accuracy_from_afar:.0%}."
    if others := list(compress(known.names, ~known.judged)):
        sentence += f" That leaves out {listed(others)}, with too few labels to judge."
    return sentence


def verdict_headline(known: Known) -> str:
    """`verdict_sentence`, in short."""
    if known.verdict is Distinction.TOO_FEW:
        return "There are too few labels to know whether the groups can be distinguished."
    accuracy = f"the accuracy is {known.balanced_accuracy:.0%}, where guessing gives {known.chance:.0%}"
    return f"{_verdict(known)}: {accuracy}."


def _verdict(known: Known) -> str:
    names = list(compress(known.names, known.judged))
    return f"The groups {joined(names) if len(names) <= 6 else listed(names, 5)} {_VERDICTS[known.verdict]}"


def known_warnings(known: Known | None) -> list[Message]:
    if known is None:
        return []
    return readings_told(known.readings) + _doubts(known)


def _doubts(known: Known) -> list[Message]:
    if known.verdict in (Distinction.TOO_FEW, Distinction.NOT_TOLD_APART) or known.confusion is None:
        return [FitWarning.GROUPS_UNRELIABLE(verdict=verdict_sentence(known))]
    warnings = [FitWarning.GROUPS_ONLY_NEARBY(accuracy=known.accuracy_from_afar)] if known.holds_only_nearby else []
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
    """Rows of unlabelled curves: those whose result is least sure, and which are unlike the tested and each other."""
    if result.measured:
        predictions = result.measured.predictions
        labelled = predictions.tests.tested
        doubt = _doubt_of_number(predictions)
    elif result.known:
        labelled = result.known.labels >= 0
        doubt = 1 - result.fit.probabilities.max(axis=1)
    else:
        return []
    doubt = _LEAST_DOUBT + doubt.round(6)  # rounding must not choose
    whole = np.all([signal.n_points > 0 for signal in result.curves.signals], axis=0)
    places = result.overview.components.scores
    rows = sample_rows(result.curves, len(labelled), ~labelled & ~result.baseline.broken & whole)
    rows = rows[np.argsort(-doubt[rows], kind="stable")[:_MOST_COMPARED]]
    tested = places[sample_rows(result.curves, _MOST_COMPARED, labelled)] if labelled.any() else places.mean(0)[None]
    apart = scipy.spatial.distance.cdist(places[rows], tested).min(axis=1)
    apart = np.minimum(apart, np.quantile(apart, _USUAL_DISTANCE)) if len(rows) else apart
    chosen: list[int] = []
    while len(chosen) < min(_SUGGESTED, len(rows)) and apart.any():
        chosen.append(int(rows[first_largest(doubt[rows] * apart)]))
        apart = np.minimum(apart, np.linalg.norm(places[rows] - places[chosen[-1]], axis=1))
    return chosen


def _doubt_of_number(predictions: Predictions) -> Floats:
    """Up to a half: for a curve on a limit or beyond the tests, and without limits for the widest interval."""
    reaches = np.nan_to_num(predictions.estimates.reaches)
    if predictions.limits is None:
        doubt = reaches / (2 * reaches.max() or 1)
    else:
        margins = np.nan_to_num(predictions.margins) / np.where(reaches > 0, reaches, np.inf)
        doubt = scipy.special.ndtr(-np.abs(margins) * scipy.special.ndtri((1 + COVERAGE) / 2))
    return np.where(predictions.beyond, 0.5, doubt)


def testing_finding(result: Result) -> list[str]:
    ids = [result.curves.ids[row] for row in worth_testing(result)]
    return [f"Best to test next: {joined(ids)}."] if ids else []
