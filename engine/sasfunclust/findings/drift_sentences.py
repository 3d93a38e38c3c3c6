"""What the drift chart and the clusters' shares say of a batch."""

from collections.abc import Sequence

import numpy as np
import scipy

from sasfunclust.arrays import Ints
from sasfunclust.findings.events import Observation
from sasfunclust.findings.result import Legend, Result
from sasfunclust.monitoring.drift import FALSE_ALARM, FEWEST_KNOWN, FEWEST_NEW, Drift
from sasfunclust.phrases import joined, stretch, two_digits, with_unit

BY_CHANCE = f"Without drift, the chart gives an alarm in about {FALSE_ALARM:.0%} of batches, whatever their length."
_MOSTLY_MOVING = 0.5  # of its size: a shift that changes by less is called level, in short
_SIGNIFICANT = 0.001  # a change of shares is stated only when chance would hardly ever give it


def episode_sentence(result: Result, signal: int, ids: Sequence[str], drift: Drift, against: str) -> str:
    """`ids` are of the curves on the chart."""
    episode = drift.episode
    until = "on" if episode.stop == len(ids) else f"to {ids[episode.stop - 1]}"
    subject = f"{result.curves.signal_names[signal]} lies" if result.curves.several_signals else "curves lie"
    told = _shift(result, signal, drift, f" than {against}")
    if drift.besides:
        told += f"; and, as at times before, {_shift(result, signal, drift.besides, '')}"
    alarm = f"The drift chart gives an alarm at {ids[episode.alarm]}."
    return f"from about {ids[episode.first]} {until}, the {subject} {told}. {alarm}"


def episode_brief(result: Result, signal: int, drift: Drift) -> str:
    """`episode_sentence`, in a few words."""
    curves = result.curves.signals[signal]
    subject = result.curves.signal_names[signal] if result.curves.several_signals else "Curves"
    first, last = drift.shifts
    largest = max(drift.shifts, key=abs)
    shift = f"{two_digits(abs(largest), curves.value_axis.unit)} {'higher' if largest > 0 else 'lower'}"
    if abs(last - first) < _MOSTLY_MOVING * abs(largest):
        return f"{subject} {shift}"
    return f"{subject} drifting, to {shift}" if largest == last else f"{subject} {shift}, then drifting back"


def _shift(result: Result, signal: int, drift: Drift, than: str) -> str:
    curves = result.curves.signals[signal]
    part = stretch(drift.start, drift.end, result.fit.model.domain, curves.time_axis.unit)
    largest = max(drift.shifts, key=abs)
    deviations = f"{abs(largest) / drift.spread:.1f} standard deviations"
    first, last = (with_unit(abs(shift), curves.value_axis.unit, 10 * largest) for shift in drift.shifts)
    ways = ["higher" if shift > 0 else "lower" for shift in drift.shifts]
    if not drift.episode.gradual:
        return f"{ways[0]}{than} from {part}, by {first} on average ({deviations})"
    sizes = f"at first {first} {ways[0]} and at last {last} {ways[1]}"
    return f"{sizes}{than} from {part}, a steady change (at most {deviations})"


def too_few_sentence(n_known: int, *, is_reference: bool) -> str:
    if is_reference:
        needed = f"{3 * FEWEST_KNOWN} curves"
    else:
        needed = (
            f"a reference of {FEWEST_KNOWN}" if n_known < FEWEST_KNOWN else f"a batch of {FEWEST_NEW} usable curves"
        )
    return f"too few curves to check for drift; that takes {needed}."


def share_changes(labels: Ints, usual: Ints | None, legend: Legend, size: int) -> list[Observation]:
    """`labels` are in the order of production, from a batch of this `size`. `usual` are the reference's."""
    found = []
    third = len(labels) // 3
    if third and (changes := _changes(labels[:third], labels[-third:], legend)):
        sentence = f"from its first third to its last, the share of {joined(changes)}."
        found.append(Observation(size - size // 3, size - 1, f"Share of {changes[0]}", sentence))
    if usual is not None and len(labels) and (changes := _changes(usual, labels, legend)):
        sentence = f"against the reference, the share of {joined(changes)}."
        found.append(Observation(0, size - 1, f"Against the reference, share of {changes[0]}", sentence))
    return found


def _changes(before: Ints, after: Ints, legend: Legend) -> list[str]:
    """Every cluster is tested, by Fisher's exact test with Bonferroni's correction."""
    counts = np.array([np.bincount(labels, minlength=len(legend.names)) for labels in (before, after)])
    old, new = counts / counts.sum(axis=1, keepdims=True)
    changes = []
    for cluster in np.argsort(old - new, kind="stable").tolist():
        table = np.column_stack([counts[:, cluster], counts.sum(axis=1) - counts[:, cluster]])
        if scipy.stats.fisher_exact(table).pvalue * len(legend.names) < _SIGNIFICANT:
            way = "rises" if new[cluster] > old[cluster] else "falls"
            name = f"{legend.noun.lower()} {legend.title(cluster)}"
            changes.append(f"{name} {way} from {old[cluster]:.0%} to {new[cluster]:.0%}")
    return changes
