"""`sasfunclust report`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from sasfunclust.commands import options
from sasfunclust.commands.console import progress_bar, tell
from sasfunclust.data.joining import join_metadata
from sasfunclust.errors import InputError
from sasfunclust.output.atomic import check_folder
from sasfunclust.output.exporting import REPORT_FORMATS, write_reports
from sasfunclust.output.project_file import load_project
from sasfunclust.review.sequence import order_columns


@click.command()
@click.argument("project_file", type=options.PATH, metavar="PROJECT")
@options.out
@click.option(
    "--format", "formats", type=click.Choice(REPORT_FORMATS), multiple=True, help="Repeatable.  [default: all]"
)
@click.option("--title", help="Heads the report.")
@click.option("--author", help="Stands under the title.")
@click.option("--remarks", help="Text to print above the findings.")
@click.option("--order-by", metavar="COLUMN", help="A number or date in the metadata that orders the control chart.")
@options.false_alarm_rate
@options.metadata
def report(project_file: Path, out: Path, formats: tuple[str, ...], **flags: Any) -> None:
    """Write a project's report as HTML, PDF and an Excel workbook."""
    check_folder(out)
    project = options.overridden(load_project(project_file), flags)
    for path in flags["metadata"]:
        project = project.with_metadata(join_metadata(project.curves, path), str(path.absolute()))
        tell(project.curves.notes[-1:])
    if flags["order_by"] not in (None, *order_columns(project.curves)):
        raise InputError(f"The metadata has no column {flags['order_by']!r} of numbers or dates.")
    paths = [out / f"report.{kind}" for kind in formats or REPORT_FORMATS]
    with progress_bar() as monitor:
        write_reports(replace(project, cover=options.overridden(project.cover, flags)), paths, monitor)
    click.echo("\n".join(map(str, paths)))
