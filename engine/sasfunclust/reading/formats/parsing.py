"""Parse the rows of a regular text table with pandas."""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sasfunclust.arrays import Floats
from sasfunclust.reading import headings
from sasfunclust.reading.formats.splitting import bare
from sasfunclust.reading.tables.building import fill_column
from sasfunclust.reading.tables.header import Header
from sasfunclust.reading.tables.table import Table, Texts

_MOST_DIGITS = 15  # that a float keeps
_VERY_WIDE = 5000  # pandas reads in blocks of lines, and pays for every column of every block
_LEADING_COLUMNS = 12
_MANY_CELLS = 1_000_000
_MISSING = ["", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "NULL", "null", "None", "#N/A", "#NV", "-"]


def text_columns(top: Table) -> frozenset[int]:
    """Those whose cells must be kept as written. Text is costly, so not a column of whole measurements."""
    assert top.found is not None
    narrow = top.header.width <= _LEADING_COLUMNS

    def may_be_ids(column: int) -> bool:
        cells = top.texts(column)
        if headings.is_id(top.labels[column]):
            return True
        padded = any((len(cell) > 1 and cell[0] == "0") or len(cell) > _MOST_DIGITS for cell in cells)
        return all(cell.isdigit() for cell in cells) and (padded or not narrow)

    return frozenset(top.unreadable) | set(filter(may_be_ids, range(min(top.found.row_width, _LEADING_COLUMNS))))


def _read_frame(
    source: Path | bytes, like: Table, skipped: int, as_text: frozenset[int], encoding: str
) -> pd.DataFrame:
    """Or raise ValueError. Given a path, pandas parses on several cores."""
    assert like.found is not None
    separator = like.found.separator or ","
    width = like.found.row_width
    # An id such as NA must stay text.
    missing: Any = dict.fromkeys(set(range(width)) - as_text, _MISSING) if as_text else _MISSING
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such a column is noticed below
        frame = pd.read_csv(
            source if isinstance(source, Path) else io.BytesIO(source),
            sep=r"\s+" if separator == " " else separator,
            decimal=like.reader.decimal,
            encoding=encoding,
            compression=None,
            header=None,
            skiprows=skipped if isinstance(source, Path) else 0,
            skipinitialspace=separator != " ",
            dtype=dict.fromkeys(as_text, object) or None,
            na_values=missing,
            keep_default_na=False,
            skip_blank_lines=False,
            low_memory=width < _VERY_WIDE and isinstance(source, Path),
        )
    kinds = {dtype.kind for c, dtype in enumerate(frame.dtypes) if c not in as_text}
    if frame.shape[1] != width or not kinds <= {"f", "i"}:
        raise ValueError("longer lines, or text among numbers")
    return frame if width == like.header.width else frame.reindex(columns=range(like.header.width))


def parse_numbers(rows: bytes, like: Table) -> Floats:
    return _read_frame(rows, like, 0, frozenset(), "utf-8").to_numpy(dtype=float)


def parse_rows(
    table: Table,
    data: bytes,
    body: slice,
    source: Path | Floats | None,
    skipped: int,
    as_text: frozenset[int],
    encoding: str,
) -> None:
    """Fill the table, or raise ValueError. `source` is the file if pandas can open it, or its numbers if known."""
    assert table.found is not None
    separator = table.found.separator or ","
    width = table.found.row_width
    if isinstance(source, np.ndarray):
        table.numbers = source
    else:
        frame = _read_frame(source or data[body], table, skipped, as_text, encoding)
        if data.find(b'"', body.start) >= 0 and data.count(b"\n", body.start, body.stop) > len(frame):
            raise ValueError("line breaks within cells, which would put the lines' numbers off")
        table.numbers = np.empty(frame.shape, order="F") if as_text else frame.to_numpy(dtype=float)
        if as_text:
            _fill_mixed(table, frame, as_text)
    table.lines = np.arange(skipped + 1, skipped + 1 + len(table.numbers), dtype=np.int32)
    # pandas pads a short or blank line silently; a gap in the last column betrays it.
    doubtful = width - 1 in as_text or np.isnan(table.numbers[:, width - 1]).any()
    marks = len(table.lines) * (width - 1)
    if doubtful and (separator == " " or width == 1 or data.count(separator.encode(), body.start, body.stop) != marks):
        raise ValueError("shorter lines")


def _fill_mixed(table: Table, frame: pd.DataFrame, as_text: frozenset[int]) -> None:
    with ThreadPoolExecutor() as threads:  # filling fresh memory is slow, and NumPy releases the GIL for it
        for column in set(range(table.header.width)) - as_text:
            if frame.size > _MANY_CELLS:
                threads.submit(np.copyto, table.numbers[:, column], frame[column].to_numpy())
            else:
                table.numbers[:, column] = frame[column].to_numpy()
        for column in sorted(as_text):
            _fill_texts(table, column, frame[column].to_numpy())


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
    small = Table(table.name, Header([[table.labels[column]]], 1), np.empty((len(known), 1)), table.lines, table.reader)
    fill_column(small, 0, tuple(known))
    table.codes[column] = codes.astype(np.int32).repeat(lengths)
    table.numbers[:, column] = small.numbers[codes, 0].repeat(lengths) if np.isfinite(small.numbers).any() else np.nan
    table.cells[column] = cells if tuple(known) == tuple(written) else small.cells[0][codes].repeat(lengths)
    if small.unreadable:
        table.unreadable[column] = small.unreadable[0][codes].repeat(lengths)
    if small.cell_units:
        table.cell_units[column] = small.cell_units[0]
