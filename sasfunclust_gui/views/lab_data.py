"""Clusters against what the lab knows: its metadata, and the usual features of a weld."""

from sasfunclust.output.charts.review import relation_chart
from sasfunclust.output.review_tables import features_table, relation_table
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.widgets.basic import LazyView, column, label, row
from sasfunclust_gui.widgets.fields import Choice
from sasfunclust_gui.widgets.table_view import TableView


class LabDataPage(LazyView):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.inspection_changed)
        self.choice = Choice(length=20)
        self.sentence = label()
        self.table = TableView("Clusters by metadata")
        self.grid = ChartGrid(document, "There is no metadata yet. Join a table with File > Join metadata.")
        top = row(label("Column", wrap=False), self.choice, None)
        self.setLayout(layout := column(top, self.sentence, self.grid, self.table, margin=6))
        layout.setStretch(2, 5)
        layout.setStretch(3, 2)
        self.choice.edited.connect(self.refresh)

    def redraw(self) -> None:
        inspection = self._document.inspection
        relations = {relation.column: relation for relation in inspection.relations} if inspection else {}
        tested = self._document.project.tested_columns
        self.choice.offer_names(sorted(relations, key=lambda name: name not in tested))
        relation = relations.get(self.choice.currentData())
        self.sentence.setText(relation.sentence if relation else "")
        self.grid.show_charts([relation_chart(relation, inspection.result.legend)] if relation and inspection else [])
        self.table.show_table(relation_table(relation, inspection.result.legend) if relation and inspection else {})


class FeaturesPage(LazyView):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.inspection_changed)
        self.sentence = label()
        self.table = TableView("Weld features")
        self.setLayout(column(self.sentence, self.table, margin=6))

    def redraw(self) -> None:
        inspection = self._document.inspection
        features = inspection.features if inspection else None
        self.table.show_table(features_table(features, inspection.result.legend) if features and inspection else {})
        measured = "Measured on each curve as read, before any preparation."
        unsuited = "These features are for resistance curves, with a dip, a peak and a decay."
        self.sentence.setText(measured if features else unsuited)
