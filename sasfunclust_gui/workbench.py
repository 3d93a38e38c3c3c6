"""The three columns of the window: settings, views and findings."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from sasfunclust.output.charts.spec import Chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.panels.advanced import AdvancedPanel
from sasfunclust_gui.panels.cluster_list import ClusterList
from sasfunclust_gui.panels.curve_map import CurveMap
from sasfunclust_gui.panels.curve_table import CurveTable
from sasfunclust_gui.panels.data_summary import DataPanel
from sasfunclust_gui.panels.findings import FindingsPanel
from sasfunclust_gui.panels.model_settings import ModelPanel
from sasfunclust_gui.panels.prepare import PreparePanel
from sasfunclust_gui.panels.status import StaleNotice
from sasfunclust_gui.panels.suggestion import SuggestionCard
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.views.clusters import ClustersView
from sasfunclust_gui.views.compare import CompareView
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
        middle.setLayout(column(self.stale, self.suggestion, self.tabs, grow=self.tabs))

        self.findings = FindingsPanel(document)
        self.map = CurveMap(document)
        self.table = CurveTable(document)
        results = configured(QSplitter(Qt.Orientation.Vertical), objectName="findings")
        for part in (scrolling(self.findings, 240), self.map, self.table):
            results.addWidget(part)
        results.setSizes([290, 220, 160])

        for side in (scrolling(settings, 265), middle, results):
            self.addWidget(side)
        self.setCollapsible(1, False)
        self.setStretchFactor(1, 1)
        self.setSizes([275, 760, 325])
        self.splitters = self, results

    def visible_charts(self) -> list[Chart]:
        plots = self.tabs.currentWidget().findChildren(ChartPlot)
        return [chart for plot in plots if plot.isVisible() and not plot.minor and (chart := plot.as_seen())]
