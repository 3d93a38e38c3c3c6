"""What the engine raises. Each message is written to be shown to the user as it is."""

import sys
import warnings
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """The data, a setting or a file cannot be used. A `ValueError` whose one argument is a message that says why."""


class CurvesLost(InputError):
    """A preparation step leaves nothing of these curves."""

    def __init__(self, message: str, ids: Sequence[str] = (), reason: str = "") -> None:
        super().__init__(message)
        self.ids = ids
        self.reason = reason


class Cancelled(Exception):
    """The user stopped the work."""


class SasFunclustWarning(UserWarning):
    """A result was produced, but needs a second look. They are also kept, in `warnings_` or `warnings`."""


def warn(messages: Iterable[object]) -> None:
    """Each is laid at the line of the script that led here."""
    level = 1
    while sys._getframe(level).f_back and sys._getframe(level).f_globals.get("__name__", "").startswith("sasfunclust."):
        level += 1
    for message in messages:
        warnings.warn(str(message), SasFunclustWarning, stacklevel=level + 1)
