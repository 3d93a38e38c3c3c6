"""The manual, shown from the installed copy of docs/."""

from importlib.resources import files
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from sasfunclust_gui.widgets.basic import configured, row

PAGES = (
    "walkthrough",
    "settings",
    "input",
    "review",
    "programs",
    "prediction",
    "comparison",
    "command-line",
    "python",
    "method",
    "means",
    "figures",
    "project-format",
)
_FOLDER = files("sasfunclust_manual")
_PICTURE_WIDTH = 720


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        image = QImage.fromData(_FOLDER.joinpath(QUrl(name).path()).read_bytes())
        ratio = self.devicePixelRatioF()
        width = min(round(_PICTURE_WIDTH * ratio), image.width())
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        texts = [_FOLDER.joinpath(f"{page}.md").read_text(encoding="utf-8") for page in PAGES]
        self.contents = configured(QListWidget(), maximumWidth=230, wordWrap=True, spacing=2)
        self.page = _Browser(openLinks=False)
        self.page.document().setDocumentMargin(16)
        self.contents.addItems([text.splitlines()[0].lstrip("# ") for text in texts])
        self.contents.currentRowChanged.connect(lambda index: self.page.setMarkdown(texts[index]))
        self.page.anchorClicked.connect(self._follow)
        self.contents.setCurrentRow(0)
        self.setLayout(row(self.contents, self.page, margin=8))
        self.resize(1040, 680)

    def _follow(self, link: QUrl) -> None:
        if (page := link.path().removesuffix(".md")) in PAGES:
            self.contents.setCurrentRow(PAGES.index(page))
