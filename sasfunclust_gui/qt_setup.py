"""Create and configure the QApplication."""

import gc
import sys

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from sasfunclust import __version__
from sasfunclust.home import NAME
from sasfunclust_gui.theme import app_icon

_SECONDS_PER_FULL_COLLECTION = 120


def create_application() -> QApplication:
    if sys.platform == "win32":  # else the taskbar files the window under Python, with its icon
        import ctypes

        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("SaSFunclust.Window")
    existing = QApplication.instance()
    application = existing if isinstance(existing, QApplication) else QApplication(sys.argv[:1])
    application.setApplicationName(NAME)
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("sasfunclust")
    application.setWindowIcon(app_icon())
    application.setStyle("Fusion")
    # Painting calls into Python hundreds of times, and would wait out a busy thread's turn each time.
    # Windows counts in whole milliseconds, and would round less down to zero.
    sys.setswitchinterval(0.0011 if sys.platform == "win32" else 0.0005)
    _collect_garbage_here(application)
    return application


def _collect_garbage_here(application: QApplication) -> None:
    """Python collects on whichever thread happens to allocate, and Qt objects must die on this one."""
    if not gc.isenabled():
        return
    gc.disable()
    gc.freeze()
    timer = QTimer(application, interval=1000)
    timer.timeout.connect(lambda: gc.collect(2 if gc.get_count()[2] > _SECONDS_PER_FULL_COLLECTION else 1))
    timer.start()
