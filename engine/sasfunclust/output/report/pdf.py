"""The report as a paginated PDF."""

import io
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any
from unicodedata import bidirectional, east_asian_width
from xml.sax.saxutils import escape

from reportlab import rl_config
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.platypus import (
    CondPageBreak,
    FrameBreak,
    Image,
    KeepInFrame,
    KeepTogether,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from sasfunclust.output.fonts import MAIN, families, font_file
from sasfunclust.output.report.blocks import PAGE_WIDTH, Block, Grid, PageBreak, Plot, Report, Text
from sasfunclust.phrases import printable

rl_config.useA85 = False  # spelling pictures in ASCII takes longer than drawing them

_WIDTH = 72 * PAGE_WIDTH
_MARGIN = (A4[0] - _WIDTH) / 2
_GREY = "#5f6368"
# Every PDF viewer can supply this one, so Chinese text survives on a machine without such a font.
_LAST_RESORT = "STSong-Light"
_CELL_SIZE = 7.5
_PICTURE = (97, 22)  # in points
# The first page must serve alone, so it shrinks to fit. Taller than this, as with long remarks, it could not be read.
_MOST_SHRUNK = 1.2 * A4[1]
_SHORTEST_PIECE = 150  # of a row that is split between pages, in points
_UNSHAPED = (
    "Some names or notes are in a script that this PDF cannot set correctly, such as Hebrew, Arabic, Thai or "
    "Devanagari. The web report and the workbook show them as they were written."
)
_BOLD = {"fontName": "bold"}
_AMBER_BOX = {"backColor": "#fef3d9", "borderPadding": 3, "leftIndent": 3, "rightIndent": 3}
_BLUE_BOX = {"backColor": "#e6f0f8", "borderPadding": 7, "leftIndent": 7, "rightIndent": 7}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {**_BOLD, "fontSize": 18, "leading": 23},
    "verdict": {**_BOLD, **_BLUE_BOX, "fontSize": 11.5, "leading": 16, "spaceBefore": 10, "spaceAfter": 13},
    "heading": {**_BOLD, "fontSize": 12, "leading": 15, "textColor": "#14588a", "spaceBefore": 13, "spaceAfter": 5},
    "subheading": {**_BOLD, "spaceBefore": 9, "spaceAfter": 3},
    "body": {"spaceAfter": 4},
    "bullet": {"leftIndent": 11, "spaceAfter": 2, "bulletFontName": MAIN},
    "warning": {**_AMBER_BOX, "spaceBefore": 7, "spaceAfter": 7},
    "caption": {"fontSize": 7.5, "leading": 10, "textColor": _GREY, "spaceAfter": 7},
    "cell": {"fontSize": _CELL_SIZE, "leading": 10},
}


def pdf_bytes(report: Report) -> bytes:
    story: list[Any] = [_paragraph(report.title, "title"), _paragraph(report.byline, "caption")]
    if any(map(_needs_shaping, _texts(report))):
        story.append(_paragraph(_UNSHAPED, "warning"))
    blocks = list(report.blocks)
    end = blocks.index(PageBreak()) if PageBreak() in blocks else 0
    first_page = story + [part for block in blocks[:end] for part in _parts(block)]
    if end and sum(part.wrap(_WIDTH, _MOST_SHRUNK)[1] for part in first_page) < _MOST_SHRUNK:
        story = [KeepInFrame(0, 0, first_page, fakeWidth=False)]
        del blocks[:end]
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        if isinstance(block, Text) and block.style.endswith("heading"):  # never alone at the foot of a page
            story.append(CondPageBreak(72 * following.height + 60 if isinstance(following, Plot) else 110))
        story += [KeepTogether(_parts(block))] if isinstance(block, Plot) else _parts(block)
    signing = [[_paragraph(word, "caption") if word else "" for word in ("Checked by", "", "Date", "", "Signature")]]
    rules = [("LINEABOVE", (c, 0), (c, 0), 0.5, _GREY) for c in (0, 2, 4)]
    widths = [_WIDTH * share for share in (0.3, 0.05, 0.2, 0.05, 0.4)]
    story.append(KeepTogether([Spacer(1, 40), Table(signing, widths, style=rules)]))

    def footer(canvas: Any, document: Any) -> None:
        line = _paragraph(f"{printable(report.title, 80)} · page {document.page}", "caption")
        line.wrapOn(canvas, _WIDTH, 20)
        line.drawOn(canvas, _MARGIN, 26)

    text = io.BytesIO()
    sides = _MARGIN - 6  # the frame adds its own padding
    margins = {"leftMargin": sides, "rightMargin": sides, "topMargin": 40, "bottomMargin": 44}
    template = SimpleDocTemplate(text, pagesize=A4, title=printable(report.title), author="", **margins)
    template.build(story, onFirstPage=footer, onLaterPages=footer)
    return text.getvalue()


