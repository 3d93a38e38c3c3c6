"""No write destroys a verdict or a note. They are carried over, and the file that held them is kept."""

import csv
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output.project_file import SUFFIX, load_project, stored_work
from sasfunclust.phrases import counted, joined, listed
from sasfunclust.project import Project, Verdict

_SAME_REFERENCE = 0.5  # of the smaller: with so many curves in common, the batches are of the same process


def with_earlier_work(project: Project, paths: Iterable[Path], saved: float) -> tuple[Project, list[str]]:
    """With the batches and verdicts of those projects that are of the same curves; and sentences on that.

    Where two verdicts on a curve differ, that of the newer file stands. The project's own date from `saved`.
    """
    sentences = []
    for path in sorted(filter(_holds_work, paths), key=lambda path: path.stat().st_mtime):
        try:
            old = load_project(path, with_runs=False)
        except InputError:  # it is kept all the same
            continue
        merged = _carried_over(old, project, overrule=path.stat().st_mtime > saved)
        batches = [name for name in merged.batches if name not in project.batches]
        judged = sum(
            own != project.verdict(name, id_) for name, all_ in merged.verdicts.items() for id_, own in all_.items()
        )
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
            own = batch_name(new, curves) or name
            if own in batches or (own in new.batches and not batch_name(new, curves)):
                own = replace(new, batches={**old.batches, **new.batches, **batches}).free_name(name)
            batches[own] = curves
            given[own] = dict(old.verdicts.get(name, {}))

    verdicts = {name: dict(own) for name, own in new.verdicts.items()}
    for name, earlier_ones in given.items():
        for id_, earlier in earlier_ones.items():
            first, second = (earlier, new.verdict(name, id_)) if overrule else (new.verdict(name, id_), earlier)
            verdicts.setdefault(name, {})[id_] = Verdict(first.verdict or second.verdict, first.note or second.note)
    batches = {**batches, **new.batches, **(batches if overrule else {})}
    return replace(new, batches=batches, verdicts=verdicts)


def batch_name(project: Project, curves: Curves) -> str | None:
    """Of the project's batch that holds just these curves."""
    same = (name for name, own in project.batches.items() if own.ids == curves.ids and _all_common(own, curves))
    return next(same, None)


def _all_common(one: Curves, other: Curves) -> bool:
    return len(_common_ids(one, other)) == len(one.with_left_out())


def _common_ids(one: Curves, other: Curves) -> set[str]:
    """Ids start again each day, so a curve is the same only if the values of some signal are too."""
    one = one.with_left_out()
    other = other.with_left_out()
    rows = {id_: row for row, id_ in enumerate(other.ids)}

    def same(row: int, other_row: int) -> bool:
        ours = [signal.curve(row)[1] for signal in one.signals]
        theirs = [signal.curve(other_row)[1] for signal in other.signals]
        if not any(map(len, ours + theirs)):
            return True
        return any(len(a) and np.array_equal(a, b) for a in ours for b in theirs)

    return {id_ for row, id_ in enumerate(one.ids) if id_ in rows and same(row, rows[id_])}


def _holds_work(path: Path) -> bool:
    """Whether a project has batches, verdicts or notes. One that cannot be read may have."""
    if not path.is_file():
        return False
    try:
        return any(stored_work(path))
    except InputError:
        return True


def worth_keeping(path: Path, successor: Project | None = None) -> bool:
    """Whether a file that is to be replaced has verdicts or notes, or batches that its `successor` has not."""
    if not path.is_file():
        return False
    if path.suffix.lower() == ".csv":
        return _has_entries(path)
    if path.suffix.lower() != SUFFIX:
        return False
    try:
        has_verdicts, batches = stored_work(path)
        if has_verdicts or not batches:
            return has_verdicts
        old = load_project(path, with_runs=False)
    except InputError:
        return True
    return successor is None or not all(batch_name(successor, curves) for curves in old.batches.values())


def _has_entries(path: Path) -> bool:
    """A table of scores has columns for verdicts and notes, which someone may have filled in Excel."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
            separator = max(",;\t", key=stream.readline().count)
            stream.seek(0)
            rows = csv.DictReader(stream, delimiter=separator)
            columns = {"verdict", "note"} & set(rows.fieldnames or ())
            return bool(columns) and any(row[column] for row in rows for column in columns)
    except (OSError, csv.Error):
        return False
