"""Find the bad curves in a reference, even where there are enough of them to hide one another.

It is a forward search. Every suspect is first kept out, which leaves a core. All curves are scored against the core,
those that prove ordinary join it, and so on until it stays as it is.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, blocks
from sasfunclust.initialisation.outliers import FAR_OUT
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.profiles import Profiles
from sasfunclust.monitoring.small_groups import SMALL, find_small_groups, whitened
from sasfunclust.monitoring.tails import in_the_tail

# Scores of all the curves, each held out: against the first rows, on a scale set by the second.
Scorer = Callable[[Bools, Bools], Floats]

# A clean reference may have such a share of far-out curves, or so many.
_FEW = 0.02
_FEWEST_LONE = 2
# In box lengths above the upper quartile, where a lone curve needs `FAR_OUT`.
_AMONG_MANY = 2.0  # once there are more than a few far out, those a little less so are likely their kin, up to `SMALL`
_AS_A_GROUP = 1.5  # for the median of a group
_HANDFUL = 5  # a group no larger may be the mere tail of the good curves, and needs as much as one among many
_MOST_ROUNDS = 5
_MOST_IN_GROUPS = 0.2  # of the reference, kept out of the first core
_MOST_SET_ASIDE = 0.25  # with more, there is no ordinary process to hold them against
_SMALLEST_SEARCHED = 40  # the core of a smaller reference would make good curves look bad
_NORMAL_KURTOSIS = 3
_IN_SPELLS = 0.5  # successive curves lie closer than this share of the usual distance
_TIDY = 1.05  # below this leniency, a process is close to normal, and any small group is suspect
_NEARBY = 0.125  # of the duration
_MOST_LENIENT = 2.0
_MOSTLY = 0.8  # of a group must lie in the tail of the process for it to be no more than that


@dataclass(frozen=True, eq=False)
class Screening:
    set_aside: Bools
    in_groups: Bools  # those of them that stand apart together
    doubtful: Bools  # groups that were kept only because the process varies widely
    cut: float  # the score beyond which a curve that was not screened is set aside
    leniency: float  # by which the bars were raised

    def ceiling(self, scores: Floats) -> float:
        """No unusual curve counts in the limit with a higher score."""
        return fence_of(scores[~self.set_aside], _AMONG_MANY * self.leniency)

    @property
    def by_chance(self) -> Bools:
        """The lone ones, if they are few. A clean reference has such too, so they count in the scale and the limit."""
        lone = self.set_aside & ~self.in_groups
        return np.asarray(lone & (lone.sum() <= max(_FEW * len(lone), _FEWEST_LONE)))


def fence_of(scores: Floats, boxes: float = FAR_OUT) -> float:
    lower, upper = np.percentile(scores, [25, 75])
    return float(upper + boxes * max(upper - lower, 1.0))


def screen_reference(profiles: Profiles, scorer: Scorer) -> Screening:
    """The curves are in the order of production."""
    found = _screened(profiles, scorer)
    tail = in_the_tail(profiles, ~found.set_aside, found.set_aside)
    if found.in_groups.any() and tail[found.in_groups].mean() < _MOSTLY:  # a mild fault overlaps with the good curves
        tail = in_the_tail(profiles, ~found.set_aside, found.set_aside & ~found.in_groups)
    return replace(found, set_aside=found.set_aside & ~tail, in_groups=found.in_groups & ~tail)


def _screened(profiles: Profiles, scorer: Scorer) -> Screening:
    everyone = np.ones(len(profiles.values), dtype=bool)
    if len(everyone) < _SMALLEST_SEARCHED:
        return _search(scorer, everyone, everyone, [], np.full(len(everyone), _MOST_LENIENT))

    views = whitened(profiles)
    isolation, spells = _isolation_and_spells(profiles.values)
    jolts = (profiles.jolts / Distances(profiles).jolts_at(0.5)).max(axis=1)
    core = everyone.copy()
    for suspicion in (isolation, jolts, np.vecdot(views[0], views[0])):
        core &= suspicion <= np.quantile(suspicion, 1 - SMALL)

    # Good curves lie far out more often where events move about in time, or where the process moves from one state
    # to the next. They then form small groups of their own too.
    tails = _kurtosis(profiles.take(np.flatnonzero(core))) / _NORMAL_KURTOSIS
    leniency = min(max(1.0, spells, tails), _MOST_LENIENT)
    tidy = leniency < _TIDY
    groups = find_small_groups(views if tidy else views[:1])
    # Fewer than a handful are often alike by chance. They are risked only where a mistake costs few false alarms.
    groups = [group for group in groups if len(group) >= _HANDFUL or (tidy and len(group) <= _FEW * len(everyone))]

    ungrouped = everyone.copy()
    for group in groups:
        if (~ungrouped).sum() + len(group) <= _MOST_IN_GROUPS * len(everyone):
            ungrouped[group] = False
    core &= ungrouped
    # Leniency is not for values far beyond any that the core takes at a time nearby.
    leniencies = np.where(_outside_envelope(profiles.values, core), 1, leniency)
    barred = [(group, _bar(group, float(np.median(leniencies[group])), in_spells=spells > 1)) for group in groups]
    return _search(scorer, core, ungrouped, barred, leniencies)


def _outside_envelope(values: Floats, core: Bools) -> Bools:
    reach = max(round(_NEARBY * values.shape[1]), 1)
    low = scipy.ndimage.minimum_filter1d(values[core].min(axis=0), 2 * reach + 1)
    high = scipy.ndimage.maximum_filter1d(values[core].max(axis=0), 2 * reach + 1)
    margin = high - low  # the core is narrower than the process
    return np.asarray(((values < low - margin) | (values > high + margin)).any(axis=1))


def _bar(group: Ints, leniency: float, *, in_spells: bool) -> float:
    """The less tidy a process, the less it means that some curves are alike: the bar nears that of a lone curve."""
    if in_spells and np.isin(group + 1, group).mean() > 0.5:  # it may be just one more state, seen once
        return FAR_OUT * leniency
    return min((_AS_A_GROUP if len(group) > _HANDFUL else _AMONG_MANY) * leniency, FAR_OUT) * leniency


def _search(
    scorer: Scorer, core: Bools, typical: Bools, groups: Sequence[tuple[Ints, float]], leniencies: Floats
) -> Screening:
    """Each group comes with its bar, in box lengths. The `typical` curves set the first scale."""
    nobody = np.zeros(len(core), dtype=bool)
    suspected = nobody
    for round_ in range(_MOST_ROUNDS):
        scores = scorer(core, typical)
        usual = scores[typical]
        in_groups = _members(scores, [(rows, fence_of(usual, bar)) for rows, bar in groups])
        quartile = fence_of(usual, 0)
        box = (fence_of(usual, 1) - quartile) * leniencies
        cut = quartile + FAR_OUT * box
        lower_cut = quartile + _AMONG_MANY * box
        if not round_:
            suspected = _members(scores, [(rows, fence_of(usual)) for rows, _ in groups if len(rows) > _HANDFUL])
        elif _more_than(_FEW, (scores > cut)[~in_groups]) or _more_than(2 * _FEW, (scores > lower_cut)[~in_groups]):
            keeping_enough = np.quantile(np.where(in_groups, np.inf, scores), 1 - SMALL, method="lower")
            cut = np.clip(keeping_enough, lower_cut, cut)
        ordinary = (scores <= cut) & ~in_groups
        if np.array_equal(ordinary, core):
            break
        core = typical = ordinary
    leniency = float(leniencies.max())
    if (~ordinary).mean() > _MOST_SET_ASIDE:
        return Screening(nobody, nobody, ~ordinary, np.inf, leniency)
    for_others = float((lower_cut if in_groups.any() else cut).max())
    return Screening(~ordinary, in_groups, suspected & ordinary, for_others, leniency)


def _more_than(share: float, beyond: Bools) -> bool:
    return bool(beyond.sum() > max(share * len(beyond), _HANDFUL))


def _members(scores: Floats, groups: Sequence[tuple[Ints, float]]) -> Bools:
    """Of the groups whose median score lies beyond their own cut."""
    members = np.zeros(len(scores), dtype=bool)
    for rows, cut in groups:
        members[rows] = np.median(scores[rows]) > cut
    return members


def _isolation_and_spells(values: Floats) -> tuple[Floats, float]:
    """How far each curve must reach to hold a `SMALL` share of all; and above 1 if successive curves lie close."""
    apart = _distances_between(values)
    successive = np.median(apart.diagonal(1))
    rank = int(SMALL * len(apart))
    apart.partition(rank, axis=1)
    isolation = apart[:, rank].copy()
    return isolation, float(_IN_SPELLS * np.median(apart, overwrite_input=True) / (successive or np.inf))


def _distances_between(values: Floats) -> Floats:
    """In place, since the table is large."""
    centred = values - values.mean(axis=0)
    lengths = np.vecdot(centred, centred)
    table = centred @ centred.T
    for block in blocks(*table.shape):
        table[block] = np.sqrt(np.maximum(lengths[block, None] + lengths - 2 * table[block], 0))
    return np.asarray(table)


def _kurtosis(profiles: Profiles) -> float:
    squares = Distances(profiles).standard ** 2
    return float(np.mean(squares**2) / (np.mean(squares) ** 2 or np.inf))
