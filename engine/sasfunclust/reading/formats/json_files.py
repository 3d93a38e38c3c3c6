"""JSON, as one document or one record to a line."""

import json

from sasfunclust.errors import InputError
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.decoding import decode
from sasfunclust.reading.records.parts import Part, read_records


def read_json(data: bytes, context: Context) -> list[Part]:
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
    parts = read_records(documents[0] if len(documents) == 1 else documents, context)
    parts[0].messages[:0] = guesses
    return parts
