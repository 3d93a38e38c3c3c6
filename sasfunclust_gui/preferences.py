"""The user's settings."""

from PySide6.QtCore import QSettings

from sasfunclust.home import home_folder


def preferences() -> QSettings:
    return QSettings(str(home_folder() / "preferences.ini"), QSettings.Format.IniFormat)
