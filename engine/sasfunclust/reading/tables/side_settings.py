"""Oscilloscopes write their settings beside the top of the curve. Cut them off, as fields."""

from dataclasses import replace

import numpy as np

from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.tables.cells import filled, is_words, numberish, texts_of
from sasfunclust.reading.tables.fields import read_fields
from sasfunclust.reading.tables.sheet import Sheet

# Settings beside a table are looked for in so many rows. There are at least so many, in this share of their rows.
_SIDE_ROWS = 100
_FEWEST_SETTINGS = 3
_SETTINGS_SHARE = 0.4


def without_side_settings(sheet: Sheet, options: ReadOptions) -> Sheet:
    rows = sheet.rows
    lower = rows[2 * len(rows) // 3 :][:: len(rows) // 90 + 1]
    used = [c for c in range(min(max(map(len, lower)), 200)) if any(c < len(row) and row[c] != "" for row in lower)]
    left = (slice(used[0]), slice(used[0], None)) if used else (slice(0), slice(None))
    right = (slice(used[-1] + 1, None), slice(used[-1] + 1)) if used else left
    for side, table in (left, right):
        beside = [row[side] for row in rows[:_SIDE_ROWS] if any(map(numberish, row[table][:4]))]
        places = [i for i, cells in enumerate(beside) if filled(cells) in (2, 3) and is_words(texts_of(cells)[0])]
        unmarked = not options.roles or set(options.roles[side]) == {"ignored"}
        if unmarked and len(places) >= max(_FEWEST_SETTINGS, _SETTINGS_SHARE * (np.ptp(places or [0]) + 1)):
            cut = replace(sheet, rows=[row[table] for row in rows], first_column=table.start or 0)
            cut.fields = sheet.fields | read_fields([row[side] for row in rows[:_SIDE_ROWS]])
            cut.messages = [*sheet.messages, Guess.SIDE_SETTINGS()]
            return cut.trimmed()
    return sheet
