"""What happened along the order of production, as a short list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sasfunclust.phrases import capitalised

# Changes in several signals are one event if their stretches share this much of the curves that either covers.
_SAME_STRETCH = 0.6


class Observation(NamedTuple):
    first: int  # places in the batch's order of production
    last: int
    brief: str
    sentence: str
    is_change: bool = True  # else it only says that none was found, or none looked for


@dataclass(frozen=True)
class Event:
    batch: str
    curves: str  # the first and the last, by id
    span: tuple[float, float]  # on the axis that numbers all curves from 1
    brief: str
    sentences: tuple[str, ...]
    is_change: bool


def merged(observations: Sequence[Observation]) -> list[list[Observation]]:
    """Those of about the same stretch together, in order of production."""
    groups: list[list[Observation]] = []
    for own in sorted(observations, key=lambda own: own.first):
        if group := next((group for group in groups if _same_stretch(group[0], own)), None):
            group.append(own)
        else:
            groups.append([own])
    return groups


def _same_stretch(a: Observation, b: Observation) -> bool:
    shared = min(a.last, b.last) - max(a.first, b.first) + 1
    covered = max(a.last, b.last) - min(a.first, b.first) + 1
    return shared >= _SAME_STRETCH * covered


def event_of(group: Sequence[Observation], batch: str, ids: Sequence[str], before: int) -> Event:
    """`ids` are the batch's, in order of production. So many curves of other batches come `before` it."""
    first = min(own.first for own in group)
    last = max(own.last for own in group)
    return Event(
        batch,
        f"{ids[first]} to {ids[last]}",
        (before + first + 0.5, before + last + 1.5),
        "; ".join(own.brief for own in group),
        tuple(capitalised(own.sentence) for own in group),
        group[0].is_change,
    )
