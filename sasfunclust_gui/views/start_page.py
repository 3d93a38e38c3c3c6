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
        formats = "CSV, text, Excel, JSON, MATLAB, NumPy, HDF5, LabVIEW or zip"
        drop = label(f"Drop a file or a folder here\n{formats}", "quiet")
        drop.setAlignment(Qt.AlignmentFlag.AlignCenter)
        drop.setStyleSheet("border: 2px dashed palette(mid); border-radius: 8px; padding: 34px;")
        recent: Sequence[QWidget] = self.recent or [label("Saved projects will be listed here.", "quiet")]
        lists = row()
        for title, entries in (("Examples", self.examples), ("Recent projects", recent)):
            lists.addLayout(column(label(title, "heading"), *entries, None, spacing=4), 1)
        purpose = label("Group curves, and see where in time the groups differ.", wrap=False)
        heading = row(logo, column(label(NAME, "title", wrap=False), purpose), None)
        files = button("Open…", opener.choose, role="primary")
        folder = button("Open a folder…", opener.choose_folder)
        ways = row(files, folder, button("Paste from Excel", opener.paste), None)
        card = QWidget(minimumWidth=680)
        card.setLayout(column(heading, drop, ways, lists, spacing=18))
        self.setLayout(column(None, row(None, card, None), None))
