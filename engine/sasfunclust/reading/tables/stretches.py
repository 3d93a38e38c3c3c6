"""Share out the lines between the blocks of a table: each block's title and fields stay its own."""

from collections import Counter
from itertools import takewhile

from sasfunclust.reading import headings
from sasfunclust.reading.tables.cells import Row, texts_of
from sasfunclust.reading.tables.fields import read_fields
from sasfunclust.reading.tables.sheet import Stretch


def kind_of(row: Row) -> tuple[str, ...]:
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
    """Lines of a kind that follows the last block follow the others too. A title that comes twice had no block."""
    closing = set(map(kind_of, footer)) - set(map(kind_of, aboves[0]))
    opening = set(map(kind_of, aboves[0]))
    belows: list[list[Row]] = []
    owns = aboves[:1]
    empties: list[list[Row]] = [[]]
    for above in aboves[1:]:
        opens = next((place for place, row in enumerate(above) if kind_of(row) in opening), 0)
        results = list(takewhile(lambda row: kind_of(row) in closing, above))
        belows.append(
            above[:opens] if closing and all(read_fields([row]) for row in above[:opens]) and opens else results
        )
        own = above[len(belows[-1]) :]
        starts = [place for place, row in enumerate(own) if kind_of(row) == kind_of(own[0])]
        repeated = len(starts) > 1 and sum(kind_of(row) == kind_of(own[0]) for row in aboves[0]) == 1
        empties.append([own[start] for start in starts[:-1]] if repeated else [])
        owns.append(own[starts[-1] :] if repeated else own)
    parts = zip(titles_of(owns), owns, [*belows, footer], empties, strict=True)
    return [
        Stretch(title, read_fields(below) | read_fields(own), titles_of([[row] for row in empty]))
        for title, own, below, empty in parts
    ]
