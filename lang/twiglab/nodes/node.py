"""One node of a document, for looking at."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.errors import TwiglabError
from twiglab.nodes.kinds import COMMENT, DOCUMENT, ELEMENT, INSTRUCTION
from twiglab.nodes.places import path_of
from twiglab.nodes.serialise import serialise
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts


@dataclass(frozen=True, repr=False)
class Node:
    """An element, an attribute or another part of a document, as `Result.nodes` gives it.

    Two Nodes are equal if they are the same node of the same loaded document.

    Examples:
        >>> (node,) = twiglab.xtree("//em->$e", "sample:garden").nodes("e")
        >>> node.name, node.text, node.to_xml()
        ('em', 'poisonous', '<em>poisonous</em>')
    """

    _table: NodeTable
    _row: int

    @property
    def name(self) -> str:
        """Its name, with the prefix that the document gives it."""
        return self._table.names[self._table.name[self._row]].qualified

    @property
    def text(self) -> str:
        """The text that a table shows for this node."""
        return cell_texts(self._table, self._rows)[0].as_py()

    @property
    def path(self) -> str:
        """Where it is in its document, such as `/garden/bed[1]/plant[2]`."""
        return path_of(self._table, self._row)

    def to_xml(self) -> str:
        """The node and all that is in it, as XML text."""
        return serialise(self._table, self._rows)[0].as_py()

    def to_lxml(self) -> Any:
        """A copy as an lxml element; a document gives its root element."""
        kind = self._table.kind[self._row]
        from lxml import etree

        parser = etree.XMLParser(huge_tree=True)
        if kind in (ELEMENT, DOCUMENT):
            return etree.fromstring(self.to_xml(), parser)
        if kind in (COMMENT, INSTRUCTION):
            return etree.fromstring(f"<holder>{self.to_xml()}</holder>", parser)[0]
        raise TwiglabError(f"lxml has no object for {self.path}, which is not an element. Use .text")

    @property
    def _rows(self) -> Index:
        return np.array([self._row])

    def __repr__(self) -> str:
        return f"<Node {self.path}>"
