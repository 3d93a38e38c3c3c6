"""The flags against verdicts or a good/bad column, and how that changes with the false-alarm rate."""

from sasfunclust.output.charts.review import detection_chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.widgets.basic import LazyView, column, hint, label, row
from sasfunclust_gui.widgets.fields import Choice

_EMPTY = "Give some verdicts, or join a table that says which curves are good and bad."


class DetectionPage(LazyView):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.inspection_changed)
        self.batch = Choice(length=18)
        self.marker = Choice(length=18)
        self.sentence = label()
        self.grid = ChartGrid(document, _EMPTY)
        top = row(self.batch, label("Bad means", wrap=False), self.marker, None, hint("Click a point to use its rate."))
        self.setLayout(column(top, self.sentence, self.grid, margin=6, grow=self.grid))
        self.batch.edited.connect(self.refresh)
        self.marker.edited.connect(lambda text: document.set_fields("mark of bad curves", bad_marker=text))
        self.grid.picked.connect(self._use_rate)

    def redraw(self) -> None:
        inspection = self._document.inspection
        project = self._document.project
        pairs = zip(inspection.batches, inspection.detection, strict=True) if inspection else ()
        known = {scored.name: detection for scored, detection in pairs if detection}
        self.batch.offer_names(reversed(known))
        self.batch.setVisible(bool(known))
        self.marker.offer_names(inspection.bad_markers if inspection else (), unset="Verdicts, OK and NOK")
        self.marker.show_value(project.bad_marker)
        detection = known.get(self.batch.currentData())
        self.sentence.setText(detection.sentence if detection else "")
        self.grid.show_charts([detection_chart(detection, project.false_alarm_rate)] if detection else [])

    def _use_rate(self, _: int, rate: float | None) -> None:
        if rate is not None:
            self._document.set_false_alarm_rate(rate)
