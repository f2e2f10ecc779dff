"""Makes room for a DTD's attribute defaults.

libxml2 counts them as expanded entities, which may come to five times the input, and lxml cannot change that factor.
So the input grows instead, by blanks in a start tag, and by just enough to pay for the defaults.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from lxml import etree

from twiglab.files.parsing.prolog import NAME

MOST_GROWTH = 200  # times the input
_FACTOR, _FIXED_COST = 5, 20  # libxml2's: the expansion that a byte allows, and what it adds for each default
_TAG = re.compile(rb"<(%b)" % NAME)
_WHOLE_TAG_NAME = re.compile(rb"<%b(?=[\s/>])" % NAME)
_OPENER = re.compile(rb"<(?:!--|!\[CDATA\[|\?)")
_CLOSERS = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}
_PIECE_SIZE = 1 << 16


def default_costs(prolog: bytes, declarations: bytes, parser: Any) -> dict[bytes, int]:
    """What libxml2 counts for the defaults of each element. `parser` recovers, and can read the DTD."""
    # A parameter entity may give the element's name, so every word of the DTD is tried.
    words = list(dict.fromkeys(re.findall(NAME, declarations)))
    try:
        root = etree.fromstring(prolog + b"<_>%b</_>" % b"".join(b"<%b/>" % word for word in words), parser)
    except etree.XMLSyntaxError:
        return {}
    costs = {}
    for element in () if root is None else root.iterchildren(etree.Element):
        defaults = [*element.items(), *((f"xmlns:{prefix}", uri) for prefix, uri in element.nsmap.items())]
        if defaults:
            name = f"{element.prefix}:" * bool(element.prefix) + element.tag.rpartition("}")[2]
            costs[name.encode()] = sum(_FIXED_COST + len(f"{key}{value}".encode()) for key, value in defaults)
    return costs


class Padding:
    def __init__(self, costs: dict[bytes, int]) -> None:
        self._costs, self._highest = costs, max(costs.values(), default=0)
        self._line = 1
        self._closer = b""  # of the comment, instruction or CDATA section that is open
        self.by_line: Counter[int] = Counter()  # the blanks given out so far

    def added_to(self, chunks: Iterable[bytes], prolog_size: int) -> Iterator[bytes]:
        """The first chunk holds the whole prolog."""
        if not self._costs:
            yield from chunks
            return
        waiting = b""
        for chunk in chunks:
            yield self._counted(chunk[:prolog_size])
            for start in range(prolog_size, len(chunk), _PIECE_SIZE):
                piece = waiting + chunk[start : start + _PIECE_SIZE]
                # No opener or closer may be cut in two.
                unfinished = re.search(rb"(?:<[^>]*|[-\]?]{1,2})\Z", piece[-len("<![CDATA") :])
                cut = len(piece) - (len(unfinished[0]) if unfinished else 0)
                piece, waiting = piece[:cut], piece[cut:]
                yield from self._padded(piece)
            prolog_size = 0
        yield waiting

    def _padded(self, piece: bytes) -> Iterator[bytes]:
        place, cost = self._end_of_first_name(piece), 0
        if place and piece.count(b"<") * self._highest > 2 * len(piece):
            cost = sum(self._costs.get(name, 0) * count for name, count in Counter(_TAG.findall(piece)).items())
        if cost > 2 * len(piece):
            size = min(cost, MOST_GROWTH * len(piece)) // _FACTOR
            yield self._counted(piece[:place])
            self.by_line[self._line] += size
            piece = b" " * size + piece[place:]
        yield self._counted(piece)

    def _end_of_first_name(self, piece: bytes) -> int:
        """In a start tag, or 0. Also notes what is open at the end of the piece."""
        place = found = 0
        while (closed := piece.find(self._closer, place)) >= 0:
            place = closed + len(self._closer)
            opener = _OPENER.search(piece, place)
            if not found and (tag := _WHOLE_TAG_NAME.search(piece, place, opener.start() if opener else len(piece))):
                found = tag.end()
            if opener is None:
                self._closer = b""
                break
            self._closer, place = _CLOSERS[opener[0]], opener.end()
        return found

    def _counted(self, piece: bytes) -> bytes:
        self._line += piece.count(b"\n")
        return piece
