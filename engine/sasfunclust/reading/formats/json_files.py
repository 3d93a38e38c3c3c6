"""JSON, as one document or one record to a line."""

import json

from sasfunclust.errors import InputError
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.decoding import decode
from sasfunclust.reading.layouts.records import read_records
from sasfunclust.reading.raw_curves import RawCurves


def read_json(data: bytes, context: Context) -> RawCurves:
    text, guesses = decode(context.name, data, context.options.encoding)
    decoder = json.JSONDecoder()
    documents = []
    position = 0
    try:
        while (position := json.decoder.WHITESPACE.match(text, position).end()) < len(text):  # type: ignore[attr-defined]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"{context.name}, line {error.lineno}, column {error.colno}: {error.msg} (in JSON).") from None
    raw = read_records(documents[0] if len(documents) == 1 else documents, context)
    raw.guesses[:0] = guesses
    return raw
