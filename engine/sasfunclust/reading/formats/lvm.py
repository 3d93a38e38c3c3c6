"""LabVIEW measurement files: a header for the file, then one for each segment, which says how it was sampled."""

import re

from sasfunclust.curves.units import usual_symbol
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.decoding import decode
from sasfunclust.reading.tables.building import build_table
from sasfunclust.reading.tables.cells import Row
from sasfunclust.reading.tables.fields import Fields
from sasfunclust.reading.tables.sheet import Sheet, Stretch
from sasfunclust.reading.tables.table import Table

_END = "***End_of_Header***"
# These say how to read the file; the other fields say something about the measurement.
_STRUCTURE = re.compile(r"\w+_Version|\w*Separator|Multi_Headings|Time_Pref|Channels|Samples|[XY]_\w+|X0|Delta_X")
_ESCAPED = re.compile(r"\\([0-9A-F]{2})")


def read_lvm(data: bytes, context: Context) -> list[Table]:
    sheet, decimal, by_column = lvm_sheet(data, context)
    context = context.with_options(decimal=context.options.decimal or decimal)
    table = build_table(
        sheet, context if context.options.first_row else context.with_options(skip_rows=0, header_rows=2)
    )
    differing = {key for own in by_column.values() for key, text in own.items() if text != sheet.fields.get(key)}
    table.own_fields = {c: {key: own.get(key, "") for key in sorted(differing)} for c, own in by_column.items()}
    return [table]


def lvm_sheet(data: bytes, context: Context) -> tuple[Sheet, str | None, dict[int, Fields]]:
    """The rows of all segments, with a time beside each channel; the decimal mark; and each channel's own fields."""
    text, guesses = decode(context.name, data, context.options.encoding)
    separator = "," if re.search(r"^Separator\W+Comma", text[:2000], re.MULTILINE) else "\t"
    sheet = Sheet(context.name, [], [], None, [*guesses, Guess.LABVIEW()])
    fields: dict[str, list[str]] = {}
    names: list[str] = []
    count = 0
    special = False
    for line, content in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        cells = [_ESCAPED.sub(lambda match: chr(int(match[1], 16)), cell).strip() for cell in content.split(separator)]
        key = cells[0]
        if special or key == "***Start_Special***":
            special = key != "***End_Special***"
        elif key == "X_Value":
            own = [cell for cell in cells if cell]
            if names and (own != names or (sheet.rows and _heading(own, fields) != sheet.rows[:2])):
                raise InputError(
                    f"{context.name}, line {line}: this segment has other channels or units than the first."
                )
            names = own
            count = 0
            sheet.stretches[line + 1] = Stretch("", _described(fields, 1))
        elif key[:1].isalpha() and key.casefold() not in ("nan", "inf"):
            fields[key] = cells[1:]
        elif any(cells) and key != _END:
            names = names or ["X_Value", *(f"Channel {number}" for number in range(1, len(cells)))]
            if not sheet.rows:
                sheet.rows = _heading(names, fields)
                sheet.lines = [line - 2, line - 1]
            sheet.rows.append(_timed(cells, names, fields, count))
            sheet.lines.append(line)
            count += 1
    if not sheet.rows:
        raise InputError(f"{context.name} has a header but no data below it.")
    sheet.fields = next((stretch.fields for stretch in sheet.stretches.values()), _described(fields, 1))
    by_column = {2 * place + 1: _described(fields, column) for place, column in enumerate(_channels(names))}
    return sheet, _field(fields, "Decimal_Separator", 1) or None, by_column if len(sheet.stretches) < 2 else {}


def _described(fields: dict[str, list[str]], column: int) -> Fields:
    return {key: text for key in fields if not _STRUCTURE.fullmatch(key) and (text := _field(fields, key, column))}


def _field(fields: dict[str, list[str]], key: str, column: int) -> str:
    """A segment's fields stand in their channel's column, with empty cells above any column of times."""
    cells = fields.get(key, [])
    return cells[column - 1] if column <= len(cells) else ""


def _channels(names: list[str]) -> list[int]:
    return [column for column, name in enumerate(names) if name not in ("X_Value", "Comment")]


def _heading(names: list[str], fields: dict[str, list[str]]) -> list[Row]:
    titles: Row = []
    units: Row = []
    for column in _channels(names):
        timed = _field(fields, "X_Dimension", column) in ("", "Time")
        time_unit = _field(fields, "X_Unit_Label", column) or ("s" if timed else "")
        titles += ["Time", names[column]]
        units += [f"[{time_unit}]", f"[{usual_symbol(_field(fields, 'Y_Unit_Label', column))}]"]
    return [titles, units]


def _timed(cells: list[str], names: list[str], fields: dict[str, list[str]], count: int) -> Row:
    row: Row = []
    cells = cells + [""] * (len(names) - len(cells))
    for column in _channels(names):
        written = cells[column - 1 if names[column - 1] == "X_Value" else 0]
        start = float(_field(fields, "X0", column).replace(",", ".") or 0)
        step = float(_field(fields, "Delta_X", column).replace(",", ".") or 1)
        row += [written or round(start + step * count, 12), cells[column]]
    return row
