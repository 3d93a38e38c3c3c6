"""Every modal question that the window asks."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QInputDialog,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from sasfunclust import __version__
from sasfunclust.home import NAME
from sasfunclust.phrases import CITATION
from sasfunclust.project import DEFAULT_TITLE, Cover
from sasfunclust_gui.preferences import preferences
from sasfunclust_gui.theme import app_icon
from sasfunclust_gui.widgets.basic import configured
from sasfunclust_gui.widgets.fields import Form

_Button = QMessageBox.StandardButton


def _last_folder() -> str:
    return str(preferences().value("folder", str(Path.home())))


def _chosen(name: str) -> Path:
    preferences().setValue("folder", str(Path(name).parent))
    return Path(name)


def files_to_open(parent: QWidget, title: str, filters: str, *, several: bool = True) -> list[Path]:
    arguments = parent, title, _last_folder(), filters
    names = QFileDialog.getOpenFileNames(*arguments)[0] if several else [QFileDialog.getOpenFileName(*arguments)[0]]
    return [_chosen(name) for name in names if name]


def folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, _last_folder())
    return _chosen(name) if name else None


def file_to_save(parent: QWidget, title: str, stem: str, kinds: dict[str, str]) -> Path | None:
    """`kinds` names each suffix. The dialog adds the suffix itself, so that it also warns of replacing that file."""
    filters = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
    dialog = QFileDialog(parent, title, _last_folder(), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    dialog.selectFile(stem.replace(".", "_"))
    return _chosen(dialog.selectedFiles()[0]) if dialog.exec() == QDialog.DialogCode.Accepted else None


def text(parent: QWidget, title: str, question: str, given: str) -> str:
    answer, accepted = QInputDialog.getText(parent, title, question, text=given)
    return answer.strip() if accepted else ""


def for_cover(parent: QWidget, cover: Cover) -> Cover | None:
    dialog = configured(QDialog(parent), windowTitle="Export report", minimumWidth=460)
    title = QLineEdit(cover.title, placeholderText=DEFAULT_TITLE)
    author = QLineEdit(cover.author)
    remarks = QPlainTextEdit(cover.remarks, tabChangesFocus=True)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    form = Form(dialog)
    form.setContentsMargins(12, 12, 12, 12)
    form.add("&Title", title, "Printed at the top of the report, and on each page.")
    form.add("&Author", author, "Printed under the title.")
    form.add("&Remarks", remarks, "Printed above the findings.")
    form.addRow(buttons)
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    return Cover(title.text(), author.text(), remarks.toPlainText()) if accepted else None


def one_of(parent: QWidget, question: str, choices: Sequence[str]) -> str | None:
    box = _box(parent, QMessageBox.Icon.Question, question, _Button.Cancel)
    buttons = {box.addButton(choice.capitalize(), QMessageBox.ButtonRole.AcceptRole): choice for choice in choices}
    box.exec()
    return next((choice for made, choice in buttons.items() if made is box.clickedButton()), None)


def from_list(parent: QWidget, question: str, choices: Sequence[str]) -> str | None:
    choice, accepted = QInputDialog.getItem(parent, NAME, question, choices, editable=False)
    return choice if accepted else None


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str, buttons: _Button) -> QMessageBox:
    box = QMessageBox(icon, NAME, text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box


def _ask(parent: QWidget, question: str, buttons: _Button) -> _Button:
    return _Button(_box(parent, QMessageBox.Icon.Question, question, buttons).exec())


def about_unsaved(parent: QWidget, name: str) -> str:
    """`save`, `discard` or `cancel`."""
    answer = _ask(parent, f"Save the changes to {name}?", _Button.Save | _Button.Discard | _Button.Cancel)
    return {_Button.Save: "save", _Button.Discard: "discard"}.get(answer, "cancel")


def about_recovery(parent: QWidget) -> str:
    """`recover`, `discard` or `later`."""
    question = f"{NAME} ended without saving last time. Open the work that was recovered?"
    answer = _ask(parent, question, _Button.Open | _Button.Discard | _Button.Cancel)
    return {_Button.Open: "recover", _Button.Discard: "discard"}.get(answer, "later")


def to_replace(parent: QWidget, where: Path) -> bool:
    question = f"{where} already holds exported tables. Replace them?"
    return _ask(parent, question, _Button.Yes | _Button.No) == _Button.Yes


def show_error(parent: QWidget, text: str, details: str) -> None:
    box = _box(parent, QMessageBox.Icon.Critical, text, _Button.Ok)
    box.setDetailedText(details)
    box.exec()


def show_about(parent: QWidget) -> None:
    text = (
        f"{NAME} {__version__}\nSparse and smooth clustering of curves. It never uses the network.\n\n"
        f"The method is from:\n{CITATION}\n\nMIT licence. Built on Qt through PySide6, under the LGPL 3."
    )
    box = _box(parent, QMessageBox.Icon.NoIcon, text, _Button.Ok)
    box.setIconPixmap(app_icon().pixmap(64, 64))
    box.exec()
