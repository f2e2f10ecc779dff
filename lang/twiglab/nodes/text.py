"""The text of nodes, in the forms that queries and tables need."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.nodes import kernels
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, XSI_NAMESPACE, NodeTest
from twiglab.nodes.subtrees import USUAL_DEPTH, subtree_sizes
from twiglab.nodes.table import NodeTable

_STRUCTURE = "\x01"  # no XML text can hold this character
_NIL = NodeTest(ATTRIBUTE, "nil", XSI_NAMESPACE)


def string_values(table: NodeTable, nodes: Index) -> Strings:
    """XPath's string value: all the text beneath an element, or a leaf's own."""
    if (gathered := _gathered(table, nodes, as_cells=False)) is not None:
        return gathered
    values, complex_places = _simple_values(table, nodes)
    if not len(complex_places):
        return values
    pieces, counts = _text_beneath(table, nodes[complex_places])
    joined = strings.concatenate_groups(table.value.take(pieces), counts)
    return joined if len(joined) == len(nodes) else strings.replace_at(values, complex_places, joined)


def cell_texts(table: NodeTable, nodes: Index) -> Strings:
    """The trimmed string value; but an element that holds only elements gives its pieces joined by a space."""
    if (gathered := _gathered(table, nodes, as_cells=True)) is not None:
        return gathered
    values, complex_places = _simple_values(table, nodes)
    if len(complex_places):
        elements = nodes[complex_places]
        pieces, counts = _text_beneath(table, elements)
        raw = table.value.take(pieces)
        trimmed = strings.trim(raw)
        is_word = strings.byte_lengths(trimmed) > 0
        is_own = is_word & (table.parent[pieces] == np.repeat(elements, counts))
        texts = strings.choose(
            arrays.sum_groups(is_own, counts) > 0,
            strings.concatenate_groups(raw, counts),
            strings.join_groups(trimmed.filter(is_word), arrays.sum_groups(is_word, counts), " "),
        )
        values = strings.replace_at(values, complex_places, texts)
    return strings.trim(values)


def missing_nodes(table: NodeTable, nodes: Index) -> Mask:
    """Which nodes have no value to compare. One with child elements has, even if they hold no text."""
    missing = _may_be_missing(table, nodes)
    missing[missing] = is_missing(table, nodes[missing], equality_keys(table, nodes[missing]))
    return missing


def _may_be_missing(table: NodeTable, nodes: Index) -> Mask:
    """False where one look at a node's last byte shows that it has a value."""
    if table.passing_names(_NIL).any():
        return np.ones(len(nodes), bool)
    last = table.end[nodes] - 1
    offsets, data = strings.byte_offsets(table.value), np.frombuffer(table.value.buffers()[2] or b" ", np.uint8)
    starts, stops = offsets[last], offsets[last + 1]
    holds_value = np.where(last == nodes, table.kind[last] == ATTRIBUTE, table.kind[last] == TEXT)
    return ~holds_value | (starts == stops) | (data[stops - 1] <= ord(" "))


def is_missing(table: NodeTable, nodes: Index, texts: Strings) -> Mask:
    """Which nodes, with these texts, are empty or have `xsi:nil`."""
    missing = strings.byte_lengths(texts) == 0
    if table.passing_names(_NIL).any():
        flags = table.select(_NIL)
        is_true = strings.matches(table.value.take(flags), r"\s*(true|1)\s*")
        missing |= np.isin(nodes, table.parent[flags[is_true]])
    return missing


def equality_keys(table: NodeTable, nodes: Index) -> Strings:
    """Strings that are equal where the nodes' values are: the cell text, or the whole content if it has elements."""
    texts = cell_texts(table, nodes)
    places = np.flatnonzero(has_child_elements(table, nodes))
    if not len(places):
        return texts
    return strings.replace_at(texts, places, structure_keys(table, nodes[places], exact=False))


