"""Light and dark colours, and icons."""

from importlib.resources import files

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette, QPixmap
from PySide6.QtWidgets import QApplication

from sasfunclust.output.charts.spec import ALERT, INK, MUTED

THEMES = ("System", "Light", "Dark")
_Role = QPalette.ColorRole
# Light, then dark.
_COLOURS = {
    (_Role.Window, _Role.AlternateBase): ("#f3f5f7", "#2b2e33"),
    (_Role.Base, _Role.ToolTipBase): ("#ffffff", "#1d1f23"),
    (_Role.Button,): ("#f8f9fa", "#3a3e45"),
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): ("#202124", "#e8eaed"),
    (_Role.PlaceholderText,): ("#666c72", "#a3a9b0"),
    (_Role.Mid,): ("#d0d5da", "#4c5159"),
    (_Role.Highlight, _Role.Accent): ("#1769aa", "#2f80c2"),
    (_Role.HighlightedText,): ("#ffffff", "#ffffff"),
    (_Role.Link,): ("#1769aa", "#7cb8ec"),
}
_RESOURCES = files("sasfunclust_resources")


def apply_theme(name: str) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    hints = application.styleHints()
    hints.setColorScheme({"Light": Qt.ColorScheme.Light, "Dark": Qt.ColorScheme.Dark}.get(name, Qt.ColorScheme.Unknown))
    dark = name == "Dark" or (name != "Light" and hints.colorScheme() == Qt.ColorScheme.Dark)
    palette = QPalette(QColor(_COLOURS[_Role.Button,][dark]))
    for roles, colours in _COLOURS.items():
        for role in roles:
            palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#777d85" if dark else "#a0a5aa"))
    application.setPalette(palette)
    application.setStyleSheet(_RESOURCES.joinpath("style.qss").read_text(encoding="utf-8"))


def colour(name: str, alpha: float = 1.0) -> QColor:
    """A chart's colour: a hex code, or a role that follows the theme."""
    palette = QGuiApplication.palette()
    dark = palette.base().color().lightness() < 128
    alert = QColor("#ff7b72" if dark else "#c5221f")
    roles = {INK: palette.text().color(), MUTED: palette.placeholderText().color(), ALERT: alert}
    result = QColor(roles.get(name, name))
    result.setAlphaF(alpha)
    return result


def icon(name: str, size: int = 48) -> QIcon:
    drawing = _RESOURCES.joinpath(f"{name}.svg").read_text(encoding="utf-8").replace("currentColor", colour(INK).name())
    pixmap = QPixmap()
    pixmap.loadFromData(drawing.replace("<svg ", f'<svg width="{size}" height="{size}" ').encode())
    return QIcon(pixmap)


def app_icon() -> QIcon:
    return icon("icon", 256)


def swatch(name: str) -> QIcon:
    pixmap = QPixmap(12, 12)
    pixmap.fill(colour(name))
    result = QIcon(pixmap)
    result.addPixmap(pixmap, QIcon.Mode.Selected)
    return result
