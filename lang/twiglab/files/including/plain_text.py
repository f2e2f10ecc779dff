"""The characters of a file that is included with `parse="text"`."""

from __future__ import annotations

import codecs
import re

from twiglab.errors import DocumentError

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def decode(content: bytes, encoding: str | None) -> str:
    encoding = encoding or ("utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8")
    try:
        text = content.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise DocumentError(f"there is no encoding {encoding!r}") from None
    except UnicodeError:
        raise DocumentError(f'it is not {encoding}. Name its encoding there, as in encoding="windows-1252"') from None
    if found := _FORBIDDEN.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise DocumentError(f"its line {line} has U+{ord(found[0]):04X}, which XML forbids")
    return text
