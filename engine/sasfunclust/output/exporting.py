"""The sets of files that the window and the command line write."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from sasfunclust.errors import InputError
from sasfunclust.home import home_folder
from sasfunclust.inspection import Inspection, inspect
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.output import tables
from sasfunclust.output.atomic import Content, write_files
from sasfunclust.output.csv_text import csv_files
from sasfunclust.output.earlier_results import move_aside, new_shelf, outdated_by
from sasfunclust.output.precious_files import worth_keeping
from sasfunclust.output.project_file import SUFFIX, write_project
from sasfunclust.output.project_tables import all_tables, result_tables, summary
from sasfunclust.phrases import joined
from sasfunclust.project import Project
from sasfunclust.subsets.parts import Parts
from sasfunclust.subsets.review import Review, review

REPORT_FORMATS = ("html", "pdf", "xlsx")
FIT_FILES = ("labels.csv", "means.csv", "regions.csv", "cv.csv", "summary.json", "analysis.sasf")


def result_files(project: Project, folder: Path, *, decimal_comma: bool = False) -> dict[Path, Content]:
    """What `sasfunclust fit` leaves."""
    files = csv_files(folder, result_tables(project), decimal_comma=decimal_comma)
    files[folder / "summary.json"] = json.dumps(summary(project), indent=2).encode()
    return files | {folder / "analysis.sasf": lambda stream: write_project(project, stream)}


def reviewed(project: Project, monitor: Monitor = SILENT) -> Inspection | Review:
    return review(project, monitor) if project.is_divided else inspect(project, monitor)


def write_results(
    kind: str, folder: Path, files: dict[Path, Content], inputs: Sequence[Path] = (), project: Project | None = None
) -> list[str]:
    """Write a run's files, and move away those that it makes out of date. Returns sentences on the latter."""
    outdated = outdated_by(kind, folder, [*files, *inputs])
    shelf = new_shelf(folder)
    return _write_keeping(files, project, shelf, inputs) + move_aside(outdated, shelf)


def save_over(project: Project, path: Path) -> list[str]:
    """Save a project in the place of a file that may hold other work. Returns sentences on what became of that."""
    return _write_keeping({path: lambda stream: write_project(project, stream)}, project, new_shelf(path.parent))


def _write_keeping(
    files: dict[Path, Content], project: Project | None, shelf: Path, inputs: Sequence[Path] = ()
) -> list[str]:
    """The copies are part of the same write, so nothing is replaced unless they exist."""
    read = {path.resolve() for path in inputs if path.suffix.lower() != SUFFIX}
    precious = [path for path, new in files.items() if path.resolve() in read or worth_keeping(path, new, project)]
    write_files({shelf / path.name: partial(_copy, path) for path in precious} | files)
    names = joined([path.name for path in precious])
    return [f"So that nothing is lost, a copy of the earlier {names} is in {shelf}."] if precious else []


def _copy(path: Path, stream: BinaryIO) -> None:
    with path.open("rb") as source:
        shutil.copyfileobj(source, stream)


@contextmanager
def keeping_a_copy(files: dict[Path, Content]) -> Iterator[None]:
    """Someone may open a result in Excel while the analysis runs. Its outcome must not be lost for that."""
    try:
        yield
    except InputError as error:
        name = f"unsaved results {datetime.now():%Y-%m-%d %H.%M.%S}"
        for folder in (next(iter(files)).parent / name, home_folder() / name):
            try:
                write_files({folder / path.name: content for path, content in files.items()})
            except InputError:
                continue
            raise InputError(f"{error} The new results are in {folder}.") from error
        raise


def write_tables(project: Project, folder: Path, *, decimal_comma: bool, monitor: Monitor = SILENT) -> None:
    every = all_tables(project, reviewed(project, monitor))
    write_results("tables", folder, csv_files(folder, every, decimal_comma=decimal_comma, for_excel=True))


def write_reports(
    project: Project, paths: Sequence[Path], monitor: Monitor = SILENT, subset: str | None = None
) -> list[str]:
    """Each path's suffix decides its format. One `subset` gets a full report. Returns sentences on any file kept."""
    # Imported late: matplotlib and ReportLab are slow to load, and only reports need them.
    from sasfunclust.output.report.content import compose
    from sasfunclust.output.report.html import html_bytes
    from sasfunclust.output.report.pdf import pdf_bytes
    from sasfunclust.output.report.xlsx import workbook_bytes

    whole = project
    project = whole if subset is None else Parts(whole).analysed(subset)
    inspection = reviewed(whole, monitor)
    if isinstance(inspection, Review) and project.subset is not None:
        inspection = inspection.inspections[project.subset]
    report = compose(project, inspection, whole)
    files: dict[Path, Content] = {}
    for path in paths:
        monitor.progress("Writing reports", len(files), len(paths))
        kind = path.suffix.lower().removeprefix(".")
        if kind not in REPORT_FORMATS:
            raise InputError(f"A report can be saved as {', '.join(REPORT_FORMATS)}, not as {path.name}.")
        if kind == "xlsx":
            sources = [s for curves in (project.curves, *project.batches.values()) for s in curves.sources]
            listing = tables.from_rows(("file", "sha256"), [(PureWindowsPath(s.path).name, s.sha256) for s in sources])
            files[path] = workbook_bytes(report, all_tables(project, inspection) | {"sources": listing})
        else:
            files[path] = html_bytes(report) if kind == "html" else pdf_bytes(report)
    monitor.check()
    return _write_keeping(files, None, new_shelf(paths[0].parent))
