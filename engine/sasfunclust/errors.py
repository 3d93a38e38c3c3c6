"""What the engine raises. Each message is written to be shown to the user as it is."""


class InputError(ValueError):
    """The data, a setting or a file cannot be used; the message says why."""


class Cancelled(Exception):
    """The user stopped the work."""


class SasFunclustWarning(UserWarning):
    """A result was produced, but needs a second look."""