def has_child_elements(table: NodeTable, nodes: Index) -> Mask:
    found = np.zeros(len(nodes), bool)
    places = np.flatnonzero(table.end[nodes] - nodes > 1)
    places = places[value_holders(table, nodes[places]) < 0]
    if len(places):
        elements, suspects = table.select(NodeTest(ELEMENT)), nodes[places]
        found[places] = arrays.search(elements, table.end[suspects]) > arrays.search(elements, suspects, after=True)
    return found


def structure_keys(table: NodeTable, nodes: Index, exact: bool, own_attributes: bool = False) -> Strings:
    """A spelling of each subtree that ignores prefixes, comments and the order of attributes.

    Unless `exact`, it covers the content alone, and text is trimmed. `own_attributes` count as content.
    """
    sizes = table.end[nodes] - nodes
    rows, owners = arrays.expand(nodes, sizes), arrays.owners_of(sizes)
    kinds, depths = table.kind[rows], table.depth[rows] - table.depth[nodes][owners]
    values = table.value.take(rows)
    keep = (kinds == ELEMENT) | (kinds == ATTRIBUTE) | (kinds == TEXT) | (depths == 0)
    if not exact:
        values = strings.trim(values)
        is_content = (depths > 0) | (kinds == ATTRIBUTE) if own_attributes else depths > (kinds == ATTRIBUTE)
        keep &= is_content & ((kinds != TEXT) | (strings.byte_lengths(values) > 0))
    spellings = strings.strings(f"{name.kind}{{{name.uri}}}{name.local}=" for name in table.names)
    is_attribute = kinds == ATTRIBUTE
    rank = np.where(is_attribute, strings.sort_codes(spellings)[table.name[rows]] + 1, 0)
    order = np.argsort(arrays.pair_keys(np.cumsum(~is_attribute | (depths == 0)), rank), kind="stable")
    order = order[keep[order]]
    tokens = strings.glue(
        _STRUCTURE,
        pa.array(depths[order]).cast(strings.TEXT),
        " ",
        spellings.take(table.name[rows[order]]),
        values.take(order),
    )
    return strings.concatenate_groups(tokens, arrays.counts_of(owners[order], len(nodes)))


def value_holders(table: NodeTable, nodes: Index) -> Index:
    """The one row that holds each node's text, or -1 where that takes several."""
    last = table.end[nodes] - 1
    holders = last.copy()
    # A leaf, or an element with one text child and no attribute, needs no second look.
    unsure = np.flatnonzero((last - nodes > 1) | ((last > nodes) & (table.kind[last] != TEXT)))
    if len(unsure):
        node, final = nodes[unsure], last[unsure]
        is_bare = (table.kind[final] >= ATTRIBUTE) & (table.parent[final] == node)
        is_simple = (table.kind[final] == TEXT) & (table.kind[final - 1] >= ATTRIBUTE)
        is_simple &= table.parent[final - 1] == node
        holders[unsure] = np.where(is_bare, node, np.where(is_simple, final, -1))
    return holders


def _gathered(table: NodeTable, nodes: Index, as_cells: bool) -> Strings | None:
    """None without the compiled routine, or where the nodes nest so deeply that a walk of each would not pay."""
    if kernels.reading is None:
        return None
    rows, size = subtree_sizes(table, nodes)
    if rows > USUAL_DEPTH * max(len(table), len(nodes)):
        return None
    columns = table.kind, *table.links, *table.value_buffers
    return strings.from_buffers(
        *kernels.reading.gather_text(*columns, kernels.rows(table, nodes), rows + size, as_cells)
    )


def _simple_values(table: NodeTable, nodes: Index) -> tuple[Strings, Index]:
    """The values that one row holds, and the places of the others."""
    holders = value_holders(table, nodes)
    return table.value.take(np.where(holders < 0, nodes, holders)), np.flatnonzero(holders < 0)


def _text_beneath(table: NodeTable, nodes: Index) -> tuple[Index, Index]:
    texts = table.select(NodeTest(TEXT))
    starts = arrays.search(texts, nodes)
    counts = arrays.search(texts, table.end[nodes]) - starts
    return texts[arrays.expand(starts, counts)], counts
