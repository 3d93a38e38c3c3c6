"""Notice that the curves are of several programs or processes, which one analysis cannot serve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.durations import duration_sets, nearest_set
from sasfunclust.curves.interpolation import averaged_at
from sasfunclust.curves.labels import value_key
from sasfunclust.curves.metadata import as_numbers
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.curves.subsets import DURATION, is_duration, names_a_process
from sasfunclust.messages.fitting import Mix
from sasfunclust.messages.message import Message
from sasfunclust.monitoring.detection_rates import holds_verdicts
from sasfunclust.phrases import with_unit

_SAMPLED = 4000
_TIMES = 24
_FEWEST = 12
_FEWEST_ALIKE = 3  # a value of fewer curves explains them by being theirs
_COVERED = 0.7  # of the curves have such a value
# The share of the variance that makes a mix: over all signals, for a column called program or gun, and in any one.
_MOST = 2 / 3
_MOST_IF_NAMED = 0.5
_NEARLY_ALL = 0.9
_BY_CHANCE = 0.001
# Columns that leave so many times as much unexplained as the best are as good; more, if named like a program.
_AS_GOOD = 1.15
_AS_GOOD_IF_NAMED = 2.0
# Of more numbers than these, a smooth trend that explains this share of what they do marks a measurement.
_MOST_SETTINGS = 12
_SMOOTH = 0.8
_CLIPPED = 1  # percent at each end, so that a few wild curves do not decide


@dataclass(frozen=True)
class _Candidate:
    column: str
    n_values: int
    share: float  # over all signals
    sets_share: float  # of the durations' falling into sets
    largest: float  # in any one signal
    signal: str

    @property
    def is_mix(self) -> bool:
        enough = _MOST_IF_NAMED if names_a_process(self.column) else _MOST
        return self.share >= enough or max(self.largest, self.sets_share) >= _NEARLY_ALL


def find_mix(curves: Curves, known: str | None = None) -> Message | None:
    """`curves` are as read, but without glitches and dead signals. The column of `known` groups makes no mix."""
    if len(curves) < _FEWEST:
        return None
    candidates = [own for own in curves.remembered(_candidates) if own.column.casefold() != (known or "").casefold()]
    if mixes := [own for own in candidates if own.is_mix]:
        best = _best(mixes)
        facts = {"column": best.column, "count": best.n_values}
        if best.share >= _MOST_IF_NAMED:
            return Mix.OF_A_COLUMN(**facts, share=best.share)
        if best.largest >= _NEARLY_ALL:
            return Mix.IN_A_SIGNAL(**facts, share=best.largest, signal=best.signal)
        return Mix.IN_DURATION(**facts)
    typical = duration_sets(curves)
    if len(typical) > 1 and is_duration(curves, DURATION):
        durations = [with_unit(duration, curves.time_axis.unit) for duration in typical.tolist()]
        return Mix.OF_DURATIONS(column=DURATION, count=len(typical), durations=durations)
    return None


def _best(mixes: Sequence[_Candidate]) -> _Candidate:
    """A program's set current may part the curves just as its number does."""
    least = min(1 - own.share for own in mixes) + 1e-6
    named = [own for own in mixes if names_a_process(own.column) and 1 - own.share <= _AS_GOOD_IF_NAMED * least]
    if named:
        return max(named, key=lambda own: round(own.share, 2))
    return min((own for own in mixes if 1 - own.share <= _AS_GOOD * least), key=lambda own: own.n_values)


def _candidates(curves: Curves) -> list[_Candidate]:
    if not curves.metadata:
        return []
    rows = sample_rows(curves, _SAMPLED)
    profiles = [_profiles(signal, rows) for signal in curves.signals]
    typical = duration_sets(curves)
    sets = np.eye(len(typical))[nearest_set(curves, typical)[rows]]
    candidates = []
    for column, everyone in curves.metadata.items():
        texts = [everyone[row] for row in rows.tolist()]
        codes = _codes(texts)
        if codes is None or holds_verdicts(texts):
            continue
        shares = [explained_share(own, codes) for own in profiles]
        if not names_a_process(column) and _is_measurement(texts, codes, profiles, float(np.mean(shares))):
            continue
        signal = curves.signal_names[int(np.argmax(shares))]
        n_values = len(set(map(value_key, set(everyone))) - {""})
        in_sets = explained_share(sets, codes)
        candidates.append(_Candidate(column, n_values, float(np.mean(shares)), in_sets, max(shares), signal))
    return candidates


def _profiles(signal: Curves, rows: Ints) -> Floats:
    """NaN for a curve that lacks the signal."""
    times = np.linspace(signal.spans[rows, 0].min(), signal.spans[rows, 1].max(), _TIMES)
    values = np.full((len(rows), _TIMES), np.nan)
    present = signal.n_points[rows] > 0
    if signal.complete:
        for block in blocks(len(rows), len(signal.grid)):
            values[block] = averaged_at(signal.grid, signal.values[rows[block]].astype(float), times)
    else:
        for place in np.flatnonzero(present).tolist():
            values[place] = np.interp(times, *signal.curve(rows[place]))
    low, high = np.percentile(values[present], [_CLIPPED, 100 - _CLIPPED], axis=0)
    return np.asarray(values.clip(low, high))


def _codes(texts: Sequence[str]) -> Ints | None:
    """-1 for a curve whose value is blank or rare. None if that is so for many, or there is only one value."""
    distinct = set(texts)
    if len(distinct) > len(texts) / 2:
        return None
    keys = {text: value_key(text) for text in distinct}
    values, codes, counts = np.unique([keys[text] for text in texts], return_inverse=True, return_counts=True)
    usable = (counts >= _FEWEST_ALIKE) & (values != "")
    if usable.sum() < 2 or usable[codes].mean() < _COVERED:
        return None
    return np.where(usable[codes], codes, -1)


def explained_share(values: Floats, codes: Ints) -> float:
    """Adjusted R² of the groups, over all columns of `values`; 0 if chance could give it."""
    rows = (codes >= 0) & ~np.isnan(values[:, 0])
    _, groups, counts = np.unique(codes[rows], return_inverse=True, return_counts=True)
    n = int(rows.sum())
    k = len(counts)
    if k < 2 or n <= k:
        return 0.0
    centred = values[rows] - values[rows].mean(axis=0)
    total = np.square(centred).sum()
    if total <= 1e-20 * np.square(values[rows]).sum():
        return 0.0
    sums = np.zeros((k, values.shape[1]))
    np.add.at(sums, groups, centred)
    left = max(1 - (np.square(sums).sum(axis=1) / counts).sum() / total, 0.0)
    # As if the curves varied in one way alone, which is the most that chance can do.
    chance = scipy.special.betainc((n - k) / 2, (k - 1) / 2, min(left, 1.0))
    return float(1 - left * (n - 1) / (n - k)) if chance < _BY_CHANCE else 0.0


def _is_measurement(texts: Sequence[str], codes: Ints, profiles: Sequence[Floats], share: float) -> bool:
    """Such as the nugget or the count of welds since dressing, which explain the curves by degrees."""
    numbers = as_numbers(texts)
    if numbers is None or len(set(codes.tolist()) - {-1}) <= _MOST_SETTINGS:
        return False
    steps = np.searchsorted(np.quantile(numbers[codes >= 0], np.linspace(0, 1, _MOST_SETTINGS // 2 + 1)[1:-1]), numbers)
    coarse = np.mean([explained_share(own, np.where(codes >= 0, steps, -1)) for own in profiles])
    return bool(coarse >= _SMOOTH * share)
