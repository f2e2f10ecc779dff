"""From UTF-8 to a node table: by the native scanner where it can, and else by lxml, which words every error."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from functools import cache

from twiglab.files.parsing.dtd import FindDtd
from twiglab.files.parsing.scanning import compiled
from twiglab.files.parsing.scanning.scan import scan
from twiglab.files.sources.replay import Replay
from twiglab.nodes.table import NodeTable

# Starts a pass over a document. If it is told that the scanner reads, UTF-8 may come unchecked, with any line ends.
OpenText = Callable[[bool], contextlib.AbstractContextManager[Iterator[bytes]]]


def parse(chunks: Iterator[bytes], source: str, find_dtd: FindDtd, lines_before: int = 0) -> NodeTable:
    replay = Replay(chunks, keeps=reads_again())
    return parse_in_passes(lambda _: contextlib.nullcontext(iter(replay)), source, find_dtd, lines_before)


def reads_again() -> bool:
    """Whether a document may take more than one pass."""
    return compiled.scanner is not None


def parse_in_passes(
    open_text: OpenText, source: str, find_dtd: FindDtd, lines_before: int = 0, expected_size: int = 0
) -> NodeTable:
    find_dtd = cache(find_dtd)
    if compiled.scanner is not None:
        with open_text(True) as chunks:
            if (table := scan(chunks, source, find_dtd, expected_size)) is not None:
                return table
    from twiglab.files.parsing import feeding  # which imports lxml

    if compiled.scanner is not None:
        # Most likely there is a fault, and it is found sooner if no table is built on the way.
        with open_text(False) as chunks:
            feeding.check(chunks, source, find_dtd, lines_before)
    with open_text(False) as chunks:
        return feeding.read(chunks, source, find_dtd, lines_before)
