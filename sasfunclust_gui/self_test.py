"""Check an installation from end to end, through the real window."""

import os
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer

from sasfunclust import __version__
from sasfunclust.comparison.rivals import RIVALS
from sasfunclust.errors import SasFunclustWarning
from sasfunclust.findings.result import Result
from sasfunclust.home import HOME_VARIABLE, home_folder
from sasfunclust.parallel import Workers
from sasfunclust_gui.examples import EXAMPLES, PROGRAMS, WELDS
from sasfunclust_gui.window import MainWindow
from sasfunclust_gui.workbench import VIEWS

_PATIENCE = 300  # seconds for any one step


class _Failure(Exception):
    pass


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise _Failure(otherwise)


class _Checks:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._errors: list[str] = []
        sys.excepthook = lambda *error: self._errors.append("".join(traceback.format_exception(*error)))
        self.window = MainWindow()

    def _wait(self, until: Callable[[], bool] | None = None) -> None:
        deadline = time.monotonic() + _PATIENCE
        while True:
            QTimer.singleShot(50, (loop := QEventLoop()).quit)
            loop.exec()
            _require(not self._errors, "".join(self._errors))
            _require(self.window.banner.isHidden(), self.window.banner.text.text())
            if until() if until else all(lane.idle for lane in self.window.lanes):
                return
            _require(time.monotonic() < deadline, f"not done after {_PATIENCE} s")

    @property
    def _result(self) -> Result:
        if self.window.document.result is None:
            raise _Failure("there is no result")
        return self.window.document.result

    def open_the_window(self) -> None:
        self.window.show()
        self._wait(self.window.windowHandle().isExposed)
        self.window.commands.show_manual()

    def start_worker_processes(self) -> None:
        with Workers(2) as workers:
            workers.submit(os.getpid).result(_PATIENCE)
            self._wait(workers.ready)

    def analyse_each_weld_program(self) -> None:
        self.window.opener.open_example(PROGRAMS)
        self._wait()
        self.window.runner.jobs = 2
        self.window.document.set_settings(clusters=(2,), lambda_s=(1e-5,), lambda_l=(30.0,))
        self.window.workbench.offer.accept.click()
        self._wait()
        _require(len(self.window.document.whole.results) == 4, "the example's four programs were not analysed")
        _require(self.window.workbench.overview.table.table.rowCount() == 5, "the overview lacks a program")

    def conclude_on_a_later_shift(self) -> None:
        bench = self.window.workbench
        _require("flagged" in bench.overview.lead.text(), "the overview has no verdict")
        for fault in ("possible expulsion", "look like another program", "a signal is flat", "no reference"):
            _require(fault in bench.findings.steps.text(), f"the steps to take lack {fault!r}")
        self.window.exporter.write_reports([path := self._folder / "programs.html"])
        self._wait()
        _require(b"What to do next" in path.read_bytes(), "the report has no steps to take")
        self.window.document.history.setClean()

    def cross_validate_an_example_in_parallel(self) -> None:
        self.window.opener.open_example(WELDS)
        self._wait()
        self.window.runner.jobs = 2
        self.window.commands.run()
        self._wait()
        _require(self._result.fit.model.n_clusters == 3, "the example's three clusters were not found")

    def list_the_events_of_the_sequence(self) -> None:
        review = self.window.workbench.review
        self.window.commands.show_view(VIEWS.index("Review"))
        review.pages.setCurrentWidget(review.sequence)
        self._wait()
        _require(review.sequence.list.table.rowCount(), "the example's wear gave no event")

    def predict_a_measured_number(self) -> None:
        self.window.document.regroup(measured="nugget_mm", spec_min=5.1)
        self.window.commands.run()
        self._wait()
        measured = self._result.measured
        _require(measured and measured.skill == "predicts", "the example's nuggets were not predicted")

    def learn_known_groups_from_aligned_signals(self) -> None:
        self.window.document.regroup(known="peel", measured=None, spec_min=None, align="warp")
        self.window.commands.run()
        self._wait()
        known = self._result.known
        _require(known and known.verdict == "told apart", "the example's peel tests were not told apart")
        _require(self._result.warps and len(self._result.signals) == 4, "the four signals were not aligned")

    def compare_with_every_other_method(self) -> None:
        self.window.commands.compare()
        self._wait()
        comparison = self._result.comparison
        lacking = set(RIVALS) - set(comparison.methods if comparison else ())
        _require(not lacking, f"no groups came from {', '.join(sorted(lacking))}")

    def draw_every_view(self) -> None:
        for index, name in enumerate(VIEWS):
            self.window.commands.show_view(index)
            self._wait()
            bench = self.window.workbench
            # No lambda is searched for known groups, so their Selection view has only the confusion table.
            _require(bench.visible_charts() or bench.selection.confusion.isVisible(), f"the {name} view is empty")

    def save_and_reopen_a_project(self) -> None:
        before = self._result
        self.window.saver.save_to(self._folder / "check.sasf")
        self._wait()
        self.window.opener.open([self._folder / "check.sasf"])
        self._wait()
        _require(self._result is not before, "the project did not open")
        _require(np.array_equal(self._result.fit.probabilities, before.fit.probabilities), "the result changed")

    def write_each_report(self) -> None:
        html, pdf, workbook = paths = [self._folder / f"report.{kind}" for kind in ("html", "pdf", "xlsx")]
        self.window.exporter.write_reports(paths)
        self._wait()
        _require(b"Findings" in html.read_bytes(), "the web page has no findings")
        _require(pdf.read_bytes().startswith(b"%PDF") and zipfile.is_zipfile(workbook), "a report is malformed")

    def script_an_analysis_of_hdf5(self) -> None:
        import h5py

        from sasfunclust.scripting import analyse

        curves = self._result.curves.signals[0]
        path = self._folder / "curves.h5"
        with h5py.File(path, "w") as file:
            file["time"] = curves.grid
            file["resistance"] = curves.values
        with warnings.catch_warnings(action="ignore", category=SasFunclustWarning):  # of the example's expulsions
            scores = analyse(path, n_clusters=3, lambda_s=1e-6, lambda_l=30, align="shift").score(path)
        _require(len(scores) == len(curves) and scores.flagged.mean() < 0.1, "the curves did not score as themselves")

    def read_a_workbook(self) -> None:
        from xlsxwriter import Workbook

        curves = EXAMPLES[WELDS]().curves.signals[0]
        path = self._folder / "curves.xlsx"
        with Workbook(str(path)) as book:
            sheet = book.add_worksheet()
            sheet.write_column(0, 0, ["Time", *curves.grid])
            for i in range(9):
                sheet.write_column(0, i + 1, [curves.ids[i], *curves.values[i]])
        self.window.opener.open([path])
        self._wait()
        project = self.window.document.project
        _require(np.array_equal(project.curves.values, curves.values[:9]), "other values came back")


def run_self_test() -> int:
    """0 if all is well. The outcome is printed, and kept in self-test.log for builds without a console."""
    log = home_folder() / "self-test.log"
    lines = [f"SaS-Funclust {__version__}"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ[HOME_VARIABLE] = folder  # the user's preferences and recent projects stay untouched
        checks = _Checks(Path(folder))
        failed = False
        for name in (name for name in vars(_Checks) if not name.startswith("_")):
            try:
                getattr(checks, name)()
            except Exception as error:
                failed = True
                lines.append(f"FAILED  {name.replace('_', ' ')}: {error or type(error).__name__}")
                break
            lines.append(f"ok      {name.replace('_', ' ')}")
        checks.window.document.history.setClean()
        checks.window.close()
    lines.append("The self-test failed." if failed else "The self-test passed.")
    print("\n".join(lines))
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text("\n".join(lines), encoding="utf-8")
    return int(failed)
