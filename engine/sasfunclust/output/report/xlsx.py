"""The report as an Excel workbook: its text and main plots on the first sheet, then every table in full."""

import io
import math
from typing import Any

from xlsxwriter import Workbook

from sasfunclust.errors import InputError
from sasfunclust.output.precious_files import WORKBOOK_MARK
from sasfunclust.output.report.blocks import Grid, Plot, Report, Text
from sasfunclust.output.tables import Table

_MOST_ROWS = 1_048_575
_LINE_LENGTH = 115
_ROWS_PER_INCH = 4.9
_PICTURE_ROW = 28  # in points
_PICTURE_OFFSET = 100  # pixels, which leave room for the name
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18},
    "verdict": {"bold": True, "bg_color": "#e6f0f8"},
    "heading": {"bold": True, "font_size": 13, "font_color": "#14588a"},
    "subheading": {"bold": True},
    "warning": {"bg_color": "#fef3d9"},
    "caption": {"font_color": "#5f6368"},
}


def workbook_bytes(report: Report, tables: dict[str, Table]) -> bytes:
    stream = io.BytesIO()
    with Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"comments": WORKBOOK_MARK})
        header = book.add_format({"bold": True, "bg_color": "#eef3f7"})
        _write_report(book, report, header)
        for name, table in tables.items():
            length = max(map(len, table.values()))
            if length > _MOST_ROWS:
                raise InputError(f"The table {name} has more rows than Excel can hold. Export the CSV tables instead.")
            sheet = book.add_worksheet(name)
            _write_table(sheet, 0, table, header)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, length, len(table) - 1)
            for column, (title, values) in enumerate(table.items()):
                longest = max([len(title) + 3, *(len(v) for v in values[:200] if isinstance(v, str))])
                sheet.set_column(column, column, min(max(longest + 1, 11), 70))
    return stream.getvalue()


def _write_report(book: Any, report: Report, header: Any) -> None:
    sheet = book.add_worksheet("Report")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 6, 14)
    sheet.fit_to_pages(1, 0)

    def line(row: int, text: str, style: str, first_column: int = 0) -> int:
        look = book.add_format({"text_wrap": True, "valign": "top", **_LOOKS.get(style, {})})
        sheet.merge_range(row, first_column, row, 6, "", look)
        sheet.write_string(row, first_column, text, look)
        lines = math.ceil(len(text) / (_LINE_LENGTH - 35 * first_column)) or 1
        sheet.set_row(row, min(lines * {"title": 26, "heading": 20}.get(style, 15), 400))
        return row + 1

    row = line(line(0, report.title, "title"), report.byline, "caption")
    for block in report.blocks:
        if isinstance(block, Text):
            row = line(row + 1 if block.style.endswith("heading") else row, block.text, block.style)
        elif isinstance(block, Plot):
            image = io.BytesIO(block.png)
            sheet.insert_image(row + 1, 0, "plot.png", {"image_data": image, "description": block.caption})
            row = line(row + 2 + math.ceil(block.height * _ROWS_PER_INCH), block.caption, "caption")
        elif isinstance(block, Grid) and block.headed:
            for place, png in enumerate(block.pictures, start=row + 1):
                sheet.set_row(place, _PICTURE_ROW)
                options = {"image_data": io.BytesIO(png), "x_scale": 0.5, "y_scale": 0.5, "decorative": True}
                sheet.insert_image(place, 0, "picture.png", options | {"x_offset": _PICTURE_OFFSET})
            row = _write_table(sheet, row, block.table, header)
        elif isinstance(block, Grid):
            for name, text in block.rows:
                sheet.write_string(row, 0, name, header)
                row = line(row, text, "body", 1)


def _write_table(sheet: Any, top: int, table: Table, header: Any) -> int:
    """Text goes through `write_string` alone, so it can never become a formula, a link or a number."""
    for column, (name, values) in enumerate(table.items()):
        sheet.write_string(top, column, name, header)
        for row, value in enumerate(values, start=top + 1):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, str):
                if value:
                    sheet.write_string(row, column, value)
            elif value is not None and math.isfinite(value):
                sheet.write_number(row, column, value)
    return top + 1 + max(map(len, table.values()))
