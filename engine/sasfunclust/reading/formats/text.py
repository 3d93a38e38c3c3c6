"""Text files. The top of one is studied cell by cell; pandas then parses every file that is written in that form."""

import codecs
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.decoding import decode, guess_encoding
from sasfunclust.reading.formats.parsing import parse_rows, text_columns
from sasfunclust.reading.formats.splitting import read_sheet
from sasfunclust.reading.tables.building import add_surroundings, build_table
from sasfunclust.reading.tables.cells import Row
from sasfunclust.reading.tables.table import Table

LARGE = 300_000  # a lone file of fewer bytes is studied whole
_MOST_FORMS = 20
_TOP_LINES = 400
_TOP_BYTES = 30_000
_FEWEST_TOP_LINES = 8
_LONG_TITLES = 10  # times as much is studied if the top holds no table
_FEWEST_TOP_ROWS = 5
_LONGEST_FOOTER = 20  # lines; more could be another table, unless they are markup
_BLANK = b" \t\r\n\v\f\x1a"  # with the mark that old programs end a file with
_NUMBERED = re.compile(rb"[ \t\"]*[+-]?[.,]?\d")
_NUMBERED_LINE = re.compile(rb"\n" + _NUMBERED.pattern)  # a line break is found far faster than a line's start
_SPARE_NUMBERED_LINES = 2  # in a title; more than the form's could be another table


@dataclass(frozen=True, eq=False)
class TextForm:
    """How a program writes its files."""

    like: Table  # the top of one
    separator: str
    encoding: str
    head: bytes  # the lines from the header down to the data
    titles: bytes  # those above, in that file
    regular: bool  # whether pandas can parse its rows
    as_text: frozenset[int]

    def find(self, data: bytes) -> int | None:
        """Where the head stands, if the file is in this form."""
        if self.head:
            reach = 2 * len(self.titles + self.head) + _TOP_BYTES
            start = 0 if data.startswith(self.head) else data.find(b"\n" + self.head, 0, reach) + 1
            numbered = _count_numbered(data[:start]) - _count_numbered(self.titles)
            return start if data.startswith(self.head, start) and numbered <= _SPARE_NUMBERED_LINES else None
        *titles, first = list(islice(io.BytesIO(data), self.titles.count(b"\n") + 1)) or [b""]
        as_titles = list(map(self._is_row, titles)) == list(map(self._is_row, self.titles.splitlines()))
        return sum(map(len, titles)) if as_titles and self._is_row(first) else None

    def _is_row(self, line: bytes) -> bool:
        cells = line.split(None if self.separator == " " else self.separator.encode())
        numbers = [cell for column, cell in enumerate(cells) if column in self.like.numeric_columns[:3]]
        return len(cells) == self.like.header.width and all(map(_NUMBERED.match, numbers))


def _count_numbered(lines: bytes) -> int:
    return len(_NUMBERED_LINE.findall(b"\n" + lines))


def form_of_file(data: bytes, forms: Sequence[TextForm]) -> tuple[TextForm, int] | None:
    """The first that it is written in, and where its head stands."""
    return next(((form, start) for form in forms if (start := form.find(data)) is not None), None)


def read_text(data: bytes, context: Context, forms: list[TextForm]) -> Table:
    """A form that the sample did not show is added to `forms`."""
    plain, context = _as_single_bytes(data, context)
    found = form_of_file(plain, forms)
    worth_learning = len(data) > LARGE or (context.one_of_many and len(forms) < _MOST_FORMS)
    if found is None and worth_learning and (form := learn_form(data, context)):
        found = form, len(form.titles)
        forms += [form] if len(forms) < _MOST_FORMS else []
    if found is None:
        return _read_cells(data, context, forms)
    form, start = found
    if form.regular and not context.options.footer_rows:
        with suppress(ValueError):  # anything out of the ordinary is named or handled cell by cell
            return _parse(plain, start, form, context)
    first_row = context.options.first_row and plain.count(b"\n", 0, start + len(form.head)) + 1
    return _read_cells(data, context.with_options(separator=form.separator, first_row=first_row), forms)


def _read_cells(data: bytes, context: Context, forms: Sequence[TextForm]) -> Table:
    sheet = read_sheet(data, context)
    return build_table(sheet, context, next((f.like.reader for f in forms if f.separator == sheet.separator), None))


def _as_single_bytes(data: bytes, context: Context) -> tuple[bytes, Context]:
    """So that lines can be found without decoding."""
    encoding = context.options.encoding or guess_encoding(data[:2000], "latin-1")
    if codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
        return decode(context.name, data, encoding)[0].encode(), replace(context, path=None)
    if data.startswith(codecs.BOM_UTF8):
        return data[len(codecs.BOM_UTF8) :], replace(context, path=None)
    return data, context


