"""The folder of the user's preferences, import profiles, logs and recovery files."""

import os
import sys
from pathlib import Path

NAME = "SaS-Funclust"
HOME_VARIABLE = "SASFUNCLUST_HOME"


def home_folder() -> Path:
    if given := os.environ.get(HOME_VARIABLE):
        return Path(given)
    usual = {"win32": ("LOCALAPPDATA", "AppData/Local"), "darwin": ("", "Library/Application Support")}
    variable, below_home = usual.get(sys.platform, ("XDG_DATA_HOME", ".local/share"))
    return Path(os.environ.get(variable) or Path.home() / below_home) / NAME
