"""Read single cells: numbers in any locale, with or without a unit, and words for a missing value."""

import math
import re
from collections.abc import Iterable, Sequence
from statistics import fmean

from sasfunclust.curves.metadata import MISSING
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.curves.units import parse_unit

Cell = str | float
Row = list[Cell]

INFINITE = frozenset(["inf", "infinity"])
_SPACES = " \u00a0\u202f\u2009'\u2019"
_NO_SPACES = str.maketrans(dict.fromkeys(_SPACES))
# The typographic minus, and the full-width forms of East Asian keyboards.
_LOOKALIKES = {0x2212: "-"} | {0xFF00 + code: chr(0x20 + code) for code in range(0x0B, 0x1A)}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,+-]+)")
_MARKED = re.compile(r"[+\-\u2212]?([\d.,]*[.,][\d.,]*\d)(?:[eE][+-]?\d+)?\s*[^\d\s.,]*")
_LEADING = re.compile(r"[\[({'=]?[+\-\u2212]?[.,]?\d+([.,]\d+)?([eE][+-]?\d+)?")
_MOMENT = re.compile(r"\d\d?:\d\d|\d{1,4}[./-]\w{1,3}[./-]\d{1,4}")
_LONGEST_MISTYPED = 11  # characters
_PACKING = re.compile(r"\s*[;|]\s*|,\s+|\s+")
# A cell holds a whole curve if it has so many entries, and this share of the first ten are numbers.
_FEWEST_PACKED = 4
_PACKED_NUMBERS = 0.7
_SHORTEST_PACKED = 9  # in characters
_LONGEST_NUMBER = 30  # in characters; a longer cell is split into entries


class CellReader:
    def __init__(self, decimal: str, missing: Iterable[str] = (), *, grouped: bool = False, sure: bool = True) -> None:
        """`grouped` says that the other mark is known to separate thousands, so `1.234` may be 1234.

        The mark is not `sure` if no number showed it beyond doubt.
        """
        self.decimal = decimal
        self.grouped = grouped
        self.sure = sure
        other = "," if decimal == "." else "."
        group = _SPACES + other if grouped else _SPACES
        whole = rf"|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+"
        self._number = re.compile(rf"[+-]?(?=[.,]?\d)(?:\d*{whole})(?:[{decimal}]\d*)?(?:[eEdD][+-]?\d+)?", re.ASCII)
        self._simple = re.compile(rf"-?\d+(?:[{decimal}]\d+)?", re.ASCII).fullmatch
        self._column = re.compile(rf"(?:-?\d+(?:[{decimal}]\d+)?(?:[eE][+-]?\d+)?\n)++", re.ASCII).fullmatch
        self._strip = str.maketrans({**dict.fromkeys(_SPACES + other), decimal: ".", "d": "e", "D": "e"})
        self.missing = MISSING | {word.casefold() for word in missing}
        self.missing_numbers = [n for word in missing if (n := self._plain(word.replace(".", decimal))) is not None]

    def read(self, cell: Cell) -> tuple[float, str] | None:
        """The number and its unit; NaN if the cell is empty or says so; None for other text."""
        if not isinstance(cell, str):
            return cell, ""
        worded = cell[:1].isalpha()
        if not worded and self._simple(cell):
            return float(cell if self.decimal == "." else cell.replace(",", ".")), ""
        if not worded and (number := self._plain(cell)) is not None:
            return number, ""
        folded = cell.casefold()
        if folded in self.missing:
            return math.nan, ""
        if folded.lstrip("+-") in INFINITE:
            return math.inf, ""
        match = None if worded else _WITH_UNIT.fullmatch(cell)
        if match and parse_unit(match[2]) and (number := self._plain(match[1])) is not None:
            return number, match[2]
        return None

    def all_plain(self, cells: Sequence[Cell]) -> list[float] | None:
        """A quick way to read a column that holds nothing but numbers in their simplest form."""
        if self.missing_numbers or set(map(type, cells)) != {str}:
            return None
        text = "\n".join(cells) + "\n"  # type: ignore[arg-type]
        if text.count("\n") != len(cells) or not self._column(text):
            return None
        return list(map(float, text.replace(",", ".").split()))

    def all_words(self, cells: Sequence[Cell]) -> bool:
        """A quick way to know a long column of ids: each cell starts with a letter, and none stands for a value."""
        if not all(isinstance(cell, str) and cell[:1].isalpha() for cell in cells):
            return False
        return (self.missing | INFINITE).isdisjoint(map(str.casefold, map(str, cells)))

    def is_number(self, cell: Cell) -> bool:
        value = self.read(cell)
        return value is not None and not math.isnan(value[0])

    def is_text(self, cell: Cell) -> bool:
        return self.read(cell) is None

    def unpack(self, cell: Cell) -> list[str]:
        """The entries of a cell that holds a whole curve."""
        text = str(cell).strip("[](){} ;|")
        return text.split(",") if self.decimal == "." and not _PACKING.search(text) else _PACKING.split(text)

    def is_packed(self, cell: Cell) -> bool:
        parts = self.unpack(cell) if isinstance(cell, str) and len(cell) >= _SHORTEST_PACKED else []
        return len(parts) >= _FEWEST_PACKED and fmean(map(self.is_number, parts[:10])) >= _PACKED_NUMBERS

    def _plain(self, text: str) -> float | None:
        text = (text if text.isascii() else text.translate(_LOOKALIKES)).removeprefix("'")
        return float(text.translate(self._strip)) if self._number.fullmatch(text) else None


