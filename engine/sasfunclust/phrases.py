"""Counts, lists and quantities as they read in a sentence."""

import math
import re
from collections.abc import Sequence

CITATION = "Centofanti, Lepore and Palumbo, Sparse and Smooth Functional Data Clustering, arXiv:2103.15224"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def capitalised(text: str) -> str:
    """The rest keeps its case, as names must."""
    return text[:1].upper() + text[1:]


def expected_count(count: float) -> str:
    """A small one keeps a decimal, so that it does not read as none."""
    return f"{count:.{1 if count < 10 else 0}f}"


def rounded(value: float, scale: float | None = None) -> str:
    """To three significant digits of `scale`, by default of the value itself."""
    size = abs(value if scale is None else scale)
    if not 1e-4 <= size < 1e7:
        return f"{value + 0.0:.3g}"
    places = max(2 - math.floor(math.log10(size)), 0)
    text = f"{round(value, places) + 0.0:.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def with_unit(value: float, unit: str, scale: float | None = None) -> str:
    return f"{rounded(value, scale)} {unit}".strip()


def two_digits(value: float, unit: str = "") -> str:
    """As many as an error deserves."""
    return with_unit(float(f"{value:.2g}"), unit)


def stretch(start: float, end: float, domain: tuple[float, float], unit: str) -> str:
    length = domain[1] - domain[0]
    return f"{rounded(start, length)} to {with_unit(end, unit, length)}"


def printable(text: str, most: int | None = None) -> str:
    """Without the control characters that XML and fonts reject, and shortened to `most` characters."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", text)
    return text if most is None or len(text) <= most else f"{text[: most - 1]}…"


def natural_order(text: str) -> list[str]:
    """A key by which W2 sorts before W10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", text)]
