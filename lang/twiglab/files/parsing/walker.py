"""Turns lxml's nodes into the columns of a node table, where the native scanner is missing or has given up."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Callable
from typing import Any

from lxml import etree

from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, NAMESPACE, TEXT

_ATTRIBUTE_NAME = etree.XPath("name(@*[$position])")


def text_of(node: Any, part: str) -> str:
    return _unchecked(getattr, node, part) or ""


def _unchecked(read: Callable[..., str | None], *arguments: Any) -> str | None:
    """A recovering libxml2 encodes whatever number a reference has. Such bytes are kept, and mended later."""
    try:
        return read(*arguments)
    except UnicodeDecodeError as error:
        return error.object.decode(errors="surrogateescape")


def _attributes(element: Any) -> list[tuple[str, str]]:
    try:
        return element.items()
    except UnicodeDecodeError:
        return [(key, _unchecked(element.get, key) or "") for key in element.attrib]


class Walker:
    def __init__(self) -> None:
        self._names: dict[tuple[int, str, str, str], int] = {}
        self._name = array("i")
        self._depth = array("i")
        self._offset = array("q")
        self._data = bytearray()
        self._text_depth = -1  # of the last row, if that is text

    def node(self, kind: int, local: str, value: str, depth: int, uri: str = "", prefix: str = "") -> None:
        """Add one row. Text joins the text before it."""
        if kind != TEXT or (value and self._text_depth != depth):
            self._name.append(self._names.setdefault((kind, local, uri, prefix), len(self._names)))
            self._depth.append(depth)
            self._offset.append(len(self._data))
            self._text_depth = depth if kind == TEXT else -1
        self._data += value.encode(errors="surrogateescape")

    def start_tag(self, element: Any, depth: int) -> None:
        """Add an element with its namespace declarations and attributes."""
        uri, _, local = element.tag.rpartition("}")
        self.node(ELEMENT, local, "", depth, uri[1:], element.prefix or "")
        for event, declaration in etree.iterwalk(element, events=("start-ns", "start")):
            if event == "start":
                break
            self.node(NAMESPACE, declaration[0] or "", declaration[1], depth + 1)
        for position, (key, value) in enumerate(_attributes(element), 1):
            uri, _, local = key.rpartition("}")
            prefix = _ATTRIBUTE_NAME(element, position=position).rpartition(":")[0] if uri else ""
            self.node(ATTRIBUTE, local, value, depth + 1, uri[1:], prefix)

    def subtrees(self, first: Any, count: int, depth: int) -> None:
        """Add `count` siblings from `first` on, each whole and with the text that follows it."""
        stack = [(itertools.islice(itertools.chain([first], first.itersiblings()), count), "")]
        while stack:
            here = depth + len(stack) - 1
            node = next(stack[-1][0], None)
            if node is None:
                self.node(TEXT, "", stack.pop()[1], here - 1)
            elif isinstance(node.tag, str):
                self.start_tag(node, here)
                self.node(TEXT, "", text_of(node, "text"), here + 1)
                stack.append((itertools.islice(node, None), text_of(node, "tail")))
            elif node.tag is etree.Entity:
                raise LookupError(node.name)
            else:
                kind, local = (COMMENT, "") if node.tag is etree.Comment else (INSTRUCTION, node.target)
                self.node(kind, local, text_of(node, "text"), here)
                self.node(TEXT, "", text_of(node, "tail"), here)

    def columns(self) -> tuple[list[tuple[int, str, str, str]], Any, Any, Any, Any]:
        """The names, then buffers: each row's name, its depth, the bounds of its value, and the values."""
        self._offset.append(len(self._data))
        return list(self._names), self._name, self._depth, self._offset, self._data
