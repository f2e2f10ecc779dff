"""xs:hexBinary and xs:base64Binary, which are stored as their canonical text.

Each value is padded to whole groups of three bytes, so that a column is recoded in one call.
"""

from __future__ import annotations

import binascii

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.strings import Strings

_DIGIT = "[A-Za-z0-9+/]"
_BASE64 = f"({_DIGIT}{{4}})*({_DIGIT}{{2}}[AEIMQUYcgkosw048]=|{_DIGIT}[AQgw]==)?"  # the spare bits must be zero


def parse(texts: Strings, type: AtomType) -> tuple[Strings, Mask]:
    """Each trimmed text in its canonical form, and where it is a real value."""
    if type is AtomType.HEX:
        return pc.ascii_upper(texts), strings.matches(texts, "([0-9a-fA-F]{2})*")
    for space in strings.WHITESPACE:
        texts = pc.replace_substring(texts, space, "")
    return texts, strings.matches(texts, _BASE64)


def to_hex(base64: Strings) -> Strings:
    data = binascii.a2b_base64(strings.all_bytes(pc.replace_substring(base64, "=", "A")))
    spare = strings.as_numpy(pc.count_substring(base64, "="))
    return _cut(binascii.b2a_hex(data).upper(), strings.byte_lengths(base64) // 4 * 6, spare * 2)


def to_base64(hexes: Strings) -> Strings:
    spare = -(strings.byte_lengths(hexes) // 2) % 3
    padded = strings.glue(hexes, strings.strings(["", "00", "0000"]).take(spare))
    data = binascii.b2a_base64(binascii.a2b_hex(strings.all_bytes(padded)), newline=False)
    digits = _cut(data, strings.byte_lengths(padded) // 6 * 4, spare)
    return strings.glue(digits, strings.strings(["", "=", "=="]).take(spare))


def _cut(data: bytes, lengths: Index, spare: Index) -> Strings:
    """Pieces of these lengths, each without its spare end."""
    return strings.slices(
        strings.from_buffers(arrays.offsets_of(lengths), np.frombuffer(data, np.uint8)),
        arrays.zeros(len(lengths)),
        lengths - spare,
    )
