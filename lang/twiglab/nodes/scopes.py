"""Which declaration of a prefix is in force at a node, for all prefixes at once."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.nodes.kinds import NAMESPACE
from twiglab.nodes.table import NodeTable


class Scopes:
    """Bindings, each of a prefix on an element. They are sorted by prefix and then by element.

    Each prefix gets a copy of the row numbers, and the copies lie end to end. On that line the subtrees of the
    bindings nest or are apart, so they cut it into stretches with one binding in force each.
    """

    def __init__(self, table: NodeTable, prefixes: Index, elements: Index) -> None:
        self._width = len(table) + 1
        starts, ends = self._keys(prefixes, elements), self._keys(prefixes, table.end[elements])
        depths = arrays.nesting_depths(starts, ends)
        self.outer = np.where(depths > 0, arrays.parents_from_depths(depths), -1)  # by binding: the one it hides
        # Of the bounds at one place the last counts: ends from the inside out, then a start.
        bounds = np.concatenate([[-1], ends[::-1], starts])
        order = np.argsort(bounds, kind="stable")
        self._bounds = bounds[order]
        self._in_force = np.concatenate([[-1], self.outer[::-1], np.arange(len(starts))])[order]

    def at(self, prefixes: Index, nodes: Index) -> Index:
        """The binding of each prefix at each node, or -1."""
        return self._in_force[arrays.search(self._bounds, self._keys(prefixes, nodes), after=True) - 1]

    def all_at(self, nodes: Index) -> tuple[Index, Index]:
        """Every pair of a place in `nodes` and a binding in force there, sorted by prefix."""
        order = np.argsort(nodes, kind="stable")
        stretches = np.flatnonzero(self._in_force >= 0)
        firsts, lasts = (arrays.search(nodes[order], self._bounds[stretches + side] % self._width) for side in (0, 1))
        return order[arrays.expand(firsts, lasts - firsts)], np.repeat(self._in_force[stretches], lasts - firsts)

    def _keys(self, prefixes: Index, nodes: Index) -> Index:
        return prefixes.astype(np.int64) * self._width + nodes


def prefix_numbers(table: NodeTable) -> tuple[Index, dict[str, int]]:
    """By name: the number of the prefix that it declares or has. Then the numbers by prefix."""

    def build() -> tuple[Index, dict[str, int]]:
        written = strings.strings(name.local if name.kind == NAMESPACE else name.prefix for name in table.names)
        codes, distinct = strings.hash_codes(written)
        return codes, {prefix: number for number, prefix in enumerate(distinct.to_pylist())}

    return table.derived("prefix numbers", build)


def declared_scopes(table: NodeTable) -> tuple[Scopes, Index]:
    """The scopes of the table's own declarations, and the row of each."""

    def build() -> tuple[Scopes, Index]:
        rows = np.flatnonzero((table.kind == NAMESPACE) & (table.depth > 0))
        prefixes = prefix_numbers(table)[0][table.name[rows]]
        firsts = arrays.dense_codes(arrays.pair_keys(prefixes, table.parent[rows]))[1]
        return Scopes(table, prefixes[firsts], table.parent[rows[firsts]]), rows[firsts]

    return table.derived("scopes", build)


def declarations_at(table: NodeTable, prefixes: Index, nodes: Index) -> Index:
    """The row that declares each prefix at each node, or -1. No prefix has the number -1."""
    scopes, rows = declared_scopes(table)
    return np.append(rows, -1)[scopes.at(prefixes, nodes)]
