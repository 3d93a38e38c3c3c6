"""What the window shows before anything is open."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from sasfunclust.home import NAME
from sasfunclust_gui.examples import EXAMPLES
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.tasks.saving import recent_projects
from sasfunclust_gui.theme import app_icon
from sasfunclust_gui.widgets.basic import button, column, label, row


def _listed(made: QPushButton) -> QPushButton:
    made.setStyleSheet("text-align: left; padding: 6px 10px;")
    return made


class StartPage(QWidget):
    def __init__(self, opener: Opener) -> None:
        super().__init__()
        logo = QLabel(pixmap=app_icon().pixmap(64, 64))
        self.examples = [_listed(button(name, partial(opener.open_example, name))) for name in EXAMPLES]
        self.recent = [
            _listed(button(path.stem[:50].replace("&", "&&"), partial(opener.open, [path]), str(path)))
            for path in recent_projects()[:5]
        ]
        drop = label(
            "Drop a file or a folder here\nCSV, text, Excel, JSON, MATLAB, NumPy, HDF5, LabVIEW or zip", "quiet"
        )
        drop.setAlignment(Qt.AlignmentFlag.AlignCenter)
        drop.setStyleSheet("border: 2px dashed palette(mid); border-radius: 8px; padding: 34px;")
        recent: Sequence[QWidget] = self.recent or [label("Saved projects will be listed here.", "quiet")]
        lists = row()
        for title, entries in (("Examples", self.examples), ("Recent projects", recent)):
            listing = column(label(title, "heading"), *entries, None)
            listing.setSpacing(4)
            lists.addLayout(listing, 1)
        card = QWidget(minimumWidth=680)
        layout = column(
            row(
                logo,
                column(
                    label(NAME, "title", wrap=False),
                    label("Group curves, and see where in time the groups differ.", wrap=False),
                ),
                None,
            ),
            drop,
            row(
                button("Open…", opener.choose, role="primary"),
                button("Open a folder…", opener.choose_folder),
                button("Paste from Excel", opener.paste),
                None,
            ),
            lists,
        )
        layout.setSpacing(18)
        card.setLayout(layout)
        self.setLayout(column(None, row(None, card, None), None))
