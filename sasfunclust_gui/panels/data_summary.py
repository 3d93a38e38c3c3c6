"""What was read and how, and which of the curves are analysed together."""

import json
from itertools import chain, repeat

from PySide6.QtWidgets import QWidget

from sasfunclust.phrases import printable
from sasfunclust_gui.document import Document
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.widgets.basic import Panel, button, column, label, row, show_text, tip
from sasfunclust_gui.widgets.fields import Choice, Form

_SUMMARY_LENGTH = 70
_NOTE_LENGTH = 400
_SEPARATELY = "Give each weld program, gun or folder its own clusters, reference and control limit."


class DataPanel(Panel):
    def __init__(self, document: Document, opener: Opener) -> None:
        super().__init__(document, redraw_on=document.changed)
        self.size_label = label()
        self.notes = label(role="quiet")
        self._options = button("Import…", opener.read_again, "See how the file was read, and change it.")
        purpose = "Join a table of wear, nugget diameter, gun or date by id."
        metadata = button("Metadata…", opener.choose_metadata, purpose)
        self.filter = button("Filter…", opener.choose_filter, "Analyse only some curves, chosen by their metadata.")
        self.filtered = label(role="heading")
        self.by = Choice()
        dividing = QWidget()
        self._form = Form(dividing)
        self._form.add("Separately by", self.by, _SEPARATELY)
        self.by.edited.connect(lambda columns: document.divide_by(json.loads(columns)))
        buttons = row(self._options, metadata, self.filter)
        self.setLayout(column(self.size_label, self.notes, buttons, self.filtered, dividing))

    def redraw(self) -> None:
        curves = self._document.project.curves
        self.size_label.setText(curves.describe())
        # The first note lists every guess, which the import dialog shows better.
        lengths = chain([_SUMMARY_LENGTH], repeat(_NOTE_LENGTH))
        self.notes.setText("\n".join(map(printable, curves.notes, lengths, strict=False)))
        self.notes.setToolTip("".join(map(tip, curves.notes)))
        self._options.setEnabled(bool(curves.sources))
        whole = self._document.whole
        show_text(self.filtered, f"Only {'; '.join(map(str, whole.recipe.only))}" if whole.recipe.only else "")
        # A box cannot hold a tuple, so each choice is kept as text.
        choices = [(name,) for name in whole.subset_sources] + ([whole.by] if whole.by else [])
        self.by.offer({"Nothing: all together": "[]", **{" and ".join(own): json.dumps(own) for own in choices}})
        self.by.show_value(json.dumps(whole.by))
        self._form.setRowVisible(self.by, bool(choices) and self._document.project.subset is None)
