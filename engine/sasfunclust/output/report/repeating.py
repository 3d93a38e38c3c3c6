"""The end of a report: what it takes to repeat the analysis."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Any

from sasfunclust import __version__
from sasfunclust.curves.curve_set import Curves
from sasfunclust.inspection import Inspection
from sasfunclust.output.repeat_command import command_line, with_own_settings
from sasfunclust.output.report.blocks import Block, Grid, Text
from sasfunclust.output.tables import from_rows
from sasfunclust.phrases import CITATION, listed
from sasfunclust.project import Project
from sasfunclust.settings import LAB_SETTINGS
from sasfunclust.subsets.review import Review

_MOST_SOURCES = 10
_MOST_NOTES = 8
_MOST_NAMED = 40


def _sources(name: str, curves: Curves) -> list[tuple[str, str]]:
    rows = [(name, f"{PureWindowsPath(s.path).name or 'pasted text'}, SHA-256 {s.sha256}") for s in curves.sources]
    if len(rows) > _MOST_SOURCES:
        digest = hashlib.sha256("".join(source.sha256 for source in curves.sources).encode()).hexdigest()
        rows = [(name, f"{len(rows):,} files, listed in the workbook; SHA-256 of their digests in order: {digest}")]
    return [*rows, ("Read as", ". ".join(note.rstrip(".") for note in curves.notes) + ".")]


def _matching(project: Project, review: Inspection | Review) -> list[tuple[str, str]]:
    """How each batch was brought to the reference's units and clock."""
    notes: dict[str, list[str]] = {}
    for inspection in review.inspections.values() if isinstance(review, Review) else [review]:
        for batch in inspection.batches[1:]:
            notes.setdefault(batch.name, []).extend(batch.curves.notes[len(project.batches[batch.name].notes) :])
    return [
        (f"Matching {name}", " ".join(list(dict.fromkeys(own))[:_MOST_NOTES])) for name, own in notes.items() if own
    ]


def repeating(project: Project, review: Inspection | Review, whole: Project) -> Iterator[Block]:
    result = project.require_division() if isinstance(review, Review) else review.result

    def shown(value: Any) -> str:
        return "automatic" if value is None else ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)

    rows = _sources("Source", project.curves)
    for name, curves in project.batches.items():
        rows += _sources(f"Batch {name}", curves)
    rows += _matching(project, review)
    rows.append(("Preparation", "; ".join(result.recipe.steps()) or "none"))
    if result.recipe.exclude:
        rows.append(("Left out", ", ".join(result.recipe.exclude)))
    given = asdict(result.settings)
    unasked = [name for name in LAB_SETTINGS if given[name] is None]
    settings = [f"{name} {shown(value)}" for name, value in given.items() if name not in ("seed", *unasked)]
    rows.append(("Settings", "; ".join(settings)))
    rows += [("Seed", str(result.settings.seed)), ("Version", f"SaS-Funclust {__version__}")]
    if names := with_own_settings(whole):
        rows.append(("With settings of their own", f"{listed(names, _MOST_NAMED)}; see the project"))
    rows += [("Command", command_line(whole, bare_names=True)), ("Method", CITATION)]
    yield Text("To repeat this analysis", "heading")
    yield Grid(from_rows(("Item", "Value"), rows), headed=False)
