"""Parse the rows of many small files in one go. For each, pandas takes longer to get ready than to parse."""

import codecs
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.reading.formats.parsing import parse_numbers
from sasfunclust.reading.formats.text import LARGE, TextForm, form_of_file, start_of_footer


def parse_together(texts: Mapping[int, bytes], forms: list[TextForm]) -> dict[int, Floats]:
    """The numbers of those files whose rows hold nothing else. The rest are left to be parsed alone."""
    bodies: dict[TextForm, dict[int, bytes]] = {}
    for place, text in texts.items():
        data = text.removeprefix(codecs.BOM_UTF8)
        found = form_of_file(data, forms) if len(data) <= LARGE else None
        if found and found[0].regular and not found[0].as_text:
            form, start = found
            start += len(form.head)
            body = data[start : start_of_footer(data, start, form)]
            a_row_a_line = b'"' not in body and body.count(b"\r") == body.count(b"\r\n")
            if body and a_row_a_line and body.isascii() and b"\0" not in data:
                bodies.setdefault(form, {})[place] = body if body.endswith(b"\n") else body + b"\n"
    parsed: dict[int, Floats] = {}
    for form, own in bodies.items():
        with suppress(ValueError):
            numbers = parse_numbers(b"".join(own.values()), form.like)
            ends = np.cumsum([body.count(b"\n") for body in own.values()])
            if ends[-1] == len(numbers):
                parsed |= dict(zip(own, np.split(numbers, ends[:-1]), strict=True))
    return parsed
