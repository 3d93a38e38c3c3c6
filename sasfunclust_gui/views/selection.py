"""How the model was chosen, and the runs so far."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QListWidget

from sasfunclust.findings.predictability import verdict_sentence
from sasfunclust.findings.result import Result
from sasfunclust.output.charts.selection import candidate_in_use, selection_charts
from sasfunclust.output.tables import confusion_table
from sasfunclust.phrases import counted
from sasfunclust.selection.candidates import Candidate
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import LazyView, column, configured, label, show_text
from sasfunclust_gui.widgets.table_view import TableView

_HOW = "Higher predicts left-out curves better; bars are standard errors against the best. Click a point to use it."


def _describe(number: int, run: Result) -> str:
    model = run.fit.model.specification
    values = f"{counted(model.clusters, 'cluster')}, fusion {model.lambda_l:.4g}, smoothing {model.lambda_s:.3g}"
    how = "chosen" if run.settings.needs_search else "set by hand"
    return "; ".join([f"{number}.  {values} ({how})", *run.recipe.steps()])


class SelectionView(LazyView):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document, redraw_on=document.search_changed)
        self._runner = runner
        self.reasons = label()
        self._how = label(_HOW, "quiet")
        self.grid = ChartGrid(document, "Scores appear here when several values of a setting were tried.")
        self.runs = configured(QListWidget(), maximumHeight=84, accessibleName="Runs")
        self.confusion = configured(TableView("Held-out curves by known and predicted group"), visible=False)
        heading = label("Runs: click one to go back to it", "heading")
        parts = self.reasons, self.confusion, self._how, self.grid, heading, self.runs
        self.setLayout(column(*parts, margin=4, grow=self.grid))
        self.grid.picked.connect(self._on_picked)
        self.runs.currentRowChanged.connect(self._go_back)

    def redraw(self) -> None:
        project = self._document.project
        result = self._document.result
        live = self._document.live_search
        search = live or (result.search if result else None)
        in_use = candidate_in_use(search, result.fit.model) if search and result and not live else None
        charts = selection_charts(search, in_use) if search else []
        self.grid.show_charts(charts, min(max(len(charts), 1), 2))
        self._how.setVisible(bool(charts))
        chosen = f"The rule chose {counted(search.choice.clusters, 'cluster')}." if search and search.choice else ""
        known = result.known if result and not live else None
        chosen = verdict_sentence(known) if known else chosen
        self.confusion.setVisible(known is not None)
        if known:
            self.confusion.show_table(confusion_table(known))
            self.confusion.setFixedHeight(34 + self.confusion.rowHeight(0) * min(len(known.names), 6))
        show_text(self.reasons, " ".join([chosen, *search.reasons]).strip() if search else "")
        with QSignalBlocker(self.runs):
            self.runs.clear()
            self.runs.addItems([_describe(number, run) for number, run in enumerate(project.runs, start=1)])
            self.runs.setCurrentRow(-1 if project.current is None else project.current)

    def _on_picked(self, _: int, key: object) -> None:
        if isinstance(key, Candidate):
            self._runner.use(key)

    def _go_back(self, index: int) -> None:
        if index >= 0:
            self._runner.stop()
            self._document.edit("going back to a run", lambda project: project.going_back(index))
