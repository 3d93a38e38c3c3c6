"""The views, and the panels beside them: settings on the left, findings on the right."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QTabBar, QTabWidget, QWidget

from sasfunclust.output.charts.spec import Chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.panels.advanced import AdvancedPanel
from sasfunclust_gui.panels.curve_map import CurveMap
from sasfunclust_gui.panels.curve_table import CurveTable
from sasfunclust_gui.panels.data_summary import DataPanel
from sasfunclust_gui.panels.findings import FindingsPanel
from sasfunclust_gui.panels.held_out_plot import HeldOutPlot, predicting_results
from sasfunclust_gui.panels.model_settings import ModelPanel
from sasfunclust_gui.panels.prepare import PreparePanel
from sasfunclust_gui.panels.status import StaleNotice
from sasfunclust_gui.panels.subsets import MixOffer, SubsetBar
from sasfunclust_gui.panels.suggestion import SuggestionCard
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.views.clusters import ClustersView
from sasfunclust_gui.views.compare import CompareView
from sasfunclust_gui.views.overview import OverviewView
from sasfunclust_gui.views.review import ReviewView
from sasfunclust_gui.views.selection import SelectionView
from sasfunclust_gui.widgets.basic import Section, column, configured, row, scrolling

VIEWS = ("Clusters", "Selection", "Review", "Compare")


class Workbench(QWidget):
    def __init__(self, document: Document, runner: Runner, opener: Opener) -> None:
        super().__init__()
        self._document = document
        self.settings = self._settings(runner, opener)
        middle = self._views(runner, opener)
        self.results = self._results()
        columns = configured(QSplitter(), objectName="columns")
        for side in (self.settings, middle, self.results):
            columns.addWidget(side)
        columns.setCollapsible(1, False)
        columns.setStretchFactor(1, 1)
        columns.setSizes([275, 760, 325])
        self.splitters = columns, self.results

        # Above all three columns, so that a tab stays under the mouse when the panels come and go.
        self.view_bar = configured(QTabBar(), expanding=False, drawBase=False, accessibleName="Views")
        for name in VIEWS:
            self.view_bar.addTab(name)
        top = row(self.subset_bar, self.view_bar, self.subset_bar.scope, None, spacing=8)
        top.setContentsMargins(8, 0, 0, 0)
        self.setLayout(column(top, columns, spacing=0, grow=columns))

        self.view_bar.currentChanged.connect(self.tabs.setCurrentIndex)
        self.tabs.currentChanged.connect(self.view_bar.setCurrentIndex)
        for change in (self.tabs.currentChanged, document.changed):
            change.connect(self._arrange)
        document.selection_changed.connect(self._count_selected)
        opener.scored.connect(self._show_scores)
        self.overview.reviewed.connect(self.findings.show_review_of_subsets)
        self.overview.curve_wanted.connect(self._show_curve)

    def _settings(self, runner: Runner, opener: Opener) -> QWidget:
        document = self._document
        self.data = DataPanel(document, opener)
        self.prepare = PreparePanel(document)
        self.model = ModelPanel(document, runner)
        self.advanced = AdvancedPanel(document)
        sections = [Section("Data", self.data), Section("Prepare", self.prepare), Section("Model", self.model)]
        settings = QWidget()
        settings.setLayout(column(*sections, Section("Advanced", self.advanced, expanded=False), None, margin=8))
        return scrolling(settings, 275)

    def _views(self, runner: Runner, opener: Opener) -> QWidget:
        document = self._document
        self.clusters = ClustersView(document)
        self.selection = SelectionView(document, runner)
        self.review = ReviewView(document, runner, opener)
        self.compare = CompareView(document, runner)
        self.tabs = QStackedWidget()
        for view in (self.clusters, self.selection, self.review, self.compare):
            self.tabs.addWidget(view)
        self.overview = OverviewView(document, runner, opener)
        self.overview.hide()
        self.subset_bar = SubsetBar(document)
        self.offer = MixOffer(document, runner)
        self.stale = StaleNotice(document, runner)
        self.suggestion = SuggestionCard(document, runner)
        notices = self.subset_bar.warnings, self.offer, self.stale, self.suggestion
        pages = column(self.tabs, self.overview)
        middle = QWidget()
        middle.setLayout(column(*notices, pages, grow=pages))
        return middle

    def _results(self) -> QSplitter:
        self.findings = FindingsPanel(self._document)
        self.held_out = HeldOutPlot(self._document)
        self.map = CurveMap(self._document)
        self.table = CurveTable(self._document)
        self.pictures = QTabWidget(documentMode=True, tabBarAutoHide=True)
        self._pictures = {"Prediction": self.held_out, "Map": self.map, "Table": self.table}
        for name, picture in self._pictures.items():
            self.pictures.addTab(picture, name)
        results = configured(QSplitter(Qt.Orientation.Vertical), objectName="results")
        results.addWidget(scrolling(self.findings, 260))
        results.addWidget(self.pictures)
        results.setSizes([400, 260])
        return results

    def _arrange(self) -> None:
        """Review and Compare need neither settings nor findings, and take the whole width."""
        overview = self._document.project.is_divided
        view = self.overview if overview else self.tabs.currentWidget()
        self.overview.setVisible(overview)
        for part in (self.tabs, self.view_bar):
            part.setVisible(not overview)
        for side in (self.settings, self.results):
            side.setVisible(view not in (self.review, self.compare))
        wanted = ["Prediction"] if predicting_results(self._document) else []
        wanted += [] if overview else ["Map", "Table"]
        if [self._pictures[name] for name in wanted] != list(map(self.pictures.widget, range(self.pictures.count()))):
            self.pictures.clear()
            for name in wanted:
                self.pictures.addTab(self._pictures[name], name)
        self.pictures.setVisible(bool(wanted) and view is not self.selection)
        self._count_selected()

    def _count_selected(self) -> None:
        count = len(self._document.selection)
        self.pictures.setTabText(self.pictures.indexOf(self.table), f"Table ({count:,} selected)" if count else "Table")

    def _show_scores(self) -> None:
        self._document.focus_on(None)
        self.review.pages.setCurrentWidget(self.review.unusual)
        self.tabs.setCurrentWidget(self.review)

    def _show_curve(self, batch: str, id_: str) -> None:
        self.tabs.setCurrentWidget(self.review)
        inspection = self._document.inspection
        for number, scored in enumerate(inspection.batches if inspection else ()):
            if scored.name == batch:
                self.review.show_curve(number, scored.curves.ids.index(id_))

    def visible_charts(self) -> list[Chart]:
        plots = self.tabs.findChildren(ChartPlot)
        return [chart for plot in plots if plot.isVisible() and not plot.minor and (chart := plot.as_seen())]
