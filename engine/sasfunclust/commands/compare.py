"""`sasfunclust compare`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from sasfunclust.commands import options
from sasfunclust.commands.console import MOST_SUBSETS_TOLD, progress_bar, tell
from sasfunclust.commands.executors import open_executor
from sasfunclust.commands.loading import is_project, new_project
from sasfunclust.comparison.agreement import OURS
from sasfunclust.comparison.rivals import RIVALS, rivals_named
from sasfunclust.errors import InputError
from sasfunclust.findings.result import Result
from sasfunclust.findings.rival_findings import comparison_finding, group_sizes, rival_remark
from sasfunclust.findings.signal_contrasts import most_telling_signal
from sasfunclust.output.atomic import check_folder, write_files
from sasfunclust.output.charts.comparison import agreement_chart, every_groups_chart
from sasfunclust.output.csv_text import csv_files
from sasfunclust.output.project_file import load_project
from sasfunclust.output.tables import comparison_tables
from sasfunclust.phrases import joined, listed
from sasfunclust.project import Project
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.subsets.fitting import analyse_project
from sasfunclust.subsets.parts import Parts

_FOR_A_PROJECT = {"inputs", "out", "subset", "methods", "seed", "decimal_comma", "jobs", "scheduler"}


@click.command()
@options.analysing
@options.subset
@click.option("--methods", multiple=True, metavar="A[,B...]", help=f"Just these, of: {', '.join(RIVALS)}.")
@options.decimal_comma
@options.workers
def compare(inputs: tuple[Path, ...], out: Path, jobs: int, scheduler: str | None, **flags: Any) -> None:
    """Compare nine other methods with a project's result, or with a new fit of curves."""
    methods = rivals_named([name for given in flags["methods"] for name in given.split(",")] or RIVALS)
    check_folder(out, ["comparison.csv", "agreement.csv", "comparison.png", "agreement.png"])
    with progress_bar() as monitor, open_executor(jobs, scheduler) as executor:
        if is_project(inputs):
            project = load_project(inputs[0])
            _warn_of_unused_flags()
        else:
            project = analyse_project(new_project(inputs, flags, monitor), executor, monitor)
    result = replace(_result_of(project, flags["subset"]), comparison=None)
    if flags["seed"] is not None:
        result = replace(result, settings=replace(result.settings, seed=flags["seed"]))
    tell(result.warnings, "Warning: ")
    builder = ResultBuilder()
    click.echo("Agreement with SaS-Funclust (adjusted Rand index):")
    for name in methods:
        with progress_bar() as monitor:
            result = builder.with_comparison(result, monitor, [name])
        click.echo(_line(result, name))
    _write(result, out, decimal_comma=flags["decimal_comma"])
    tell([f"SaS-Funclust has groups of {group_sizes(result, OURS)}.", comparison_finding(result)])


def _warn_of_unused_flags() -> None:
    context = click.get_current_context()
    unused = [
        option.opts[0]
        for option in context.command.params
        if option.name not in _FOR_A_PROJECT
        and context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE
    ]
    if unused:
        told = f"A project is compared as it was fitted, without {joined(unused)}. To change that, run fit again."
        tell([told], "Warning: ")


def _result_of(project: Project, subset: str | None) -> Result:
    if subset is not None:
        return Parts(project).analysed(subset).require_result()
    if project.division:
        there = listed(list(project.division.by_name), MOST_SUBSETS_TOLD)
        raise InputError(f"Methods are compared on one subset at a time. Choose with --subset: {there}.")
    return project.require_result()


def _line(result: Result, name: str) -> str:
    agreement = result.comparison.between(name) if result.comparison else None
    number = "-" if agreement is None else f"{agreement:z.2f}"
    remark = rival_remark(result, name)
    return f"  {number:>5}  {name:9} {RIVALS[name].description}{f'. {remark}' if remark else ''}"


def _write(result: Result, out: Path, *, decimal_comma: bool) -> None:
    from sasfunclust.output.figures import render

    comparison = result.comparison
    assert comparison is not None
    files = csv_files(out, comparison_tables(result.curves, comparison), decimal_comma=decimal_comma)
    files[out / "agreement.png"] = render([agreement_chart(comparison)], "png")
    pictures = every_groups_chart(result, most_telling_signal(result))
    files[out / "comparison.png"] = render(pictures, "png", (9, 2.2 * math.ceil(len(pictures) / 2)), columns=2)
    write_files(files)
