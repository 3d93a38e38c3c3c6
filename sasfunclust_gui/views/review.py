"""The quality review: its controls, and a page for each question."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox, QTabWidget, QWidget

from sasfunclust_gui.document import Document
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.views.detection_rates import DetectionPage
from sasfunclust_gui.views.lab_data import FeaturesPage, LabDataPage
from sasfunclust_gui.views.sequence import SequencePage
from sasfunclust_gui.views.unusual import UnusualPage
from sasfunclust_gui.widgets.basic import LazyView, button, column, configured, label, row, show_text, tip

_MOST_WARNINGS = 4


class ReviewView(LazyView):
    def __init__(self, document: Document, runner: Runner, opener: Opener) -> None:
        super().__init__(document, redraw_on=document.changed)
        self._runner = runner
        purpose = "Score a later batch against this result. You can also drop files here."
        self.add = button("Score new curves…", opener.choose_batch, purpose)
        self.rate = QDoubleSpinBox(suffix=" %", minimum=0.01, maximum=50, singleStep=0.5)
        configured(self.rate, keyboardTracking=False, accessibleName="False alarms")
        self.rate.setToolTip(tip("The share of good curves that may be flagged. Lower flags fewer, and misses more."))
        self.warnings = label(role="warning")
        self.unusual = UnusualPage(document, runner)
        self.sequence = SequencePage(document)
        self.lab_data = LabDataPage(document)
        self.features = FeaturesPage(document)
        self.detection = DetectionPage(document)
        self.pages = QTabWidget(documentMode=True)
        self.pages.addTab(self.unusual, "Unusual curves")
        self.pages.addTab(self.sequence, "Over the sequence")
        self.pages.addTab(self.detection, "Caught and missed")
        self.pages.addTab(self.lab_data, "Against lab data")
        self.pages.addTab(self.features, "Weld features")
        corner = QWidget()
        corner.setLayout(row(label("False alarms", wrap=False), self.rate, self.add))
        self.pages.setCornerWidget(corner)
        self.setLayout(column(self.warnings, self.pages, margin=4, grow=self.pages))
        self.rate.valueChanged.connect(lambda percent: document.set_false_alarm_rate(percent / 100))
        self.sequence.curve_wanted.connect(self.show_curve)
        document.inspection_changed.connect(self.refresh)

    def redraw(self) -> None:
        self._runner.inspect()
        inspection = self._document.inspection
        self.add.setEnabled(self._document.result is not None)
        self.pages.setEnabled(inspection is not None)
        warnings = inspection.warnings if inspection else ()
        show_text(self.warnings, "\n".join(warnings[:_MOST_WARNINGS]))
        self.warnings.setToolTip("".join(map(tip, warnings)))
        with QSignalBlocker(self.rate):
            self.rate.setValue(100 * self._document.project.false_alarm_rate)

    def show_curve(self, batch: int, row_: int) -> None:
        self.pages.setCurrentWidget(self.unusual)
        self.unusual.show_curve(batch, row_)
