"""An error that nothing expected is logged and shown, and the work is put somewhere safe."""

import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from types import TracebackType

from PySide6.QtWidgets import QWidget

from sasfunclust import __version__
from sasfunclust.home import home_folder
from sasfunclust_gui.dialogs import asking

_LOG_BYTES = 1_000_000


def catch_errors(window: QWidget, protect_work: Callable[[], None]) -> None:
    showing = False

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        nonlocal showing
        if isinstance(error, KeyboardInterrupt):
            window.close()
            return
        details, log = "".join(traceback.format_exception(kind, error, trace)), home_folder() / "errors.log"
        with suppress(OSError):
            log.parent.mkdir(parents=True, exist_ok=True)
            if log.exists() and log.stat().st_size > _LOG_BYTES:
                log.replace(log.with_suffix(".old.log"))
            with log.open("a", encoding="utf-8", errors="replace") as stream:
                stream.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} version {__version__}\n{details}\n")
        if not showing:  # an error while painting would otherwise open dialogs without end
            showing = True
            try:
                protect_work()
                asking.show_error(
                    window, f"Something went wrong: {error}\n\nYour work is kept. The details are in {log}.", details
                )
            finally:
                showing = False

    sys.excepthook = hook
