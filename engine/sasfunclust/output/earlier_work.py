"""Carry the batches, verdicts and notes of an earlier project over to the one that replaces it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output.project_file import load_project, stored_work
from sasfunclust.phrases import counted, joined, listed
from sasfunclust.project import Project, Verdict

_SAME_REFERENCE = 0.5  # of the smaller: with so many curves in common, the batches are of the same process


def with_earlier_work(project: Project, paths: Iterable[Path], saved: float) -> tuple[Project, list[str]]:
    """With the batches and verdicts of those projects that are of the same curves; and sentences on that.

    Where two verdicts on a curve differ, that of the newer file stands. The project's own date from `saved`.
    """
    sentences = []
    for path in sorted(filter(Path.is_file, paths), key=lambda path: path.stat().st_mtime):
        try:
            if not any(stored_work(path)):
                continue
            old = load_project(path, with_runs=False)
        except InputError:  # it is kept all the same
            continue
        merged = _carried_over(old, project, overrule=path.stat().st_mtime > saved)
        batches = [name for name in merged.batches if name not in project.batches]
        judged = sum(own != project.verdict(*where) for where, own in _each_verdict(merged.verdicts))
        parts = [f"the {'batch' if len(batches) == 1 else 'batches'} {listed(batches)}"] if batches else []
        parts += [f"the verdicts and notes on {counted(judged, 'curve')}"] if judged else []
        sentences += [f"Carried over from {path.name}: {joined(parts)}."] if parts else []
        project = merged
    return project, sentences


def _carried_over(old: Project, new: Project, *, overrule: bool) -> Project:
    """A verdict goes only to the very curve that it was given to."""
    common = _common_ids(old.curves, new.curves)
    given = {REFERENCE: {id_: own for id_, own in old.verdicts.get(REFERENCE, {}).items() if id_ in common}}
    batches: dict[str, Curves] = {}
    if len(common) >= _SAME_REFERENCE * min(len(old.curves), len(new.curves)):
        for name, curves in old.batches.items():
            twin = batch_name(new, curves)
            own = twin or name
            if own in batches or (own in new.batches and not twin):
                own = replace(new, batches={**old.batches, **new.batches, **batches}).free_name(name)
            batches[own] = curves
            given[own] = dict(old.verdicts.get(name, {}))

    verdicts = {name: dict(own) for name, own in new.verdicts.items()}
    for (name, id_), earlier in _each_verdict(given):
        first, second = (earlier, new.verdict(name, id_)) if overrule else (new.verdict(name, id_), earlier)
        verdicts.setdefault(name, {})[id_] = Verdict(first.verdict or second.verdict, first.note or second.note)
    batches = {**batches, **new.batches, **(batches if overrule else {})}
    return replace(new, batches=batches, verdicts=verdicts)


def _each_verdict(verdicts: Mapping[str, Mapping[str, Verdict]]) -> list[tuple[tuple[str, str], Verdict]]:
    """Each with its batch and id."""
    return [((name, id_), verdict) for name, own in verdicts.items() for id_, verdict in own.items()]


def batch_name(project: Project, curves: Curves) -> str | None:
    """Of the project's batch that holds just these curves."""
    same = (name for name, own in project.batches.items() if own.ids == curves.ids and _all_common(own, curves))
    return next(same, None)


def _all_common(one: Curves, other: Curves) -> bool:
    return len(_common_ids(one, other)) == len(one.with_left_out())


def _common_ids(one: Curves, other: Curves) -> set[str]:
    """Ids start again each day, so a curve is the same only if its values are too, in every signal that both have."""
    one = one.with_left_out()
    other = other.with_left_out()
    rows = {id_: row for row, id_ in enumerate(other.ids)}

    theirs = dict(zip(other.signal_names, other.signals, strict=True))
    pairs = [(own, theirs[name]) for name, own in zip(one.signal_names, one.signals, strict=True) if name in theirs]
    pairs = pairs or [(one.signals[0], other.signals[0])]

    def same(row: int, other_row: int) -> bool:
        return all(np.array_equal(a.curve(row)[1], b.curve(other_row)[1]) for a, b in pairs)

    return {id_ for row, id_ in enumerate(one.ids) if id_ in rows and same(row, rows[id_])}