def _parts(block: Block) -> list[Any]:
    if isinstance(block, Text):
        return [_paragraph(block.text, block.style)]
    if isinstance(block, Grid):
        return [_table(block), Spacer(1, 6)]
    if isinstance(block, PageBreak):
        return [FrameBreak()]
    picture = Image(io.BytesIO(block.png), _WIDTH, 72 * block.height, mask=None)
    return [Spacer(1, 4), picture, _paragraph(block.caption, "caption")]


def _texts(report: Report) -> Iterator[str]:
    yield from (report.title, report.byline)
    for block in report.blocks:
        if isinstance(block, Grid):
            yield from (text for row in block.rows for text in row)
        elif not isinstance(block, PageBreak):
            yield block.text if isinstance(block, Text) else block.caption


def _needs_shaping(text: str) -> bool:
    """It runs from right to left, or its letters join, as from India to Cambodia."""
    return any(
        bidirectional(c) in ("R", "AL") or "\u0900" <= c <= "\u109f" or "\u1780" <= c <= "\u18af" for c in set(text)
    )


@cache
def _fonts() -> list[Any]:
    pdfmetrics.registerFont(TTFont("bold", font_file(MAIN, bold=True)))
    pdfmetrics.registerFont(UnicodeCIDFont(_LAST_RESORT))
    fonts = []
    for family in families():
        try:
            fonts.append(TTFont(family, font_file(family)))
        except TTFError:  # ReportLab cannot embed PostScript outlines
            continue
        pdfmetrics.registerFont(fonts[-1])
    return fonts


def _paragraph(text: str, style: str, **changes: Any) -> Paragraph:
    fonts = _fonts()

    def font_for(character: str) -> str:
        having = (font.fontName for font in fonts if ord(character) in font.face.charToGlyph)
        return MAIN if character.isspace() else next(having, _LAST_RESORT if ord(character) <= 0xFFFF else MAIN)

    runs = [(name, escape("".join(run))) for name, run in groupby(printable(text), font_for)]
    markup = "".join(run if name == MAIN else f'<font name="{name}">{run}</font>' for name, run in runs)
    settings = {"fontName": MAIN, "fontSize": 8.5, "leading": 12, **_STYLES[style], **changes}
    return Paragraph(markup, ParagraphStyle(style, **settings), "•" if style == "bullet" else None)


def _width_of(text: str) -> float:
    """East Asian characters are a full em wide, whichever font supplies them."""
    wide = sum(east_asian_width(character) in "WF" for character in text)
    return float(pdfmetrics.stringWidth(text, "bold", _CELL_SIZE)) + wide * _CELL_SIZE / 2


def _column_widths(rows: list[list[str]], room: float) -> list[float]:
    """Narrow columns get what they need; wide ones share the rest and wrap. The widest gets a double share."""
    needs = [max(map(_width_of, texts)) + 10 for texts in zip(*rows, strict=True)]
    widths = list(needs)
    left = room
    for place, column in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        remaining = len(needs) - place
        shares = remaining + 1 if remaining > 1 and sum(needs) > room else remaining
        widths[column] = min(needs[column], left / shares)
        left -= widths[column]
    return [width + left / len(widths) for width in widths]


def _table(grid: Grid) -> Table:
    rows = grid.rows
    sides = [TA_RIGHT if numeric else TA_LEFT for numeric in grid.numeric]
    cells: list[list[Any]] = []
    for number, row in enumerate(rows):
        font = "bold" if grid.headed and number == 0 else MAIN
        cells.append([_paragraph(t, "cell", alignment=side, fontName=font) for t, side in zip(row, sides, strict=True)])
    everywhere = (0, 0), (-1, -1)
    style: list[tuple[Any, ...]] = [("LINEBELOW", *everywhere, 0.4, "#d5dbe0"), ("VALIGN", *everywhere, "TOP")]
    style += [(f"{side}PADDING", *everywhere, 4) for side in ("LEFT", "RIGHT")]
    if grid.headed:
        style.append(("BACKGROUND", (0, 0), (-1, 0), "#eef3f7"))
    if grid.pictures:
        pictures = ["", *(Image(io.BytesIO(png), *_PICTURE, mask="auto") for png in grid.pictures)]
        cells = [[picture, *row] for picture, row in zip(pictures, cells, strict=True)]
        room = _PICTURE[0] + 8
        widths = [room, *_column_widths(rows, _WIDTH - room)]
    else:
        widths = _column_widths(rows, _WIDTH)
    return Table(cells, widths, style=style, repeatRows=int(grid.headed), splitInRow=_SHORTEST_PIECE)
