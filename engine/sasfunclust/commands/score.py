"""`sasfunclust score`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from sasfunclust.commands import options
from sasfunclust.commands.console import progress_bar, tell
from sasfunclust.commands.loading import for_review, read_options, with_metadata
from sasfunclust.errors import InputError
from sasfunclust.inspection import inspect
from sasfunclust.output.atomic import check_folder
from sasfunclust.output.csv_text import csv_files
from sasfunclust.output.earlier_results import warning_of
from sasfunclust.output.earlier_work import batch_name, with_earlier_work
from sasfunclust.output.exporting import write_results
from sasfunclust.output.project_file import load_project, write_project
from sasfunclust.output.review_tables import scores_table
from sasfunclust.phrases import printable
from sasfunclust.reading.later_batches import read_batch


@click.command()
@click.argument("project_file", type=options.PATH, metavar="PROJECT")
@options.inputs
@options.out
@options.reviewing
@options.metadata
@options.decimal_comma
@options.reading
def score(project_file: Path, inputs: tuple[Path, ...], out: Path, **flags: Any) -> None:
    """Score new curves against a project, read and prepared as its own were.

    Writes scores.csv, and scored.sasf: the project with this batch, to report on or review in the window.
    The batches and verdicts of an earlier scored.sasf in that folder are carried over.
    """
    check_folder(out, ["scores.csv", "scored.sasf"])
    with warning_of(out / "scores.csv"), progress_bar() as monitor:
        project = load_project(project_file)
        curves = read_batch(inputs, project.curves, project.read_options, read_options(flags), monitor)
        curves = with_metadata(curves, flags)
        project, carried = with_earlier_work(project, [out / "scored.sasf"], project_file.stat().st_mtime)
        # Scoring the same curves again keeps their batch, and so their verdicts.
        name = batch_name(project, curves) or project.free_name(inputs[0].absolute().name)
        if earlier := project.batches.get(name):
            curves = replace(curves, metadata={**earlier.metadata, **curves.metadata})
        project = for_review(replace(project, batches={**project.batches, name: curves}), flags)
        inspection = inspect(replace(project, batches={name: project.batches[name]}), monitor)
        if inspection.refusals:
            raise InputError(inspection.refusals[name])
    scored = inspection.batches[1]
    tell(scored.curves.notes)
    files = csv_files(out, {"scores": scores_table(project, scored)}, decimal_comma=flags["decimal_comma"])
    files[out / "scored.sasf"] = lambda stream: write_project(project, stream)
    tell(carried + write_results("score", out, files, [*inputs, *flags["metadata"]], project))
    click.echo(printable("\n".join([inspection.flag_sentence(1), *inspection.sentences(1)])))
    tell(inspection.warnings, "Warning: ")
