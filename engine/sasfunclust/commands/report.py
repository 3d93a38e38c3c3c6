"""`sasfunclust report`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from sasfunclust.commands import options
from sasfunclust.commands.console import progress_bar, tell
from sasfunclust.commands.loading import for_review
from sasfunclust.output.atomic import check_folder
from sasfunclust.output.earlier_results import move_aside
from sasfunclust.output.exporting import REPORT_FORMATS, write_reports
from sasfunclust.output.project_file import load_project
from sasfunclust.reading.metadata_tables import join_to_all


@click.command()
@click.argument("project_file", type=options.PATH, metavar="PROJECT")
@options.out
@click.option("--format", "kinds", type=click.Choice(REPORT_FORMATS), multiple=True, help="Repeatable.  [default: all]")
@click.option("--title", help="Heads the report.")
@click.option("--author", help="Printed under the title.")
@click.option("--remarks", help="Text to print above the findings.")
@options.subset
@options.reviewing
@options.metadata
def report(project_file: Path, out: Path, kinds: tuple[str, ...], **flags: Any) -> None:
    """Write a project's report as HTML, PDF and an Excel workbook."""
    paths = [out / f"report.{kind}" for kind in kinds or REPORT_FORMATS]
    check_folder(out, [path.name for path in paths])
    project = load_project(project_file)
    for path in flags["metadata"]:
        joined = join_to_all(project.curve_sets, path, flags["metadata_decimal"])
        project = project.with_metadata(joined, str(path.absolute()))
        tell(curves.notes[-1] for curves in joined.values())
    project = for_review(project, flags)
    others = [path for kind in REPORT_FORMATS if (path := out / f"report.{kind}") not in paths and path.exists()]
    with progress_bar() as monitor:
        project = replace(project, cover=options.overridden(project.cover, flags))
        kept = write_reports(project, paths, monitor, flags["subset"])
    tell(kept)
    tell(move_aside([path for path in others if path.stat().st_mtime < project_file.stat().st_mtime]))
    click.echo("\n".join(map(str, paths)))
