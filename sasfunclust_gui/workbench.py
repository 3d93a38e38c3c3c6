"""The three columns of the window: settings, views and findings."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QTabWidget, QWidget

from sasfunclust.output.charts.spec import Chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.panels.advanced import AdvancedPanel
from sasfunclust_gui.panels.cluster_list import ClusterList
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
from sasfunclust_gui.widgets.basic import Section, column, configured, scrolling

VIEWS = ("Clusters", "Selection", "Review", "Compare")


class Workbench(QSplitter):
    def __init__(self, document: Document, runner: Runner, opener: Opener) -> None:
        super().__init__()
        self.setObjectName("columns")
        self.data = DataPanel(document, opener)
        self.prepare = PreparePanel(document)
        self.model = ModelPanel(document, runner)
        self.advanced = AdvancedPanel(document)
        self.cluster_list = ClusterList(document)
        settings = QWidget()
        sections = [Section("Data", self.data), Section("Prepare", self.prepare), Section("Model", self.model)]
        advanced = Section("Advanced", self.advanced, expanded=False)
        settings.setLayout(column(*sections, self.cluster_list, advanced, None, margin=8))

        self.clusters = ClustersView(document)
        self.selection = SelectionView(document, runner)
        self.review = ReviewView(document, runner, opener)
        self.compare = CompareView(document, runner)
        self.tabs = QTabWidget(documentMode=True)
        self.stale = StaleNotice(document, runner)
        for view, name in zip((self.clusters, self.selection, self.review, self.compare), VIEWS, strict=True):
            self.tabs.addTab(view, name)
        self.suggestion = SuggestionCard(document, runner)
        middle = QWidget()
        self.offer = MixOffer(document, runner)
        self.subset_bar = SubsetBar(document)
        self.overview = OverviewView(document, runner, opener)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.tabs)
        self._pages.addWidget(self.overview)
        notices = self.subset_bar, self.offer, self.stale, self.suggestion
        middle.setLayout(column(*notices, self._pages, grow=self._pages))

        self.findings = FindingsPanel(document)
        self.map = CurveMap(document)
        self.table = CurveTable(document)
        results = configured(QSplitter(Qt.Orientation.Vertical), objectName="findings")
        self.held_out = HeldOutPlot(document)
        self.pictures = QTabWidget(documentMode=True, tabBarAutoHide=True)
        self.pictures.addTab(self.held_out, "Prediction")
        self.pictures.addTab(self.map, "Map")
        for part in (scrolling(self.findings, 240), self.pictures, self.table):
            results.addWidget(part)
        results.setSizes([290, 220, 160])

        for side in (scrolling(settings, 265), middle, results):
            self.addWidget(side)
        self.setCollapsible(1, False)
        self.setStretchFactor(1, 1)
        self.setSizes([275, 760, 325])
        self.splitters = self, results
        self._document = document
        document.focus_changed.connect(self._show_page)
        document.changed.connect(self._show_pictures)
        opener.scored.connect(self._show_scores)
        self.overview.warnings_changed.connect(self.findings.show_warnings_of_subsets)
        self.overview.curve_wanted.connect(self._show_curve)

    def _show_page(self) -> None:
        overview = self._document.project.is_divided
        self._pages.setCurrentWidget(self.overview if overview else self.tabs)
        self.table.setVisible(not overview)

    def _show_pictures(self) -> None:
        """The overview has no map, and only a measured number has predictions."""
        overview = self._document.project.is_divided
        offered = {"Prediction": self.held_out} if predicting_results(self._document) else {}
        wanted: dict[str, QWidget] = {**offered, **({} if overview else {"Map": self.map})}
        if list(wanted) != [self.pictures.tabText(place) for place in range(self.pictures.count())]:
            self.pictures.clear()
            for name, picture in wanted.items():
                self.pictures.addTab(picture, name)
        self.pictures.setVisible(bool(wanted))

    def _show_scores(self) -> None:
        self._document.focus_on(None)
        self.tabs.setCurrentWidget(self.review)

    def _show_curve(self, batch: str, id_: str) -> None:
        self.tabs.setCurrentWidget(self.review)
        inspection = self._document.inspection
        for number, scored in enumerate(inspection.batches if inspection else ()):
            if scored.name == batch:
                self.review.show_curve(number, scored.curves.ids.index(id_))

    def visible_charts(self) -> list[Chart]:
        plots = self.tabs.currentWidget().findChildren(ChartPlot)
        return [chart for plot in plots if plot.isVisible() and not plot.minor and (chart := plot.as_seen())]
