"""From a document's bytes to UTF-8, whatever the encoding."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from twiglab.errors import DocumentError

_HEAD_SIZE = 1024
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']""")
# The longer marks come first, since UTF-32's starts like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UNMARKED = {
    rb"[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\0[^\0]": "utf-32-be",
    rb"[^\0]\0[^\0]\0": "utf-16-le",
    rb"\0[^\0]\0[^\0]": "utf-16-be",
}
# Files with these labels often use the characters that the wider encoding adds.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
_ALIASES = {"windows-31j": "cp932", "x-sjis": "shift_jis", "windows-874": "cp874", "x-gbk": "gbk"}


def to_utf8(chunks: Iterator[bytes], source: str, encoding: str | None = None) -> Iterator[bytes]:
    """The same text in UTF-8, without a byte order mark."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= _HEAD_SIZE:
            break
    label = encoding or _detect(head)
    codec = _codec(label, source)
    decoder = codecs.getincrementaldecoder(codec)()
    line, first = 1, True
    for chunk in filter(None, chain([head], chunks)):
        text = _decode(decoder, chunk, source, label, line)
        encoded = (text.removeprefix("\ufeff") if first else text).encode()
        line, first = line + encoded.count(b"\n"), False
        yield encoded
    yield _decode(decoder, b"", source, label, line).encode()


def _detect(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for pattern, encoding in _UNMARKED.items():
        if re.match(pattern, head):
            return encoding
    declared = _DECLARED.match(head)
    label = declared[1].decode("ascii", "replace") if declared else "UTF-8"
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return "UTF-8" if re.match("utf-?(16|32)|ucs|unicode$", label, re.IGNORECASE) else label


def _codec(label: str, source: str) -> str:
    try:
        name = codecs.lookup(_ALIASES.get(label.lower(), label)).name
        "<".encode(name)  # refuses the codecs that are not for text, such as zlib
    except (LookupError, ValueError):
        raise DocumentError(f"{source}: unknown encoding {label!r}. Name the right one with encoding=") from None
    return _SUPERSETS.get(name, name)


def _decode(decoder: codecs.IncrementalDecoder, chunk: bytes, source: str, label: str, line: int) -> str:
    try:
        return decoder.decode(chunk, final=not chunk)
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(error.encoding.replace("charmap", "latin-1"), "replace").count("\n")
        raise DocumentError(
            f"{source}, line {line}: the byte 0x{error.object[error.start]:02X} does not fit the encoding "
            f'{label}. Name the real encoding, as in encoding="windows-1252"'
        ) from None
    except UnicodeError as error:
        raise DocumentError(f"{source}, line {line}: the bytes do not fit the encoding {label}: {error}") from None
