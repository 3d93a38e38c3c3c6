"""Share out the lines between the blocks of a table: each block's title and fields stay its own."""

from collections import Counter
from collections.abc import Container
from itertools import dropwhile, takewhile

from sasfunclust.reading import headings
from sasfunclust.reading.tables.cells import Row, texts_of
from sasfunclust.reading.tables.fields import Fields, meaning_of, read_fields
from sasfunclust.reading.tables.sheet import Stretch

Kind = tuple[str, ...]


def kind_of(row: Row) -> Kind:
    """The same for `Weld 7` and `Weld 8`, and for `Result: OK` and `Result: NOK`."""
    return headings.tokens(next(iter(read_fields([row])), texts_of(row)[0]))


def titles_of(aboves: list[list[Row]]) -> list[str]:
    """For each block, a line above it that the others do not have: its id, its section, or else the nearest."""
    texts = [[" ".join(texts_of(row)) for row in above] for above in aboves]
    counts = Counter(text for own in texts for text in set(own))
    titles = []
    for above, own in zip(aboves, texts, strict=True):
        unique = [(row, text) for row, text in zip(above, own, strict=True) if counts[text] == 1][::-1]
        ids = [text for row, text in unique if any(map(headings.is_id, read_fields([row])))]
        sections = [text for _, text in unique if text.startswith("[")]
        titles.append(next(iter(ids + sections + [text for _, text in unique]), "").strip("#/%*[]- "))
    return titles


def stretches_of(aboves: list[list[Row]], footer: list[Row]) -> list[Stretch]:
    """Lines of a kind that follows the last block follow the others too."""
    opening = Counter(map(kind_of, aboves[0]))
    closing = set(map(kind_of, footer)) - set(opening)
    belows: list[list[Row]] = []
    owns = aboves[:1]
    empties: list[list[Row]] = [[]]
    for between in aboves[1:]:
        belows.append(_closing_lines(between, opening, closing))
        own = between[len(belows[-1]) :]
        # A title that comes twice had no block.
        starts = [place for place, row in enumerate(own) if kind_of(row) == kind_of(own[0])]
        starts = starts if starts and opening[kind_of(own[0])] == 1 else [0]
        empties.append([own[start] for start in starts[:-1]])
        owns.append(own[starts[-1] :])
    fields = [_first_fields(owns), *map(read_fields, owns[1:])]
    parts = zip(titles_of(owns), fields, [*belows, footer], empties, strict=True)
    return [
        Stretch(title, read_fields(below) | own, titles_of([[row] for row in empty]))
        for title, own, below, empty in parts
    ]


def _closing_lines(between: list[Row], opening: Container[Kind], closing: set[Kind]) -> list[Row]:
    """Those of the lines between two blocks that belong to the upper one."""
    before_title = between[: next((place for place, row in enumerate(between) if kind_of(row) in opening), 0)]
    if closing and before_title and all(read_fields([row]) for row in before_title):
        return before_title
    return list(takewhile(lambda row: kind_of(row) in closing, between))


def _first_fields(owns: list[list[Row]]) -> Fields:
    """The first block's own begin where the others' do. Those above, and a step or unit stated once, are the file's."""
    later = {kind_of(row) for own in owns[1:] for row in own}
    fields = read_fields(list(dropwhile(lambda row: kind_of(row) not in later, owns[0])))
    return {key: text for key, text in fields.items() if not meaning_of(key)}
