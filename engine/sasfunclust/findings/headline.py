"""A result at a glance: one sentence, and a row for each cluster."""

from collections.abc import Sequence
from typing import NamedTuple

from sasfunclust.findings.descriptions import descriptions
from sasfunclust.findings.measured_number import skill_headline
from sasfunclust.findings.predictability import verdict_headline
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.signal_contrasts import contrasts
from sasfunclust.phrases import counted, joined, listed

_MOST_SIGNALS = 2  # that describe a cluster
_AVERAGE = "close to the average"


class ClusterRow(NamedTuple):
    title: str
    size: int
    share: float
    marks: str  # what sets it apart; empty while a fit runs


def headline(result: Result) -> str:
    if result.measured:
        return skill_headline([result.measured])
    return verdict_headline(result.known) if result.known else clusters_headline(result)


def clusters_headline(result: Result) -> str:
    curves = counted(len(result.curves), "curve")
    if (count := result.fit.model.n_clusters) == 1:
        return f"The {curves} form a single group."
    way = " by their shape" if result.settings.group_by == "shape" else ""
    return f"The {curves} fall into {count} clusters{way}, {_separation(result)}."


def cluster_rows(shown: Clustering) -> list[ClusterRow]:
    sizes = shown.fit.sizes.tolist()
    marks = _marks(shown) if isinstance(shown, Result) else [""] * len(sizes)
    legend = shown.legend
    return [
        ClusterRow(f"{legend.noun} {legend.title(g)}", size, size / sum(sizes), marks[g])
        for g, size in enumerate(sizes)
    ]


def _marks(result: Result) -> list[str]:
    """In the signals that differ most."""
    signals: Sequence[Result] = [result]
    if result.curves.several_signals:
        signals = [result.signals[contrast.signal] for contrast in contrasts(result)[:_MOST_SIGNALS]]
    described = [(own.curves.value_axis.name, descriptions(own)) for own in signals]
    comparable = any(map(_share_times, result.signals))
    marks = []
    for g, size in enumerate(result.fit.sizes.tolist()):
        told = [f"{name}: {own[g]}" if result.curves.several_signals else own[g] for name, own in described if own[g]]
        marks.append("; ".join(told) or (_AVERAGE if comparable and 0 < size < len(result.curves) else ""))
    return marks


def _share_times(result: Result) -> bool:
    start, end = result.shared_times(*result.fit.sizes.nonzero()[0].tolist())
    return start < end


def _separation(result: Result) -> str:
    divides = result.overview.divides
    touching = [f"{a + 1} and {b + 1}" for (a, b), between in divides.items() if not between.parted]
    members = {g for pair in divides for g in pair}
    joining = {g for pair, between in divides.items() if not between.parted for g in pair}
    if not divides:
        return "which are too small to tell how well they are separated"
    if not touching and (split := result.overview.split_clusters):
        which = joined([str(g + 1) for g in split])
        subject = f"cluster {which} itself holds" if len(split) == 1 else f"clusters {which} each hold"
        return f"but {subject} two or more separate groups"
    if not touching:
        clear = all(between.plain for between in divides.values())
        return "which are well separated" if clear else "which are separate, but overlap a little"
    if joining == members and len(touching) >= len(members) - 1:
        return "which are not well separated"
    return f"of which {listed(touching, 3)} are not well separated"
