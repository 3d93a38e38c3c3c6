"""From bytes to text."""

import locale
import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE, BOM_UTF32_BE, BOM_UTF32_LE

from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess

_MARKS = {"utf-32": (BOM_UTF32_LE, BOM_UTF32_BE), "utf-16": (BOM_UTF16_LE, BOM_UTF16_BE), "utf-8": (BOM_UTF8,)}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp932", "cp850", "mac_roman")
# Western text has accented letters and a few signs, scattered among plain letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[^\x00-\x7f\u00c0-\u00ff\u00a0µ°²³±§€·ºª\u2013\u2014\u2018-\u201e]")
# The start of a text has no more NULs than this, or else no more control codes and runs of NULs than these.
_FEW_NULS = 3
_MOST_CONTROL_CODES = 8
_MOST_NUL_RUNS = 40


def decode(name: str, data: bytes, encoding: str | None) -> tuple[str, list[Message]]:
    """The text, and the encoding's name if it is worth telling."""
    encoding = encoding or guess_encoding(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line} is not {encoding} text. Name the right one with --encoding.") from None
    # Fixed-width fields are padded with NUL; binary data has other control codes too, and NUL all over.
    top = text[:4096]
    coded = len(re.findall(r"[\x01-\x08\x0e-\x19]", top)) > _MOST_CONTROL_CODES
    if top.count("\x00") > _FEW_NULS and (coded or len(re.findall("\x00+", top)) > _MOST_NUL_RUNS):
        raise InputError(f"{name} is neither text nor a format that can be read.")
    return text.replace("\x00", ""), [] if encoding == "utf-8" else [Guess.ENCODING(encoding=encoding)]


def guess_encoding(data: bytes, usual: str = "utf-8") -> str:
    """`usual` is that of the other files."""
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # In UTF-16, every other byte of a digit or a Latin letter is zero.
    even = data[:2000:2].count(0)
    odd = data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4 > 3 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii() or _decodes(data, "utf-8"):
        return "utf-8"
    if not usual.startswith("utf") and _decodes(data, usual):
        return usual
    # Such a file was most likely saved in this computer's own code page.
    local = locale.getencoding()
    if local.startswith("cp") and local not in ("cp1252", "cp65001") and _decodes(data, local):
        return local
    # Numbers tell nothing about a code page, so only the words are judged.
    sample = b" ".join(word for word in re.split(rb"[\r\n\t;,]+", data[:1_000_000]) if not word.isascii())
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else "latin-1"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
