"""Text files. Of a large one only the top is studied cell by cell, and pandas parses the rest."""

import codecs
import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.decoding import decode, guess_encoding
from sasfunclust.reading.formats.splitting import bare, read_sheet
from sasfunclust.reading.layouts.layout_choice import read_table
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.building import build_table, fill_column
from sasfunclust.reading.tables.table import Table, Texts

LARGE = 2_000_000
_TOP_LINES = 400
_TOP_BYTES = 30_000
_FEWEST_TOP_LINES = 8
_MOST_DIGITS = 15  # that a float keeps
# pandas reads in blocks of lines and pays for every column of every block.
_VERY_WIDE = 5000
_LEADING_COLUMNS = 12
_MISSING = ["", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "NULL", "null", "None", "#N/A", "#NV", "-"]


def read_text(data: bytes, context: Context) -> RawCurves:
    table = _read_large(data, context) if len(data) > LARGE and not context.options.footer_rows else None
    return read_table(table or build_table(read_sheet(data, context), context.options, context.monitor), context)


def _read_large(data: bytes, context: Context) -> Table | None:
    """None if anything is out of the ordinary; the cell-by-cell reader then names or handles it."""
    encoding = context.options.encoding or guess_encoding(data)
    path = context.path
    if codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
        data = decode(context.name, data, encoding)[0].encode()
        encoding = "utf-8"
        path = None
    lines: list[bytes] = []
    for line in islice(io.BytesIO(data), _TOP_LINES):
        lines.append(line)
        if len(lines) >= _FEWEST_TOP_LINES and sum(map(len, lines)) > _TOP_BYTES:
            break
    try:
        sheet = read_sheet(b"".join(lines), context.with_options(encoding=encoding))
        top = build_table(sheet, context.options)
        regular = top.whole and top.widths is None and top.lines[-1] == len(lines)
        if not regular or top.cell_units or top.reader.missing_numbers:
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such a column is noticed below
            return _parse(data, path, top, sheet.separator or ",", encoding)
    except ValueError:  # InputError and pandas' own errors among them
        return None


def _parse(data: bytes, path: Path | None, top: Table, separator: str, encoding: str) -> Table:
    """Raises ValueError on anything odd. Given a path, pandas parses on several cores."""
    width = top.numbers.shape[1]
    skipped = int(top.lines[0]) - 1
    as_text = {c for c in range(width) if c in top.unreadable or (c < _LEADING_COLUMNS and _may_be_ids(top, c))}
    # An id such as NA must stay text.
    missing: Any = dict.fromkeys(set(range(width)) - as_text, _MISSING) if as_text else _MISSING
    start = sum(map(len, islice(io.BytesIO(data), skipped)))
    # pandas skips records, not lines, and a quoted cell may hold a line break.
    quoted = b'"' in data[:start]
    frame = pd.read_csv(
        io.BytesIO(data[start:]) if quoted else path or io.BytesIO(data),
        sep=r"\s+" if separator == " " else separator,
        decimal=top.reader.decimal,
        encoding=encoding,
        compression=None,
        header=None,
        skiprows=0 if quoted else skipped,
        skipinitialspace=separator != " ",
        dtype=dict.fromkeys(as_text, object) or None,
        na_values=missing,
        keep_default_na=False,
        skip_blank_lines=False,
        low_memory=width < _VERY_WIDE,
    )
    kinds = {dtype.kind for c, dtype in enumerate(frame.dtypes) if c not in as_text}
    if frame.shape[1] != width or not kinds <= {"f", "i"}:
        raise ValueError("longer lines, or text among numbers")
    numbers = np.empty(frame.shape, order="F") if as_text else frame.to_numpy(dtype=float)
    lines = np.arange(skipped + 1, skipped + 1 + len(frame), dtype=np.int32)
    table = Table(top.name, top.head, numbers, lines, top.reader, guesses=top.guesses, fields=top.fields)
    if data.find(b'"', start) >= 0 and data.count(b"\n", start) > len(frame):
        raise ValueError("line breaks within cells, which would put the lines' numbers off")
    if as_text:
        with ThreadPoolExecutor() as threads:  # filling fresh memory is slow, and NumPy releases the GIL for it
            for column in set(range(width)) - as_text:
                threads.submit(np.copyto, numbers[:, column], frame[column].to_numpy())
            for column in sorted(as_text):
                _fill_texts(table, column, frame[column].to_numpy())
    if table.unreadable.keys() - top.unreadable.keys():
        raise ValueError("a title or a total among numbers")
    # pandas pads a short or blank line silently; a gap in the last column betrays it.
    doubtful = width - 1 in as_text or np.isnan(numbers[:, -1]).any()
    if doubtful and (separator == " " or data.count(separator.encode(), start) != len(frame) * (width - 1)):
        raise ValueError("shorter lines")
    return table


def _may_be_ids(top: Table, column: int) -> bool:
    """Whole numbers that may have leading zeros to keep; not a counter down a narrow table, which is costly as text."""
    cells = top.texts(column)
    narrow = top.numbers.shape[1] <= _LEADING_COLUMNS
    padded = any((len(cell) > 1 and cell[0] == "0") or len(cell) > _MOST_DIGITS for cell in cells)
    return all(cell.isdigit() for cell in cells) and (padded or not narrow or len(set(cells)) < len(cells) / 2)


def _fill_texts(table: Table, column: int, cells: Texts) -> None:
    """Each distinct text is read once. Ids mostly come in runs, so only the head of each run is looked up."""
    # pandas gives a repeated text the same object, and addresses compare far faster than strings.
    addresses = np.frombuffer(cells.tobytes(), dtype=np.uintp)
    heads = np.flatnonzero(np.r_[True, addresses[1:] != addresses[:-1]])
    known: dict[str, int] = {}
    written_codes, written = pd.factorize(cells[heads], use_na_sentinel=False)
    recoded = np.array([known.setdefault(bare(text) if isinstance(text, str) else "", len(known)) for text in written])
    lengths = np.diff(heads, append=len(cells))
    codes = recoded[written_codes]
    small = Table(table.name, [], np.empty((len(known), 1)), table.lines, table.reader)
    fill_column(small, 0, tuple(known))
    table.codes[column] = codes.astype(np.int32).repeat(lengths)
    table.numbers[:, column] = small.numbers[codes, 0].repeat(lengths) if np.isfinite(small.numbers).any() else np.nan
    table.cells[column] = cells if tuple(known) == tuple(written) else small.cells[0][codes].repeat(lengths)
    if small.unreadable:
        table.unreadable[column] = small.unreadable[0][codes].repeat(lengths)
    if small.cell_units:
        table.cell_units[column] = small.cell_units[0]
