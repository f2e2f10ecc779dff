"""Changes to the namespace bindings of new elements, as XQuery's constructors make them."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.nodes import forest
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NAMESPACE, Name
from twiglab.nodes.namespaces import binding_rows
from twiglab.nodes.scopes import prefix_numbers
from twiglab.nodes.table import NodeTable


def without_declarations(table: NodeTable, nodes: Index) -> NodeTable:
    """Copies of the nodes, which bind only the prefixes that their names have."""
    copies = forest.copy_subtrees(table, nodes)
    rows = np.flatnonzero(copies.kind != NAMESPACE)
    bare = forest.gather(copies, rows, copies.depth[rows])
    return _cut_off(bare, np.flatnonzero((bare.depth > 0) & (bare.kind == ELEMENT)))


def without_inheritance(table: NodeTable) -> NodeTable:
    """The children of the roots bind only the prefixes that they came with."""
    return _cut_off(table, np.flatnonzero((table.depth == 1) & (table.kind == ELEMENT)))


def _cut_off(table: NodeTable, children: Index) -> NodeTable:
    """Each child gets an empty declaration of every prefix that its parent binds and it does not."""
    prefix_of, numbers = prefix_numbers(table)
    rows, binders, uris = binding_rows(table)
    offered = np.sort(rows[strings.byte_lengths(uris) > 0])
    holders = np.where(table.kind[offered] == ELEMENT, offered, table.parent[offered])  # sorted
    firsts, lasts = (arrays.search(holders, table.parent[children], after=after) for after in (False, True))
    heirs = np.repeat(children, lasts - firsts)
    prefixes = prefix_of[table.name[offered[arrays.expand(firsts, lasts - firsts)]]]
    own = binders.astype(np.int64) * len(numbers) + prefix_of[table.name[rows]]
    heirs, prefixes = np.divmod(np.setdiff1d(heirs * len(numbers) + prefixes, own), len(numbers))
    empty = forest.leaves([Name(NAMESPACE, prefix) for prefix in numbers], prefixes, strings.repeated("", len(heirs)))
    order = np.insert(np.arange(len(table)), heirs + 1, len(table) + np.arange(len(heirs)))
    return forest.gather(
        forest.concatenate([table, empty]), order, np.insert(table.depth, heirs + 1, table.depth[heirs] + 1)
    )


def with_distinct_prefixes(table: NodeTable) -> NodeTable:
    """An attribute of a root gets another prefix if its own already stands for another namespace there."""
    prefix_of, numbers = prefix_numbers(table)
    rows, binders, uris = binding_rows(table)
    chosen = np.flatnonzero(table.depth[binders] == 0)
    chosen = chosen[np.argsort(rows[chosen], kind="stable")]  # the element, its declarations, then its attributes
    rows, codes = rows[chosen], strings.hash_codes(uris.take(chosen))[0]
    group, firsts = arrays.dense_codes(arrays.pair_keys(binders[chosen], prefix_of[table.name[rows]]))
    clashing = rows[(codes != codes[firsts][group]) & (table.kind[rows] == ATTRIBUTE)]
    if not len(clashing):
        return table
    old, inverse = np.unique(table.name[clashing], return_inverse=True)
    names, taken = list(table.names), set(numbers)
    for name in (table.names[number] for number in old):
        prefix = next(new for n in range(1, len(taken) + 2) if (new := f"{name.prefix}_{n}") not in taken)
        taken.add(prefix)
        names.append(Name(ATTRIBUTE, name.local, name.uri, prefix))
    renamed = table.name.copy()
    renamed[clashing] = len(table.names) + inverse
    return NodeTable(names, renamed, table.depth, table.value)
