"""`sasfunclust score`."""

from pathlib import Path
from typing import Any

import click

from sasfunclust.commands import options
from sasfunclust.commands.console import progress_bar, tell
from sasfunclust.commands.loading import with_metadata
from sasfunclust.data.reading import read_sources
from sasfunclust.inspection import flag_sentence
from sasfunclust.output.atomic import check_folder, write_files
from sasfunclust.output.csv_text import csv_files
from sasfunclust.output.project_file import load_project, write_project
from sasfunclust.output.tables import scores_table
from sasfunclust.phrases import printable
from sasfunclust.scoring.batches import score_batch


@click.command()
@click.argument("project_file", type=options.PATH, metavar="PROJECT")
@click.argument("inputs", nargs=-1, required=True, type=options.PATH, metavar="INPUT...")
@options.out
@options.false_alarm_rate
@options.metadata
@options.decimal_comma
@options.reading
def score(project_file: Path, inputs: tuple[Path, ...], out: Path, **flags: Any) -> None:
    """Score new curves against a project, read and prepared as its own were.

    Writes scores.csv, and scored.sasf: the project with this batch, to report on or review in the window.
    """
    check_folder(out)
    project = options.overridden(load_project(project_file), {"false_alarm_rate": flags["false_alarm_rate"]})
    with progress_bar() as monitor:
        curves = read_sources(inputs, options.overridden(project.read_options, flags), monitor, for_scoring=True)
        project = project.with_batch(inputs[0].absolute().name, with_metadata(curves, flags["metadata"]))
        name, curves = list(project.batches.items())[-1]
        scored = score_batch(name, curves, project.curves, project.require_result(), project.false_alarm_rate, monitor)
    tell(scored.curves.notes)
    files = csv_files(out, {"scores": scores_table(project, scored)}, decimal_comma=flags["decimal_comma"])
    write_files(files | {out / "scored.sasf": lambda stream: write_project(project, stream)})
    click.echo(printable(flag_sentence(scored, project.false_alarm_rate)))
    tell(scored.warnings, "Warning: ")
