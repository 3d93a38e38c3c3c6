"""A table of numbers under a header, which still knows where each cell stood in its file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.measurements import mark_in_doubt
from sasfunclust.curves.read_options import NO_COLUMN
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Note
from sasfunclust.phrases import listed
from sasfunclust.reading.tables.cells import CellReader, text_of
from sasfunclust.reading.tables.fields import Fields
from sasfunclust.reading.tables.header import Header
from sasfunclust.reading.tables.sheet import Stretch

Texts = NDArray[np.object_]
_TEXTS_PER_NUMBER = 2  # a column with more is text


class Found(NamedTuple):
    """Where a table stood among its sheet's cells."""

    separator: str | None
    names_line: int  # from which on the lines say what its columns are
    first_column: int
    header_fields: Fields
    whole: bool  # false if lines or columns within it were cut out
    row_width: int  # less than the header's if, say, only that ends with a separator


@dataclass(eq=False)
class Table:
    """From any format: a text, a sheet, or a record's arrays side by side. Reading it never changes it."""

    name: str
    header: Header
    numbers: Floats  # NaN where a cell is missing or text
    lines: Ints
    reader: CellReader
    cells: dict[int, Texts] = field(default_factory=dict)  # as written, for columns that may be wanted as text
    codes: dict[int, Ints] = field(default_factory=dict)  # cells numbered by first appearance, if known
    unreadable: dict[int, Bools] = field(default_factory=dict)  # cells with text, for columns that have any
    cell_units: dict[int, str] = field(default_factory=dict)
    widths: Ints | None = None  # cells in each line, where lines differ
    messages: list[Message] = field(default_factory=list)
    fields: Fields = field(default_factory=dict)  # from around the table
    own_fields: dict[int, Fields] = field(default_factory=dict)  # of single columns
    stretches: dict[int, Stretch] = field(default_factory=dict)  # by their first line
    stem: str = ""  # the id of a curve that has the table to itself, if that is not the file's name
    sheet: str = ""  # if its workbook has several with curves
    is_child: bool = False  # one of a list of records, even if the only one
    id_field: str = ""  # the field that gave the stem
    lengths: Ints | None = None  # of the arrays, if the columns are such
    scale: int | None = None  # the column that its file declares to be the axis
    found: Found | None = None

    @cached_property
    def columns(self) -> list[int]:
        """The columns that hold anything."""
        opens_empty = np.flatnonzero(np.isnan(self.numbers[0])).tolist()
        empty = {c for c in opens_empty if c not in self.unreadable and np.isnan(self.numbers[:, c]).all()}
        return [c for c in range(self.numbers.shape[1]) if c not in empty]

    @property
    def numeric_columns(self) -> list[int]:
        return [c for c in self.columns if not self.is_text(c)]

    @property
    def labels(self) -> tuple[str, ...]:
        return self.header.labels

    def axis(self, column: int) -> Axis:
        axis = self.header.axes[column]
        return Axis(axis.name, unit) if (unit := self.cell_units.get(column)) else axis

    def take(self, rows: Ints | slice) -> Table:
        def cut(columns: dict[int, Any]) -> dict[int, Any]:
            return {column: cells[rows] for column, cells in columns.items()}

        unreadable = {column: mask for column, mask in cut(self.unreadable).items() if mask.any()}
        widths = None if self.widths is None else self.widths[rows]
        numbers = self.numbers[rows]
        lines = self.lines[rows]
        cells = cut(self.cells)
        return replace(self, numbers=numbers, lines=lines, cells=cells, codes={}, unreadable=unreadable, widths=widths)

    def title(self, column: int) -> str:
        return self.labels[column] or str(column + 1)

    def texts(self, column: int) -> Texts:
        if column in self.cells:
            return self.cells[column]
        values, index = np.unique(self.numbers[:, column], return_inverse=True)
        return np.asarray(np.array([text_of(value) for value in values.tolist()], dtype=object)[index])

    def numbered(self, column: int, rows: slice = slice(None)) -> Ints:
        """A number for each distinct cell, in order of first appearance."""
        if column in self.codes:
            return self.codes[column][rows]
        cells = self.cells.get(column, self.numbers[:, column])
        return np.asarray(pd.factorize(cells[rows], use_na_sentinel=False)[0])

    def metadata(self, columns: Sequence[int], rows: Ints | slice = slice(None)) -> dict[str, list[str]]:
        """Columns as text, their numbers written with a decimal point whatever the file's locale."""
        found: dict[str, list[str]] = {}
        for column in columns:
            texts = list(self.texts(column)[rows])
            if column not in self.unreadable:
                pairs = dict(zip(texts, self.numbers[rows, column].tolist(), strict=True))
                plain = {text: text if text.isdigit() else text_of(number) for text, number in pairs.items()}
                numbers = [text for text in plain.values() if text]
                if len(set(numbers)) < len(numbers) and not self.reader.grouped:  # program 1.10 is not program 1.1
                    plain = {text: plain[text] and text.replace(self.reader.decimal, ".") for text in plain}
                texts = [plain[text] for text in texts]
            name = (self.axis(column).label if self.header.unit_row else self.labels[column]) or f"column {column + 1}"
            found[f"{name} ({column + 1})" if name in found else name] = texts
        return found

    def column_notes(
        self, columns: Sequence[int], names: Iterable[str], rows: Ints | slice = slice(None)
    ) -> list[Message]:
        """What `metadata` takes off the cells of these columns, which it gave these names."""
        notes = []
        for column, name in zip(columns, names, strict=True):
            if column in self.unreadable:
                continue
            if unit := self.cell_units.get(column):
                notes.append(Note.CELL_UNIT(column=name, unit=unit))
            numbers = dict(zip(self.texts(column)[rows], self.numbers[rows, column].tolist(), strict=True))
            if text := mark_in_doubt(numbers):
                notes.append(Note.MARK_IN_DOUBT(column=name, text=text, number=numbers[text]))
        return notes

    def is_text(self, column: int) -> bool:
        """A column with a fair share of numbers is a column of numbers with mistakes in it."""
        if (worded := self.unreadable.get(column)) is None:
            return False
        return bool(worded.all() or worded.sum() > _TEXTS_PER_NUMBER * np.isfinite(self.numbers[:, column]).sum())

    def place(self, row: int, column: int) -> str:
        if self.lengths is not None:
            return f"{self.name}, {self.title(column)}, value {self.lines[row]}"
        return f"{self.name}, line {self.lines[row]}, column {self.title(column)}"

    def values(self, columns: Sequence[int]) -> Floats:
        """The numbers of these columns, shape (rows, columns). Text or an infinite value is an error."""
        faults = [(int(self.unreadable[c].argmax()), c) for c in self.unreadable.keys() & set(columns)]
        if faults:
            row, column = min(faults)
            raise InputError(f"{self.place(row, column)}: {self.cells[column][row][:40]!r} is not a number.")
        adjacent = list(columns) == list(range(columns[0], columns[-1] + 1))
        values = self.numbers[:, columns[0] : columns[-1] + 1] if adjacent else self.numbers[:, columns]
        if np.isinf(values).any():
            row, index = np.argwhere(np.isinf(values))[0].tolist()
            raise InputError(f"{self.place(row, columns[index])}: the value is infinite.")
        return values

    def fault_in(self, column: int) -> str:
        try:
            self.values([column])
        except InputError as error:
            return str(error)
        return ""

    def check_widths(self) -> None:
        """Lines may grow shorter as curves end. One that is shorter than a later one has lost a cell somewhere."""
        if self.widths is not None:
            needed = np.minimum(np.maximum.accumulate(self.widths[::-1])[::-1], self.columns[-1] + 1)
            for row in np.flatnonzero(self.widths < needed)[:1]:
                raise InputError(
                    f"{self.name}, line {self.lines[row]} has {self.widths[row]} cells where the lines below have "
                    f"{needed[row]}, so it is unclear which column lacks its value."
                )

    def find(self, wanted: str | None) -> int | None:
        """The column that the user named or numbered."""
        if wanted is None or wanted.casefold() in (NO_COLUMN, self.id_field.casefold()):
            return None
        for column in self.columns:
            if wanted.casefold() in (self.labels[column].casefold(), self.axis(column).name.casefold()):
                return column
        if wanted.isdecimal() and int(wanted) - 1 in self.columns:
            return int(wanted) - 1
        titles = [self.title(column) for column in self.columns]
        raise InputError(f"{self.name} has no column {wanted!r}; it has {listed(titles)}.")
