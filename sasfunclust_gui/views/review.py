"""The quality review: its controls, and a page for each question."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox, QTabWidget

from sasfunclust_gui.document import Document
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.views.detection_rates import DetectionPage
from sasfunclust_gui.views.lab_data import FeaturesPage, LabDataPage
from sasfunclust_gui.views.sequence import SequencePage
from sasfunclust_gui.views.unusual import UnusualPage
from sasfunclust_gui.widgets.basic import LazyView, button, column, configured, label, row, show_text, tip


class ReviewView(LazyView):
    def __init__(self, document: Document, runner: Runner, opener: Opener) -> None:
        super().__init__()
        self._document = document
        self._runner = runner
        self.add = button(
            "Score new curves…",
            opener.choose_batch,
            "Score a later batch against this result. You can also drop files here.",
        )
        self.rate = configured(
            QDoubleSpinBox(),
            minimum=0.01,
            maximum=50,
            singleStep=0.5,
            suffix=" %",
            keyboardTracking=False,
            accessibleName="False alarms",
        )
        self.rate.setToolTip(tip("The share of good curves that may be flagged. Lower flags fewer, and misses more."))
        self.warnings = label(role="warning")
        self.unusual = UnusualPage(document, runner)
        self.sequence = SequencePage(document)
        self.lab_data = LabDataPage(document)
        self.features = FeaturesPage(document)
        self.detection = DetectionPage(document)
        self.pages = QTabWidget(documentMode=True)
        for page, name in (
            (self.unusual, "Unusual curves"),
            (self.sequence, "Over the sequence"),
            (self.detection, "Caught and missed"),
            (self.lab_data, "Against lab data"),
            (self.features, "Weld features"),
        ):
            self.pages.addTab(page, name)
        self.setLayout(
            layout := column(
                row(self.add, None, label("False alarms", wrap=False), self.rate), self.warnings, self.pages, margin=4
            )
        )
        layout.setStretch(2, 1)
        self.rate.valueChanged.connect(
            lambda percent: document.edit(
                "false-alarm rate", lambda p: replace(p, false_alarm_rate=percent / 100), "rate"
            )
        )
        self.sequence.curve_wanted.connect(self._show_curve)
        document.changed.connect(self.refresh)
        document.inspection_changed.connect(self.refresh)

    def redraw(self) -> None:
        self._runner.inspect()
        project = self._document.project
        inspection = self._document.inspection
        self.add.setEnabled(self._document.result is not None)
        self.pages.setEnabled(inspection is not None)
        show_text(self.warnings, "\n".join(inspection.warnings[:4]) if inspection else "")
        with QSignalBlocker(self.rate):
            self.rate.setValue(100 * project.false_alarm_rate if project else 1)

    def _show_curve(self, batch: int, row_: int) -> None:
        self.pages.setCurrentWidget(self.unusual)
        self.unusual.show_curve(batch, row_)
