"""Tables as CSV, or as text for the clipboard."""

import csv
import io
import math
import re
from pathlib import Path
from typing import Any

from sasfunclust.output.atomic import Content
from sasfunclust.output.tables import Numerals, Table

_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")


def table_text(table: Table, separator: str = ",", decimal: str = ".") -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            if _PLAIN_NUMBER.fullmatch(value):
                return value
            # A spreadsheet would run these as formulas; it shows them as text behind an apostrophe.
            runnable = value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r")
            return f"'{value}" if runnable else value
        if isinstance(value, bool):
            return "true" if value else "false"
        return "" if value is None or math.isnan(value) else str(value).replace(".", decimal)

    def numeral(written: str) -> str:
        return written.replace(".", decimal) if _PLAIN_NUMBER.fullmatch(written) else cell(written)

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(map(cell, table))
    columns = [map(numeral if isinstance(column, Numerals) else cell, column) for column in table.values()]
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def csv_bytes(table: Table, *, decimal_comma: bool = False, for_excel: bool = False) -> bytes:
    """Excel takes a file for UTF-8 only by its byte-order mark; scripts stumble over one."""
    text = table_text(table, ";", ",") if decimal_comma else table_text(table)
    return text.encode("utf-8-sig" if for_excel or decimal_comma else "utf-8", "replace")


def csv_files(folder: Path, tables: dict[str, Table], **style: bool) -> dict[Path, Content]:
    return {folder / f"{name}.csv": csv_bytes(table, **style) for name, table in tables.items()}
