"""Feeds UTF-8 to lxml in chunks and drops what is finished, so the whole tree never exists."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from lxml import etree

from twiglab.errors import DocumentError
from twiglab.store.builder import TableBuilder
from twiglab.store.table import NodeTable

_PROBE_STEP = 512


def parse(chunks: Iterator[bytes], source: str) -> NodeTable:
    builder = TableBuilder(source)
    try:
        head, root_tag = _read_to_root(chunks)
        # Events make a Python object each, so ask only for the one that hands us the root.
        parser = _parser(tag=root_tag)
        root = None
        for chunk in chain(head, chunks):
            parser.feed(chunk)
            root = _first_event(parser, root)
            if root is not None:
                builder.drain(root)
        return builder.finish(parser.close())
    except etree.XMLSyntaxError as error:
        line, column = error.position
        reason = re.sub(r",? line \d+, column \d+$", "", error.msg).strip()
        raise DocumentError(f"{source}, line {line}, column {column}: {reason}") from None


def _parser(tag: str | None = None) -> Any:
    return etree.XMLPullParser(
        events=["start"],
        tag=tag,
        encoding="utf-8",
        resolve_entities="internal",
        no_network=True,
        huge_tree=True,
        collect_ids=False,
    )


def _read_to_root(chunks: Iterator[bytes]) -> tuple[list[bytes], str | None]:
    """The chunks up to the root's start tag, and that tag."""
    probe, head = _parser(), []
    for chunk in chunks:
        head.append(chunk)
        for start in range(0, len(chunk), _PROBE_STEP):
            probe.feed(chunk[start : start + _PROBE_STEP])
            if (root := _first_event(probe, None)) is not None:
                return head, root.tag
    return head, None


def _first_event(parser: Any, root: Any) -> Any:
    for _, element in parser.read_events():
        if root is None:
            root = element
    return root
