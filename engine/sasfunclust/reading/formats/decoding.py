"""From bytes to text."""

import codecs
import locale
import re
from contextlib import suppress

from sasfunclust.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp932", "cp850", "mac_roman")
# Western text has accented letters and a few signs, scattered among plain letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[^\x00-\x7f\u00c0-\u00ff\u00a0µ°²³±§€·ºª\u2013\u2014\u2018-\u201e]")


def decode(name: str, data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and the encoding's name if it is worth telling."""
    encoding = encoding or guess_encoding(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line} is not {encoding} text. Name the right one with --encoding.") from None
    # Fixed-width fields are padded with NUL; binary data has other control codes too, and NUL all over.
    if text.count("\x00", 0, 4096) > 3 and (
        len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 8 or len(re.findall("\x00+", text[:4096])) > 40
    ):
        raise InputError(f"{name} is neither text nor a format that can be read.")
    return text.replace("\x00", ""), [] if encoding == "utf-8" else [f"encoding {encoding}"]


def guess_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[:2000:2].count(0)
    odd = data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4 > 3 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.isascii() or data.decode("utf-8")
    except UnicodeDecodeError:
        # Such a file was most likely saved in this computer's own code page.
        if (local := locale.getencoding()).startswith("cp") and local not in ("cp1252", "cp65001"):
            with suppress(UnicodeDecodeError):
                data.decode(local)
                return local
        # Numbers tell nothing about a code page, so only the words are judged.
        sample = b" ".join(word for word in re.split(rb"[\r\n\t;,]+", data[:1_000_000]) if not word.isascii())
        if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
            return "cp1252"
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
        return best.encoding if best else "latin-1"
    return "utf-8"
