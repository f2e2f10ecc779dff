"""From a document's bytes to UTF-8, whatever the encoding."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from twiglab.errors import DocumentError
from twiglab.files.read_options import ReadOptions

_HEAD_SIZE = 1024
_DECLARED = re.compile(rb"""\s*+<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']""")
_META = re.compile(rb"""<meta[^>]*?charset\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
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
_EXTENDS_ASCII = re.compile(r"utf-8$|ascii|iso8859|cp125")
_WINDOWS_JAPANESE = "twiglab-cp932"
_ALIASES = {"windows-31j": "cp932", "x-sjis": "shift_jis", "windows-874": "cp874", "x-gbk": "gbk"}


def to_utf8(
    chunks: Iterator[bytes], source: str, options: ReadOptions, doubts: list[str], repairs: list[str]
) -> Iterator[bytes]:
    """The same text in UTF-8, without a byte order mark, and with line feeds for line ends."""
    head = _head(chunks)
    label = options.encoding or _detect(head, options.html)
    codec = _codec(label, source)
    decoder = _decoder(codec, _WINDOWS_JAPANESE if codec == "shift_jis" else "strict")
    line, is_first, is_trusted = 1, True, options.encoding is not None or codec.startswith("utf")
    for chunk in chain(filter(None, chain([head], chunks)), [b""]):
        state = decoder.getstate()
        # Most chunks are what they should be already. The lowest bit of the state is a carriage return in waiting.
        is_as_wanted = not is_first and chunk and not state[1] & 1 and b"\r" not in chunk
        if is_as_wanted and not state[0] and _EXTENDS_ASCII.match(codec) and chunk.isascii():
            line += _line_feeds(chunk)
            yield chunk
            continue
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            fault = _misfit(error, source, label, line)
            if not options.recover:
                raise DocumentError(f'{fault}. Name the real encoding, as in encoding="windows-1252"') from None
            repairs.append(f"{fault}. It and any others became U+FFFD")
            decoder = _decoder(codec, "replace")
            decoder.setstate(state)
            text = decoder.decode(chunk, final=not chunk)
        if not is_trusted and not chunk.isascii() and (likely := _likelier(chunk, codec)):
            is_trusted = True
            doubts.append(f'{source} declares {label}, but looks like {likely}. Settle it with encoding="{likely}"')
        if is_as_wanted and codec == "utf-8" and not options.recover:
            encoded = (state[0] + chunk).removesuffix(decoder.getstate()[0])
        else:
            encoded = (text.lstrip("\ufeff") if is_first else text).encode()
        line, is_first = line + _line_feeds(encoded), False
        yield encoded


def ascii_extension(head: bytes, source: str, options: ReadOptions) -> str | None:
    """The document's codec, if a byte in it that looks like ASCII always is."""
    codec = _codec(options.encoding or _detect(head, options.html), source)
    return codec if _EXTENDS_ASCII.match(codec) else None


def to_unchecked_utf8(
    chunks: Iterator[bytes], source: str, options: ReadOptions, doubts: list[str], repairs: list[str]
) -> Iterator[bytes]:
    """As `to_utf8`, but what claims to be UTF-8 only loses its byte order mark. The scanner checks it anyway."""
    head = _head(chunks)
    if _codec(options.encoding or _detect(head, options.html), source) == "utf-8":
        yield head.removeprefix(codecs.BOM_UTF8)
        yield from chunks
    else:
        yield from to_utf8(chain([head], chunks), source, options, doubts, repairs)


def _head(chunks: Iterator[bytes]) -> bytes:
    """Enough to hold the declaration, however many blanks come first."""
    pieces, filled = [], 0
    for chunk in chunks:
        pieces.append(chunk)
        if (filled := filled + len(chunk if filled else chunk.lstrip())) >= _HEAD_SIZE:
            break
    return b"".join(pieces)


def _line_feeds(chunk: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))  # several times as fast as count()


def _decoder(codec: str, errors: str) -> io.IncrementalNewlineDecoder:
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(codec)(errors), translate=True)


def _as_windows_does(error: UnicodeError) -> tuple[str, int]:
    """Windows adds characters to Shift_JIS. It also changes a few, so its codec is only the fallback."""
    assert isinstance(error, UnicodeDecodeError)
    pair = error.object[error.start : error.start + 2]
    if len(pair) < 2 or len(character := pair.decode("cp932", "replace")) != 1 or character == "\ufffd":
        raise error
    return character, error.start + 2


codecs.register_error(_WINDOWS_JAPANESE, _as_windows_does)


def _likelier(chunk: bytes, codec: str) -> str | None:
    """A legacy encoding takes almost any bytes, so a wrong declaration would pass in silence."""
    try:
        # A double-byte character can be valid UTF-8 by chance, but several rarely are.
        text = codecs.utf_8_decode(chunk, "strict", False)[0]
        extra = len(text.encode()) - len(text)
        return "utf-8" if extra >= (1 if re.match(r"iso8859|cp125", codec) else 8) else None
    except UnicodeDecodeError:
        has_controls = codec == "iso8859-1" and np.frombuffer(chunk, np.int8).min() < 0xA0 - 256  # 0x80 to 0x9F
        return "windows-1252" if has_controls else None


def _detect(head: bytes, is_html: bool) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for pattern, encoding in _UNMARKED.items():
        if re.match(pattern, head):
            return encoding
    declared = _DECLARED.match(head) or (_META.search(head, 0, 4 * _HEAD_SIZE) if is_html else None)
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


def _misfit(error: UnicodeError, source: str, label: str, line: int) -> str:
    if not isinstance(error, UnicodeDecodeError):
        return f"{source}, line {line}: the bytes do not fit the encoding {label} ({error})"
    before = error.object[: error.start].decode(error.encoding.replace("charmap", "latin-1"), "replace")
    line += len(re.findall(r"\r\n?|\n", before))
    if re.match("unexpected end|incomplete|truncated", error.reason):
        return f"{source}, line {line}: the document is cut off within a character, or is not in {label}"
    return f"{source}, line {line}: the byte 0x{error.object[error.start]:02X} does not fit the encoding {label}"


def settle_encoding(
    chunks: Iterator[bytes], charset: str, url: str, is_html: bool, doubts: list[str]
) -> tuple[Iterator[bytes], str | None]:
    """The same chunks, and the server's charset if it is to override the document's own."""
    head = next(chunks, b"")
    head += next(chunks, b"")
    own, read = _detect(head, is_html), [head]
    served_codec, own_codec = _known_codec(charset), _known_codec(own)
    is_marked = head.startswith(codecs.BOM_UTF8) or own_codec.startswith(("utf-16", "utf-32"))
    if is_marked or served_codec in ("", own_codec):
        return chain(read, chunks), None
    if "utf-8" in (served_codec, own_codec):
        # Servers often give every file one charset, and the bytes show whether they are UTF-8.
        while read[-1].isascii() and (chunk := next(chunks, b"")):
            read.append(chunk)
        if not read[-1].isascii() and _is_utf8(read[-1]) == (own_codec == "utf-8"):
            doubts.append(f'{url} is served as {charset}, but was read as {own}. Settle it with encoding="{own}"')
            return chain(read, chunks), None
    return chain(read, chunks), charset


def _known_codec(label: str) -> str:
    try:
        return _codec(label, "")
    except DocumentError:
        return ""


def _is_utf8(chunk: bytes) -> bool:
    try:
        codecs.utf_8_decode(chunk, "strict", False)
    except UnicodeDecodeError:
        return False
    return True
