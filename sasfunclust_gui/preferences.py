"""Where the application keeps the user's settings and files."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

NAME = "SaS-Funclust"
HOME_VARIABLE = "SASFUNCLUST_HOME"


def data_folder() -> Path:
    """Holds the preferences, the log and recovery files."""
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    return Path(os.environ.get(HOME_VARIABLE) or usual)


def preferences() -> QSettings:
    return QSettings(str(data_folder() / "preferences.ini"), QSettings.Format.IniFormat)
