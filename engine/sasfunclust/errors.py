"""What the engine raises. Each message is written to be shown to the user as it is."""

from collections.abc import Sequence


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
