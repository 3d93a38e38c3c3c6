"""Ask for a report's title, author and remarks."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QPlainTextEdit, QWidget

from sasfunclust.project import DEFAULT_TITLE, Cover
from sasfunclust_gui.widgets.basic import configured
from sasfunclust_gui.widgets.fields import Form


def ask_cover(parent: QWidget, cover: Cover) -> Cover | None:
    dialog = configured(QDialog(parent), windowTitle="Export report", minimumWidth=460)
    title = QLineEdit(cover.title, placeholderText=DEFAULT_TITLE)
    author = QLineEdit(cover.author)
    remarks = QPlainTextEdit(cover.remarks, tabChangesFocus=True)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    form = Form(dialog)
    form.setContentsMargins(12, 12, 12, 12)
    form.add("&Title", title, "Heads the report and each of its pages.")
    form.add("&Author", author, "Stands under the title.")
    form.add("&Remarks", remarks, "Printed above the findings.")
    form.addRow(buttons)
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    return Cover(title.text(), author.text(), remarks.toPlainText()) if accepted else None
