"""Columns of metadata, which are kept as text: finding one by its name, and reading it as numbers."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed

_MISSING_WORDS = r"na n/a n.a. n.a nan -nan null none nil missing <na> \n k.a. n/d n.d. - -- --- ? ."
_SPREADSHEET_ERRORS = "#n/a #nv #n/d #div/0! #value! #wert! #num!"
MISSING = frozenset(["", "\u2013", "\u2014", *_MISSING_WORDS.split(), *_SPREADSHEET_ERRORS.split()])
FOLDER = "folder"  # the column that curves from several folders get
_MOST_LISTED = 40


def column_named(curves: Curves, wanted: str) -> str | None:
    """The name as it is written in the metadata. Case counts only between two that differ in nothing else."""
    if wanted in curves.metadata:
        return wanted
    return next((name for name in curves.metadata if name.casefold() == wanted.strip().casefold()), None)


def require_column(curves: Curves, wanted: str, purpose: str) -> str:
    """`purpose` ends the sentence that says that there is none, such as "to filter by"."""
    if (name := column_named(curves, wanted)) is not None:
        return name
    names = list(curves.metadata)
    has = f"It has {listed(names, _MOST_LISTED)}." if names else "Join a table of metadata first."
    raise InputError(f"The metadata has no column {wanted!r} {purpose}. {has}")


def as_numbers(texts: Sequence[str]) -> Floats | None:
    """The column as numbers with NaN for blanks, or None if it holds other text."""
    try:
        numbers = np.array([np.nan if text.casefold() in MISSING else float(text.replace("_", " ")) for text in texts])
    except ValueError:
        return None
    return None if np.isinf(numbers).any() or np.isnan(numbers).all() else numbers
