"""`sasfunclust fit`."""

import time
from pathlib import Path
from typing import Any

import click

from sasfunclust.commands import options
from sasfunclust.commands.console import MOST_SUBSETS_TOLD, progress_bar, tell
from sasfunclust.commands.executors import open_executor
from sasfunclust.commands.loading import is_project, new_project
from sasfunclust.findings.suggestions import find_suggestions
from sasfunclust.findings.summary import findings
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output.atomic import check_folder
from sasfunclust.output.csv_text import csv_files
from sasfunclust.output.earlier_results import warning_of
from sasfunclust.output.earlier_work import with_earlier_work
from sasfunclust.output.exporting import FIT_FILES, keeping_a_copy, result_files, write_results
from sasfunclust.output.project_tables import overview_table, subset_findings
from sasfunclust.phrases import printable
from sasfunclust.subsets.fitting import analyse_project
from sasfunclust.subsets.joint_warnings import reference_warnings, verdict_warnings
from sasfunclust.subsets.overview import overview_rows, overview_sentences
from sasfunclust.subsets.predictions import shared_findings
from sasfunclust.subsets.review import review


@click.command()
@options.analysing
@options.by
@click.option(
    "--stability", type=int, metavar="N", help="Also refit N resamples, to see whether the same clusters are found."
)
@options.false_alarm_rate
@click.option("--take-back", multiple=True, metavar="ID", help="A curve that was set aside, but is normal. Repeatable.")
@click.option("--take-back-all", is_flag=True, help="All the curves that would be set aside are normal.")
@options.decimal_comma
@options.workers
def fit(inputs: tuple[Path, ...], out: Path, jobs: int, scheduler: str | None, **flags: Any) -> None:
    """Cluster the curves in files or folders. A setting left out, or given as a list, is cross-validated."""
    check_folder(out, FIT_FILES)
    earlier = [out / "scored.sasf", out / "analysis.sasf"]
    started = time.time()
    with warning_of(out / "labels.csv"), progress_bar() as monitor, open_executor(jobs, scheduler) as executor:
        saved = inputs[0].stat().st_mtime if is_project(inputs) and inputs[0].exists() else 0.0
        project, carried = with_earlier_work(new_project(inputs, flags, monitor), earlier, saved)
        take_back = flags["take_back_all"] or flags["take_back"]
        project = analyse_project(project, executor, monitor, take_back=take_back, resamples=flags["stability"])
        reviewed = review(project, monitor) if project.is_divided else None
    project, meanwhile = with_earlier_work(project, earlier, started)  # someone may have judged during the run
    files = result_files(project, out, decimal_comma=flags["decimal_comma"])
    rows = overview_rows(reviewed, [REFERENCE]) if reviewed else []
    if reviewed:
        files |= csv_files(out, {"overview": overview_table(rows)}, decimal_comma=flags["decimal_comma"])
    with keeping_a_copy(files):
        kept = write_results("fit", out, files, [*inputs, *flags["metadata"], *flags["validation"]], project)
    tell(carried + meanwhile + kept)
    if reviewed:
        told = shared_findings(project) + overview_sentences(reviewed, rows, [REFERENCE])
        told += subset_findings(project, MOST_SUBSETS_TOLD)
        click.echo(printable("\n".join(told)))
        tell([*reference_warnings(project, of_fits=True), *verdict_warnings(project)], "Warning: ")
        return
    result = project.require_result()
    click.echo(printable("\n".join(findings(result))))
    tell([*result.warnings, *project.verdict_warnings], "Warning: ")
    if project.settings.needs_search:
        tell(f"{suggestion.sentence} To see them: {suggestion.flags}" for suggestion in find_suggestions(result))