_EITHER = CellReader(".", grouped=True), CellReader(",", grouped=True)


def numberish(cell: Cell) -> bool:
    """A quick look at how a cell begins. Which are truly numbers is settled later, for the table alone."""
    return not isinstance(cell, str) or cell[:1].isdigit() or _LEADING.match(cell) is not None


def is_words(cell: Cell) -> bool:
    return (
        not numberish(cell)
        and str(cell).casefold().lstrip("+-") not in INFINITE
        and str(cell).casefold() not in MISSING
    )


def is_value(cell: Cell) -> bool:
    """A number with either decimal mark, a whole curve, or a time; but no name such as `600LP`."""
    if not isinstance(cell, str) or _MOMENT.match(cell):
        return True
    return numberish(cell) and any(reader.is_number(cell) or reader.is_packed(cell) for reader in _EITHER)


def mistyped(cell: Cell) -> bool:
    """A number with a slip in it must be reported, not skipped as a title or a footer."""
    text = str(cell)
    numeric = text[:1].isdigit() or bool(re.search(r"[.,]\d", text))
    slip = numeric and len(text) <= _LONGEST_MISTYPED and sum(map(str.isalpha, text)) <= 1 and text.count(".") < 2
    return slip or bool(re.fullmatch(r"(approx|about|ca|circa)\.? ?-?[\d.,]+|[~<>≈] ?-?[\d.,]+", text))


def rough_value(cell: Cell) -> float:
    """Before the decimal mark is known."""
    match = _LEADING.match(cell) if isinstance(cell, str) else None
    if match:
        return float(match[0].lstrip("[({'=").replace(",", ".").replace("\u2212", "-"))
    return math.nan if isinstance(cell, str) else cell


def filled(row: Row) -> int:
    return len(row) - row.count("")


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return "" if math.isnan(cell) else f"{cell:.15g}"


def texts_of(row: Row) -> list[str]:
    """Of the cells that are not empty."""
    return [text_of(cell) for cell in row if cell != ""]


def guess_decimal(
    name: str, rows: Iterable[Row], separator: str | None, missing: Iterable[str], usual: CellReader | None
) -> CellReader:
    """`usual` is how the other files are read. It holds where these rows leave the mark open."""
    votes = {".": 0, ",": 0}
    doubtful: dict[str, str] = {}
    grouping = set()
    small_whole = False
    for cell in _entries(rows):
        if votes["."] > 5 + 4 * votes[","] and "," not in cell:  # the usual case, and nothing new
            continue
        match = _MARKED.fullmatch(cell)
        if not match:
            small_whole = small_whole or (cell.isdigit() and len(cell) == 3)
        elif both := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)([.,])\d+", match[1]):
            votes[both[2]] += 1
            grouping.add(both[1])
        elif thousands := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", match[1]):
            doubtful.setdefault(thousands[1], cell)
        elif plain := re.fullmatch(r"\d*([.,])\d+", match[1]):
            votes[plain[1]] += 1
    if any(votes.values()):
        decimal = max(votes, key=votes.__getitem__)
        # Beside 4,10 the dot of 3.500 can only group thousands.
        others = {*grouping, *(mark for mark in doubtful if not votes[mark])}
        return CellReader(decimal, missing, grouped=bool(others - {decimal}))
    if usual and usual.sure and (usual.grouped or set(doubtful) <= {usual.decimal}):
        return usual
    for mark, example in doubtful.items():
        likely = "," if separator == ";" else "."
        if len(doubtful) > 1 or (mark != likely and (small_whole or separator == ",")):
            question = f"{name}: in {example}, the {mark!r} could be a decimal mark or separate thousands."
            raise Ambiguity(f"{question} Which is the decimal mark?", "decimal", ("point", "comma"))
        return CellReader(mark, missing, sure=False)
    return CellReader(".", missing, sure=False)


def _entries(rows: Iterable[Row]) -> Iterable[str]:
    for row in rows:
        for cell in row[:50]:
            if isinstance(cell, str) and len(cell) > _LONGEST_NUMBER:
                yield from _PACKING.split(cell[:200])[:-1]
            elif isinstance(cell, str):
                yield cell.translate(_NO_SPACES)
