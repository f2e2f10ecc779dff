"""Random documents for the three recursive DTDs of the RTPQ paper's Figure 1."""

from __future__ import annotations

import random
from collections.abc import Callable

from twiglab.errors import TwiglabError, one_of

# Only random() is promised to give the same numbers in every Python release.
_Draw = Callable[[], float]


def _person(number: int, draw: _Draw) -> tuple[str, str]:
    return f"<person><name>P{number}</name><child>", f"</child><gender>{'FM'[draw() < 0.5]}</gender></person>"


def _section(number: int, draw: _Draw) -> tuple[str, str]:
    identifier = f' id="s{number}"' * (draw() < 0.5)
    figure = f'<figure><title>Figure {number}</title><image source="f{number}.png"/></figure>' * (draw() < 0.3)
    paragraphs = "".join(f"<p>Paragraph {number}.{place}</p>" for place in range(int(draw() * 3)))
    return f"<section{identifier}><title>Section {number}</title>{paragraphs}{figure}", "</section>"


def _category(number: int, draw: _Draw) -> tuple[str, str]:
    productions = "".join(
        f"<production><id>p{number}-{place}</id><name>Part {number}-{place}</name>"
        f"<quantity>{int(draw() * 100)}</quantity></production>"
        for place in range(int(draw() * 3))
    )
    return f'<category id="c{number}" name="Category {number}">', f"{productions}</category>"


# The text before, the recursive element, the text after, and how many of those elements must stay open.
_DTDS = {
    "family": ("<family>", _person, "</family>", 1),
    "book": ("<book><title>A book</title><author>An author</author>", _section, "</book>", 0),
    "inventory": ("<inventory>", _category, "</inventory>", 0),
}


def generate(dtd: str, size: int = 10_000, depth: int = 5, seed: int = 0) -> str:
    """Make up XML text in which an element nests in itself, to try recursive queries on.

    Args:
        dtd: The kind of document: `"family"`, `"book"` or `"inventory"`.
        size: About how many bytes.
        depth: Exactly how deep the recursive element nests.
        seed: The same seed gives the same text.

    Examples:
        >>> twiglab.generate("family", size=1, depth=1)
        '<family><person><name>P0</name><child></child><gender>F</gender></person></family>'
    """
    if dtd not in _DTDS:
        raise TwiglabError(f"unknown DTD {dtd!r}: choose {one_of(list(_DTDS))}")
    if depth < 1:
        raise TwiglabError("depth is at least 1")
    head, element, tail, kept_open = _DTDS[dtd]
    draw = random.Random(seed).random
    pieces, closers, written, number = [head], list[str](), len(head) + len(tail), 0
    while number < depth or (written < size and depth > kept_open):
        # The first elements go straight down. Then the depth wanders, and now and then returns to the top.
        if number >= depth:
            climb = len(closers) if draw() < 0.2 / depth**2 else int(draw() * 2.8)
            while len(closers) > kept_open and (climb > 0 or len(closers) == depth):
                pieces.append(closers.pop())
                climb -= 1
        opener, closer = element(number, draw)
        pieces.append(opener)
        closers.append(closer)
        written, number = written + len(opener) + len(closer), number + 1
    return "".join([*pieces, *reversed(closers), tail])
