"""Text files. Of a large one only the top is studied cell by cell, and pandas parses the rest."""

import io
import warnings
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sasfunclust.data.batch import Batch
from sasfunclust.data.context import Context
from sasfunclust.data.formats.decoding import decode, guess_encoding
from sasfunclust.data.formats.splitting import read_sheet, split_text
from sasfunclust.data.layouts.choosing import read_table
from sasfunclust.data.tables.building import build_table, fill_column
from sasfunclust.data.tables.table import Table
from sasfunclust.errors import InputError

LARGE = 2_000_000
_TOP_LINES = 400
_TOP_BYTES = 100_000
_LEADING_COLUMNS = 12
_MISSING = ["", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "NULL", "null", "None", "#N/A", "#NV", "-"]


def read_text(data: bytes, context: Context) -> Batch:
    table = _read_large(data, context) if len(data) > LARGE else None
    return read_table(table or build_table(read_sheet(data, context), context.options, context.monitor), context)


def _read_large(data: bytes, context: Context) -> Table | None:
    """None if anything is out of the ordinary; the cell-by-cell reader then names or handles it."""
    encoding = context.options.encoding or guess_encoding(data)
    if "16" in encoding or "32" in encoding[:6]:
        data, encoding = decode(context.name, data, encoding)[0].encode(), "utf-8"
    lines: list[bytes] = []
    for line in islice(io.BytesIO(data), _TOP_LINES):
        lines.append(line)
        if len(lines) >= 12 and sum(map(len, lines)) > _TOP_BYTES:
            break
    try:
        sheet = split_text(*decode(context.name, b"".join(lines), encoding), context)
        top = build_table(sheet, context.options)
        if top.cell_units or top.widths is not None or top.lines[-1] != len(lines) or top.reader.missing_numbers:
            return None
        body = io.BytesIO(data)
        body.seek(sum(map(len, lines[: top.lines[0] - 1])))
        return _parse(body, top, sheet.separator or ",", encoding)
    except (InputError, ValueError, pd.errors.ParserWarning):
        return None


def _parse(body: io.BytesIO, top: Table, separator: str, encoding: str) -> Table | None:
    width = top.numbers.shape[1]
    as_text = [c for c in range(width) if c in top.unreadable or (c < _LEADING_COLUMNS and _may_be_ids(top, c))]
    # An id such as NA must stay text.
    missing: Any = dict.fromkeys(set(range(width)) - set(as_text), _MISSING) if as_text else _MISSING
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.ParserWarning)
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        frame = pd.read_csv(
            body,
            sep=r"\s+" if separator == " " else separator,
            decimal=top.reader.decimal,
            encoding=encoding,
            header=None,
            index_col=False,
            dtype=dict.fromkeys(as_text, "category") or None,
            na_values=missing,
            keep_default_na=False,
            skip_blank_lines=False,
        )
    plain = frame.drop(columns=as_text) if as_text else frame
    if frame.shape[1] != width or any(dtype.kind not in "fi" for dtype in set(plain.dtypes)):
        return None
    numbers = np.full(frame.shape, np.nan, order="F") if as_text else plain.to_numpy(dtype=float)
    if as_text:
        numbers[:, plain.columns.to_numpy()] = plain.to_numpy(dtype=float)
    table = Table(top.name, top.head, numbers, top.lines[0] + np.arange(len(frame)), top.reader, notes=top.notes)
    for column in as_text:
        _fill_categories(table, column, frame[column].array)
    # pandas pads a short line silently, and keeps blank ones; the last column betrays both.
    if np.isnan(numbers[:, -1]).any() and width - 1 not in as_text:
        lines = body.getvalue().splitlines()[top.lines[0] - 1 :]
        if separator == " " or {line.count(separator.encode()) for line in lines} != {width - 1}:
            return None
    return table


def _may_be_ids(top: Table, column: int) -> bool:
    """Whole numbers that may have leading zeros to keep; not a counter down a narrow table, which is costly as text."""
    cells = top.cells[column]
    narrow = top.numbers.shape[1] <= _LEADING_COLUMNS
    padded = any((len(cell) > 1 and cell[0] == "0") or len(cell) > 15 for cell in cells)
    return all(cell.isdigit() for cell in cells) and (padded or not narrow or len(set(cells)) < len(cells) / 2)


def _fill_categories(table: Table, column: int, cells: "pd.Categorical") -> None:
    distinct = (*(str(text).strip() for text in cells.categories), "")  # code -1, an absent cell, takes the last
    small = Table(table.name, [], np.empty((len(distinct), 1)), table.lines, table.reader)
    fill_column(small, 0, distinct)
    table.numbers[:, column] = small.numbers[cells.codes, 0]
    table.cells[column] = small.cells[0][cells.codes]
    if small.unreadable:
        table.unreadable[column] = small.unreadable[0][cells.codes]
