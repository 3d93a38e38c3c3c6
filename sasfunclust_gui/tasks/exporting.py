"""Write tables, reports and plots, or put them on the clipboard."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.monitor import Monitor
from sasfunclust.output.atomic import write_files
from sasfunclust.output.charts.spec import Chart
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.exporting import write_reports, write_tables
from sasfunclust.output.project_tables import labels_table
from sasfunclust.output.repeat_command import command_line, reads_project, with_own_settings
from sasfunclust.phrases import listed
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Job, Lane
from sasfunclust_gui.tasks.saving import file_stem

_REPORTS = {".pdf": "PDF report", ".html": "Web page", ".xlsx": "Excel workbook"}
_PLOTS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF drawing"}


def _render(charts: Sequence[Chart], kind: str) -> bytes:
    from sasfunclust.output.figures import render

    stacked = len({(chart.x_label, chart.x_range) for chart in charts}) == 1 and len(charts) <= 3
    return render(charts, kind) if stacked else render(charts, kind, (9, 3 * math.ceil(len(charts) / 2)), columns=2)


class Exporter(QObject):
    exported = Signal(str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._window = window
        self.lane = Lane(self)
        self.decimal_comma = False
        document.plot_wanted.connect(self.plot)

    def labels(self) -> None:
        project = self._document.whole
        title = "Export the reference's labels (All tables has the new curves)" if project.batches else "Export labels"
        if path := asking.file_to_save(self._window, title, "labels", {".csv": "CSV table"}):
            encode = partial(csv_bytes, decimal_comma=self.decimal_comma, for_excel=True)
            self._write(path, lambda _: write_files({path: encode(labels_table(project))}))

    def tables(self) -> None:
        project = self._document.whole
        comma = self.decimal_comma
        folder = asking.folder(self._window, "Export all tables into a folder")
        if folder and (not (folder / "labels.csv").exists() or asking.to_replace(self._window, folder)):
            self._write(folder, lambda monitor: write_tables(project, folder, decimal_comma=comma, monitor=monitor))

    def report(self) -> None:
        project = self._document.whole
        subset = self._document.focus if self._document.result else None
        if subset is not None:
            every = f"all {subset_noun(project.by)}s"
            question = f"Should the report be of {subset_title(project.by, subset)} in full, or an overview of {every}?"
            if (answer := asking.one_of(self._window, question, ["this one", every])) is None:
                return
            subset = None if answer == every else subset
        if (batch := self._ask_for_batch()) is None:
            return
        if (cover := asking.for_cover(self._window, project.cover)) is None:
            return
        if cover != project.cover:
            self._document.set_fields("report details", cover=cover)
        name = file_stem(self._document, batch)
        if path := asking.file_to_save(self._window, "Export report", name, _REPORTS):
            self.write_reports([path], subset, batch)

    def _ask_for_batch(self) -> str | None:
        """Empty for all of them."""
        names = list(self._document.whole.batches)
        if len(names) < 2:
            return "".join(names)
        every = f"All {len(names)} batches together"
        answer = asking.from_list(self._window, "Which new curves should the report cover?", [*names[::-1], every])
        return "" if answer == every else answer

    def write_reports(self, paths: Sequence[Path], subset: str | None = None, batch: str = "") -> None:
        """Of one `batch`, or else of all."""
        project = self._document.whole
        for name in set(project.batches) - {batch} if batch else ():
            project = project.without_batch(name)
        self._write(paths[0], lambda monitor: write_reports(project, paths, monitor, subset))

    def plot(self, charts: list[Chart], to_clipboard: bool) -> None:
        if not charts:
            self._document.complained.emit("This view has no plot yet.")
        elif to_clipboard:
            self.lane.queue(Job("Drawing", lambda _: _render(charts, "png"), self._copy_image))
        elif path := asking.file_to_save(self._window, "Save plot", "plot", _PLOTS):
            self._write(path, lambda _: write_files({path: _render(charts, path.suffix.lower().removeprefix("."))}))

    def copy_command(self) -> None:
        project = self._document.whole
        path = self._document.path
        if reads_project(project) and path is None:
            problem = "These curves have no file of their own. Save the project first; the command reads it."
            self._document.complained.emit(problem)
        else:
            QGuiApplication.clipboard().setText(command_line(project, str(path)))
            self.exported.emit("The command is on the clipboard")
            if names := with_own_settings(project):
                told = f"The command runs all with the overview's settings, not with those of {listed(names)} alone."
                self._document.complained.emit(told)

    def _copy_image(self, png: bytes) -> None:
        QGuiApplication.clipboard().setImage(QImage.fromData(png))
        self.exported.emit("The plot is on the clipboard")

    def _write(self, path: Path, work: Callable[[Monitor], object]) -> None:
        self.lane.queue(Job("Exporting", work, lambda _: self.exported.emit(f"Exported to {path}")))
