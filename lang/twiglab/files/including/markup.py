"""What a table's XInclude elements and `xml:base` attributes say."""

from __future__ import annotations

import numpy as np

from twiglab.columns.arrays import Index
from twiglab.errors import DocumentError
from twiglab.files.including.folder import resolve
from twiglab.files.including.unfollowed import elements_named
from twiglab.nodes.kinds import ATTRIBUTE, XML_NAMESPACE, NodeTest
from twiglab.nodes.places import path_of
from twiglab.nodes.table import NodeTable

_ATTRIBUTES = ("href", "parse", "xpointer", "fragid", "encoding")


def base_attributes(table: NodeTable) -> dict[int, str]:
    """By element."""
    return table.derived("xml:base", lambda: _values(table, table.select(NodeTest(ATTRIBUTE, "base", XML_NAMESPACE))))


def base_at(table: NodeTable, node: int, path: str) -> str:
    """What references are relative to at a node of the file at `path`."""
    if not any(name.uri == XML_NAMESPACE for name in table.names) or not (bases := base_attributes(table)):
        return path
    references = []
    while node > 0:
        references.append(bases.get(node, ""))
        node = int(table.parent[node])
    for reference in filter(None, reversed(references)):
        path = resolve(path, reference)
    return path


class Markup:
    """The includes of one file, as it was parsed."""

    def __init__(self, table: NodeTable, path: str, name: str) -> None:
        self.table, self.path, self.name = table, path, name
        self.includes = elements_named(table, "include")
        self.fallbacks: dict[int, int] = {}  # by include
        fallbacks = elements_named(table, "fallback")
        if not len(self.includes) and not len(fallbacks):
            return
        owners = table.parent[fallbacks]
        self._refuse(fallbacks[~np.isin(owners, self.includes)], "a fallback must be the child of an include")
        self._refuse(
            np.delete(fallbacks, np.unique(owners, return_index=True)[1]), "an include has one fallback at most"
        )
        is_nested = np.isin(table.parent[self.includes], self.includes)
        self._refuse(self.includes[is_nested], "an include within an include must be inside a fallback")
        self.fallbacks = dict(zip(owners.tolist(), fallbacks.tolist(), strict=True))
        self._attributes = {}
        for key in _ATTRIBUTES:
            rows = table.select(NodeTest(ATTRIBUTE, key, ""))
            self._attributes[key] = _values(table, rows[np.isin(table.parent[rows], self.includes)])

    def attribute(self, include: int, key: str) -> str | None:
        return self._attributes[key].get(include)

    def place_of(self, node: int) -> str:
        return f"{path_of(self.table, node)} in {self.name}"

    def _refuse(self, nodes: Index, rule: str) -> None:
        if len(nodes):
            raise DocumentError(f"at {self.place_of(int(nodes[0]))}: {rule}")


def _values(table: NodeTable, attributes: Index) -> dict[int, str]:
    return dict(zip(table.parent[attributes].tolist(), table.value.take(attributes).to_pylist(), strict=True))
