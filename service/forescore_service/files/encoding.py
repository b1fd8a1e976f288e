"""Text in any encoding, as UTF-8 without a byte-order mark."""

import codecs
import re

from forescore.basics.messages import say
from forescore_service.files.file import FileSource

_MARKS = {  # UTF-32's mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Western words have a few accented letters; other scripts have nothing else.
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_DECODING_BYTES = 7  # for each byte: up to four as a Python string, and three as UTF-8


def as_utf8(data: memoryview, source: FileSource) -> tuple[bytes, str]:
    """The text, and the name of the encoding that it had."""
    source.limits.reserve(len(data))
    text = data.obj if isinstance(data.obj, bytes) and len(data.obj) == len(data) else bytes(data)
    declared = _marked(text) or source.options.encoding or _unmarked_utf16(text)
    encoding = declared or "utf-8"
    if encoding != "utf-8" or not text.isascii():
        source.limits.reserve(_DECODING_BYTES * len(text))
        if not declared and (stray := _first_stray_byte(text)) is not None:
            encoding = "cp1252"
            _refuse_binary(text, source)
            if _UTF8_LETTER.search(text) and not _OTHER_SCRIPT.match(text, stray):
                raise _wrong_encoding(text, stray, "UTF-8 throughout", source)
            if foreign := _OTHER_SCRIPT.search(text):
                raise _wrong_encoding(text, foreign.start(), "UTF-8 or Windows-1252", source)
        try:
            text = text.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeError as error:
            tried = declared or "UTF-8 or Windows-1252"
            raise _wrong_encoding(text, getattr(error, "start", 0), tried, source) from None
    _refuse_binary(text, source)
    return text, encoding


def _marked(text: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if text.startswith(mark)), None)


def _unmarked_utf16(text: bytes) -> str | None:
    """Digits and delimiters have a zero for their high byte."""
    even, odd = text[:400:2].count(0), text[1:400:2].count(0)
    if abs(even - odd) <= len(text[:400]) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _first_stray_byte(text: bytes) -> int | None:
    try:
        text.decode()
    except UnicodeDecodeError as error:
        return error.start
    return None


def _refuse_binary(text: bytes, source: FileSource) -> None:
    if b"\0" in text or _CONTROL.search(text, 0, 512):
        raise source.unreadable("It holds binary data. Save it as CSV, TSV, Parquet or Arrow.")


def _wrong_encoding(text: bytes, at: int, tried: str, source: FileSource) -> Exception:
    detail = say("The text is not {}. Save it as UTF-8, or set `encoding`, such as cp1251.", tried)
    return source.unreadable(detail, text.count(b"\n", 0, at) + 1)
