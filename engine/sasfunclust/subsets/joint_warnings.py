"""The warnings of all subsets, with each kind told once however many subsets have it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sasfunclust.curves.outages import spells_of
from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.messages.fitting import DEAD_SENSORS, FitWarning, MeasuredWarning
from sasfunclust.messages.message import Kind, Message
from sasfunclust.messages.scoring import ReferenceWarning, ScoreWarning
from sasfunclust.messages.subsets import SubsetWarning
from sasfunclust.phrases import counted, listed
from sasfunclust.project import Project
from sasfunclust.subsets.parts import Parts
from sasfunclust.subsets.review import Review

_ALWAYS_TOLD = (
    FitWarning.MOSTLY_FLAT,
    FitWarning.OVERLOADS,
    FitWarning.WILD_VALUES,
    FitWarning.GROUPS_UNRELIABLE,
    FitWarning.GROUPS_OFTEN_WRONG,
    FitWarning.GROUPS_ONLY_NEARBY,
)
_OF_THE_COLUMN = (
    MeasuredWarning.MARK_READ,
    MeasuredWarning.BOUNDS,
    MeasuredWarning.ONLY_NEARBY,
    MeasuredWarning.OUTDATED,
)
_MOST_IN_FULL = 2  # of one kind

_Told = tuple[str, Message]  # with the name of its subset


def reference_warnings(project: Project, *, of_fits: bool = False) -> list[str]:
    """Those that bear on scoring. `of_fits` adds those on the clusters, which a subset's own findings show too."""
    division = project.require_division()
    told: list[_Told] = []
    for subset in division.subsets:
        told += [(subset.name, warning) for warning in subset.warnings]
        if result := subset.result:
            own = [*filter(None, [result.mix]), *result.warnings, *result.baseline.warnings(project.false_alarm_rate)]
            told += [(subset.name, warning) for warning in own if of_fits or _bears_on_scoring(warning)]
    # All cells were read and learnt from together, so these are told once.
    readings = {own.kind: str(own) for _, own in told if own.kind in _OF_THE_COLUMN}
    told = [(name, own) for name, own in told if own.kind not in _OF_THE_COLUMN]
    sentences = list(_dead_sensors(project, [own for _, own in told if own.kind in DEAD_SENSORS]))
    if division.unplaced:
        which = f"{counted(len(division.unplaced), 'curve')} ({listed(division.unplaced)})"
        sentences.append(f"Not analysed, for having no {' or '.join(project.by)}: {which}.")
    sentences += _set_aside(project, [own for _, own in told if own.kind is ReferenceWarning.SET_ASIDE])
    rough = {name for name, own in told if own.kind is ScoreWarning.ROUGH_LIMIT}
    told = [(name, own) for name, own in told if not (own.kind is SubsetWarning.ONE_GROUP and name in rough)]
    others = [(name, own) for name, own in told if own.kind not in (*DEAD_SENSORS, ReferenceWarning.SET_ASIDE)]
    return [*sentences, *readings.values(), *_by_kind(project, others)]


def verdict_warnings(project: Project) -> list[str]:
    """Of a project of either kind."""
    if project.division is None:
        return list(map(str, project.verdict_warnings))
    parts = Parts(project)
    names = [subset.name for subset in project.division.subsets if subset.result]
    return _by_kind(project, [(name, warning) for name in names for warning in parts[name].verdict_warnings])


def review_warnings(review: Review) -> list[str]:
    project = review.project
    questions = {own.timeline.ordering.question for own in review.inspections.values()} - {""}
    told: list[_Told] = []
    for name, inspection in review.inspections.items():
        told += [(name, warning) for scored in inspection.batches for warning in scored.warnings]
        told += [(name, warning) for warning in review.parts[name].verdict_warnings]
    urgent = _by_kind(project, [own for own in told if own[1].kind is MeasuredWarning.DISPROVED])
    others = _by_kind(project, [own for own in told if own[1].kind is not MeasuredWarning.DISPROVED])
    # Beside the findings on a batch, they would be taken to be about that.
    of_reference = [f"Reference: {own}" if project.batches else own for own in reference_warnings(project)]
    return [*review.refusals.values(), *urgent, *sorted(questions)[:1], *others, *of_reference]


def _bears_on_scoring(message: Message) -> bool:
    return message.kind in (*DEAD_SENSORS, *_ALWAYS_TOLD) or not isinstance(message.kind, FitWarning)


def _dead_sensors(project: Project, messages: Iterable[Message]) -> Iterator[str]:
    """A spell shows only in the order of the whole file."""
    by_signal: dict[str, list[Message]] = {}
    for message in messages:
        by_signal.setdefault(message.signal, []).append(message)
    for own in by_signal.values():
        ids = [id_ for message in own for id_ in message.fact("ids")]
        spells = spells_of(project.curves.ids, np.isin(project.curves.ids, ids))
        longest = max(own, key=lambda message: message.fact("duration"))
        yield str(replace(longest, facts=tuple((dict(longest.facts) | {"count": len(ids), "spells": spells}).items())))


def _set_aside(project: Project, messages: list[Message]) -> list[str]:
    ids = [id_ for message in messages for id_ in message.fact("ids")]
    total = sum(len(result.curves) for result in project.results)
    return [str(ReferenceWarning.SET_ASIDE(count=len(ids), total=total, ids=ids))] if ids else []


def _by_kind(project: Project, told: Iterable[_Told]) -> list[str]:
    by_kind: dict[Kind, list[_Told]] = {}
    for name, message in told:
        by_kind.setdefault(message.kind, []).append((name, message))
    sentences = []
    for own in by_kind.values():
        in_full = own if len(own) <= _MOST_IN_FULL else own[:1]
        sentences += [f"{subset_title(project.by, name)}: {message}" for name, message in in_full]
        if others := list(dict.fromkeys(name for name, _ in own[len(in_full) :] if name != own[0][0])):
            sentences[-1] += (
                f" Likewise in {counted(len(others), 'more ' + subset_noun(project.by))}: {listed(others, 8)}."
            )
    return sentences
