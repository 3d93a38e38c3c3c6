"""The folder of the user's preferences, import profiles, logs and recovery files."""

import os
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from sasfunclust import __version__

NAME = "SaS-Funclust"
HOME_VARIABLE = "SASFUNCLUST_HOME"
_LOG_BYTES = 1_000_000


def home_folder() -> Path:
    if given := os.environ.get(HOME_VARIABLE):
        return Path(given)
    usual = {"win32": ("LOCALAPPDATA", "AppData/Local"), "darwin": ("", "Library/Application Support")}
    variable, below_home = usual.get(sys.platform, ("XDG_DATA_HOME", ".local/share"))
    return Path(os.environ.get(variable) or Path.home() / below_home) / NAME


def log_error(details: str) -> Path:
    """Returns the log. A failure to write it must not hide the error itself."""
    log = home_folder() / "errors.log"
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        if log.exists() and log.stat().st_size > _LOG_BYTES:
            log.replace(log.with_suffix(".old.log"))
        with log.open("a", encoding="utf-8", errors="replace") as stream:
            stream.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} version {__version__}\n{details}\n")
    return log
