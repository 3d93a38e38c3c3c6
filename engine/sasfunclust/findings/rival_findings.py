"""What the comparison with other methods says of a result."""

import numpy as np

from sasfunclust.arrays import blocks
from sasfunclust.comparison.agreement import Comparison
from sasfunclust.comparison.rivals import Failure
from sasfunclust.curves.curve_set import Curves
from sasfunclust.findings.result import Result
from sasfunclust.phrases import counted, joined

# An adjusted Rand index. For two equal groups, it is that of moving one curve in twenty.
_NEARLY_THE_SAME = 0.8
_ONE_CLUSTER = "With one cluster there is nothing to compare: every method agrees. Set 2 or more clusters."
_GIVEN_GROUPS = "The other methods see only the curves, not the lab's results."
_BY_SHAPE = "The other methods cannot group by shape, so most group by level."
_FILLED_IN = "The methods need whole curves: what is missing from {curves} was filled in, and may decide the groups."
_LONG_STRETCH = 0.2  # of the time axis


def comparison_finding(result: Result) -> str:
    if result.fit.model.n_clusters == 1:
        return _ONE_CLUSTER
    comparison = result.comparison
    if comparison is None:
        return ""
    sentences = [_agreement(comparison)] if len(comparison.methods) > 1 else []
    if comparison.failures:
        sentences.append(f"{joined(list(comparison.failures))} failed.")
    if result.given_groups:
        sentences.append(_GIVEN_GROUPS)
    elif result.settings.group_by == "shape":
        sentences.append(_BY_SHAPE)
    if incomplete := result.curves.remembered(_count_incomplete):
        sentences.append(_FILLED_IN.format(curves=counted(incomplete, "curve")))
    return " ".join(sentences)


def _count_incomplete(curves: Curves) -> int:
    """Those that, in some signal, have no point in a long stretch of the time axis."""
    incomplete = np.zeros(len(curves), dtype=bool)
    for signal in (signal for signal in curves.signals if not signal.complete):
        start, end = signal.domain
        longest = np.empty(len(curves))
        for block in blocks(*signal.values.shape):
            latest = np.fmax.accumulate(np.where(np.isnan(signal.values[block]), start, signal.times[block]), axis=1)
            longest[block] = np.diff(latest, prepend=start, append=end).max(axis=1)
        shared_step = np.diff(signal.grid).max(initial=0) if signal.grid.ndim == 1 else 0
        incomplete |= longest > shared_step + _LONG_STRETCH * (end - start)
    return int(incomplete.sum())


def _agreement(comparison: Comparison) -> str:
    rivals = comparison.methods[1:]
    alike = int((comparison.agreement[0, 1:].round(2) >= _NEARLY_THE_SAME).sum())  # as the figures are shown
    how = f"nearly the same groups (agreement of {_NEARLY_THE_SAME} or more)"
    if len(rivals) == 1:
        return f"{rivals[0]} {'finds' if alike else 'does not find'} {how}."
    return f"{alike or 'None'} of {len(rivals)} methods {'find' if alike > 1 else 'finds'} {how}."


def group_sizes(result: Result, method: str) -> str:
    sizes = np.bincount(result.labels_by(method))
    return f"{' + '.join(map(str, sizes[sizes > 0]))} curves"


def rival_remark(result: Result, method: str) -> str:
    """Why a method that has run gave no groups, or fewer than were asked for."""
    outcome = result.comparison.outcomes.get(method) if result.comparison else None
    if isinstance(outcome, Failure):
        return f"Failed. {outcome.reason}"
    asked = result.fit.model.n_clusters
    if outcome is not None and (found := len(np.unique(outcome))) < asked:
        return f"It found only {counted(found, 'group')} of {asked}."
    return ""
