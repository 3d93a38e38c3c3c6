"""Start the application. Worker processes import this module too, so Qt is loaded only inside `main`."""

import os
import sys
import traceback
from collections.abc import Sequence

from sasfunclust.home import NAME, log_error
from sasfunclust.parallel import begin_program

_NO_DISPLAY = """There is no display, so the window cannot open. The command line needs none:

    sasfunclust fit curves.csv --out results      (in a checkout: ./run fit curves.csv --out results)
"""


def main(arguments: Sequence[str] | None = None) -> int:
    begin_program()
    unseen = sys.stderr is None
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a windowed build has neither
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        print(_NO_DISPLAY, file=sys.stderr)
        return 2
    arguments = list(sys.argv[1:] if arguments is None else arguments)

    try:
        from PySide6.QtCore import QTimer

        from sasfunclust_gui.crashes import catch_errors
        from sasfunclust_gui.qt_setup import create_application
        from sasfunclust_gui.window import MainWindow
    except (ImportError, OSError) as error:
        _tell_without_qt(f"The window cannot open, because a library does not load: {error}", boxed=unseen)
        return 2

    application = create_application()
    if "--self-test" in arguments:
        from sasfunclust_gui.self_test import run_self_test

        return run_self_test()

    window = MainWindow()
    catch_errors(window, window.recovery.save_now)
    window.show()
    QTimer.singleShot(0, lambda: window.begin(arguments))
    return application.exec()


def _tell_without_qt(problem: str, *, boxed: bool) -> None:
    """Started from the Start menu, there is no console to print to."""
    message = f"{problem}\n\nThe details are in {log_error(traceback.format_exc())}."
    print(message, file=sys.stderr)
    if sys.platform == "win32" and boxed:
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, NAME, 0x10)  # MB_ICONERROR
