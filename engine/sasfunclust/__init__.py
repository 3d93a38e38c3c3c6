"""Sparse and smooth clustering of curves (Centofanti, Lepore and Palumbo)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sasfunclust.curves.curve_set import Curves
    from sasfunclust.errors import InputError, SasFunclustWarning
    from sasfunclust.estimators import SasFunclust, SasFunclustCV
    from sasfunclust.reading.reader import read_curves
    from sasfunclust.scripting import Analysis, analyse, join_metadata, open_project, prepare

__version__ = "0.3.0"
__all__ = [
    "Analysis",
    "Curves",
    "InputError",
    "SasFunclust",
    "SasFunclustCV",
    "SasFunclustWarning",
    "analyse",
    "join_metadata",
    "open_project",
    "prepare",
    "read_curves",
]

# Loaded on first use: scikit-learn and pandas would cost the window a second at start.
_HOMES = {
    "Curves": "curves.curve_set",
    "InputError": "errors",
    "SasFunclust": "estimators",
    "SasFunclustCV": "estimators",
    "SasFunclustWarning": "errors",
    "read_curves": "reading.reader",
    **dict.fromkeys(("Analysis", "analyse", "join_metadata", "open_project", "prepare"), "scripting"),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
