"""An error that nothing expected is logged and shown, and the work is put somewhere safe."""

import sys
import traceback
from collections.abc import Callable
from types import TracebackType

from PySide6.QtWidgets import QWidget

from sasfunclust.home import log_error
from sasfunclust_gui.dialogs import asking


def catch_errors(window: QWidget, protect_work: Callable[[], None]) -> None:
    showing = False

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        nonlocal showing
        if isinstance(error, KeyboardInterrupt):
            window.close()
            return
        details = "".join(traceback.format_exception(kind, error, trace))
        log = log_error(details)
        if not showing:  # an error while painting would otherwise open dialogs without end
            showing = True
            try:
                protect_work()
                text = f"Something went wrong: {error}\n\nYour work is kept. The details are in {log}."
                asking.show_error(window, text, details)
            finally:
                showing = False

    sys.excepthook = hook