def learn_form(data: bytes, context: Context) -> TextForm | None:
    """None if the top of the file does not show it."""
    encoding = context.options.encoding or guess_encoding(data)
    plain, context = _as_single_bytes(data, context)
    single = encoding if plain is data else "utf-8"
    for reach in (1, _LONG_TITLES):
        lines = _top_lines(plain, reach)
        top = b"".join(lines)
        complete = len(top) == len(plain)
        if top.count(b"\r") > top.count(b"\r\n"):
            return None
        with suppress(InputError):
            inner = context.with_options(encoding=single, footer_rows=context.options.footer_rows if complete else None)
            like = build_table(read_sheet(top, inner), inner)
            if any(message.kind is Note.MARKS_CUT_DATA for message in like.messages) and context.one_of_many:
                return None  # another file may show the header that the marks were made for
            if complete or (len(like.lines) >= _FEWEST_TOP_ROWS and like.lines[-1] == len(lines)):
                return _form_of(like, lines, encoding)
    return None


def _top_lines(data: bytes, reach: int) -> list[bytes]:
    lines: list[bytes] = []
    size = 0
    for line in islice(io.BytesIO(data), reach * _TOP_LINES):
        lines.append(line)
        size += len(line)
        if len(lines) >= reach * _FEWEST_TOP_LINES and size > reach * _TOP_BYTES:
            break
    return lines


def _form_of(like: Table, lines: list[bytes], encoding: str) -> TextForm:
    found = like.found
    assert found is not None
    body = int(like.lines[0]) - 1
    names = min(found.names_line - 1, body)
    plain_cells = not (like.cell_units or like.reader.missing_numbers)
    regular = found.whole and plain_cells and like.widths is None
    titles = b"".join(lines[:names])
    head = b"".join(lines[names:body])
    return TextForm(like, found.separator or ",", encoding, head, titles, regular, text_columns(like))


def _parse(data: bytes, start: int, form: TextForm, context: Context) -> Table:
    """Raises ValueError on anything odd."""
    like = form.like
    wide = codecs.lookup(form.encoding).name.startswith(("utf-16", "utf-32"))
    encoding = "utf-8" if wide else context.options.encoding or guess_encoding(data, form.encoding)
    body = start + len(form.head)
    end = start_of_footer(data, body, form)
    skipped = data.count(b"\n", 0, body)
    # pandas skips records, not lines, and a quoted cell may hold a line break.
    by_path = len(data) > LARGE and end == len(data) and b'"' not in data[:body]
    table = Table(context.name, like.header, like.numbers, like.lines, like.reader, found=like.found)
    source = context.path if by_path else context.numbers
    parse_rows(table, data, slice(body, end), source, skipped, form.as_text, encoding)
    if table.unreadable.keys() - like.unreadable.keys():
        raise ValueError("a title or a total among numbers")

    def rows_of(text: bytes, after: int = 0) -> list[Row]:
        if not text.strip(_BLANK):
            return []
        sheet = read_sheet(text, context.with_options(encoding=encoding, separator=form.separator))
        return [row for row, line in zip(sheet.rows, sheet.lines, strict=True) if line > after and any(row)]

    own = (Guess.ENCODING, Guess.TITLE_LINES, Guess.COMMENT_LINES)
    shown = form.encoding if wide else encoding
    table.messages = [Guess.ENCODING(encoding=shown)] if shown != "utf-8" else []
    table.messages += [message for message in like.messages if message.kind not in own]
    skip = context.options.skip_rows or 0
    add_surroundings(table, rows_of(data[:start], skip), skip, footer := rows_of(data[end:]))
    if footer:
        table.messages.append(Guess.COMMENT_LINES(count=len(footer), first=int(table.lines[-1]) + 1))
    return table


def start_of_footer(data: bytes, body: int, form: TextForm) -> int:
    """The last lines that are blank, or are words too few for a row."""
    end = len(data)
    most = form.like.header.width - 1 if form.like.numeric_columns[:1] == [0] and form.separator != " " else 1
    plain_lines = 0
    while plain_lines < _LONGEST_FOOTER:
        start = max(data.rfind(b"\n", body, end - 1) + 1, body)
        line = data[start:end]
        markup = re.match(rb" *<[A-Za-z/?!]", line)
        worded = (markup or re.match(rb"[#<>\[*]|[A-Za-z]{3}", line)) and line.count(form.separator.encode()) < most
        if start == body or (line.strip(_BLANK) and not (worded and form.like.header.width > 1)):
            break
        plain_lines += not markup
        end = start
    return end
