"""What was read, and how."""

from sasfunclust.phrases import printable
from sasfunclust_gui.document import Document
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.widgets.basic import Panel, button, column, label, row


class DataPanel(Panel):
    def __init__(self, document: Document, opener: Opener) -> None:
        super().__init__(document, redraw_on=document.changed)
        self.size_label = label()
        self.notes = label(role="quiet")
        self._options = button("Import options…", opener.read_again, "See how the file was read, and change it.")
        purpose = "Join a table of wear, nugget diameter, gun or date by id."
        metadata = button("Metadata…", opener.choose_metadata, purpose)
        self.setLayout(column(self.size_label, self.notes, row(self._options, metadata)))

    def redraw(self) -> None:
        curves = self._document.project.curves
        self.size_label.setText(curves.describe())
        self.notes.setText("\n".join(printable(note, 400) for note in curves.notes))
        self._options.setEnabled(bool(curves.sources))
